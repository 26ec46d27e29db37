"""Tests of dropping terms (Fox, Applied Regression Analysis, chapter 8)."""

from collections.abc import Sequence

import numpy as np

from regwidget.caching import remembered
from regwidget.design import Term
from regwidget.design.sum_coding import sum_coded
from regwidget.errors import NotApplicable, listing
from regwidget.fit import Influence, Refittable, require
from regwidget.fit.hazards import Hazards
from regwidget.measures.components import relatives
from regwidget.measures.terms import need_errors
from regwidget.numerics.inference import TestResult


@remembered
def type_two(fit: Refittable, term: Term) -> TestResult:
    ignored = [column for other in relatives(fit.design, term) for column in other.columns]
    return dropping(fit, term.columns, ignored)


@remembered
def type_three(fit: Refittable, term: Term) -> TestResult:
    """With the interactions that contain the term kept in, under sum-to-zero coding."""
    if not (holding := relatives(fit.design, term)):
        return dropping(fit, term.columns)
    if any(other.categorical for other in holding):
        fit = _sum_coded(fit)
    own = set(fit.design.term(term.name).columns)
    for other in map(fit.design.term, (each.name for each in holding)):
        if any(not own.isdisjoint(fit.aliases.get(column, ())) for column in other.columns):
            raise NotApplicable(
                f"{term.name} has no Type III test: that averages over every cell of {other.name}, and not "
                "all of them can be estimated, as when one is empty. Use type=2."
            )
    return dropping(fit, sorted(own))


@remembered
def _sum_coded(fit: Refittable) -> Refittable:
    recoded = fit.refit(sum_coded(fit.sample.as_design()))
    if not _are_one_model(fit, recoded):
        raise NotApplicable(
            f"With sum-to-zero coding this {fit.kind} fit is another model, so it has no Type III tests. "
            "Use type=2."
        )
    return recoded


def _are_one_model(fit: Refittable, recoded: Refittable) -> bool:
    if isinstance(fit, Hazards):
        # The baseline takes up a constant in each stratum and period, so the linear predictors differ.
        first, second = (each.measures["log_likelihood"] for each in (fit, recoded))
        return fit.rank == recoded.rank and bool(np.isclose(first, second, rtol=1e-9, atol=0))
    ours, theirs = (require(each, Influence).linear_predictor for each in (fit, recoded))
    return not np.nanstd(ours - theirs) > 1e-3 * np.nanstd(ours) + 1e-9 * np.nanmax(np.abs(ours))


def without_terms(fit: Refittable, terms: Sequence[Term]) -> TestResult:
    for term in terms:
        if staying := [other.name for other in relatives(fit.design, term) if other not in terms]:
            raise NotApplicable(
                f"{term.name} is part of {listing(staying)}, so its test would depend on the coding. "
                "Drop them together, or use anova."
            )
    return dropping(fit, sorted({column for term in terms for column in term.columns}))


def dropping(fit: Refittable, tested: Sequence[int], ignored: Sequence[int] = ()) -> TestResult:
    """`Fit.test_columns`, as a comparison of two models even where columns are aliased."""
    need_errors(require(fit, Influence))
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
