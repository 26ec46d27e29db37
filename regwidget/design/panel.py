"""The time that a model's cases follow and, in a panel, the units that each run through it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.data import Table
from regwidget.data.times import TimeColumn, is_time_name, time_columns
from regwidget.design.design import Design, GroupingFactor
from regwidget.design.nesting import is_nested, random_factors
from regwidget.errors import RegwidgetError
from regwidget.formula import Expression

FEW_TIES = 0.1
"""The share of cases that can repeat a time in what is still one series."""
_MOST_TIMES = 8


@dataclass(frozen=True, eq=False)
class Units:
    name: str
    codes: Ints
    """For each row of the table; -1 where it is not known."""
    count: int
    """Among the model's cases."""


@dataclass(frozen=True, eq=False)
class Timing:
    """A time that was found in the table."""

    columns: tuple[TimeColumn, ...]
    """One, or several such as a year and a month."""
    units: Units | None = None
    followed: bool = True
    """The rows are in its order, within any units."""

    @property
    def name(self) -> str:
        return " and ".join(column.name or "the index" for column in self.columns)

    @property
    def argument(self) -> str | None:
        """What `time=` would take."""
        return self.columns[0].name if len(self.columns) == 1 and self.columns[0].numeric else None


def named_units(design: Design, name: str) -> Units:
    codes = _codes(design.table.column(name))
    if (unknown := codes[design.cases] < 0).any():
        raise RegwidgetError(
            f"{name} is missing for {design.table.counted(design.cases[unknown])}, so there is no series to "
            "put them in. Fill it in, or leave out those rows."
        )
    return Units(name, codes, len(np.unique(codes[design.cases])))


def own_units(design: Design) -> Units | None:
    """Those of its AR(1) errors, or else its groups."""
    if (within := design.specification.within) is not None:
        return named_units(design, within)
    return next((_units_of(design, factor) for factor in _series_factors(design)), None)


def _series_factors(design: Design) -> list[GroupingFactor]:
    """The random factors, those first whose groups are likeliest to be series.

    That is no period, such as a year. It is the finest factor by which the rows are in blocks.
    """

    def rank(factor: GroupingFactor) -> tuple[bool, bool, int]:
        count = np.count_nonzero(np.bincount(factor.codes))
        period = factor.name == design.specification.time if timed else is_time_name(factor.name)
        in_blocks = np.count_nonzero(np.diff(factor.codes)) < count
        return bool(2 * count > len(factor.codes)), period, -int(count * in_blocks)

    factors, timed = list(random_factors(design)), isinstance(design.specification.time, str)
    return sorted(factors, key=rank) if len(factors) > 1 else factors


def _units_of(design: Design, groups: GroupingFactor) -> Units:
    codes = np.full(len(design.table), -1)
    if groups.name in design.table.names:
        codes = _codes(design.table.column(groups.name))
    else:
        codes[design.cases] = groups.codes
    return Units(groups.name, codes, len(np.unique(groups.codes)))


def find_units(design: Design, times: Floats) -> Units | None:
    """What tells apart the cases that share a time. `times` are by row of the design.

    That is the model's own units, its clusters, one of its factors, or else the table's coarsest column
    within which no time comes twice. A mixed model's units lie within its groups.
    """
    own, known = own_units(design), np.isfinite(times)
    cases, moments = design.cases[known], pd.factorize(times[known])[0]
    within = np.zeros(len(cases), dtype=np.intp) if own is None else own.codes[cases]
    if design.specification.within is not None or not len(cases) or _are_distinct(within, moments):
        return own
    for factor in _series_factors(design)[1:]:
        if 2 * len(factor.labels) <= len(cases) and _are_distinct(factor.codes[known], moments):
            return _units_of(design, factor)
    table, tie = design.table, _pairs(moments) / _pairs(np.zeros_like(moments))
    for names, least in _candidates(design):
        found = []
        for name in names:
            codes = _separating(table, name, cases, moments)
            if codes is None or (own is not None and not is_nested(codes[cases], within)):
                continue
            count = int(np.count_nonzero(np.bincount(codes[cases])))
            # Small groups of any kind may have no tie by chance. This is how many ties chance would give.
            clear = _pairs(codes[cases]) * tie >= least or count * (moments.max() + 1) == len(cases)
            if clear and 2 * count <= len(cases):
                found.append(Units(name, codes, count))
        if found:
            return min(found, key=lambda units: units.count)
    return own


def are_whole(steps: Floats) -> bool:
    return not (np.abs(steps / np.maximum(np.rint(steps), 1) - 1) > 1e-9).any()


def _candidates(design: Design) -> Iterator[tuple[list[str], float]]:
    table = design.table
    yield [name for name in getattr(design.specification.vcov, "columns", ()) if name in table.names], 0.0
    # The months of one series are no units, though a year comes only once in each.
    names = [name for name in table.names if not is_time_name(name) and name not in _outcomes(design)]
    factors = {name for term in design.terms if term.categorical for name in term.variables}
    factors |= {factor.name for factor in design.absorbed}
    yield [name for name in names if name in factors], 2.0
    yield [name for name in names if name not in factors], 5.0


