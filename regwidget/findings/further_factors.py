"""A grouping factor that a mixed model lacks: one that crosses its groups, holds them, or divides them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from regwidget.alternatives.trial import tried
from regwidget.arrays import Ints
from regwidget.design.nesting import is_nested, outermost_factor, random_factors
from regwidget.errors import RegwidgetError
from regwidget.findings.clusters import (
    ALIKE,
    LARGE,
    LARGE_BY_DESIGN,
    Clusters,
    clustered_factor,
    least_factor,
    names_units,
)
from regwidget.findings.finding import WEAK, adjusted
from regwidget.findings.likeness import likeness
from regwidget.findings.working import Working, standard
from regwidget.fit import Influence, Likelihood
from regwidget.fit.bootstrap import samples_of
from regwidget.formula import quote
from regwidget.measures.effort import refit_seconds
from regwidget.measures.groupings import BLOCKS, ENOUGH, Grouping, groupings
from regwidget.measures.overdispersion import excess_dispersion, is_binomial
from regwidget.numerics.inference import TestResult
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number

_PROBES = 16
_MOST_SCREENED = 40
_MOST_FITTED = 2
_WORTH_A_FIT = 0.2
_MOST_SECONDS = 5.0
_OVERDISPERSED = 1.3
_LARGE_OF_CELLS = 2.0
_OWN_ERRORS = Suggestion("Use classical errors", "robust_errors", ("classical",))
_NOT_FITTED = "What that does to the standard errors was not worked out: fit the model with these groups."
_USUAL = "Some such difference is usual. Add the term if the question is about that coefficient."
_MIMICKED = "But the counts are overdispersed even with them, which can pass for groups: see to that first."


@dataclass(frozen=True, eq=False)
class Candidate:
    grouping: Grouping
    text: str
    """As a formula has it."""
    column: str
    """To plot the residuals against."""
    holds: bool = False
    """Each of the model's groups lies within one of its own."""

    @property
    def suggestion(self) -> Suggestion:
        return Suggestion(f"Add a random intercept for {self.grouping.name}", "add", (f"(1 | {self.text})",))


class Verdict(NamedTuple):
    candidate: Candidate
    shared: Clusters
    suggestions: tuple[Suggestion, ...]


class _Score(NamedTuple):
    p_value: float
    rank: float
    """Orders the p values that are too small to differ."""


def further_factor(working: Working, columns: list[Grouping]) -> Verdict | None:
    """The one with the best claim, if any has one. A score test ranks them, and a fit judges the first."""
    candidates = _candidates(working, columns)[:_MOST_SCREENED]
    scores = {one: _score_test(working, one.grouping) for one in candidates}
    found = []
    for one in sorted(scores, key=scores.__getitem__)[:_MOST_FITTED]:
        if scores[one].p_value < _WORTH_A_FIT:
            verdict = _judged(working, one, scores[one].p_value, len(candidates))
            if verdict.shared.is_clear:
                return verdict
            found.append(verdict)
    return next((verdict for verdict in found if verdict.shared.p_value < WEAK), None)


def _candidates(working: Working, columns: list[Grouping]) -> list[Candidate]:
    """Each division of the cases once, and none that the model or its errors allow for."""
    fit = working.fit
    own = [Grouping.of(one.name, fit.sample.take(one.codes)) for one in random_factors(fit.design)]
    # A column that repeats a predictor, as `visit` does `age`, shows the lack of a curve.
    numbers = (fit.sample.column(term.columns[0]) for term in fit.design.terms if term.is_number)
    seen, covered, found = [*own, *(Grouping.of("", values) for values in numbers)], _covered(working), []
    for one in (*_columns(working, columns, own), *_subdivisions(working, own)):
        grouping = one.grouping
        if not any(other.count == grouping.count and other.lies_within(grouping.codes) for other in seen):
            seen.append(grouping)
            found += [one] * (covered is None or not grouping.lies_within(covered))
    return found


def _covered(working: Working) -> Ints | None:
    """The groups within which the standard errors allow for any likeness."""
    fit = working.fit
    if working.clusters is None and samples_of(fit) and (factor := outermost_factor(fit.design)):
        return fit.sample.take(factor.codes)
    return working.clusters


def _columns(working: Working, columns: list[Grouping], own: list[Grouping]) -> Iterator[Candidate]:
    fit = working.fit
    for one in columns:
        if one.modelled or one.count < BLOCKS or _is_measurement(one, [*own, *columns]):
            continue
        holds = [is_nested(factor.codes, one.codes) for factor in own]
        # The effects of the model's groups have taken up those of any that hold them.
        residuals = fit.working_residuals + any(holds) * (fit.linear_predictor - working.predictor)
        if names_units(working, likeness(working, one, standard(residuals))):
            yield Candidate(one, quote(one.name), one.name, all(holds))


def _is_measurement(column: Grouping, others: list[Grouping]) -> bool:
    """A number for each of some groups, such as the size of a school, has ties that are no larger groups."""
    finer = (other for other in others if other.count > column.count and other.lies_within(column.codes))
    return column.numeric and any(not column.whole or other.count < 2 * column.count for other in finer)


