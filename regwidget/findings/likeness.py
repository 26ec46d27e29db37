"""How alike the residuals within the groups of a column are."""

import math
from dataclasses import dataclass
from itertools import chain

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.design.nesting import is_nested
from regwidget.findings.upsets import without_upsets
from regwidget.findings.working import Working, standard
from regwidget.fit import Absorbing
from regwidget.fit.working_model import summing
from regwidget.measures.groupings import Grouping
from regwidget.numerics.inference import TestResult

_MOST_ADJUSTED = 20_000
_CLIP = 3.0


@dataclass(frozen=True, eq=False)
class Likeness:
    """The one-way analysis of variance of the residuals."""

    grouping: Grouping
    correlation: float
    """Of two residuals in one group."""
    p_value: float
    gain: float
    """About twice the log likelihood that a random intercept adds."""
    smooth: bool
    """Groups with neighbouring values are alike, so the column measures something, and does not name it."""


@remembered
def tamed(working: Working) -> Floats:
    """The residuals in standard deviations, cut off so that a few far ones count for little."""
    fit = working.fit
    values = working.white if fit.traits.independent else without_upsets(fit, fit.pearson)
    values = values if working.spread is None and not working.rho else np.nan_to_num(working.residuals)
    return standard(np.clip(standard(values.copy()), -_CLIP, _CLIP))


def likeness(working: Working, grouping: Grouping, residuals: Floats) -> Likeness:
    absorbed = (working.fit.sample.take(factor.codes) for factor in working.fit.design.absorbed)
    if any(is_nested(codes, grouping.codes) for codes in absorbed):  # The effects fit each group's level.
        return Likeness(grouping, 0.0, 1.0, 0.0, smooth=False)
    sizes, size, means = grouping.sizes, len(residuals), grouping.means(residuals)
    between, taken = float(sizes @ means**2), 1.0
    if working.fit.traits.independent and (size < _MOST_ADJUSTED or working.fit.design.absorbed):
        # Terms that are alike within groups have taken up some of the differences between them.
        roots = 1.0 if working.roots is None else working.roots
        columns = chain((roots * column for column in working.basis.T), working.added)
        taken = sum(float(sizes @ grouping.means(column) ** 2) for column in columns)
    if isinstance(working.fit, Absorbing):
        scaled = 1 / np.sqrt(sizes[grouping.codes], dtype=np.float64)
        taken += working.fit.traces.explained(summing(grouping.codes, scaled).T)
    df = grouping.count - taken, working.df - grouping.count + taken
    within = float(residuals @ residuals) - between
    if min(df) < 0.9 or not between > 0:
        return Likeness(grouping, 0.0, 1.0, 0.0, smooth=False)
    noise = max(within, 1e-12 * between) / df[1]
    ratio, typical = between / df[0] / noise, (size - sizes @ sizes / size) / (grouping.count - 1)
    shared = max(ratio - 1, 0.0) / typical
    total = noise * df[1] + float(means**2 @ (sizes / (1 + sizes * shared)))
    gain = size * math.log((within + between) / total) - float(np.log1p(sizes * shared).sum())
    smooth = grouping.numeric and _is_smooth(grouping, means, noise, shared * noise)
    return Likeness(grouping, shared / (1 + shared), TestResult.f(ratio, *df).p_value, gain, smooth)


def _is_smooth(grouping: Grouping, means: Floats, noise: float, variance: float) -> bool:
    """By how much of the groups' variance is left in the steps from each to the next (von Neumann 1941)."""
    errors = noise / grouping.sizes
    errors = (errors[1:] + errors[:-1]) / 2
    steps = np.average(np.diff(means) ** 2 / 2 - errors, weights=(errors + variance) ** -2.0)
    if grouping.are_codes and steps > max(0.25 * noise, 0.1 * variance):
        return False  # codes that are numbered district by district
    return bool(steps < (0.2 if grouping.is_even else 0.6) * variance)
