"""Effect plots with partial residuals (Fox and Weisberg 2018)."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import product

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable, RegwidgetError, listing, near_matches
from regwidget.fit import Fit, MeanCases, Projection
from regwidget.fit.instrumented import is_endogenous
from regwidget.measures.effects import (
    conditions,
    effect_along,
    effect_at_cases,
    nearest,
    partners,
)
from regwidget.measures.predictors import predictor, predictor_names
from regwidget.measures.terms import Terms, named, optional
from regwidget.plots.choices import term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.partial.effect_scales import EffectScale, effect_scales
from regwidget.plots.partial.vertical_scale import present, shared_limits
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.scatter import axis_of, scatter, smooths, spread_out
from regwidget.scene import (
    Axis,
    Band,
    Choices,
    LegendEntry,
    Line,
    Mark,
    Option,
    Panel,
    Rectangles,
    Scene,
    Segments,
    Switch,
)

_MOST_PANELS = 64
_TILTED = "Residuals go with an endogenous term by design, so the points need not follow the line."


@dataclass(frozen=True)
class _Slice:
    """A predictor's effect where some others have certain values."""

    name: str
    given: Mapping[str, float]
    title: str
    scale: EffectScale


@plot(
    "partial",
    "Effect",
    5,
    "The line is the model's prediction as one predictor varies, and the points are that plus each case's "
    "residual. A smooth that leaves the band points to a missing curve; one whose slope differs from the "
    "line's from panel to panel, to a missing interaction.",
    (*SMOOTHED, "level"),
    needs=Projection,
)
def effect(
    fit: Projection,
    options: PlotOptions,
    terms: Terms = None,
    *,
    given: Terms = None,
    original_scale: bool = True,
    response_scale: bool = False,
) -> Scene:
    """Plot each predictor's effect on the linear predictor, with partial residuals.

    The line has a confidence band. There is a panel for each level of the predictors that it interacts
    with, and of those in `given`. Other numbers are held at their means, and other factors averaged.

    Parameters
    ----------
    terms : str or list of str, optional
        The predictors whose effects are shown. By default all, but for those in `given` and factors
        that interact with a number.
    given : str or list of str, optional
        Other predictors of the model, with a panel for each of their levels. A number is held at a few
        values.
    original_scale : bool, default True
        After `remedy.transform_response`, whether to show medians of the original response. False shows
        the transformed one.
    response_scale : bool, default False
        For a model with a link, whether to show the mean response, such as a probability, in place of the
        linear predictor. An ordinal model then has a panel for the probability of each category.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.effect("poverty")
    <Plot effect, 1 panel: poverty>
    """
    every = predictor_names(fit.design)
    if not every and fit.design.terms:
        raise NotApplicable(
            f"{fit.design.terms[0].name} names no column of the table, so there is none to vary. Fit the "
            "model with the column's own name in the formula, as in y ~ x."
        )
    if not every:
        raise NotApplicable("The model has no predictors, and so no effects.")
    asked = optional(given)
    held = tuple(dict.fromkeys(column for name in asked for column in _columns(fit, name)))
    shown = named(terms, [name for name in every if name not in held and not _covered(fit, name)] or every)
    focal = tuple(dict.fromkeys(_columns(fit, name)[0] for name in shown))
    scale = fit.design.specification.response_scale
    scales = effect_scales(fit, original=original_scale, response=response_scale)

    panels: dict[str, Callable[[], Panel]] = {}
    for name in focal:
        others = tuple(dict.fromkeys([*partners(fit.design, name), *(one for one in held if one != name)]))
        if len(scales) * math.prod(len(conditions(fit, other).values) for other in others) > _MOST_PANELS:
            split = others if len(scales) == 1 else (*others, fit.design.response_name)
            panels[name] = partial(_too_many, name, split)
            continue
        slices = list(_slices(fit, name, others, scales))
        family = cache(partial(_family, fit, options, slices))
        for k, one in enumerate(slices):
            panels[f"{name} | {one.title}" if one.title else name] = partial(_member, family, k)
    controls: list[Option] = [term_choices(focal, every), Choices("given", "At levels of", every, held)]
    controls += [] if scale is None else [Switch("original_scale", "Original scale", bool(original_scale))]
    if not fit.traits.identity_link:
        label = "Probabilities" if fit.traits.binomial or fit.design.categories else "Response scale"
        controls.append(Switch("response_scale", label, bool(response_scale)))
    band = LegendEntry(f"{100 * options.level:g}% confidence", "envelope")
    legend = (LegendEntry("model", "fit"), band, LegendEntry("smooth of the partial residuals", "smooth"))
    return Scene(panels, tuple(controls), legend=legend[:: 2 if fit.traits.untestable else 1])


