"""Surrogate residuals against the distribution that an ordinal model's link implies (Liu and Zhang 2018)."""

import numpy as np
from scipy import special

from regwidget.errors import NotApplicable
from regwidget.fit.categories import OrderedCategories
from regwidget.measures.envelope import plotting_positions
from regwidget.measures.innovations import need_single_cases, residuals_name
from regwidget.plots.options import PlotOptions
from regwidget.plots.scatter import scatter, straight
from regwidget.scene import Axis, Band, LegendEntry, Mark, Panel, Scene, Switch

_ENDS = 100
_NOTE = (
    "Here the line is that of the link's own error, which need not be normal. Each residual is partly a "
    "random draw, so trust only a departure that stays with another seed=."
)


def surrogate_qq(
    fit: OrderedCategories, options: PlotOptions, kind: str | None, envelope: bool, seed: int = 0
) -> Scene:
    if kind not in (None, "surrogate"):
        raise NotApplicable(
            "Of an ordinal model's residuals, only the surrogate ones have a known distribution."
        )
    need_single_cases(fit)
    if fit.design.weights is not None:
        raise NotApplicable(
            "The Q-Q plot takes each case once, and so would ignore the weights. Use plot.residuals()."
        )
    legend = [LegendEntry(f"error of the {fit.traits.link} link", "fit")]
    legend += [LegendEntry(f"{100 * options.level:g}% pointwise envelope", "envelope")] * envelope
    switch = Switch("envelope", "Envelope", envelope, refits=False)
    return Scene(
        {residuals_name(fit): lambda: _panel(fit, options, envelope, seed)},
        (switch,),
        legend=tuple(legend),
        notes=(_NOTE,),
    )


def _panel(fit: OrderedCategories, options: PlotOptions, envelope: bool, seed: int) -> Panel:
    """The envelope is that of independent draws. Fitting the thresholds makes it a little too wide."""
    residuals = fit.surrogates(seed)
    count = int(np.isfinite(residuals).sum())
    by_rank, expected = fit.error_quantiles(plotting_positions(count)), np.full(len(residuals), np.nan)
    expected[np.argsort(residuals)[:count]] = by_rank
    marks: list[Mark] = []
    if envelope:
        outer = np.geomspace(1, (count + 1) / 2, _ENDS).round()
        ranks, tail = np.unique(np.r_[outer, count + 1 - outer]).astype(np.intp), (1 - options.level) / 2
        lower, upper = (
            fit.error_quantiles(special.betaincinv(ranks, count + 1 - ranks, at)) for at in (tail, 1 - tail)
        )
        marks.append(Band("envelope", by_rank[ranks - 1], lower, upper))
    marks.append(straight(by_rank, 0.0, 1.0))
    surprise = np.abs(fit.residuals("studentized"))  # in which the draws have no part
    marks += scatter(fit, options, lambda _: (expected, residuals), extreme=surprise, excluded=False)
    return Panel(Axis("Quantiles of the link's error"), Axis("Surrogate residuals"), tuple(marks))
