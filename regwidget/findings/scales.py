"""One search over the scales of the response and the predictors together.

A choice is scored by minus twice its log likelihood for each case, with the Jacobian (Box and Cox 1964), plus
the changing spread and the skewness that it leaves, plus a price for each departure from the simplest form.
A term may also take a curve, at a price, so that the response's power is not asked to mend one term's bend.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import Term
from regwidget.design.focus import focus_terms
from regwidget.errors import listing
from regwidget.findings import shapes
from regwidget.findings.working import Working, mid_ranks, orthonormal, standard
from regwidget.fit.absorbing import demeaned
from regwidget.fit.instrumented import Instrumented
from regwidget.formula.spelling import bare, under_power
from regwidget.measures.response_powers import has_constant, raw_name, raw_response
from regwidget.numerics.powers import Normalized, has_three_values
from regwidget.scene import Suggestion

_MOST_CASES = 20_000
_MOST_TERMS = 10
_CURVE = math.inf
# Each price is the larger of a fixed one, which matters with few cases, and one for each case.
_OF_THE_RESPONSE = {1.0: (0.0, 0.0), 0.0: (0.0, 0.0), 0.5: (4.0, 0.12), -1.0: (8.0, 0.2)}
_OF_A_TERM = {1.0: (0.0, 0.0), 0.0: (6.0, 0.04), 0.5: (10.0, 0.1), -1.0: (12.0, 0.15), _CURVE: (16.0, 0.08)}
_LEAST_GAIN = 10.0, 0.1
_LEAST_RANGE = 2.0
_SKEWED = 1.0
_CAP = 5.0
_MOST_ZEROS = 0.15


@dataclass(frozen=True, eq=False)
class Scales:
    written: str
    """Such as `log(brain) and log(body)`."""
    suggestion: Suggestion
    gain: float
    """The fall in the score, in units of the least that is clear and large."""


@dataclass(frozen=True)
class _Choice:
    powers: dict[Term, float]
    score: float
    misfit: float
    """The part of the score that is for spread and skewness."""


def best_scales(working: Working) -> Scales | None:
    """None unless another power of the response is better. No repair of the residuals bears on that."""
    key = "best scales", working.focus, working.df
    return working.fit.remember(key, lambda: _best_scales(working))


def _best_scales(working: Working) -> Scales | None:
    fit, traits = working.fit, working.fit.traits
    if not (traits.normal_errors and traits.identity_link) or traits.resistant or traits.estimated_weights:
        return None
    if isinstance(fit, Instrumented):
        return None
    response, name, scale = raw_response(fit), raw_name(fit), fit.design.specification.response_scale
    now = 1.0 if scale is None else scale.power
    typed = under_power(name) != name or fit.design.offset is not None
    if typed or now not in _OF_THE_RESPONSE or not has_constant(fit) or not has_three_values(response):
        return None
    if response.min() < 0 or response.max() < _LEAST_RANGE * response.min():
        return None
    if np.mean(response == 0) > _MOST_ZEROS:
        return None
    # Zeros have no logarithm, and the least step up from them keeps the choice free of the units.
    shift = 0.0 if response.min() > 0 else _least_step(response)
    search, scaled = _Search(working), Normalized(response + shift, "box-cox")
    powers = [power for power in _OF_THE_RESPONSE if power >= 0 or not shift or power == now]
    choices = {power: search.best(scaled(power), power) for power in powers}
    before = choices[float(now)]
    # Other powers are hard to read, and are worth it only if they leave no bend.
    curved = any(not term.is_number for term in shapes.curvable(fit))
    choices = {
        power: choice
        for power, choice in choices.items()
        if power in (0, 1, now) or (now == 1 and not curved and _CURVE not in choice.powers.values())
    }
    prices = {**_OF_THE_RESPONSE, 0.0: _OF_THE_RESPONSE[0.5 if shift else 0.0]}
    power = min(choices, key=lambda power: choices[power].score + search.price(prices[power]))
    best, gain = choices[power], before.score - choices[power].score
    if not gain > 0 or best.misfit > max(before.misfit + gain / 4, search.price((6.0, 0.03))):
        return None

    keywords: dict[str, object] = {}
    if shift and not power:
        name = f"{name} + {shift:.3g}" if shift == 1 else f"{name}, eased near zero"
        negative = {"family": "box-cox-negative", "gamma": float(f"{2 * shift:.3g}")}
        keywords = {"family": "yeo-johnson"} if shift == 1 else negative
    chosen = {term.name: own for term, own in best.powers.items() if own not in (1.0, _CURVE)}
    if chosen:
        keywords["predictors"] = {term: shapes.argument(own) for term, own in chosen.items()}
    pairs = [(name, power), *chosen.items()]
    written = listing((shapes.WRITTEN[own].format(bare(text)) for text, own in pairs), most=_MOST_TERMS + 1)
    suggestion = Suggestion(f"Use {written}", "transform_response", (shapes.argument(power),), keywords)
    return Scales(written, suggestion, gain / search.price(_LEAST_GAIN))


class _Search:
    """Least squares for each form of each term, with the other columns taken out once."""

    def __init__(self, working: Working) -> None:
        self._fit = fit = working.fit
        self._focus = focus_terms(fit.design, working.focus)
        self._rows = _spread_out(fit.sample.response)
        # Where no case's whitened value depends on another's, only those rows need be worked out.
        self._is_local = fit.traits.independent and not fit.design.absorbed
        self._needed = self._rows if self._is_local else slice(None)
        self._roots = 1.0 if working.roots is None else working.roots[self._rows]
        terms = [term for term in fit.design.terms if term.is_number and shapes.stands_alone(fit, term)]
        terms = [term for term in terms if has_three_values(fit.sample.column(term.columns[0]))]
        terms = sorted(terms, key=lambda term: not shapes.powers_of(fit, term))[:_MOST_TERMS]
        free = {term.columns[0] for term in terms}
        others = [column for column in range(len(fit.design.names)) if column not in free]
        fixed = (standard(fit.sample.column(column)[self._needed]) for column in others)
        white = np.array(
            [self._within(column) for column in (np.ones(fit.sample.size)[self._needed], *fixed)]
        ).T
        self._fixed = orthonormal(white, white)
        # The forms of all terms are the rows of one matrix, whose products serve every choice among them.
        rows: list[Floats] = []
        self._forms: dict[Term, dict[float, range]] = {term: {} for term in terms}
        for term in terms:
            for own, columns in self._forms_of(term, working.df).items():
                self._forms[term][own] = range(len(rows), len(rows) + columns.shape[1])
                rows.extend(columns.T)
        self._columns = np.array(rows).reshape(len(rows), len(self._fixed))
        self._columns -= self._columns @ self._fixed @ self._fixed.T
        self._products = self._columns @ self._columns.T
        logged = [term for term in terms if 0.0 in self._forms[term]]
        self._skewed = [term for term in logged if _skewness(fit.sample.column(term.columns[0])) > _SKEWED]

    def price(self, prices: tuple[float, float]) -> float:
        return max(prices[0] / self._fit.sample.size, prices[1])

    def best(self, response: Floats, power: float) -> _Choice:
        """Each term in turn takes its best form, given the others'."""
        target, powers = self._rest(response[self._needed]), dict.fromkeys(self._forms, 1.0)
        pulls, floor = self._columns @ target, 1e-24 * (target @ target)

        def residuals_of(choice: dict[Term, float]) -> Floats:
            if not (rows := [row for term, own in choice.items() for row in self._forms[term][own]]):
                return _capped(target)
            slopes = np.linalg.lstsq(self._products[rows][:, rows], pulls[rows], rcond=1e-12)[0]
            return _capped(target - slopes @ self._columns[rows])

        @cache
        def score_of(*chosen: float) -> float:
            residuals = residuals_of(choice := dict(zip(self._forms, chosen, strict=True)))
            prices = sum(self._price_of(term, own, power) for term, own in choice.items())
            return float(np.log(residuals @ residuals + floor)) + prices

        def score(choice: dict[Term, float]) -> float:
            return score_of(*choice.values())

        for _ in range(2):
            for term, forms in self._forms.items():
                powers = min(({**powers, term: own} for own in forms), key=score)
        residuals = residuals_of(powers)
        misfit = _misfit(residuals, self._white(response[self._needed]) - residuals)
        total = score(powers) + misfit
        # A skewed term is logged before it is curved, as a curve would rest on its few largest values.
        for term in self._skewed if power == 0 else ():
            if powers[term] == _CURVE and 0.0 in self._forms[term]:
                logged, line = (score({**powers, term: own}) for own in (0.0, 1.0))
                powers[term] = 0.0 if logged < line else _CURVE
        return _Choice(powers, total, misfit)

    def _price_of(self, term: Term, own: float, power: float) -> float:
        """Beside the log of the response, that of a skewed term is the usual form, and wins a tie."""
        if own == power == 0 and term in self._skewed:
            return 0.0 if term in self._focus else -self.price((2.0, 0.04))
        return self.price(_OF_A_TERM[own])

    def _forms_of(self, term: Term, df: float) -> dict[float, Floats]:
        values = self._fit.sample.column(term.columns[0])
        powers = (1.0, *shapes.powers_of(self._fit, term))
        forms = {own: shapes.raised(values[self._needed], own) for own in powers}
        whites = {own: self._within(column)[:, None] for own, column in forms.items()}
        if df >= 10:
            bend = shapes.spline(values[self._needed], shapes.percentiles(self._fit, term.name)[0])
            whites[_CURVE] = np.c_[whites[1.0], self._within(forms[1.0] ** 2 if bend is None else bend)]
        return whites

    def _white(self, values: Floats) -> Floats:
        """From the rows that are needed to those that are searched."""
        return (values.T * self._roots).T if self._is_local else self._fit.whiten(values)[self._rows]

    def _within(self, values: Floats) -> Floats:
        return self._white(demeaned(self._fit, values))

    def _rest(self, values: Floats) -> Floats:
        white = self._within(values)
        return np.asarray(white - self._fixed @ (self._fixed.T @ white))


def _least_step(response: Floats) -> float:
    """That between counts, or else the least value above zero."""
    steps = np.diff(np.unique(response))
    return float(steps.min() if 10 * steps.min() >= steps[0] else steps[0])


def _capped(residuals: Floats) -> Floats:
    """So that a few gross errors do not choose the scale."""
    most = _CAP * float(np.abs(residuals).mean())
    return np.clip(residuals, -most, most)


def _spread_out(response: Floats) -> Ints | slice:
    """Enough of the cases, chosen without regard to their order."""
    step = (len(response) - 1) // _MOST_CASES + 1
    return slice(None) if step == 1 else np.argsort(response)[step // 2 :: step]


def _skewness(values: Floats) -> float:
    values = standard(values)
    return float(values**2 @ values / len(values))


def _misfit(residuals: Floats, fitted: Floats) -> float:
    """About what a spread that follows the fitted values, and a skewed distribution, would each gain."""
    sizes = np.abs(residuals) / np.abs(residuals).mean()
    along = standard(mid_ranks(fitted))
    return float(np.mean(along * sizes) ** 2 + np.log1p(_skewness(residuals) ** 2) / 8)
