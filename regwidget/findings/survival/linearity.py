"""A numeric term in which the log hazard is not a line, by refits with the columns of a curve."""

from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from regwidget.alternatives.trial import tried
from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.design import Term
from regwidget.design.focus import Focus, focus_terms
from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.findings import shapes
from regwidget.findings.finding import STRONG, WEAK, Finding, adjusted, caveat, graded
from regwidget.fit.hazards import FollowUp, Hazards
from regwidget.formula.spelling import powered, under_power
from regwidget.formula.survival import ALWAYS, period_of, untimed
from regwidget.measures.terms import need_finite
from regwidget.numerics.inference import TestResult
from regwidget.numerics.powers import has_three_values
from regwidget.remedies.menu import allowed
from regwidget.scene import Suggestion

_LARGE = 0.015
"""χ² for each event: the log hazard then departs from the line by about 0.12, in root mean square."""
_SIMPLER = 1.4
_MOST_LEVELS = 10
_PRICE = 4.0
"""In deviance, of each further coefficient."""


class _Bend(NamedTuple):
    term: Term
    shape: shapes.Shape
    test: TestResult


def linearity(fit: Hazards, focus: Focus = ()) -> Finding:
    need_finite(fit, "A test of a curve")
    numbers = [term for term in shapes.curvable(fit) if term.is_number]
    bends = sorted(_bends(fit, numbers), key=lambda one: one.test.p_value)
    if not bends:
        raise NotApplicable("Nothing in the model has enough distinct values to bend.")
    worst, events = bends[0], FollowUp.of(fit.sample).event.sum()
    name, p_value = worst.term.name, min(1.0, len(bends) * worst.test.p_value)
    large = bool(worst.test.statistic - worst.test.df >= _LARGE * events)
    if (severity := graded(p_value, large)) == "ok":
        message = "The log hazard shows no clear bend in any term that is fitted as a line."
        return Finding("linearity", "ok", message, plot="functional_form")
    message = f"The log hazard bends in {name} ({adjusted(p_value)})."
    clear = (bend.term.name for bend in bends if len(bends) * bend.test.p_value < STRONG)
    if others := [other for other in dict.fromkeys(clear) if other != name]:
        message += f" It bends in {listing(others)} too."
    offers, advised = _curves(fit, worst.term), True
    if severity == "note":
        message += f" {caveat(large)}"
    elif _rests_on_the_ends(fit, worst):
        severity = "note"
        message += " But that rests on its least and greatest values: check those in the records."
    else:
        message += " So one hazard ratio for each unit is too high in some ranges and too low in others."
        if (
            worst.term in focus_terms(fit.design, focus)
            and offers
            and offers[0].remedy != "transform_predictor"
        ):
            message += f" With a curve in {name}, its effect is no longer one number."
            advised = bool(worst.test.statistic >= 4 * _LARGE * events)
    return Finding(
        "linearity",
        severity,
        message,
        suggestions=offers,
        plot="functional_form",
        panel=name,
        advised=advised,
    )


def with_curve(fit: Hazards, term: Term) -> Hazards | None:
    """The fit with further columns for a clear bend in that term."""
    if not term.is_number or term not in shapes.curvable(fit) or period_of(term.factors) != ALWAYS:
        return None
    bend = min(_bends(fit, [term]), key=lambda one: one.test.p_value, default=None)
    if bend is None or bend.test.p_value >= STRONG:
        return None
    return fit.with_columns({"curve": _columns(fit, term, bend.shape)})


def _bends(fit: Hazards, terms: list[Term]) -> list[_Bend]:
    """Only those that could be significant among so many are refitted. The others' p values are too small."""
    step = max(len(fit.estimates) // 4, 1)
    batches = (terms[start : start + step] for start in range(0, len(terms), step))
    rough = {key: test for batch in batches for key, test in _screened(fit, batch).items()}
    # Where a refit fails there is one test fewer, so those that are sure to count set the level.
    level = WEAK / max(sum(test is not None for test in rough.values()), 1)
    tests = {key: one if one and one.p_value >= level else _refitted(fit, *key) for key, one in rough.items()}
    return [_Bend(*key, test) for key, test in tests.items() if test is not None]


def _screened(fit: Hazards, terms: list[Term]) -> dict[tuple[Term, shapes.Shape], TestResult | None]:
    candidates = {(term, shape): columns for term in terms for shape, columns in _shapes(fit, term)}
    lasting = [key for key in candidates if period_of(key[0].factors) == ALWAYS]
    tests = fit.screen_added([candidates[key] for key in lasting])
    return dict.fromkeys(candidates) | dict(zip(lasting, tests, strict=True))


def _shapes(fit: Hazards, term: Term) -> Iterator[tuple[shapes.Shape, Floats]]:
    if not has_three_values(values := fit.sample.column(term.columns[0])):
        return
    few = shapes.are_few_codes(values)
    for shape in (shapes.levels,) if few else (shapes.square, shapes.log, shapes.spline):
        if (columns := shape(values)) is not None:
            yield shape, columns


def _columns(fit: Hazards, term: Term, shape: shapes.Shape) -> Floats:
    return np.asarray(shape(fit.sample.column(term.columns[0])))


@remembered
def _refitted(fit: Hazards, term: Term, shape: shapes.Shape) -> TestResult | None:
    try:
        return fit.test_added(_columns(fit, term, shape), period=period_of(term.factors))
    except NotApplicable:
        return None


def _rests_on_the_ends(fit: Hazards, bend: _Bend) -> bool:
    values = fit.sample.column(bend.term.columns[0])
    kept = np.sort(np.argsort(values)[1:-1])
    try:
        rest = fit.refit(fit.sample.as_design().take(kept))
        return (
            rest.test_added(
                _columns(fit, bend.term, bend.shape)[kept], period=period_of(bend.term.factors)
            ).p_value
            >= WEAK
        )
    except RegwidgetError:
        return True


def _curves(fit: Hazards, term: Term) -> tuple[Suggestion, ...]:
    """Those that fit better than the line, the best first. A power is preferred if it does about as well."""
    name, base, values = term.name, untimed(term.name), fit.sample.column(term.columns[0])
    if shapes.are_few_codes(values):
        offers = [Suggestion(f"Make {name} a factor", "as_factor", (name,))]
    else:
        offers = [
            Suggestion(f"Use {powered(base, power)}", "transform_predictor", (name, power))
            for power in ((0, 0.5) if values.min() > 0 else (0.5,) if values.min() == 0 else ())
            if under_power(base) == base and values.max() > 2 * values.min()
        ]
        offers.append(Suggestion(f"Use a quadratic in {name}", "polynomial", (name, 2)))
        offers.append(Suggestion(f"Use a spline in {name}, 4 df", "spline", (name, 4)))
        if len(np.unique(values)) <= min(_MOST_LEVELS, len(values) / 10):
            offers.append(Suggestion(f"Make {name} a factor", "as_factor", (name,)))
    # Sampling weights are in any unit, and the likelihood with them.
    unit, gains = 1.0 if fit.has_own_errors else float(np.mean(fit.sample.weights)), []
    for offer in allowed(fit, offers):
        with suppress(RegwidgetError):
            after = tried(fit, offer)
            gain = 2 * (after.measures["log_likelihood"] - fit.measures["log_likelihood"]) / unit
            if (net := gain - _PRICE * (after.rank - fit.rank)) > 0 and after.traits.finite:
                gains.append((net * (_SIMPLER if offer.remedy == "transform_predictor" else 1), offer))
    return tuple(offer for _, offer in sorted(gains, key=lambda pair: -pair[0]))