def _covered(fit: Fit, name: str) -> bool:
    """It is a factor that interacts with a number, whose panels show the whole interaction."""
    numbers = (other for other in partners(fit.design, name) if predictor(fit, other).examples is None)
    return next(numbers, None) is not None and predictor(fit, name).examples is not None


def _columns(fit: Fit, name: str) -> tuple[str, ...]:
    """The predictor of that name, or those that the term is made of, numbers first."""
    every = predictor_names(fit.design)
    if name in every:
        return (name,)
    if (term := fit.design.find_term(name)) is None or not term.variables:
        raise RegwidgetError(
            f"The model has no predictor {name!r}.{near_matches(name, every)} "
            f"Its predictors are {listing(every, most=12)}."
        )
    return tuple(sorted(term.variables, key=lambda column: predictor(fit, column).examples is not None))


def _slices(
    fit: Fit, name: str, others: tuple[str, ...], scales: Mapping[str, EffectScale]
) -> Iterator[_Slice]:
    held = (conditions(fit, other) for other in others)
    for cell in product(*(zip(one.values, one.levels or (), strict=True) for one in held)):
        pairs = dict(zip(others, cell, strict=True))
        given = {other: value for other, (value, _) in pairs.items()}
        parts = [f"{other} = {text}" for other, (_, text) in pairs.items()]
        for category, scale in scales.items():
            yield _Slice(name, given, ", ".join(filter(None, [*parts, category])), scale)


def _too_many(name: str, others: tuple[str, ...]) -> Panel:
    raise NotApplicable(
        f"The effect of {name} at each level of {listing(others)} takes more than {_MOST_PANELS} panels. "
        "Use the residual plots, coloured by one of them."
    )


def _member(family: Callable[[], list[Panel]], position: int) -> Panel:
    return family()[position]


def _family(fit: Projection, options: PlotOptions, slices: list[_Slice]) -> list[Panel]:
    """One predictor's panels. They are made together, because slopes are compared only on the same axes."""
    along = axis_of(predictor(fit, slices[0].name).variable)
    panels, title = [], slices[0].scale.title
    for one in slices:
        marks = _marks(fit, options, one)
        estimable = any(mark.role == "fit" for mark in marks)
        message = "" if estimable else " ".join(["This effect is not estimable.", *fit.alerts[:1]])
        message = _TILTED if estimable and _is_tilted(fit, one) else message
        panels.append(Panel(along, Axis(title), marks if estimable else (), one.title, message=message))
    if len(panels) == 1:
        return panels
    y = Axis(title, limits=shared_limits(panels))
    return [replace(panel, y=y) for panel in panels]


def _marks(fit: Projection, options: PlotOptions, one: _Slice) -> tuple[Mark, ...]:
    variable = predictor(fit, one.name).variable
    # Each case goes to the panel whose conditions it is nearest.
    inside = np.ones(len(variable.values), dtype=bool)
    for other, value in one.given.items():
        inside &= nearest(predictor(fit, other).variable.values, conditions(fit, other).values) == value
    at_cases = effect_at_cases(fit, one.name, np.where(inside, variable.values, np.nan), one.given)
    across = spread_out(variable, fit.design.cases)

    def place(cases: MeanCases) -> tuple[Floats, Floats]:
        return cases.sample.take(across), one.scale.points(cases, cases.sample.take(at_cases))

    x, y = fit.sample.take(across), one.scale.partial_residuals(fit, fit.sample.take(at_cases))
    points = tuple(map(present, scatter(fit, options, place, extreme=np.abs(fit.pearson))))
    if variable.levels is None:
        grid = np.linspace(np.nanmin(x), np.nanmax(x), 100)
    else:
        grid = np.arange(len(variable.levels), dtype=float)
    middle, contrasts = effect_along(fit, one.name, grid, one.given)
    if not np.isfinite(middle).any():
        return ()
    middle, lower, upper = one.scale.band(middle, contrasts, options.level)
    if variable.levels is not None:
        band = Rectangles("envelope", grid - 0.3, lower, grid + 0.3, upper)
        return (band, *points, Segments("fit", grid - 0.3, middle, grid + 0.3, middle))
    lines = () if _is_tilted(fit, one) else smooths(fit, options, x, y, robust=fit.traits.normal_errors)
    return (
        Band("envelope", grid, lower, upper),
        *points,
        Line("fit", grid, middle),
        *(replace(line, y=one.scale.back(line.y)) for line in lines if isinstance(line, Line)),
    )


def _is_tilted(fit: Fit, one: _Slice) -> bool:
    return any(is_endogenous(fit, name) for name in (one.name, *one.given))
