"""Which of an exercise's cases a student's model was fitted to, however its table was made."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints, Mask, spread
from regwidget.fit import Fit
from regwidget.numerics.least_squares import factorize


@dataclass(frozen=True, eq=False)
class Match:
    rows: Ints
    """For each case of the student's fit, its case number in the exercise."""
    edited: Mask
    """The cases of which a value was changed."""
    rho: float | None = None
    """Present if the response is yₜ - ρ yₜ₋₁."""


def match(fit: Fit, original: Fit, suspects: Ints) -> Match | None:
    """Rows may be dropped, sorted and labelled afresh, and columns added or re-expressed."""
    theirs, ours = fit.design.table.frame.iloc[fit.sample.cases], original.design.table.frame
    shared = [name for name in ours.columns if name in theirs and ours[name].dtype.kind in "iuf"]
    shared = [name for name in shared if theirs[name].dtype.kind in "iuf"]
    response = response_by_row(original)
    for rows in _candidates(fit, original, shared):
        if (rows < 0).any() or len(np.unique(rows)) < len(rows):
            continue
        pairs = [(_numbers(theirs[name]), _numbers(ours[name])[rows]) for name in shared]
        sound = ~np.isin(rows, suspects)
        changes = [_changes(new, old, sound) for new, old in pairs]
        of_response = _changes(fit.sample.response, response[rows], sound)
        if of_response is None and (rho := _differenced_by(fit.sample.response, response, rows)) is not None:
            return Match(rows, np.zeros(len(rows), dtype=bool), rho)
        # With no column in common, only the response can tell whose data these are.
        if any(one is None for one in changes) or (not shared and of_response is None):
            continue
        known = [one for one in (*changes, of_response) if one is not None]
        return Match(rows, np.asarray(np.any(known, axis=0)))
    return None


def response_by_row(original: Fit) -> Floats:
    return spread(original.sample.response, original.sample.cases, len(original.design.table))


def is_monotone(new: Floats, old: Floats) -> bool:
    """`new` is a strictly rising or falling function of `old`."""
    known = np.flatnonzero(np.isfinite(new) & np.isfinite(old))
    order = known[np.argsort(old[known])]
    steps, wanted = np.sign(np.diff(new[order])), np.sign(np.diff(old[order]))
    return len(order) > 2 and (np.array_equal(steps, wanted) or np.array_equal(steps, -wanted))


def _differenced_by(new: Floats, series: Floats, rows: Ints) -> float | None:
    """ρ, if `new` is yₜ - ρ yₜ₋₁ (Cochrane and Orcutt 1949). Prais and Winsten's first case is let pass."""
    later = rows > 0
    pair = np.column_stack([series[rows[later]], series[rows[later] - 1]])
    if len(pair) < 5 or not np.isfinite(pair).all():
        return None
    solved = factorize(pair, new[later])
    now, before = solved.coefficients
    return float(-before / now) if solved.rss < 1e-12 * (new @ new) and abs(before) < 1.5 * abs(now) else None


def _candidates(fit: Fit, original: Fit, shared: list[str]) -> Iterator[Ints]:
    theirs, ours = fit.design.table, original.design.table
    if theirs.labels.nlevels == ours.labels.nlevels:
        yield ours.labels.get_indexer(theirs.labels[fit.sample.cases])
    if shared and (keys := pd.MultiIndex.from_frame(ours.frame[shared])).is_unique:
        yield keys.get_indexer(pd.MultiIndex.from_frame(theirs.frame[shared].iloc[fit.sample.cases]))
    if len(theirs) == len(ours):
        yield fit.sample.cases
    # Bare arrays with some rows left out: walk down the responses.
    remaining = iter(zip(original.sample.cases, original.sample.response, strict=True))
    yield np.array([next((case for case, y in remaining if y == value), -1) for value in fit.sample.response])


def _numbers(column: pd.Series) -> Floats:
    return column.to_numpy(dtype=float, na_value=np.nan)


def _changes(new: Floats, old: Floats, sound: Mask) -> Mask | None:
    """Where a column was edited; nowhere if it was re-expressed as a whole; None if it is another column."""
    differs = ~np.isclose(new, old, rtol=1e-6, atol=0, equal_nan=True)
    if differs.mean() <= 0.25:
        return differs
    return np.zeros(len(new), dtype=bool) if is_monotone(new[sound], old[sound]) else None
