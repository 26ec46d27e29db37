"""A mixed model's predicted group effects: a normal Q-Q plot (Pinheiro and Bates 2000, section 4.3.2), and a
caterpillar plot (Goldstein and Spiegelhalter 1996).
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtri

from regwidget.arrays import Floats
from regwidget.design.nesting import random_factors
from regwidget.errors import NotApplicable, one_of
from regwidget.fit import RandomEffects
from regwidget.measures.envelope import plotting_positions
from regwidget.measures.group_influence import Grouping, groups_of
from regwidget.measures.terms import Terms, check_column, named
from regwidget.plots.choices import name_choice
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import labelled_sets, straight
from regwidget.scene import Axis, LegendEntry, Mark, Panel, Rule, Scene, Segments, Statistic

_MOST_NAMED = 8
_MOST_INTERVALS = 100


@plot(
    "distribution",
    "Random effects",
    7,
    "Each point is a group's predicted effect. If the effects are normal, the points follow the line. "
    "Predictions are shrunk towards zero, those of small groups most, so heed only a clear bend or a stray "
    "group. In the sorted effects, a group whose interval misses zero differs from the average one.",
    ("label", "level"),
    needs=RandomEffects,
)
def random_effects(
    fit: RandomEffects, options: PlotOptions, terms: Terms = None, *, by: str | None = None
) -> Scene:
    """Plot the predicted effects of a mixed model's groups: against normal quantiles, and in their order.

    The line goes through the quartiles. The intervals of the sorted effects (a caterpillar plot) come
    from their conditional standard deviations, which take the coefficients and the variances as known.

    Parameters
    ----------
    terms : str or list of str, optional
        The random coefficients to show, such as "Intercept". All by default.
    by : str, optional
        The grouping factor, such as "school" or "block:variety". The model's first by default.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("Reaction ~ Days + (1 | Subject)", rw.datasets.load("sleepstudy"))
    >>> d.plot.random_effects()
    <Plot random_effects, 2 panels: Intercept and Intercept (sorted)>
    """
    check_column("by", by)
    factors = [factor.name for factor in random_factors(fit.design)]
    by = factors[0] if by is None else one_of("The grouping factor", by, factors)
    known = [name for term in fit.design.random if term.name == by for name in term.names]
    panels: dict[str, Callable[[], Panel]] = {}
    for name in [one_of("The random effect", name, known) for name in named(terms, known)]:
        panels[name] = partial(_quantiles, fit, options, by, name)
        panels[f"{name} (sorted)"] = partial(_caterpillar, fit, options, by, name)
    legend = (
        LegendEntry("line through the quartiles", "fit"),
        LegendEntry(f"{100 * options.level:g}% interval", "reference"),
    )
    choice = (name_choice("by", "Effects of", factors, by),) if len(factors) > 1 else ()
    return Scene(panels, choice, legend=legend)


def _effects(fit: RandomEffects, by: str, name: str) -> tuple[Floats, Grouping]:
    effects = fit.random_effects(by)[name].to_numpy()
    if not effects.any():
        raise NotApplicable(
            f"The variance of {name} between the groups of {by} is estimated as zero, so every effect is 0."
        )
    return effects, groups_of(fit, by)


def _points(x: Floats, effects: Floats, groups: Grouping, count: int) -> list[Mark]:
    scores = np.abs(effects - np.median(effects))
    return labelled_sets(x, effects, groups.members, tuple(map(str, groups.labels)), scores, count)


def _quantiles(fit: RandomEffects, options: PlotOptions, by: str, name: str) -> Panel:
    effects, groups = _effects(fit, by, name)
    x = np.empty(len(effects))
    x[np.argsort(effects, kind="stable")] = ndtri(plotting_positions(len(effects)))
    low, high = np.quantile(effects, [0.25, 0.75])
    line = straight(x, (low + high) / 2, (high - low) / (2 * ndtri(0.75)))
    spread = Statistic("Estimated SD", fit.variance_parameters[f"sd({name} | {by})"])
    axes = Axis("Normal quantiles"), Axis(f"Effect of {by} on {name}")
    return Panel(*axes, (line, *_points(x, effects, groups, options.label)), statistics=(spread,))


def _caterpillar(fit: RandomEffects, options: PlotOptions, by: str, name: str) -> Panel:
    effects, groups = _effects(fit, by, name)
    reach = ndtri((1 + options.level) / 2) * fit.random_effect_errors(by)[name].to_numpy()
    order, few = np.argsort(effects, kind="stable"), len(effects) <= _MOST_NAMED
    x = np.argsort(order).astype(np.float64) + (0 if few else 1)
    # More intervals than there are pixels would make one solid block.
    shown = order[np.linspace(0, len(order) - 1, min(len(order), _MOST_INTERVALS)).round().astype(int)]
    intervals = Segments("bar", x[shown], (effects - reach)[shown], x[shown], (effects + reach)[shown])
    marks = (
        Rule("reference", "y", 0.0),
        intervals,
        *_points(x, effects, groups, 0 if few else options.label),
    )
    across = (
        Axis(by, levels=tuple(map(str, groups.labels[order]))) if few else Axis(f"Rank of {by}", whole=True)
    )
    message = f"Intervals are drawn for {len(shown)} of the {len(order):,} groups, at even steps of rank."
    return Panel(
        across, Axis(f"Effect of {by} on {name}"), marks, message=message * (len(shown) < len(order))
    )
