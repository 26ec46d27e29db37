"""Groupings whose residuals go together, and what that does to the standard errors."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from regwidget.arrays import Floats
from regwidget.findings.finding import STRONG, WEAK, adjusted
from regwidget.findings.likeness import Likeness, likeness, tamed
from regwidget.findings.shapes import curvable
from regwidget.findings.working import Working, mid_ranks, standard
from regwidget.fit.instrumented import is_endogenous
from regwidget.measures.groupings import ENOUGH, MANY, Grouping, absorbed_variables
from regwidget.numerics.inference import TestResult
from regwidget.scene.formatting import format_number

LARGE, LARGE_BY_DESIGN = 1.5, 1.15
"""The least factor on a standard error that matters. Groups of one size are taken to come by design."""
_LARGE_OF_MANY = 1.25
_MOST_SLOPES = 6
_MOST_EXAMINED = 5
ALIKE = 0.2
_SAME = 0.98


@dataclass(frozen=True, eq=False)
class Clusters:
    grouping: Grouping
    p_value: float
    evidence: str
    factor: float
    """By which a standard error would be multiplied."""
    large: bool
    smooth: bool = False
    """The column may measure something, such as the season."""
    caveat: str = ""
    """Why its size cannot be judged."""

    @property
    def is_clear(self) -> bool:
        """Groups that come by design are expected to differ, so less evidence will do for them."""
        level = STRONG / 10 if not self.grouping.is_even else STRONG if self.grouping.numeric else WEAK
        return self.large and not self.caveat and self.p_value < level

    @property
    def doubt(self) -> str:
        """Why it is not clear."""
        usual = "That could be chance." if self.large else "Its effect on the standard errors is not large."
        return self.caveat or usual


def sharing_levels(working: Working, candidates: list[Grouping], residuals: Floats) -> Iterator[Clusters]:
    """Groups whose residuals are high or low together, the best account first."""
    found = [likeness(working, one, residuals) for one in candidates]
    found = [one for one in found if len(candidates) * one.p_value < WEAK and names_units(working, one)]
    found.sort(key=_preference)
    for one in found[:_MOST_EXAMINED]:
        grouping, p_value = one.grouping, len(candidates) * one.p_value
        evidence = (
            f"Cases with the same {grouping.name} are alike: in its {grouping.count:,} groups, residuals "
            f"have a correlation of {format_number(one.correlation, 2)} ({adjusted(p_value)})."
        )
        factor = _largest(working, _design_effects(working, grouping, one.correlation))[0]
        alike = grouping.is_even and one.correlation >= ALIKE
        large = alike if grouping.count < ENOUGH else alike or factor >= least_factor(grouping)
        if large and not grouping.is_even:
            large = clustered_factor(working, grouping)[0] >= LARGE_BY_DESIGN
        yield Clusters(grouping, p_value, evidence, factor, large, one.smooth and grouping.count < MANY)


def sharing_slopes(working: Working, candidates: list[Grouping]) -> Iterator[Clusters]:
    """Where the model gives each group its own level, their residuals can still rise or fall together."""
    fit, residuals = working.fit, tamed(working)
    for grouping in (one for one in candidates if one.modelled and one.count >= ENOUGH):
        names = dict.fromkeys(name for term in fit.design.terms for name in term.variables)
        names |= dict.fromkeys(absorbed_variables(fit))
        variables = (fit.design.table.variable(name) for name in names if name != grouping.name)
        numbers = (one for one in variables if one.levels is None and not is_endogenous(fit, one.name))
        tests = {
            one.name: _slope_test(working, grouping, one.values[fit.sample.cases], residuals)
            for one in islice(numbers, _MOST_SLOPES)
        }
        name = min(tests, key=tests.__getitem__, default="")
        if not tests or (p_value := len(tests) * len(candidates) * tests[name]) >= STRONG:
            continue
        evidence = (
            f"Each {grouping.name} has its own level in the model, but its residuals also rise or fall "
            f"together with {name} ({adjusted(p_value)})."
        )
        factor = clustered_factor(working, grouping)[0]
        yield Clusters(grouping, p_value, evidence, factor, factor >= least_factor(grouping))


def least_factor(grouping: Grouping) -> float:
    return LARGE_BY_DESIGN if grouping.is_even else _LARGE_OF_MANY if grouping.count >= MANY else LARGE


def _preference(one: Likeness) -> tuple[bool, float, bool, bool]:
    """By the likelihood, with more weight for columns that look like names."""
    grouping = one.grouping
    weight = 2 if grouping.is_even and grouping.count >= ENOUGH else 1 if grouping.numeric else 1.5
    return one.smooth, -round(weight * one.gain, 6), grouping.numeric, not grouping.whole


def names_units(working: Working, one: Likeness) -> bool:
    """A number whose groups differ in size, and that goes with the model's variables, is a measurement."""
    grouping, fit = one.grouping, working.fit
    if not grouping.numeric:
        return True
    order = standard(np.arange(grouping.count, dtype=float))
    columns = [fit.variable(term.name).values for term in curvable(fit)]
    means = (grouping.means(values) for values in (fit.sample.response, *columns))
    trends = [abs(order @ standard(mid_ranks(values))) / grouping.count for values in means]
    if grouping.is_balanced:
        fixed = (np.abs(grouping.within(standard(values))).max() < 1e-6 for values in columns)
        same = any(trend > _SAME and own for trend, own in zip(trends[1:], fixed, strict=True))
        return not same and (grouping.count >= ENOUGH or not one.smooth)
    if max(trends[1:], default=0.0) > _SAME:
        return False
    heaped = not grouping.serial and np.median(grouping.sizes) == 1  # as an amount is, at round values
    if (grouping.count >= ENOUGH and grouping.is_even) or (grouping.are_codes and not heaped):
        return not one.smooth
    return not one.smooth and bool(max(trends) < max(0.3, min(2.5 / math.sqrt(grouping.count), 0.8)))


