"""Each residual against an earlier one (Draper and Smith, Applied Regression Analysis, chapter 7)."""

from functools import partial

import numpy as np

from regwidget.errors import NotApplicable
from regwidget.fit import Projection
from regwidget.measures.autocorrelation import residual_series
from regwidget.measures.innovations import SEED, innovations_title, is_constant
from regwidget.measures.terms import Terms, need_whole
from regwidget.measures.time_order import need_pairs
from regwidget.plots.options import PlotOptions
from regwidget.plots.order.order_scene import kind_choice, order_scene, order_title
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter, straight
from regwidget.scene import Axis, LegendEntry, Number, Panel, Rule, Scene, Statistic


@plot(
    "order",
    "Lag",
    1,
    "Each residual is plotted against an earlier one. Independent errors make a round cloud, and a "
    "rising line means that errors carry over from one case to the next.",
    needs=Projection,
)
def lag(
    fit: Projection,
    options: PlotOptions,
    terms: Terms = None,
    *,
    lag: int = 1,
    kind: str = "studentized",
    seed: int = SEED,
) -> Scene:
    """Plot each residual against the one `lag` steps before it.

    A point stands for the later case.

    Parameters
    ----------
    terms : str or list of str, optional
        The columns of times, with a panel for each. By default the model's time, or else the row
        number.
    lag : int, default 1
        How many steps apart the two cases are.
    kind : str, default "studentized"
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized". A generalized linear model also has "deviance".
    seed : int, default 0
        The seed of the bootstrap for the Durbin-Watson test that comes with the plot.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("TOTEMP ~ GNP", rw.datasets.load("longley"))
    >>> d.plot.lag("YEAR", lag=2)
    <Plot lag, 1 panel: YEAR>
    """
    need_whole("lag", lag, 1)
    slider = Number("lag", "Lag", 1, max(lag, min(24, fit.whole.sample.size - 2)), 1, lag)
    panel, legend = partial(_panel, fit, options, kind, lag), (LegendEntry("least squares line", "fit"),)
    controls = (*kind_choice(fit, kind), slider)
    return order_scene(fit, terms, kind, seed, panel, legend, lags=(lag,), controls=controls)


def _panel(fit: Projection, options: PlotOptions, kind: str, lag: int, name: str) -> Panel:
    y, line = residual_series(fit, name, kind)
    earlier, later = need_pairs(line, lag)
    before, after = y[earlier], y[later]
    if is_constant(before) or is_constant(after):
        raise NotApplicable(f"The residuals that are {lag} apart do not vary. Use another lag.")
    x = np.full(fit.sample.size, np.nan)
    x[later] = before
    (spread, product), (_, spread_after) = np.cov(before, after)
    slope = product / spread
    marks = (
        Rule("reference", "x", 0.0),
        Rule("reference", "y", 0.0),
        *scatter(fit, options, lambda _: (x, y), extreme=np.abs(y), excluded=False),
        straight(before, after.mean() - slope * before.mean(), slope),
    )
    title = innovations_title(fit, kind) if fit.design.groups is None else "Whitened marginal residuals"
    correlation = float(product / np.sqrt(spread * spread_after))
    statistics = Statistic("Correlation of these points", correlation, "r"), Statistic("Slope", float(slope))
    return Panel(Axis(f"{title}, lag {lag}"), Axis(title), marks, order_title(fit, name), statistics)
