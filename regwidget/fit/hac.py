"""Newey and West's (1987) errors in the model's own time, and within the units of a panel."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design.panel import named_units
from regwidget.errors import NotApplicable, counted
from regwidget.fit.capabilities import Scores
from regwidget.fit.fit import Fit
from regwidget.fit.sandwich import NeweyWest, independent_scores, root_of
from regwidget.fit.working_model import summing
from regwidget.numerics.periods import steps_between


class _Periods(NamedTuple):
    codes: Ints
    """For each case, the position of its unit and time among `steps`."""
    steps: Ints
    """Ascending. From one unit to the next they jump by more than `lags`."""
    lags: int
    longest: int
    """The times in the longest series."""


@dataclass(frozen=True, eq=False)
class HAC(NeweyWest):
    """All is read from the cases in the fit, so that a deletion equals a fresh fit."""

    within: str | None = None
    """The column whose values each have a series."""

    @property
    def lags(self) -> int | None:
        """None to go by the length of the series."""
        return self.settings.get("maxlags")

    @property
    def description(self) -> str:
        lags = "" if self.lags is None else f" with {counted(self.lags, 'lag')}"
        return f"HAC errors{lags}" + (f" within each {self.within}" if self.within else "")

    def periods(self, fit: Fit) -> _Periods:
        return fit.remember(("periods", self), lambda: self._periods(fit))

    def _periods(self, fit: Fit) -> _Periods:
        design, sample = fit.design, fit.sample
        units = np.zeros(sample.size, dtype=np.intp)
        if self.within is not None:
            units = np.unique(named_units(design, self.within).codes[sample.cases], return_inverse=True)[1]
        if design.time is None:
            order, steps = np.argsort(units, kind="stable"), np.empty(sample.size, dtype=np.intp)
            steps[order] = np.arange(sample.size) - np.searchsorted(units[order], units[order])
        else:
            times, places = np.unique(sample.take(design.time), return_inverse=True)
            steps = np.r_[0, np.cumsum(steps_between(np.diff(times)))][places]
        span = int(steps.max()) + 1
        pairs, codes = np.unique(units * span + steps, return_inverse=True)
        length = int(np.bincount(pairs // span).max())
        lags = int(4 * (length / 100) ** (2 / 9)) if self.lags is None else self.lags
        if lags >= span or length < 2:
            way_out = "Use fewer lags." if length > 1 else "Use remedy.robust_errors()."
            raise NotApplicable(
                f"The longest series has {counted(length, 'time')}, which is too few for HAC errors with "
                f"{counted(lags, 'lag')}. {way_out}"
            )
        return _Periods(codes, pairs + pairs // span * lags, lags, length)

    def covariance_root(self, fit: Scores) -> Floats:
        codes, steps, lags, _ = self.periods(fit)
        totals = summing(codes) @ independent_scores(fit)
        earlier = totals / 2
        for back in range(1, min(lags + 1, len(steps))):
            weights = np.maximum(1 - (steps[back:] - steps[:-back]) / (lags + 1), 0.0)
            earlier[back:] += weights[:, None] * totals[:-back]
        half = totals.T @ earlier
        return root_of(fit, half + half.T)

    def degrees_of_freedom(self, fit: Scores) -> float:
        """Cases that share a time count as one, as those of a cluster do."""
        if not fit.traits.estimated_dispersion:
            return np.inf
        return min(fit.df_residual, len(self.periods(fit).steps) - 1.0)

    def notices(self, fit: Fit, *, quick: bool) -> tuple[str, ...]:
        try:
            periods = self.periods(fit)
        except NotApplicable:
            return ()  # The coefficients' table gives that refusal.
        found = []
        if self.lags is None:
            found.append(f"The HAC errors use {counted(periods.lags, 'lag')}, by the length of the series.")
        if len(periods.steps) < fit.sample.size:
            found.append(
                "Some cases share a time, and the HAC errors allow for any correlation among those "
                "(Driscoll and Kraay 1998)."
            )
        return tuple(found)
