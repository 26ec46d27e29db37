"""Residuals in order of time (Draper and Smith, Applied Regression Analysis, chapter 2)."""

from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.fit import Cases, Projection
from regwidget.measures.autocorrelation import runs_test, simple_trend_test, trend_test
from regwidget.measures.innovations import SEED, are_whitened, innovations, innovations_title
from regwidget.measures.terms import Terms
from regwidget.measures.time_order import row_name, time_order, times_of
from regwidget.plots.choices import residual_choice
from regwidget.plots.options import PlotOptions
from regwidget.plots.order.order_scene import order_scene
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.scatter import scatter, smooths
from regwidget.plots.statistics import Check, listed
from regwidget.scene import Axis, Line, Mark, Panel, Rule, Scene

_MOST_JOINED = 300


@plot(
    "order",
    "Sequence",
    0,
    "Independent errors jump about zero with no pattern. A drift points to a missing trend, and long "
    "runs on one side to errors that are correlated over time.",
    SMOOTHED,
    needs=Projection,
)
def sequence(
    fit: Projection, options: PlotOptions, terms: Terms = None, *, kind: str = "studentized", seed: int = SEED
) -> Scene:
    """Plot the residuals against time.

    Parameters
    ----------
    terms : str or list of str, optional
        The columns of times, with a panel for each. By default the model's time, or else the row
        number.
    kind : str, default "studentized"
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized". A generalized linear model also has "deviance".
    seed : int, default 0
        The seed of the bootstrap for the Durbin-Watson test that comes with the plot.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("TOTEMP ~ GNP", rw.datasets.load("longley"))
    >>> d.plot.sequence("YEAR")
    <Plot sequence, 1 panel: YEAR>
    """

    def checks(name: str) -> dict[str, Check]:
        tests = {"Runs": runs_test, "Simple trend": simple_trend_test}
        return {label: partial(test, fit, time=name) for label, test in tests.items()}

    panel, controls = partial(_panel, fit, options, kind), (residual_choice(fit, kind),)
    return order_scene(fit, terms, kind, seed, panel, options.smooth_legend, checks=checks, controls=controls)


def _panel(fit: Projection, options: PlotOptions, kind: str, name: str) -> Panel:
    times, y = times_of(fit, name), innovations(fit, kind)

    def place(cases: Cases) -> tuple[Floats, Floats]:
        return times_of(cases, name).values, y if cases is fit else cases.residuals(kind)

    marks: list[Mark] = [Rule("reference", "y", 0.0)]
    if fit.sample.size <= _MOST_JOINED:
        line = time_order(fit, name)
        gaps = np.flatnonzero(np.diff(line.steps) > 1) + 1
        along, up = (np.insert(values[line.order], gaps, np.nan) for values in (times.values, y))
        marks.append(Line("reference", along, up))
    marks += scatter(fit, options, place, extreme=np.abs(y), excluded=not are_whitened(fit))
    marks += smooths(fit, options, times.values, y)
    across = Axis(times.name, dates=times.dates, whole=name == row_name(fit.design))
    statistics = listed({"Trend": partial(trend_test, fit, time=name)}, quiet=True)
    return Panel(across, Axis(innovations_title(fit, kind)), tuple(marks), statistics=statistics)
