"""The cases in order of time, with the gaps that decide which of them are one, two or more steps apart."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.data import Variable
from regwidget.design import Design
from regwidget.design.panel import Units, find_units, row_units
from regwidget.errors import NotApplicable, counted
from regwidget.fit import Cases, Influence
from regwidget.fit.instrumented import observed
from regwidget.measures.terms import check_column
from regwidget.numerics.periods import steps_between


@dataclass(frozen=True, eq=False)
class TimeOrder:
    order: Ints
    """Positions in the fit, by group and then by time."""
    steps: Ints
    """Ascending with `order`. From one group to the next they jump by more than `longest`."""
    longest: int
    """The greatest lag within a group."""
    units: Units | None = None
    """The groups, if there are any."""
    tied: int = 0
    """How many cases have the group and the time of the one before."""

    def where(self, values: Floats) -> TimeOrder:
        """With a gap wherever a value by case is NaN."""
        known = ~np.isnan(values[self.order])
        return self if known.all() else replace(self, order=self.order[known], steps=self.steps[known])

    def pairs(self, lag: int) -> tuple[Ints, Ints]:
        """The positions in the fit of the earlier and of the later case of each pair that far apart."""
        steps = self.steps
        if lag > self.longest or not len(steps):
            return self.order[:0], self.order[:0]
        if steps[-1] - steps[0] == len(steps) - 1:
            return self.order[:-lag], self.order[lag:]
        later = np.minimum(np.searchsorted(steps, steps + lag), len(steps) - 1)
        found = steps[later] == steps + lag
        return self.order[found], self.order[later[found]]


def row_name(design: Design) -> str:
    """What the order of the table's rows goes by among the variables."""
    return "(row)" if "row" in design.table.names else "row"


def time_name(design: Design, time: str | None = None) -> str:
    """`time`, or else the model's own time, or else the row."""
    check_column("time", time)
    if time is not None:
        return time
    if design.time is None:
        return row_name(design)
    return design.specification.time if isinstance(design.specification.time, str) else "(time)"


def times_of(cases: Cases, name: str) -> Variable:
    design = cases.design
    if name == row_name(design):
        return Variable("Row", (cases.sample.cases + 1).astype(float))
    if name == "(time)" and design.time is not None:
        return Variable("Time", cases.sample.take(design.time))
    variable = observed(cases, name)
    if variable.levels is not None:
        raise NotApplicable(
            f"{name} is text or a factor, and so has no times. Use a column of numbers or dates."
        )
    return variable


def time_order(fit: Influence, time: str | None = None) -> TimeOrder:
    """A missing or deleted case leaves a gap, except in the row order of a fit with independent errors."""
    name = time_name(fit.design, time)
    return fit.remember(("time_order", name), lambda: _time_order(fit, name))


def lag_units(fit: Influence, time: str | None = None) -> Units | None:
    """The units within which lags stay: the model's own, or those of a panel."""
    design, name = fit.design, time_name(fit.design, time)
    if name == row_name(design):
        return fit.remember(("lag_units", name), lambda: row_units(design))
    return fit.remember(("lag_units", name), lambda: find_units(design, _times(fit, name)[design.cases]))


def ties_remark(fit: Influence, time: str | None = None) -> str:
    """A sentence on cases that share a time which no units tell apart, if there are any."""
    if not (line := time_order(fit, time)).tied:
        return ""
    name = time_name(fit.design, time).strip("()")
    place = "no column tells their units apart" if line.units is None else f"also their {line.units.name}"
    return (
        f"{counted(line.tied, 'case')} repeat{'s' * (line.tied == 1)} the {name} of another, and {place}, so "
        "tied cases are taken in the order of the rows."
    )


def _times(fit: Influence, name: str) -> Floats:
    """For each row of the table, so that rows outside the fit keep their places."""
    table = fit.design.table
    if name == row_name(fit.design):
        return np.arange(len(table), dtype=float)
    if name in table.names:
        times_of(fit, name)
        return table.variable(name).values
    times = np.full(len(table), np.nan)
    for cases in (fit, fit.left_out) if len(fit.deleted) else (fit,):
        times[cases.sample.cases] = times_of(cases, name).values
    return times


def _time_order(fit: Influence, name: str) -> TimeOrder:
    design, table, units = fit.design, fit.design.table, lag_units(fit, name)
    if name == row_name(design) and fit.traits.independent and design.time is None and units is None:
        return TimeOrder(np.arange(fit.sample.size), np.arange(fit.sample.size), fit.sample.size - 1)
    times = _times(fit, name)
    groups = np.zeros(len(table)) if units is None else np.where(units.codes < 0, np.nan, units.codes)
    rows = np.flatnonzero(np.isfinite(times) & np.isfinite(groups))
    rows = rows[np.lexsort((times[rows], groups[rows]))]
    positions = np.full(len(table), -1)
    positions[fit.sample.cases] = np.arange(fit.sample.size)
    in_fit = positions[rows] >= 0
    if in_fit.sum() < 3 or np.ptp(times[rows[in_fit]]) == 0:
        raise NotApplicable(
            f"{name} does not put the cases in order: it is constant, or missing for nearly all."
        )
    within = np.diff(groups[rows]) == 0
    jumps = np.zeros(len(rows) - 1, dtype=np.intp)
    jumps[within] = 1 if name == row_name(design) else steps_between(np.diff(times[rows])[within])
    longest = int(np.bincount(np.cumsum(~within), jumps).max())
    jumps[~within] = longest + 1
    kept = rows[in_fit]
    tied = int(np.sum((np.diff(times[kept]) == 0) & (np.diff(groups[kept]) == 0)))
    return TimeOrder(positions[kept], np.r_[0, np.cumsum(jumps)][in_fit], longest, units, tied)


def need_pairs(line: TimeOrder, lag: int) -> tuple[Ints, Ints]:
    earlier, later = line.pairs(lag)
    if len(earlier) < 2:
        ending = ". Use a shorter lag." if lag > 1 else ", so there are no neighbours to compare."
        raise NotApplicable(f"Fewer than two pairs of cases are {lag:,} apart in time{ending}")
    return earlier, later
