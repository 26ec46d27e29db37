"""What a table seems to be sorted by, which by itself makes neighbouring residuals alike."""

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit

_MOST_COLUMNS = 100


def is_sorted(steps: Floats) -> bool:
    return bool((steps >= 0).all() or (steps <= 0).all())


def sorting(fit: Fit, residuals: Floats) -> str | None:
    """A clause on the response, or else on the column, sorted or in runs, that explains the most."""
    steps = np.diff(fit.sample.response)
    # A file that is sorted by the response within a few blocks goes back only where a block starts.
    if is_sorted(steps):
        return f"The rows are sorted by {fit.design.response_name}"
    if 10 * min(np.sum(steps > 0), np.sum(steps < 0)) < np.count_nonzero(steps) - 20:
        return f"The rows are largely sorted by {fit.design.response_name}"
    table, size, shares = fit.design.table, fit.sample.size, {}
    centred = residuals - residuals.mean()
    for name in list(table.names)[:_MOST_COLUMNS]:
        try:
            first = table.glimpse(name, fit.sample.cases).factorize(sort=True)[0]
            if not (is_sorted(np.diff(first)) or _in_runs(first)):
                continue
            column = table.column(name).iloc[fit.sample.cases]
            codes = column.factorize(sort=True)[0]
        except (RegwidgetError, TypeError):
            continue
        count, steps = codes.max() + 1, np.diff(codes)
        if codes.min() < 0 or count < 2:
            continue
        if _in_runs(codes):
            between = np.sum(np.bincount(codes, centred) ** 2 / np.bincount(codes)) / (centred @ centred)
            if (share := 1 - (1 - between) * (size - 1) / (size - count)) > 0.02:
                shares[f"The rows {'are sorted by' if is_sorted(steps) else 'come in runs of'} {name}"] = (
                    share
                )
        elif is_sorted(steps) and (count < size or _is_measured(fit, name, column.to_numpy())):
            shares[f"The rows are sorted by {name}"] = 1.0
    return max(shares, key=shares.__getitem__, default=None)


def _in_runs(codes: Ints) -> bool:
    """Equal values stand together, but for a few."""
    count = codes.max() + 1
    return bool(2 * count <= len(codes) and np.count_nonzero(np.diff(codes)) < 1.1 * count)


def _is_measured(fit: Fit, name: str, values: Floats) -> bool:
    """A column that only numbers or names the rows explains nothing."""
    used = any(name in term.variables for term in fit.design.terms)
    return used or (values.dtype.kind == "f" and bool((values % 1 != 0).any()))