def _design_effects(working: Working, grouping: Grouping, correlation: float) -> dict[int, float]:
    """What equal correlations within groups do to each coefficient's variance (Moulton 1986)."""
    return {
        column: 1 + correlation * (_between(grouping, pull) / float(pull @ pull) - 1)
        for column, pull in working.pulls()
    }


def clustered_factor(working: Working, grouping: Grouping) -> tuple[float, str]:
    """The largest ratio of a clustered standard error to the model's own, and its coefficient."""
    fit, count = working.fit, grouping.count
    dispersion = working.rss / working.df if fit.traits.estimated_dispersion else fit.dispersion
    scale = count / (count - 1) * (fit.sample.size - 1) / working.df / dispersion
    effects = {
        column: scale * _between(grouping, pull * working.white) / float(pull @ pull)
        for column, pull in working.pulls()
    }
    return _largest(working, effects)


def _between(grouping: Grouping, values: Floats) -> float:
    return float(np.sum(np.bincount(grouping.codes, values) ** 2))


def _largest(working: Working, effects: dict[int, float]) -> tuple[float, str]:
    column = max(effects, key=lambda column: round(effects[column], 9), default=0)
    return math.sqrt(max(effects.get(column, 1.0), 1e-4)), working.fit.design.names[column]


def _slope_test(working: Working, grouping: Grouping, values: Floats, residuals: Floats) -> float:
    """Each group's slope is set against its own residuals, so that unequal spreads do not pass for it."""
    products = grouping.within(standard(values.copy())) * residuals
    squares = np.bincount(grouping.codes, squared := products * products)
    if (used := squares > 1e-12 * squares.mean()).sum() < ENOUGH / 2:
        return 1.0
    ratios = np.bincount(grouping.codes, products)[used] ** 2 / squares[used]
    variance = 2 * float(np.sum(1 - np.bincount(grouping.codes, squared**2)[used] / squares[used] ** 2))
    expected = used.sum() * (len(values) - 1) / working.df
    scale = max(variance, 1.0) / (2 * used.sum())
    return TestResult.chi_square(ratios.sum() / expected * used.sum() / scale, used.sum() / scale).p_value
