"""Type II tests (Fox, Applied Regression Analysis, chapter 8)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regwidget.errors import NotApplicable
from regwidget.hypotheses.by_term import tabulate_each
from regwidget.hypotheses.registry import hypothesis
from regwidget.measures.components import relatives
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.models.design import Term
from regwidget.models.fit import Fit
from regwidget.numerics.verdict import Verdict


@hypothesis
def anova(fit: Fit, terms: Terms = None) -> pd.DataFrame:
    """Each term's test after all the others, but for the interactions that contain it.

    The statistic is F where the dispersion is estimated, and else the likelihood ratio; for a mixed model
    it is Wald's χ². A term that adds nothing to the others gives NaN.
    """
    need_errors(fit)
    if not fit.design.terms:
        raise NotApplicable("The model has no terms to test.")
    chosen = map(fit.design.term, named(terms, (term.name for term in fit.design.terms)))
    names = [term.name for term in chosen]
    return tabulate_each(names, lambda name: type_two(fit, fit.design.term(name)), lenient=terms is None)


def type_two(fit: Fit, term: Term) -> Verdict:
    ignored = [column for other in relatives(fit.design, term) for column in other.columns]
    return fit.remember(("type II", term.name), lambda: dropping(fit, term.columns, ignored))


def dropping(fit: Fit, tested: Sequence[int], ignored: Sequence[int] = ()) -> Verdict:
    """`Fit.test_columns`, as a comparison of two models even where columns are aliased."""
    need_errors(fit)
    moved = [*tested, *ignored]
    stage = dict.fromkeys(tested, 1) | dict.fromkeys(ignored, 2)
    aliases = fit.least_squares.aliases.items()
    if any(stage.get(part, 0) > stage.get(column, 0) for column, parts in aliases for part in parts):
        # An aliased column would take over from those dropped. Put last, they are the aliased ones.
        fit = fit.with_columns({"tested": np.column_stack([fit.column(k) for k in moved])}, dropped=moved)
        last = fit.design.terms[-1].columns
        tested, ignored = last[: len(tested)], last[len(tested) :]
    return fit.test_columns(tested, ignored=ignored)
