"""Type II and Type III tests (Fox, Applied Regression Analysis, chapter 8)."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from regwidget.design import Term
from regwidget.design.model_frame import FrameColumn
from regwidget.errors import NotApplicable, RegwidgetError, listing, warn
from regwidget.fit import Influence, Refittable, require
from regwidget.formula import Factor
from regwidget.formula.survival import untimed
from regwidget.hypotheses.registry import hypothesis, tabulate_each
from regwidget.measures.anova import type_three, type_two
from regwidget.measures.components import relatives
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.numerics.inference import TestResult

_TYPES = {"2": type_two, "II": type_two, "3": type_three, "III": type_three}


@hypothesis(needs=(Refittable, Influence))
def anova(fit: Refittable, terms: Terms = None, *, type: int = 2) -> pd.DataFrame:
    """Test each term after all the others, but for the interactions that contain it (Type II).

    A small p value says that the term adds to the model. The statistic is F where the dispersion is
    estimated, and else the likelihood ratio; for a mixed model it is Wald's χ². A term that adds
    nothing to the others gives NaN.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to test. All by default.
    type : {2, 3}, default 2
        With 3, the interactions stay in, and a term's effect is averaged with equal weights over the
        levels of the factors that it interacts with, however they are coded. A number is held at zero.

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
    if (test := _TYPES.get(str(type))) is None:
        raise RegwidgetError(f"type is 2 or 3, not {type!r:.60}. To compare two models, use test.nested.")
    need_errors(require(fit, Influence))
    if not fit.design.terms:
        raise NotApplicable("The model has no terms to test.")
    chosen = [fit.design.term(name) for name in named(terms, (term.name for term in fit.design.terms))]
    refusals = []

    def tested(name: str) -> TestResult:
        try:
            return test(fit, fit.design.term(name))
        except NotApplicable as refusal:
            refusals.append(str(refusal))
            raise

    table = tabulate_each([term.name for term in chosen], tested, lenient=terms is None)
    for sentence in dict.fromkeys([*refusals, *_far_zeros(fit, chosen)]) if test is type_three else ():
        warn(sentence)
    return table


def _far_zeros(fit: Refittable, terms: Sequence[Term]) -> Iterator[str]:
    design, tested_at = fit.design, dict[str, list[str]]()
    for term in terms:
        own = set(map(untimed, term.factors))
        pieces = (piece for other in relatives(design, term) for piece in other.factors)
        for piece in dict.fromkeys(piece for piece in pieces if untimed(piece) not in own):
            tested_at.setdefault(piece, []).append(term.name)
    for piece, names in tested_at.items():
        if isinstance(values := FrameColumn.compute(design.table, piece).value, Factor):
            continue
        if np.any((values[fit.sample.cases].min(axis=0) > 0) | (values[fit.sample.cases].max(axis=0) < 0)):
            yield (
                f"Type III tests {listing(names)} where {piece} is zero, which is outside the data. Centre "
                "that variable, or use type=2."
            )
