"""Which case comes before which, and how their errors' correlation falls with the time between them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.design.panel import are_whole, named_units
from regwidget.errors import RegwidgetError

SERIAL = {"ar1": "AR(1)", "car1": "continuous AR(1)"}


@dataclass(frozen=True, eq=False)
class Lags:
    """`time`, `series` and `everyone` are by row of the design; the rest is by case in the fit."""

    time: Floats
    series: Ints
    everyone: Ints
    """The design's rows by series, then by time."""
    order: Ints
    previous: Ints
    """The first case of a series has itself."""
    gaps: Floats
    """The time since the previous case; infinite for the first of a series."""

    @classmethod
    def of(cls, design: Design, time: Floats, rows: Ints | None, correlation: str | None = None) -> Lags:
        series = _series(design)
        everyone = np.lexsort((time, series))
        _check(design, time, series, everyone, correlation)
        kept = np.arange(len(time)) if rows is None else rows
        place = np.full(len(time), -1)
        place[kept] = np.arange(len(kept))
        order = place[everyone][place[everyone] >= 0]
        later, earlier = order[1:], order[:-1]
        linked = series[kept[later]] == series[kept[earlier]]
        later, earlier = later[linked], earlier[linked]
        previous, gaps = np.arange(len(kept)), np.full(len(kept), np.inf)
        previous[later], gaps[later] = earlier, time[kept[later]] - time[kept[earlier]]
        if not len(later):
            raise RegwidgetError(
                "No case has another before it, so the correlation of the errors cannot be estimated. "
                "Leave out correlation=."
            )
        return cls(time, series, everyone, order, previous, gaps)

    def neighbours(self, deleted: Ints) -> list[tuple[Ints, Floats]]:
        """For each deleted row, the nearest case before it, then after it, with the time between."""
        kept = np.ones(len(self.time), dtype=bool)
        kept[deleted] = False
        found = []
        for rows in (self.everyone, self.everyone[::-1]):
            nearest = np.empty(len(rows), dtype=np.intp)
            nearest[rows] = rows[np.maximum.accumulate(np.where(kept[rows], np.arange(len(rows)), 0))]
            near = nearest[deleted]
            linked = kept[near] & (self.series[near] == self.series[deleted])
            found.append((near, np.where(linked, np.abs(self.time[near] - self.time[deleted]), np.inf)))
        return found


def places(design: Design, units: Ints) -> Floats:
    """Each row's place among the table's rows of its unit, so that a row that is not a case leaves a gap."""
    return np.asarray(pd.Series(units).groupby(units).cumcount(), dtype=np.float64)[design.cases]


def _series(design: Design) -> Ints:
    groups, within = design.groups, design.specification.within
    if within is None:
        return np.zeros(len(design.cases), dtype=np.intp) if groups is None else groups.codes
    units = named_units(design, within).codes[design.cases]
    # A bootstrap draws a group more than once, and each copy has series of its own.
    return units if groups is None else groups.codes * (units.max() + 1) + units


def _check(design: Design, time: Floats, series: Ints, order: Ints, correlation: str | None) -> None:
    linked = series[order[1:]] == series[order[:-1]]
    gaps = np.diff(time[order])
    if len(tied := np.flatnonzero(linked & (gaps == 0))):
        pair = design.table.listed(design.cases[order[tied[0] : tied[0] + 2]])
        unit = design.specification.within or (design.groups and design.groups.name)
        way_out = (
            f"Each case of a {unit} needs a time of its own."
            if unit
            else "If there are several series, name their groups in the formula, as in + (1 | site), or "
            "in remedy.autoregressive(within=...)."
        )
        raise RegwidgetError(
            f"Cases {pair} have the same time, {time[order[tied[0]]]:.10g}, so their errors would be "
            f"identical. {way_out}"
        )
    if correlation == "ar1" and not are_whole(gaps[linked]):
        raise RegwidgetError(
            "correlation='ar1' needs times that are whole numbers apart. For other times use "
            "correlation='car1'."
        )


@dataclass(frozen=True)
class Decay:
    """Errors t apart have the correlation ρᵗ. The optimizer sees a number x, free of time's unit.

    For `ar1`, whose ρ may be negative, the correlation at one `unit` is tanh x. For `car1` it is
    exp(-exp(-x)).
    """

    continuous: bool
    unit: float

    @classmethod
    def of(cls, name: str | None, lags: Lags) -> Decay:
        gaps = lags.gaps[np.isfinite(lags.gaps)]
        return cls(name == "car1", float(np.median(gaps) if name == "car1" else gaps.min()))

    def _log(self, x: float) -> float:
        """log |ρ|."""
        if self.continuous:
            return -float(np.exp(-x)) / self.unit
        return float(np.log1p(-2 / (np.exp(2 * abs(x)) + 1))) / self.unit if abs(x) > 1e-15 else -np.inf

    def rho(self, x: float) -> float:
        return float(np.exp(self._log(x))) * (1 if self.continuous or x >= 0 else -1)

    def over(self, x: float, gaps: Floats) -> tuple[Floats, Floats]:
        """φ = ρᵗ for each gap t, and 1 - φ²."""
        logs = self._log(x) * gaps
        carried = np.exp(logs)
        if x < 0 and not self.continuous:
            carried[np.rint(np.where(np.isfinite(gaps), gaps, 0)) % 2 == 1] *= -1
        return carried, -np.expm1(2 * logs)

    def grid(self, gaps: Floats) -> Floats:
        """Starting values, from next to no correlation at the shortest gap to a high one at the usual gap."""
        gaps = gaps[np.isfinite(gaps)]
        if self.continuous:
            return np.arange(np.log(gaps.min() / self.unit / 4), 4.5, 0.8)
        positive = np.arange(0.15, 3 + np.log(np.median(gaps) / self.unit) / 2, 0.45)
        # With even gaps alone the sign of ρ cannot be known.
        return np.r_[positive, -positive] if (np.rint(gaps) % 2 == 1).any() else positive

    def nearest(self, x: float, gaps: Floats) -> float:
        """The size of the correlation of the two closest cases."""
        return float(np.exp(self._log(x) * gaps.min()))

    def settled(self, x: float, gaps: Floats) -> float:
        """x, put on the boundary if it has run off towards it."""
        if self.continuous:
            return -100.0 if self.nearest(x, gaps) < 1e-4 else x
        return x if x >= 0 or (np.rint(gaps[np.isfinite(gaps)]) % 2 == 1).any() else -x

    def alerts(self, x: float, gaps: Floats) -> tuple[str, ...]:
        if self.continuous and self.nearest(x, gaps) == 0:
            return (
                "rho is estimated as 0, the least that correlation='car1' allows: the errors show no "
                "positive correlation over time.",
            )
        span = gaps[np.isfinite(gaps)].sum(keepdims=True)
        if self.over(x, span)[1][0] < 1e-4:
            return (
                "rho is at its limit, where the errors no longer settle about a mean, so the standard errors "
                "cannot be trusted. Model the differences between successive cases, or bring more cases.",
            )
        return ()
