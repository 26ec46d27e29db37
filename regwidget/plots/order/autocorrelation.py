"""The correlogram of the residuals (Fox, Applied Regression Analysis, section 16.2)."""

import math
from functools import partial

import numpy as np

from regwidget.fit import Projection
from regwidget.measures.autocorrelation import (
    autocorrelations,
    induced_correlation,
    ljung_box_test,
    residual_series,
)
from regwidget.measures.innovations import SEED
from regwidget.measures.terms import Terms, need_whole
from regwidget.measures.time_order import need_pairs
from regwidget.numerics.inference import critical_value
from regwidget.plots.options import PlotOptions
from regwidget.plots.order.order_scene import kind_choice, order_scene, order_title
from regwidget.plots.registry import plot
from regwidget.plots.statistics import Check
from regwidget.scene import Axis, Band, LegendEntry, Number, Panel, Points, Rule, Scene, Segments, Statistic

_LAGS_TESTED = 3


@plot(
    "order",
    "Autocorrelation",
    2,
    "With independent errors, about one spike in twenty leaves a 95% band. Spikes that start high and "
    "die away suggest autoregressive errors.",
    ("level",),
    needs=Projection,
)
def autocorrelation(
    fit: Projection,
    options: PlotOptions,
    terms: Terms = None,
    *,
    max_lag: int | None = None,
    kind: str = "pearson",
    seed: int = SEED,
) -> Scene:
    """Plot the correlation of the residuals with earlier ones, at each lag.

    At lag k it is rₖ = Σ eᵢ eᵢ₋ₖ / Σ eᵢ², and the band is ± z / √n.

    Parameters
    ----------
    terms : str or list of str, optional
        The columns of times, with a panel for each. By default the model's time, or else the row
        number.
    max_lag : int, optional
        The longest lag, at most 1,000. By default 10 log₁₀ n.
    kind : str, default "pearson"
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized". A generalized linear model also has "deviance".
    seed : int, default 0
        The seed of the bootstrap for the Durbin-Watson test that comes with the plot.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("TOTEMP ~ GNP", rw.datasets.load("longley"))
    >>> d.plot.autocorrelation("YEAR", max_lag=4)
    <Plot autocorrelation, 1 panel: YEAR>
    """
    size = fit.whole.sample.size
    lags = max(1, min(int(10 * math.log10(size)), size - 1)) if max_lag is None else max_lag
    need_whole("max_lag", lags, 1, 1000)

    def checks(name: str) -> dict[str, Check]:
        return {"Ljung-Box": partial(ljung_box_test, fit, max_lag, time=name)}

    panel = partial(_panel, fit, options, kind, lags)
    legend = (LegendEntry(f"{100 * options.level:g}% band for independent errors", "envelope"),)
    tested = range(1, min(lags, _LAGS_TESTED) + 1)
    controls = (*kind_choice(fit, kind), Number("max_lag", "Lags", 1, max(lags, min(60, size - 1)), 1, lags))
    return order_scene(fit, terms, kind, seed, panel, legend, lags=tested, checks=checks, controls=controls)


def _panel(fit: Projection, options: PlotOptions, kind: str, max_lag: int, name: str) -> Panel:
    values, line = residual_series(fit, name, kind)
    need_pairs(line, 1)
    found, pairs = autocorrelations(line, values, min(max_lag, line.longest))
    lags = np.arange(1.0, len(found) + 1)
    critical = critical_value(options.level, math.inf)
    reach = np.repeat(np.where(pairs > 0, critical / np.sqrt(pairs + lags), np.nan), 2)
    centre = np.zeros(len(reach))
    if fit.design.absorbed:
        centre = np.repeat([induced_correlation(fit, line, int(lag)) for lag in lags], 2)
    marks = (
        Band("envelope", (lags[:, None] + [-0.5, 0.5]).ravel(), centre - reach, centre + reach),
        Rule("reference", "y", 0.0),
        Segments("values", lags, np.zeros(len(lags)), lags, found),
        Points("estimate", lags, found),
    )
    whitened = "" if fit.traits.independent else " of whitened residuals"
    axes = Axis("Lag", whole=True), Axis(f"Autocorrelation{whitened}")
    return Panel(*axes, marks, order_title(fit, name), (Statistic("Lag 1", float(found[0]), "r"),))
