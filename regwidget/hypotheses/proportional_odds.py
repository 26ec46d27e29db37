"""The test that each term has one slope at all thresholds (Peterson and Harrell 1990)."""

import pandas as pd

from regwidget.fit.categories import OrderedCategories
from regwidget.hypotheses.registry import hypothesis, tabulate_each
from regwidget.measures.proportional_odds import need_splits, parallel_test
from regwidget.measures.terms import Terms, named
from regwidget.numerics.inference import TestResult


@hypothesis(needs=(OrderedCategories, need_splits))
def proportional_odds(fit: OrderedCategories, terms: Terms = None) -> pd.DataFrame:
    """Test that a term has the same effect wherever the categories are split into lower and higher.

    Each term in turn gets a slope of its own at each threshold. A small p value says that one slope does
    not do. The statistic is the likelihood ratio, as in R's `ordinal::nominal_test`. It is a
    score statistic with robust or clustered errors, and where the larger model's thresholds would cross.
    With another link than the logit, the test is of parallel lines on that link's scale.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to test. All by default, with NaN for one that cannot be tested.

    Returns
    -------
    DataFrame
        By term: `statistic`, `df`, `p_value`, and the `method`: "likelihood ratio" or "score".

    Examples
    --------
    >>> import regwidget as rw
    >>> crime = rw.datasets.load("statecrime")
    >>> d = rw.diagnose("cut(murder, c(0, 3, 6, 30)) ~ poverty + urban", crime, family="ordinal")
    >>> d.test.proportional_odds().round(3)
             statistic   df  p_value            method
    term
    poverty      0.194  1.0    0.659  likelihood ratio
    urban        0.127  1.0    0.722  likelihood ratio
    """
    chosen = map(fit.design.term, named(terms, (term.name for term in fit.design.terms)))
    names = [term.name for term in chosen]
    methods = dict.fromkeys(names, "")

    def test(name: str) -> TestResult:
        result, methods[name] = parallel_test(fit, fit.design.term(name))
        return result

    return tabulate_each(names, test, lenient=terms is None).assign(method=pd.Series(methods))
