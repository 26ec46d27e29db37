"""The profile likelihood of the response's power, and the residuals at any power (Box and Cox 1964)."""

import math
from functools import partial
from numbers import Real

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.errors import RegwidgetError
from regwidget.fit import MeanCases, Projection
from regwidget.measures.curvature import curvature_test
from regwidget.measures.envelope import plotting_positions
from regwidget.measures.normality import skewness_and_kurtosis
from regwidget.measures.power_transform import (
    PowerTransform,
    bound_words,
    interval_drop,
    power_text,
    power_transform,
)
from regwidget.measures.response_powers import SEARCH, has_constant, need_profile, power_profile, raw_name
from regwidget.measures.terms import need_errors
from regwidget.numerics.batches import Batch
from regwidget.numerics.powers import FAMILIES, USUAL_POWERS
from regwidget.plots.boxcox.transformed import fit_at, present_power, suggestion_of, transforms, usable_family
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter, smooths, straight
from regwidget.plots.statistics import listed, stated
from regwidget.scene import Axis, Band, Choice, LegendEntry, Line, Mark, Number, Panel, Rule, Scene, Statistic

_MOST_FOR_EVERY_POINT = 2000
_MOST_WIDTHS = 10
"""The axis of powers is at most this many intervals long."""
_MOST_DROPS = 12
"""The axis of likelihoods goes down at most this many times as far as the interval's cut-off."""


@plot(
    "boxcox",
    "Profile",
    0,
    "The peak is the power of the response that suits the model best: 1 leaves it alone, 0.5 is the square "
    "root and 0 the logarithm. Drag the handle to see the residuals at any power.",
    ("by", "span", "label", "level"),
    needs=(Projection, need_profile),
)
def box_cox(
    fit: Projection, options: PlotOptions, *, family: str | None = None, power: float | None = None
) -> Scene:
    """Plot how well each power of the response, such as its log or square root, suits the model.

    This is the profile log likelihood of the power, with a residual plot and a normal plot at `power`.

    Parameters
    ----------
    terms : None
        This plot is of the whole model, and takes no terms.
    family : {"box-cox", "box-cox-negative", "yeo-johnson"}, optional
        The family of powers. By default that of the model's transformation, or else Box-Cox. Zeros in
        the response move Box-Cox to the second, and negative values to the third.
    power : float, optional
        The power at which the residuals are shown, from -5 to 5; 0 is the log. It starts where the
        model is.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.box_cox(power=0)
    <Plot box_cox, 3 panels: profile, residuals and normal>
    """
    if power is not None and not (isinstance(power, Real) and SEARCH[0] <= power <= SEARCH[1]):
        raise RegwidgetError(f"power is a number from {SEARCH[0]:g} to {SEARCH[1]:g}, not {power!r}.")
    power = present_power(fit) if power is None else float(power)
    family, notes = usable_family(fit, family)
    if fit.design.specification.response_scale is not None:
        name = raw_name(fit)
        notes += (f"These are powers of {name} itself: a new one replaces the present transformation.",)
    views = {"profile": _profile, "residuals": _residuals, "normal": _normal}
    panels = {name: partial(view, fit, options, family, power) for name, view in views.items()}
    families = Choice("family", "Family", tuple(FAMILIES.items()), family)
    slider = Number("power", "Power", *SEARCH, 0.01, power, USUAL_POWERS)
    legend = (
        LegendEntry("best power", "estimate"),
        LegendEntry(f"{100 * options.level:g}% interval", "interval"),
        LegendEntry("power of the residual plots", "handle"),
    )
    return Scene(panels, (families, slider), legend=legend, notes=notes)


def _profile(fit: Projection, options: PlotOptions, family: str, power: float) -> Panel:
    best = power_transform(fit, family, level=options.level)
    x, y = fit.remember(("profile curve", family, options.level), lambda: _curve(fit, best))
    inside, drop = (x >= best.lower) & (x <= best.upper), interval_drop(options.level)
    floor = np.full(inside.sum(), y.min(where=np.isfinite(y), initial=-drop))
    marks: tuple[Mark, ...] = (
        Band("interval", x[inside], floor, y[inside]),
        Rule("cutoff", "y", -drop),
        Line("profile", x, y),
        *([] if best.power in SEARCH else [Rule("estimate", "x", best.power)]),
        Rule("handle", "x", power, power_text(power), option="power", stops=USUAL_POWERS),
    )
    low, high = _window(fit, best)
    lowest = y.min(where=(x >= low) & (x <= high) & np.isfinite(y), initial=-1.25 * drop)
    depth = min(-float(lowest), _MOST_DROPS * drop)
    # A power that is no round number is offered to as many digits as its interval can tell apart.
    digits = max(2, 1 - math.floor(math.log10(np.clip(best.upper - best.lower, 1e-9, 1))))
    suggested = best.rounded if best.rounded != best.power else round(best.power, digits)
    return Panel(
        Axis(f"Power of {best.response}", limits=(low - 0.04 * (high - low), high + 0.04 * (high - low))),
        Axis("Log likelihood, less its maximum", limits=(-depth, 0.05 * depth)),
        marks,
        statistics=(
            Statistic(
                f"Power {bound_words(best.power)}".strip(), best.power, interval=(best.lower, best.upper)
            ),
            stated("Test of 0 (log)", best._tests[0]),
            stated("Test of 1 (none)", best._tests[1]),
        ),
        suggestions=() if best.power in SEARCH else suggestion_of(fit, family, best.gamma, suggested),
        message=" ".join(best.notes),
    )


