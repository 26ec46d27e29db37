"""A bend in the residuals, against a numeric term or the fitted values."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.design import Term
from regwidget.design.focus import focus_terms
from regwidget.errors import NotApplicable, listing
from regwidget.findings import shapes
from regwidget.findings.curves import curves_for
from regwidget.findings.finding import STRONG, WEAK, Finding, Symptom, adjusted, caveat, percent, power
from regwidget.findings.shapes import Shape
from regwidget.findings.working import Gain, Working
from regwidget.fit import Fit, Influence
from regwidget.measures.overdispersion import is_binomial
from regwidget.numerics.powers import has_three_values
from regwidget.scene import Suggestion

_MOST_MENDED = 3
_FOR_THE_FOCUS = 4.0
_CELLS_IN_A_BATCH, _MOST_IN_A_BATCH = 30_000, 12


@dataclass(frozen=True)
class _Bend:
    name: str
    term: Term | None
    gains: dict[Shape, Gain]

    @property
    def shape(self) -> Shape:
        return min(self.gains, key=lambda shape: (self.gains[shape].p_value, -self.gains[shape].share))

    @property
    def best(self) -> Gain:
        return self.gains[self.shape]

    @property
    def bar(self) -> float:
        """More is asked of a term that has a curve, and of the fitted values, which name no remedy."""
        return 3.0 if self.term is None else 1.0 if self.term.is_number else 2.0


def least_share(fit: Fit) -> float:
    """Of the residual variation, for a fault of the mean to matter. In counts much of it is chance."""
    return 0.015 if fit.traits.discrete else 0.03


def linearity(working: Working) -> Symptom:
    fit = working.fit
    if not (bends := [bend for batch in batches(fit) for bend in screened(working, batch) if bend.gains]):
        raise NotApplicable("Nothing in the model has enough distinct values to bend.")
    tests, least = sum(len(bend.gains) for bend in bends), least_share(fit)
    bends = [_examine(working, bend.term) if tests * bend.best.p_value < WEAK else bend for bend in bends]
    bends.sort(key=lambda bend: bend.best.p_value)
    # Counts that vary no more than their family allows leave little room for a bend.
    fits = fit.design.trials is not None and not fit.traits.estimated_dispersion and working.rss < working.df
    strong = STRONG / 10 if fits else STRONG
    clear = [
        bend for bend in bends if tests * bend.best.p_value < strong and bend.best.share >= least * bend.bar
    ]
    earning = [bend for bend in clear if max(gain.held_out for gain in bend.gains.values()) >= least / 2]
    # The fitted values bend whenever a strong term does, and the term is the more useful to name.
    earning = _distinct(working, [bend for bend in earning if bend.term]) or earning
    worst = (earning or clear or bends)[0]
    p_value, share = min(1.0, tests * worst.best.p_value), worst.best.share
    if p_value >= WEAK:
        message = "The residuals show no clear bend against any numeric term or the fitted values."
        return Symptom(Finding("linearity", "ok", message + power(fit), plot="residuals"), p_value=p_value)
    where = worst.name if worst.term else "the fitted values"
    evidence = (
        f"The residuals bend against {where}: a curve would explain {percent(share)} of the variation that "
        f"the model leaves ({adjusted(p_value)})."
    )
    if earning[1:]:
        evidence += f" They bend against {listing(bend.name for bend in earning[1:])} too."
    offers: list[Suggestion] = []
    advice, advised = caveat(share >= least * worst.bar), True
    if earning:
        advice = "So the model predicts too high in some ranges and too low in others."
        if working.is_plain:
            advice, offers, advised = _advice(working, earning, advice)
            earning = earning if offers or worst.term is None else []
    elif clear:
        advice = (
            "But it would not predict cases that were left out any better, so it may rest on a few of them."
        )
    plot = "binned_residuals" if is_binomial(fit) and worst.term else "residuals"
    finding = Finding("linearity", "problem" if earning else "note", f"{evidence} {advice}", advised=advised)
    finding = replace(finding, suggestions=tuple(offers[:5]), plot=plot, panel=worst.name)

    def repair(other: Working) -> Working:
        for bend in earning:
            other = _mended(other, bend)
        return other

    gain = -fit.sample.n * math.log(max(1 - share, 1e-300)) if worst.term else 0.0
    # A bend that the advice leaves in the model is no excuse for another symptom.
    cause = f"the bend against {where}"
    mending = repair if advised or not offers else None
    persists = partial(_is_still_curved, worst.term) if worst.term and shapes.square in worst.gains else None
    return Symptom(finding, bool(earning), p_value, evidence, cause, mending, gain, persists)


def _is_still_curved(term: Term, working: Working) -> bool:
    """Its square alone passes every bar with room to spare, whatever the other terms show."""
    fit, least = working.fit, 2 * least_share(working.fit)
    values = fit.variable(term.name).values
    if not fit.design.has_constant or shapes.are_few_codes(values):
        return False
    gain, tests = working.gain(shapes.square(values)), 4 * len(fit.design.terms) + 1
    return tests * gain.p_value < STRONG / 10 and min(gain.share, gain.held_out) >= least


def batches(fit: Fit) -> list[tuple[Term | None, ...]]:
    """What could bend, with None for the fitted values. A batch shares one pass over the model's columns."""
    terms = [*shapes.curvable(fit), *[None] * (len(fit.design.terms) > 1)]
    step = min(max(3, len(fit.design.names) // 20, _CELLS_IN_A_BATCH // fit.sample.size), _MOST_IN_A_BATCH)
    return [tuple(terms[start : start + step]) for start in range(0, len(terms), step)]


@remembered
def screened(working: Working, terms: tuple[Term | None, ...]) -> list[_Bend]:
    """Their p values may be too small, so any that could matter must be examined."""
    columns = [_columns(working, term) for term in terms]
    gains = iter(working.screened([each for own in columns for each in own.values()]))
    return [
        _bend(working, term, {shape: next(gains) for shape in own})
        for term, own in zip(terms, columns, strict=True)
    ]


def _examine(working: Working, term: Term | None) -> _Bend:
    return _bend(working, term, {shape: working.gain(own) for shape, own in _columns(working, term).items()})


def _bend(working: Working, term: Term | None, gains: dict[Shape, Gain]) -> _Bend:
    name = working.fit.fitted_name if term is None else term.name
    return _Bend(name, term, {shape: gain for shape, gain in gains.items() if gain.share})


def _shaped(working: Working, term: Term | None, shape: Shape) -> Floats | None:
    return shape(working.predictor) if term is None else shapes.columns_of(working.fit, term, shape)


def _columns(working: Working, term: Term | None) -> dict[Shape, Floats]:
    tried = (shapes.square,) if term is None else _shapes_for(working.fit, term)
    return {shape: columns for shape in tried if (columns := _shaped(working, term, shape)) is not None}


def _shapes_for(fit: Influence, term: Term) -> tuple[Shape, ...]:
    if not term.is_number:
        return (shapes.spline,)
    values = fit.variable(term.name).values
    if fit.design.has_constant and not (has_three_values(values[:100]) or has_three_values(values)):
        return ()
    if shapes.are_few_codes(values):
        return (shapes.square, shapes.levels) if len(np.unique(values)) > 3 else (shapes.levels,)
    return shapes.square, shapes.log, shapes.spline, shapes.levels


def _mended(working: Working, bend: _Bend) -> Working:
    for shape in dict.fromkeys([bend.shape, *([shapes.spline] if shapes.spline in bend.gains else [])]):
        if (columns := _shaped(working, bend.term, shape)) is not None:
            working = working.with_columns(columns)
    return working


def _distinct(working: Working, bends: list[_Bend]) -> list[_Bend]:
    """Correlated terms echo each other's bends, so each must still show once the clearer ones are mended."""
    if len(bends) < 2:
        return bends
    kept, rest = bends[:1], _mended(working, bends[0])
    for bend in bends[1:_MOST_MENDED]:
        if (again := _examine(rest, bend.term)).gains and again.best.p_value < STRONG:
            kept.append(bend)
    return kept


def _advice(working: Working, bends: list[_Bend], advice: str) -> tuple[str, list[Suggestion], bool]:
    """A curve in the focus leaves it no single coefficient, so it comes last, and needs a larger bend."""
    least, focus = least_share(working.fit), focus_terms(working.fit.design, working.focus)
    safe, costly = [], []
    for bend in bends:
        offers = [] if bend.term is None else curves_for(working, bend.term, least / 2)
        if bend.term in focus and offers and offers[0].remedy != "transform_predictor":
            advice += f" With a curve in {bend.name}, its effect is no longer one number: see plot.effect."
            costly.append((bend, offers))
        else:
            safe += offers
    if not (safe or costly):
        advice += " But no curve in one term predicts clearly better: try an interaction, or another link."
    large = any(bend.best.held_out >= _FOR_THE_FOCUS * least for bend, _ in costly)
    return advice, [*safe, *(offer for _, offers in costly for offer in offers)], bool(safe) or large
