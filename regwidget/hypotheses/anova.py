"""Type II tests (Fox, Applied Regression Analysis, chapter 8)."""

import pandas as pd

from regwidget.errors import NotApplicable
from regwidget.fit import Projection
from regwidget.hypotheses.registry import hypothesis, tabulate_each
from regwidget.measures.anova import type_two
from regwidget.measures.terms import Terms, named, need_errors


@hypothesis(needs=Projection)
def anova(fit: Projection, terms: Terms = None) -> pd.DataFrame:
    """Test each term after all the others, but for the interactions that contain it (Type II).

    A small p value says that the term adds to the model. The statistic is F where the dispersion is
    estimated, and else the likelihood ratio; for a mixed model it is Wald's χ². A term that adds
    nothing to the others gives NaN.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to test. All by default.

    Returns
    -------
    DataFrame
        By term: `statistic`, `df`, `p_value`, and `df_denominator` for an F.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.anova().round(3)
             statistic   df  df_denominator  p_value
    term
    poverty      3.514  1.0            48.0    0.067
    single     109.917  1.0            48.0    0.000
    """
    need_errors(fit)
    if not fit.design.terms:
        raise NotApplicable("The model has no terms to test.")
    chosen = map(fit.design.term, named(terms, (term.name for term in fit.design.terms)))
    names = [term.name for term in chosen]
    return tabulate_each(names, lambda name: type_two(fit, fit.design.term(name)), lenient=terms is None)
