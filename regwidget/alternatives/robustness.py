"""One coefficient under each defensible alternative, taken one at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from regwidget.alternatives.alternative import Alternative, Lineage, Proposal
from regwidget.alternatives.cases import with_excluded, without_group, without_influential
from regwidget.alternatives.clusters import cannot_test
from regwidget.alternatives.controls import other_controls
from regwidget.alternatives.earlier import earlier_models, with_clusters
from regwidget.alternatives.estimation import other_errors, robust_fit
from regwidget.alternatives.meaning import INDEPENDENT, counterpart, difference
from regwidget.design.focus import Focus, focus_columns
from regwidget.errors import NotApplicable, RegwidgetError, counted
from regwidget.fit import Fit
from regwidget.fit.sandwich import Clustered
from regwidget.measures.sensitivity import column_of
from regwidget.measures.tables import inference_for
from regwidget.numerics.batches import Batch
from regwidget.numerics.threads import one_thread

AS_IT_IS = Alternative("The model as it is", "model")


@dataclass(frozen=True, eq=False)
class Outcome:
    alternative: Alternative
    coefficient: str
    """Its name in that model."""
    estimate: float
    std_error: float
    p_value: float
    lower: float
    upper: float
    n: int
    apart: str = ""
    """Why it cannot be compared with the model as it is, if it cannot."""
    note: str = ""


@dataclass(frozen=True, eq=False)
class Robustness:
    outcomes: tuple[Outcome, ...]
    """The model as it is, the alternatives that count, and those that stand apart."""
    level: float
    notes: tuple[str, ...]
    """On alternatives that were not tried, or failed."""

    def keeps_sign(self, outcome: Outcome) -> bool:
        return outcome.estimate * self.outcomes[0].estimate > 0

    def is_significant(self, outcome: Outcome) -> bool:
        return outcome.p_value < 1 - self.level

    def overturns(self, outcome: Outcome) -> bool:
        first = self.is_significant(self.outcomes[0])
        tested = not np.isnan(outcome.p_value + self.outcomes[0].p_value)
        return not self.keeps_sign(outcome) or (tested and self.is_significant(outcome) != first)

    @property
    def summary(self) -> str:
        others = [outcome for outcome in self.outcomes[1:] if not outcome.apart]
        if not others:
            return "There is no alternative to compare this estimate with."
        same = list(filter(self.keeps_sign, others))
        sign = f"The sign holds in {len(same)} of {counted(len(others), 'alternative')}"
        if np.isnan(self.outcomes[0].p_value):
            return f"{sign}."
        if self.is_significant(self.outcomes[0]):
            return f"{sign}, significance in {sum(map(self.is_significant, same))}."
        if gained := sum(map(self.is_significant, others)):
            return f"{sign}; the estimate is not significant, but becomes so in {gained}."
        return f"{sign}; the estimate is not significant in any."


def chosen_column(fit: Fit, coefficient: str | None, focus: Focus) -> int:
    """By default the first of the focus, or else the first after the intercept, that can be estimated."""
    design = fit.design
    if coefficient is None:
        rest = sorted(range(len(design.names)), key=lambda column: column == design.intercept)
        wanted = focus_columns(design, focus) or rest
        column = next((column for column in wanted if np.isfinite(fit.estimates[column])), wanted[0])
    else:
        column = column_of(fit, coefficient)
    if not np.isfinite(fit.estimates[column]):
        raise NotApplicable(
            f"{design.names[column]} is not estimable, so it has no estimate to compare. See the notices."
        )
    return column


def robustness(fit: Fit, lineage: Lineage, column: int, focus: Focus, level: float) -> Robustness:
    """Within a time slice this raises `Unfinished`, and goes on from there when it is asked again."""
    key = column, focus, lineage.history if lineage.history.steps else None
    with np.errstate(all="ignore"), one_thread():
        first = outcome_of(fit, column, fit, AS_IT_IS, level)
        found = fit.remember(("alternatives", *key), lambda: _search(fit, lineage, column, focus)).outcomes(1)
        proposals = [proposal for some in found for proposal in some]
        trials = [
            _Trial(fit, lineage, column, one, level) for one in proposals if isinstance(one, Alternative)
        ]
        batch = fit.remember(("robustness", level, *key), lambda: Batch("Refitting", _Trial.run, trials))
        results = batch.outcomes(1)
    outcomes = [first]
    for result in results:
        if isinstance(result, Outcome) and not _repeats(result, outcomes):
            outcomes.append(result)
    notes = [*_doubts(fit, column), *(one for one in (*proposals, *results) if isinstance(one, str))]
    return Robustness(tuple(sorted(outcomes, key=lambda one: bool(one.apart))), level, tuple(notes))


def outcome_of(fit: Fit, column: int, other: Fit, alternative: Alternative, level: float) -> Outcome:
    """Raises `NotApplicable` if the other fit has no estimate with a test."""
    name, place = fit.design.names[column], counterpart(fit, column, other)
    if place is None:
        raise NotApplicable(f"That model has no single coefficient for {name}.")
    if fit.traits.finite and not other.traits.finite:
        raise NotApplicable(other.alerts[0])
    if not np.isfinite(other.estimates[place]):
        raise NotApplicable(f"{name} is not estimable there.")
    row = inference_for(other, place, level)
    if not (other.traits.untestable or np.isfinite(row[[0, 1, 3, 4, 5]]).all()):
        raise NotApplicable(f"{name} has no standard error, as in a perfect fit, and so no interval.")
    estimate, error, _, p_value, lower, upper = map(float, row)
    size, notes = other.sample.size, [alternative.note]
    if alternative.kind == "controls" and size > fit.sample.size:
        fewer_effects = len(other.design.absorbed) < len(fit.design.absorbed)
        why = "which those effects kept out" if fewer_effects else "which lacked that control"
        notes.append(f"with {counted(size - fit.sample.size, 'more case')}, {why}")
    apart, note = difference(fit, column, other, place), "; ".join(filter(None, notes))
    return Outcome(
        alternative, other.design.names[place], estimate, error, p_value, lower, upper, size, apart, note
    )


def _search(
    fit: Fit, lineage: Lineage, column: int, focus: Focus
) -> Batch[Callable[[], Iterable[Proposal]], list[Proposal]]:
    sources: list[Callable[[], Iterable[Proposal]]] = [
        partial(other_errors, fit, column),
        partial(robust_fit, fit),
        partial(with_excluded, lineage.history),
        partial(without_influential, fit, column),
        partial(without_group, fit, column),
        partial(other_controls, fit, column, focus),
        partial(earlier_models, fit, lineage.history),
    ]
    return Batch("Listing alternatives", _listed, sources)


def _listed(source: Callable[[], Iterable[Proposal]]) -> list[Proposal]:
    try:
        return list(source())
    except RegwidgetError as error:
        return [f"Some alternatives are not tried. {error}"]


@dataclass(eq=False)
class _Trial:
    fit: Fit
    lineage: Lineage
    column: int
    alternative: Alternative
    level: float
    other: Fit | None = None
    """Kept only while its bootstrap is unfinished, so that the samples that are done are not lost."""

    def run(self) -> Outcome | str:
        try:
            self.other = self.other or self._fitted()
            outcome = outcome_of(self.fit, self.column, self.other, self.alternative, self.level)
        except RegwidgetError as error:
            self.other = None
            if self.alternative.otherwise is None:
                return f"No row for “{self.alternative.label}”. {error}"
            self.alternative = self.alternative.otherwise
            return self.run()
        self.other = None
        return outcome

    def _fitted(self) -> Fit:
        """An earlier model is given the present clusters, if that is all that keeps it apart."""
        other = self.alternative.taken(self.fit, self.lineage)[0]
        place = counterpart(self.fit, self.column, other)
        if place is None or difference(self.fit, self.column, other, place) != INDEPENDENT:
            return other
        if (clustered := with_clusters(self.alternative, self.fit)) is None:
            return other
        try:
            other, self.alternative = clustered.taken(self.fit, self.lineage)[0], clustered
        except RegwidgetError:
            return other
        return other


def _repeats(outcome: Outcome, earlier: list[Outcome]) -> bool:
    """An earlier model may be one that has a row already, and must not count twice."""
    return outcome.alternative.kind == "history" and any(
        (outcome.n, outcome.apart) == (one.n, one.apart)
        and np.allclose([outcome.lower, outcome.upper], [one.lower, one.upper], rtol=1e-9, atol=0)
        for one in earlier
    )


def _doubts(fit: Fit, column: int) -> list[str]:
    """What is wrong with the model's own coefficient or errors is wrong in most rows."""
    errors, doubts = fit.design.specification.vcov, []
    if isinstance(errors, Clustered) and any(cannot_test(fit, column, codes) for codes in errors.codes(fit)):
        doubts.append(
            "The coefficient rests on single clusters, so the clustered errors of every row are too small."
        )
    doubts += [
        f"{fit.design.names[column]} is only one coefficient of a curve, and says little by itself."
        for term in fit.design.terms
        if column in term.columns and len(term.columns) > 1 and not term.categorical
    ]
    return doubts
