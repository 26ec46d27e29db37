"""Tests of dropping terms (Fox, Applied Regression Analysis, chapter 8)."""

from collections.abc import Sequence

import numpy as np

from regwidget.caching import remembered
from regwidget.design import Term
from regwidget.errors import NotApplicable, listing
from regwidget.fit import Projection
from regwidget.measures.components import relatives
from regwidget.measures.terms import need_errors
from regwidget.numerics.inference import TestResult


@remembered
def type_two(fit: Projection, term: Term) -> TestResult:
    ignored = [column for other in relatives(fit.design, term) for column in other.columns]
    return dropping(fit, term.columns, ignored)


def without_terms(fit: Projection, terms: Sequence[Term]) -> TestResult:
    for term in terms:
        if staying := [other.name for other in relatives(fit.design, term) if other not in terms]:
            raise NotApplicable(
                f"{term.name} is part of {listing(staying)}, so its test would depend on the coding. "
                "Drop them together, or use anova."
            )
    return dropping(fit, sorted({column for term in terms for column in term.columns}))


def dropping(fit: Projection, tested: Sequence[int], ignored: Sequence[int] = ()) -> TestResult:
    """`Fit.test_columns`, as a comparison of two models even where columns are aliased."""
    need_errors(fit)
    moved = [*tested, *ignored]
    stage = dict.fromkeys(tested, 1) | dict.fromkeys(ignored, 2)
    aliases = fit.aliases.items()
    if any(stage.get(part, 0) > stage.get(column, 0) for column, parts in aliases for part in parts):
        # An aliased column would take over from those dropped. Put last, they are the aliased ones.
        columns = np.column_stack([fit.sample.column(k) for k in moved])
        fit = fit.with_columns({"tested": columns}, dropped=moved)
        last = fit.design.terms[-1].columns
        tested, ignored = last[: len(tested)], last[len(tested) :]
    return fit.test_columns(tested, ignored=ignored)
