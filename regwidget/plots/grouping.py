"""Any variable as a few groups, to colour by."""

import numpy as np

from regwidget.data import Variable
from regwidget.scene.formatting import format_number

COLOURS = 8


def as_groups(variable: Variable) -> Variable:
    """A factor's levels, the rarest pooled if there are too many; a number's few values, or else its
    quartiles.
    """
    known = np.isfinite(variable.values)
    values = variable.values[known]
    codes = np.full(len(known), np.nan)
    if variable.levels is not None:
        if len(variable.levels) <= COLOURS:
            return variable
        counts = np.bincount(values.astype(np.intp), minlength=len(variable.levels))
        common = np.sort(np.argsort(-counts, kind="stable")[: COLOURS - 1])
        places = np.full(len(counts), COLOURS - 1)
        places[common] = np.arange(COLOURS - 1)
        codes[known] = places[values.astype(np.intp)]
        return Variable(variable.name, codes, (*(variable.levels[code] for code in common), "all others"))

    def show(value: float) -> str:
        if variable.dates:
            return str(np.datetime64(int(np.floor(value)), "D"))
        return f"{value:.0f}" if value.is_integer() else format_number(value, 4)

    distinct = np.unique(values)
    if len(distinct) <= COLOURS:
        codes[known] = np.searchsorted(distinct, values)
        return Variable(variable.name, codes, tuple(map(show, distinct)))
    cuts = np.unique(np.quantile(values, [0.25, 0.5, 0.75], method="lower"))
    cuts = cuts[cuts < distinct[-1]]
    codes[known] = np.searchsorted(cuts, values)
    lows, highs = [distinct[0], *distinct[np.searchsorted(distinct, cuts) + 1]], [*cuts, distinct[-1]]
    ranges = zip(lows, highs, strict=True)
    names = (show(low) if low == high else f"{show(low)} to {show(high)}" for low, high in ranges)
    return Variable(variable.name, codes, tuple(names))
