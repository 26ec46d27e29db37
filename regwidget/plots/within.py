"""Variables less what the absorbed effects fit of them, for plots that would mix the groups otherwise."""

from collections.abc import Callable

import numpy as np

from regwidget.arrays import Floats
from regwidget.data import Variable
from regwidget.fit import Absorbing, Cases, Influence, require
from regwidget.plots.scatter import Place

Values = Callable[[Cases], Floats]


def varies_within(fit: Influence, variable: Variable) -> bool:
    """The fit has absorbed effects, and this is a number of which they leave something."""
    if not isinstance(fit, Absorbing) or variable.levels is not None:
        return False
    return bool(fit.demean(np.nan_to_num(variable.values, posinf=0.0, neginf=0.0)).any())


def within_title(fit: Influence, name: str) -> str:
    return f"{name} | {', '.join(factor.name for factor in fit.design.absorbed)}"


def within_place(fit: Influence, place: Place) -> Place:
    x, y = (
        within_groups(fit, lambda cases: place(cases)[0]),
        within_groups(fit, lambda cases: place(cases)[1]),
    )
    return lambda cases: (x(cases), y(cases))


def within_groups(fit: Influence, values: Values) -> Values:
    """For the fit's cases and for those left out. The effects are fitted to the former's known values."""
    absorbing, by_row = require(fit, Absorbing), np.empty(len(fit.design.cases))
    by_row[slice(None) if fit.sample.rows is None else fit.sample.rows] = values(fit)
    if len(fit.deleted):
        by_row[fit.deleted] = values(fit.left_out)
    missing, within = ~np.isfinite(by_row), absorbing.within
    within = within.without(np.flatnonzero(missing & (within.weights > 0)))
    demeaned = within.demean(np.where(missing, 0.0, by_row))
    demeaned[missing | ~within.estimable()] = np.nan
    return lambda cases: cases.sample.take(demeaned)