def _range(best: PowerTransform) -> tuple[float, float, int, int]:
    """The interval, and the ends of the profile: -2 and 2, or as far as the interval needs."""
    lower, upper = max(best.lower, SEARCH[0]), min(best.upper, SEARCH[1])
    low = max(min(-2, math.floor(lower - 0.25)), SEARCH[0])
    high = min(max(2, math.ceil(upper + 0.25)), SEARCH[1])
    return lower, upper, int(low), int(high)


def _window(fit: Projection, best: PowerTransform) -> tuple[float, float]:
    """The interval with a margin, and the model's own power and the nearest usual ones unless they are far.

    It does not depend on the handle, so that it stays still during a drag.
    """
    lower, upper, first, last = _range(best)
    width = max(upper - lower, 1e-6)
    low, high = max(lower - width, first), min(upper + width, last)
    below = max((power for power in USUAL_POWERS if power < lower), default=low)
    above = min((power for power in USUAL_POWERS if power > upper), default=high)
    for power in (present_power(fit), *sorted((below, above), key=lambda one: abs(one - best.power))):
        if first <= power <= last and max(high, power) - min(low, power) <= _MOST_WIDTHS * width:
            low, high = min(low, power), max(high, power)
    return low, high


def _curve(fit: Projection, best: PowerTransform) -> tuple[Floats, Floats]:
    """Where likelihoods are dear, a spline joins a few."""
    profile = power_profile(fit, best.family)
    lower, upper, low, high = _range(best)
    marked = [lower, best.power, upper]
    grid = np.arange(20 * low, 20 * high + 1) / 20
    x = np.union1d(grid, [*marked, *np.linspace(lower, upper, 9)])
    if (width := upper - lower) < 0.4:  # The grid is too coarse for the sides of such a peak.
        sides = np.arange(1, 17) / 8 * width
        x = np.union1d(x, np.r_[lower - sides, upper + sides].clip(low, high))
    cheap = fit.traits.least_squares and fit.sample.size <= _MOST_FOR_EVERY_POINT
    nodes = x
    if not cheap:
        coarse = np.arange(2 * low, 2 * high + 1) / 2
        nodes = np.union1d(coarse[np.abs(coarse[:, None] - marked).min(axis=1) > 1e-3], marked)
    key = ("profile nodes", best.family, best.level)
    fit.remember(key, lambda: Batch("Profile", profile, nodes.tolist())).outcomes(1)
    drops = np.maximum(profile.peak.height - np.array([profile(float(node)) for node in nodes]), 0.0)
    known = np.isfinite(drops)
    if cheap or known.sum() < 4:
        return nodes, -drops
    from scipy.interpolate import CubicSpline

    # The signed root of the drop is nearly straight.
    roots = np.copysign(np.sqrt(drops), nodes - best.power)
    return x, -(CubicSpline(nodes[known], roots[known])(x) ** 2)


def _refit(fit: Projection, family: str, power: float) -> tuple[Projection, str, float | None]:
    """Power 1 stands for the response itself, which of the families only Yeo-Johnson always gives."""
    gamma = power_profile(fit, family).gamma
    if power == 1 and (gamma is not None or not has_constant(fit)):
        family, gamma = "yeo-johnson", None
    refit = fit_at(fit, family, gamma, power)
    need_errors(refit)
    return refit, family, gamma


def _residuals(fit: Projection, options: PlotOptions, family: str, power: float) -> Panel:
    refit, family, gamma = _refit(fit, family, power)
    outside = transforms(fit, family, gamma).outside

    def place(cases: MeanCases) -> tuple[Floats, Floats]:
        return cases.linear_predictor, cases.pearson + cases.sample.take(outside)

    # The refit without a selection has another scale, so this smooth takes a role that is not drawn twice.
    smooth = smooths(refit, options, *place(refit), role="values")
    return Panel(
        Axis(f"Fitted values at power {power_text(power)}"),
        Axis(f"Pearson residuals at power {power_text(power)}"),
        (Rule("reference", "y", 0.0), *scatter(refit, options, place), *smooth),
        statistics=listed({"Tukey": partial(curvature_test, refit, refit.fitted_name)}, quiet=True),
        suggestions=suggestion_of(fit, family, gamma, power),
    )


def _normal(fit: Projection, options: PlotOptions, family: str, power: float) -> Panel:
    refit = _refit(fit, family, power)[0]
    y = refit.innovations("standardized")
    order = np.argsort(y)[: np.isfinite(y).sum()]
    x = np.full(len(y), np.nan)
    x[order] = special.ndtri(plotting_positions(len(order)))
    return Panel(
        Axis("Normal quantiles"),
        Axis(f"Standardized residuals at power {power_text(power)}"),
        (straight(x, 0.0, 1.0, "reference"), *scatter(refit, options, lambda _: (x, y), excluded=False)),
        statistics=(Statistic("Skewness", skewness_and_kurtosis(y[order])[0]),),
    )
