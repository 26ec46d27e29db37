"""The marks of a plot of cases: points, hollow marks for excluded cases, labels, smooths and boxes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints, Mask
from regwidget.data import Variable
from regwidget.fit import Cases, Fit, Influence
from regwidget.numerics.loess import loess
from regwidget.plots.options import PlotOptions
from regwidget.scene import Axis, Line, Mark, Points, Rectangles, Segments, Text
from regwidget.scene.roles import Role

_GAPLESS = 20_000
"""Past this many cases, a smooth is not searched for gaps."""

Place = Callable[[Any], tuple[Floats, Floats]]
"""The coordinates of some `Cases`. It is called with the fit, and with the cases left out of it."""


def scatter(
    fit: Influence,
    options: PlotOptions,
    place: Place,
    *,
    extreme: str | Floats = "y",
    size: Floats | None = None,
    excluded: bool = True,
) -> tuple[Mark, ...]:
    """The cases, with labels on the most extreme.

    `extreme` is this plot's own rule: `x`, `y`, `xy` (the extremes of each), `mahalanobis`, or a score for
    each case. `excluded=False` is for plots, such as a Q-Q plot, in which a case outside the fit has no
    place.
    """
    x, y = place(fit)
    colours = None
    if (groups := options.groups(fit)) is not None:
        colours = np.nan_to_num(fit.sample.take(groups.values), nan=-1).astype(np.intp)
    marks: list[Mark] = [Points("cases", x, y, fit.sample.cases, size=size, group=colours)]
    if options.dashed:
        return tuple(marks)
    if excluded and len(fit.deleted):
        left_out = fit.left_out
        marks.append(Points("excluded", *place(left_out), left_out.sample.cases))
    named = most_extreme(x, y, extreme if options.label_by == "auto" else options.label_by, options.label)
    return (*marks, labels_at(fit, x, y, named)) if len(named) else tuple(marks)


def labels_at(fit: Fit, x: Floats, y: Floats, named: Ints) -> Text:
    cases = fit.sample.cases[named]
    return Text("label", x[named], y[named], tuple(fit.design.table.texts(cases)), cases)


def against(name: str, y: Callable[[Cases], Floats]) -> Place:
    """Values by case against a variable."""
    return lambda cases: (spread_out(cases.variable(name), cases.sample.cases), y(cases))


def summarized(
    fit: Fit,
    options: PlotOptions,
    points: tuple[Mark, ...],
    variable: Variable,
    y: Floats,
    *,
    robust: bool = True,
) -> tuple[Mark, ...]:
    """The points over a factor's boxplots, or under a number's smooths."""
    if variable.levels is not None:
        return *boxes(variable, y), *points
    return *points, *smooths(fit, options, variable.values, y, robust=robust)


def most_extreme(x: Floats, y: Floats, rule: str | Floats, count: int) -> Ints:
    """Positions of the `count` points farthest from the mean, or with the highest score."""
    shown = np.isfinite(x) & np.isfinite(y)
    if count == 0 or not shown.any():
        return np.empty(0, dtype=np.intp)
    if isinstance(rule, str) and rule == "xy":
        return np.union1d(most_extreme(x, y, "x", count), most_extreme(x, y, "y", count))
    if not isinstance(rule, str):
        scores = np.where(shown, rule, np.nan)
    elif rule == "mahalanobis":
        centred = np.array([x[shown] - x[shown].mean(), y[shown] - y[shown].mean()])
        centred /= np.maximum(np.abs(centred).max(axis=1, keepdims=True), np.finfo(float).tiny)
        scores = np.full(len(x), np.nan)
        scores[shown] = np.einsum("ij,ij->j", centred, np.linalg.pinv(centred @ centred.T) @ centred)
    else:
        values = x if rule == "x" else y
        scores = np.abs(values - values.mean(where=shown))
    scores[~shown | np.isnan(scores)] = -np.inf
    top = np.argpartition(scores, -count)[-count:] if count < len(scores) else np.arange(len(scores))
    top = top[np.argsort(-scores[top], kind="stable")]
    # A perfect fit has no extreme cases, only ties.
    return np.asarray(top[(scores[top] > -np.inf) & (scores[top] != 0)])


def smooths(
    fit: Fit, options: PlotOptions, x: Floats, y: Floats, *, robust: bool = True, role: Role = "smooth"
) -> tuple[Mark, ...]:
    """A loess line, or one for each colour.

    It is never robust for a discrete response, whose rare value it would drop.
    """
    robust = robust and not fit.traits.discrete
    counts = fit.sample.frequencies
    lines = []
    for group, members in each_colour(fit, options):
        weights = None if counts is None else counts[members]
        span = options.span_for(x[members])
        smooth = loess(x[members], y[members], span=span, robust=robust, weights=weights)
        near = _near_data(smooth.x, x[members])
        lines.append(Line(role, smooth.x[near], smooth.y[near], group))
    return tuple(line for line in lines if len(line.x))


def _near_data(grid: Floats, x: Floats) -> Mask:
    """False inside a gap of over a third of the range.

    A smooth can swing far there, so it is drawn straight.
    """
    if len(grid) < 3 or len(x) > _GAPLESS:
        return np.ones(len(grid), dtype=bool)
    x = np.sort(x[np.isfinite(x)])
    after = np.searchsorted(x, grid).clip(1, len(x) - 1)
    left, right = grid - x[after - 1], x[after] - grid
    return np.asarray((left + right < np.ptp(x) / 3) | (np.minimum(left, right) < np.ptp(x) / 99))


def each_colour(fit: Fit, options: PlotOptions) -> list[tuple[int | None, Ints | slice]]:
    """Each colour, with the positions of its cases in the fit."""
    groups = options.groups(fit)
    if groups is None:
        return [(None, slice(None))]
    codes = fit.sample.take(groups.values)
    return [(code, np.flatnonzero(codes == code)) for code in range(len(groups.levels or ()))]


def straight(x: Floats, intercept: float, slope: float, role: Role = "fit") -> Line:
    """A line over the range of x."""
    finite = x[np.isfinite(x)]
    ends = np.array([finite.min(), finite.max()]) if len(finite) else finite
    return Line(role, ends, intercept + slope * ends)


def spread_out(variable: Variable, cases: Ints) -> Floats:
    """Positions along an axis.

    A factor's cases are scattered about their level, each always to the same place.
    """
    if variable.levels is None:
        return variable.values
    golden = (cases * 0.6180339887498949) % 1.0
    return np.asarray(variable.values + 0.4 * (golden - 0.5))


def boxes(variable: Variable, y: Floats) -> tuple[Mark, ...]:
    """A boxplot for each level, as R draws it: Tukey's hinges, and whiskers within 1.5 box lengths."""
    known = np.flatnonzero(np.isfinite(y) & np.isfinite(variable.values))
    codes = variable.values[known].astype(np.int32)
    order = np.argsort(codes, kind="stable")
    levels, starts = np.unique(codes[order], return_index=True)
    if not len(levels):
        return ()
    by_level = np.split(y[known[order]], starts[1:])
    low, bottom, middle, top, high = np.array([_five(part) for part in by_level]).T
    at = levels.astype(float)
    whiskers = Segments("box", np.r_[at, at], np.r_[low, top], np.r_[at, at], np.r_[bottom, high])
    medians = Segments("fit", at - 0.3, middle, at + 0.3, middle)
    return Rectangles("box", at - 0.3, bottom, at + 0.3, top), whiskers, medians


