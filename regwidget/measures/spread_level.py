"""How spread grows with level, and the power that would stop it (Tukey 1977; Fox 2016, section 12.2)."""

import math
from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats, Mask
from regwidget.caching import remembered
from regwidget.errors import NotApplicable
from regwidget.fit import MeanModel
from regwidget.fit.instrumented import exogenous_fitted
from regwidget.measures.innovations import innovations, is_constant
from regwidget.measures.terms import need_normal_errors
from regwidget.numerics.m_estimation import huber_line

_LADDER = (1.0, 0.0, -1.0, 0.5, 1 / 3, -0.5, 2.0, -2.0)


@dataclass(frozen=True, eq=False)
class SpreadLevel:
    """The Huber line of log |residual| on log level."""

    levels: Floats
    spreads: Floats
    used: Mask
    """The cases that have both logarithms."""
    intercept: float
    slope: float
    std_error: float
    """Roughly, of the slope: the log of a normal error's size has standard deviation π / √8."""

    @property
    def power(self) -> float:
        return 1 - self.slope

    @property
    def rounded(self) -> float:
        """The nearest usual power; 1 if the slope is not clear of zero, or the power is off the ladder."""
        if abs(self.slope) < 2 * self.std_error or abs(self.power) > 2.5:
            return 1.0
        return min(_LADDER, key=lambda power: abs(power - self.power))


@remembered
def spread_level_line(fit: MeanModel, name: str, kind: str) -> SpreadLevel:
    need_normal_errors(fit, "The spread-level plot")
    variable, spreads = fit.variable(name), np.abs(innovations(fit, kind))
    if variable.levels is not None or variable.dates:
        raise NotApplicable(
            f"{name} has no logarithm, as it is a factor or a date. Use plot.scale_location()."
        )
    levels = exogenous_fitted(fit) if name == fit.fitted_name else variable.values
    # The logarithm of a zero that rounding has disturbed would be a wild point.
    used = (levels > 0) & (spreads > 1e-12 * np.nanmedian(spreads))
    if used.sum() < 3 or is_constant(levels[used]):
        what = "fitted values" if name == fit.fitted_name else f"values of {name}"
        raise NotApplicable(
            f"This needs at least 3 positive {what}, not all equal. Use plot.scale_location()."
        )
    x = np.log(levels[used])
    error = math.pi / math.sqrt(8 * len(x) * x.var())
    return SpreadLevel(levels, spreads, used, *huber_line(x, np.log(spreads[used])), error)