def _subdivisions(working: Working, own: list[Grouping]) -> Iterator[Candidate]:
    """The cases of one group that share a treatment, as a whole plot does, or a label such as cask a."""
    fit = working.fit
    for part in (one for one in groupings(fit) if one.whole and one.count < ENOUGH):
        # Outside the model, a column with an effect of its own is an omitted term.
        if not part.modelled and (not part.is_balanced or _score_test(working, part).p_value < WEAK):
            continue
        for factor in own:
            cells = Grouping.of(f"{factor.name}:{part.name}", factor.codes * part.count + part.codes)
            if cells.is_even and cells.count >= 1.5 * factor.count:
                text = quote(factor.name) if factor.name in fit.design.table.names else factor.name
                yield Candidate(cells, f"{text}:{quote(part.name)}", part.name)


def _score_test(working: Working, grouping: Grouping) -> _Score:
    """That the groups have no variance (Lin 1997).

    The score is |Z'Pe|², a weighted sum of chi-squares with the mean and variance that Z'PZ gives. With many
    groups, those come from random probes (Hutchinson 1990).
    """
    fit, count = working.fit, grouping.count
    few = count <= _PROBES
    probes = np.eye(count) if few else np.random.default_rng(0).choice([-1.0, 1.0], (count, _PROBES))
    white = fit.whiten(probes[grouping.codes])
    white -= working.combination(working.coordinates(white))
    products = white.T @ white
    mean, squares = float(np.trace(products)), float(np.sum(products**2))
    if not few:
        squares -= float(np.sum(np.diag(products) ** 2))
        mean, squares = mean / _PROBES, squares / _PROBES / (_PROBES - 1)
    if not mean > 1e-8 * np.sum(fit.working_weights):
        return _Score(1.0, 0.0)
    totals = np.bincount(grouping.codes, fit.working_weights * fit.working_residuals)
    score, df = float(totals @ totals) / (fit.dispersion * mean), mean**2 / squares
    return _Score(TestResult.chi_square(score * df, df).p_value, (1 - score) * df**0.5)


def _judged(working: Working, candidate: Candidate, p_value: float, tests: int) -> Verdict:
    """By a fit with its random intercept, and by errors clustered in it where it holds the model's groups."""
    grouping, suggestions = candidate.grouping, (candidate.suggestion,)
    shared = _with_intercept(working, candidate, p_value, tests)
    if not candidate.holds or grouping.count < ENOUGH:
        return Verdict(candidate, shared, suggestions)
    # The groups may differ in their slopes too, which an intercept leaves out.
    factor, name = clustered_factor(working, grouping)
    clustered = Suggestion(
        f"Cluster the errors by {grouping.name}", "robust_errors", (), {"cluster": grouping.name}
    )
    if factor < max(LARGE, LARGE_BY_DESIGN * shared.factor):
        return Verdict(candidate, shared, (*suggestions, clustered))
    evidence = (
        f"{shared.evidence} Clustering by them makes the standard error of {name} "
        f"{format_number(factor, 2)} times the model's own."
    )
    caveat = shared.caveat.replace(_NOT_FITTED, "")
    shared = replace(shared, evidence=evidence, factor=factor, large=True, caveat=caveat)
    return Verdict(candidate, shared, (clustered, *suggestions))


def _with_intercept(working: Working, candidate: Candidate, p_value: float, tests: int) -> Clusters:
    fit, grouping, smaller, larger = working.fit, candidate.grouping, None, None
    evidence = f"Cases with the same {grouping.name} are more alike than the model allows"
    if refit_seconds(fit) <= _MOST_SECONDS:
        with suppress(RegwidgetError):
            smaller = fit if fit.design.specification.vcov is None else tried(fit, _OWN_ERRORS)
            larger = tried(smaller, candidate.suggestion)
    if not (
        isinstance(smaller, Likelihood) and isinstance(larger, Likelihood) and isinstance(larger, Influence)
    ):
        evidence += f" ({adjusted(tests * p_value)})."
        return Clusters(grouping, tests * p_value, evidence, 1.0, large=False, caveat=_NOT_FITTED)
    excess = excess_dispersion(larger)
    # A variance cannot be negative, which halves the p value (Self and Liang 1987).
    gain = max(2 * (larger.log_likelihood - smaller.log_likelihood), 0.0) / excess
    p_value = min(tests * TestResult.chi_square(gain, 1).p_value / 2, 1.0)
    spread = larger.variance_parameters.get(f"sd(Intercept | {grouping.name})", 0.0)
    ratios = larger.standard_errors / smaller.standard_errors
    column = max(
        (column for column, _ in working.pulls()), key=lambda column: round(float(ratios[column]), 6)
    )
    factor = float(ratios[column])
    evidence += (
        f": its {grouping.count:,} groups differ with a standard deviation of {format_number(spread, 2)} "
        f"({adjusted(p_value)})."
    )
    if factor >= 1.05:
        evidence += (
            f" A random intercept for them makes the standard error of {fit.design.names[column]} "
            f"{format_number(factor, 2)} times as large."
        )
    alike = (
        grouping.is_even and fit.traits.normal_errors and spread**2 >= ALIKE * (spread**2 + larger.dispersion)
    )
    least, caveat = least_factor(grouping), ""
    if candidate.column != grouping.name:
        # Few treatments work quite alike in every group, so it takes more to call that a fault.
        usual, least = least, LARGE if grouping.is_balanced else _LARGE_OF_CELLS
        caveat = _USUAL if usual <= factor < least and not alike else ""
    if excess >= _OVERDISPERSED and not is_binomial(fit):
        caveat = _MIMICKED
    return Clusters(grouping, p_value, evidence, factor, alike or factor >= least, caveat=caveat)