def _outcomes(design: Design) -> set[str]:
    name, names = design.response_name, design.table.names
    try:
        return {name} if name in names else set(Expression.parse(name).variables(names))
    except RegwidgetError:
        return set()


def _separating(table: Table, name: str, cases: Ints, moments: Ints) -> Ints | None:
    """The column's codes, if it holds labels and no two cases share both a label and a time."""
    try:
        first = table.glimpse(name, cases)
        if first.dtype.kind == "M" or (first.dtype.kind == "f" and (first % 1 != 0).any()):
            return None
        if not _are_distinct(_codes(first), moments[: len(first)]):
            return None
        codes = _codes(table.column(name))
    except RegwidgetError:
        return None
    return codes if codes[cases].min() >= 0 and _are_distinct(codes[cases], moments) else None


def _codes(column: pd.Series) -> Ints:
    try:
        return np.asarray(column.factorize(sort=True)[0])
    except TypeError:
        return np.asarray(column.astype(str).factorize(sort=True)[0])


def _are_distinct(codes: Ints, moments: Ints) -> bool:
    keys = np.sort(codes.astype(np.int64) * (moments.max() + 1) + moments)
    return bool(np.diff(keys).all())


def _pairs(codes: Ints) -> float:
    counts = np.bincount(codes).astype(float)
    return float(counts @ (counts - 1)) / 2


_timings: WeakKeyDictionary[Design, Timing | None] = WeakKeyDictionary()


def table_timing(design: Design) -> Timing | None:
    """A time that the rows follow, as one series or within units; failing that, one that they could."""
    if design not in _timings:
        found = list(_timings_of(design))
        _timings[design] = next((one for one in found if one.followed), found[0] if found else None)
    return _timings[design]


def row_units(design: Design) -> Units | None:
    """The units within which the order of the rows is taken."""
    timing = table_timing(design)
    return timing.units if timing is not None and timing.followed else own_units(design)


def unfollowed_time(design: Design) -> Timing | None:
    """A time that the order of the rows goes against, even if it is irregular or has ties."""
    if (timing := table_timing(design)) is not None:
        return None if timing.followed else timing
    columns = [one for one in time_columns(design.table, design.cases) if one.name not in _outcomes(design)]
    columns = [one for one in columns if _is_calendar(one) and not one.in_units]
    steps = [np.diff(column.values) for column in columns]
    if not columns or any((step >= 0).all() or (step <= 0).all() for step in steps):
        return None
    finest = max(columns, key=lambda column: len(np.unique(column.values)))
    # A year alone does not order the months within it.
    orders = len(np.unique(finest.values)) >= (1 - FEW_TIES) * len(finest.values)
    return Timing((replace(finest, numeric=finest.numeric and orders),), followed=False)


def _timings_of(design: Design) -> Iterator[Timing]:
    outcomes, own = _outcomes(design), own_units(design)
    columns = [one for one in time_columns(design.table, design.cases) if one.name not in outcomes]
    columns = sorted(columns, key=lambda column: (column.in_units, not column.numeric))[:_MOST_TIMES]
    if own is None and (series := _series([one for one in columns if not one.in_units])) is not None:
        yield series
        return
    for column in columns:
        if (units := find_units(design, column.values)) is None:
            if not column.in_units and _is_regular(np.sort(column.values)):
                yield Timing((column,), followed=False)
            continue
        codes = units.codes[design.cases]
        if _are_distinct(codes, pd.factorize(column.values)[0]):
            order = np.argsort(codes, kind="stable")
            steps = np.diff(column.values[order])[np.diff(codes[order]) == 0]
            # People in a family are listed from the oldest, so ages that fall are no time.
            followed = (steps > 0).all() or ((steps < 0).all() and not column.in_units)
            yield Timing((column,), units, bool(followed))


def _series(columns: list[TimeColumn]) -> Timing | None:
    """Columns that the rows are sorted by, one within the other, until nearly every row has its own time."""
    for sign in (1, -1):
        timing, tied = Timing(()), np.True_
        steps = [(column, sign * np.diff(column.values)) for column in columns]
        while rising := [
            (int(np.sum(tied & (step > 0))), place)
            for place, (_, step) in enumerate(steps)
            if (tied & (step > 0)).any() and not (tied & (step < 0)).any()
        ]:
            column, step = steps[max(rising, key=lambda pair: pair[0])[1]]
            timing, tied = replace(timing, columns=(*timing.columns, column)), tied & (step == 0)
        if timing.columns and tied.mean() <= FEW_TIES:
            first = timing.columns[0]
            # A table that is sorted by a duration, such as a survival time, has uneven steps.
            if len(timing.columns) > 1 or _is_calendar(first) or _is_regular(sign * first.values):
                return timing
    return None


def _is_calendar(column: TimeColumn) -> bool:
    return column.dates or 1600 < column.values.min() < column.values.max() < 2100


def _is_regular(ascending: Floats) -> bool:
    """No time comes twice, and most are one step apart."""
    steps = np.diff(ascending)
    return bool(steps.min() > 0 and np.mean(steps < 1.15 * steps.min()) >= 0.6)
