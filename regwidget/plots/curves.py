"""Lines that show what a model says."""

import numpy as np

from regwidget.arrays import Floats
from regwidget.data import Variable
from regwidget.errors import NotApplicable
from regwidget.fit import Fit
from regwidget.measures.predictors import coded, predictor
from regwidget.plots.scatter import straight
from regwidget.scene import Line, Segments
from regwidget.scene.roles import Role

_VERTICES = 200


def joined(x: Floats, y: Floats) -> Line:
    """The curve through cases whose y is a function of x: through enough of them to follow it."""
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if len(known) > 2 * _VERTICES and np.ptp(along := x[known]) > 0:
        # One case from each step along the axis, both ends, and some more where the cases are dense.
        steps = np.full(_VERTICES + 1, known[0])
        steps[((along - along.min()) / np.ptp(along) * _VERTICES).astype(np.intp)] = known
        known = np.r_[steps, known[[along.argmin(), along.argmax()]], known[:: len(known) // _VERTICES]]
    at, first = np.unique(x[known], return_index=True)
    return Line("fit", at, y[known[first]])


def on_grid(fit: Fit, name: str, x: Floats) -> tuple[Floats, Floats] | None:
    """Even steps over the range of a predictor, and their rows of the model matrix, if the formula allows."""
    grid = np.linspace(np.nanmin(x), np.nanmax(x), _VERTICES)
    try:
        if predictor(fit, name).examples is not None:
            return None
        return grid, coded(fit, {name: grid}, len(grid))
    except NotApplicable:
        return None


def least_squares_line(x: Floats, y: Floats, weights: Floats) -> Line:
    known = np.isfinite(x) & np.isfinite(y)
    x, y, weights = x[known], y[known], weights[known]
    if not weights.sum() > 0:
        return Line("fit", np.empty(0), np.empty(0))
    across, middle = np.average(x, weights=weights), np.average(y, weights=weights)
    pull = weights * (x - across)
    line = straight(x - across, middle, float(pull @ (y - middle) / (pull @ (x - across))))
    return Line("fit", line.x + across, line.y)


def level_means(fit: Fit, factor: Variable, y: Floats, role: Role, width: float = 0.6) -> Segments:
    """A bar at the weighted mean of y in each level."""
    known = np.isfinite(factor.values)
    counts = fit.sample.repeats
    codes, weights = factor.values[known].astype(np.intp), (counts * fit.sample.weights)[known]
    totals = np.bincount(codes, weights)
    at = np.flatnonzero(totals)
    means = np.bincount(codes, weights * y[known])[at] / totals[at]
    middle = at.astype(np.float64)
    return Segments(role, middle - width / 2, means, middle + width / 2, means)