def _five(values: Floats) -> tuple[float, ...]:
    values = np.sort(values)
    half = (len(values) + 1) // 2
    bottom, middle, top = (float(np.median(part)) for part in (values[:half], values, values[-half:]))
    inside = values[np.abs(values - (bottom + top) / 2) <= 2 * (top - bottom) * (1 + 1e-12)]
    return (inside[0], bottom, middle, top, inside[-1]) if len(inside) else (bottom, bottom, middle, top, top)


def axis_of(variable: Variable) -> Axis:
    return Axis(variable.name, levels=variable.levels, dates=variable.dates)


def response_axis(fit: Fit) -> Axis:
    name, categories = fit.design.response_name, fit.design.categories
    if categories == tuple(str(number + 1) for number in range(len(categories))):
        return Axis(name)
    return Axis(f"{name} (1 = {categories[0]}, {len(categories)} = {categories[-1]})", whole=True)


def labelled_sets(
    x: Floats, y: Floats, sets: tuple[Ints, ...], names: tuple[str, ...], scores: Floats, count: int
) -> list[Mark]:
    """The points, with labels on the `count` that have the highest scores."""
    marks: list[Mark] = [Points("sets", x, y, sets=sets, names=names)]
    if len(top := most_extreme(x, y, np.asarray(scores), count)):
        marks.append(Text("label", x[top], y[top], tuple(names[place] for place in top)))
    return marks
