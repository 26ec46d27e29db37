"""Normal Q-Q plots of a mixed model's predicted group effects (Pinheiro and Bates 2000, section 4.3.2)."""

from functools import partial

import numpy as np
from scipy.special import ndtri

from regwidget.errors import NotApplicable, one_of
from regwidget.fit import RandomEffects
from regwidget.measures.envelope import plotting_positions
from regwidget.measures.group_influence import groups_of
from regwidget.measures.terms import Terms, named
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import labelled_sets, straight
from regwidget.scene import Axis, LegendEntry, Panel, Scene, Statistic


@plot(
    "distribution",
    "Random effects",
    7,
    "Each point is a group's predicted effect. If the effects are normal, the points follow the line. "
    "Predictions are shrunk towards zero, those of small groups most, so heed only a clear bend or a stray "
    "group.",
    ("label",),
    needs=RandomEffects,
)
def random_effects(fit: RandomEffects, options: PlotOptions, terms: Terms = None) -> Scene:
    """Plot the predicted effects of a mixed model's groups against normal quantiles.

    The line goes through the quartiles.

    Parameters
    ----------
    terms : str or list of str, optional
        The random coefficients to show, such as "Intercept". All by default.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("Reaction ~ Days + (1 | Subject)", rw.datasets.load("sleepstudy"))
    >>> d.plot.random_effects()
    <Plot random_effects, 1 panel: Intercept>
    """
    known = fit.design.random[0].names
    names = [one_of("The random effect", name, known) for name in named(terms, known)]
    panels = {name: partial(_panel, fit, options, name) for name in names}
    return Scene(panels, legend=(LegendEntry("line through the quartiles", "fit"),))


def _panel(fit: RandomEffects, options: PlotOptions, name: str) -> Panel:
    effects, groups = fit.random_effects()[name].to_numpy(), groups_of(fit, None)
    if not effects.any():
        raise NotApplicable(
            f"The variance of {name} between the groups of {groups.name} is estimated as zero, so every "
            "effect is 0."
        )
    x = np.empty(len(effects))
    x[np.argsort(effects, kind="stable")] = ndtri(plotting_positions(len(effects)))
    low, high = np.quantile(effects, [0.25, 0.75])
    line = straight(x, (low + high) / 2, (high - low) / (2 * ndtri(0.75)))
    scores = np.abs(effects - np.median(effects))
    points = labelled_sets(x, effects, groups.members, tuple(map(str, groups.labels)), scores, options.label)
    spread = fit.variance_parameters[f"sd({name} | {groups.name})"]
    axes = Axis("Normal quantiles"), Axis(f"Effect of {groups.name} on {name}")
    return Panel(*axes, (line, *points), statistics=(Statistic("Estimated SD", spread),))
