"""The ROC curve of a binary response (Hanley and McNeil 1982)."""

from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.fit import Cases, Influence
from regwidget.measures.classification import caveats, curve_of, need_binary
from regwidget.numerics.classification import Roc
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import POINTS, plot
from regwidget.plots.scatter import scatter
from regwidget.scene import Axis, LegendEntry, Line, Mark, Panel, Scene, Statistic

_ENDS = np.array([0.0, 1.0])
_LIMITS = -0.03, 1.03


@plot(
    "residuals",
    "ROC",
    3,
    "Each case stands at the rates that its own probability gives as the cutoff, so the highest are at the "
    "lower left. A model that tells the outcomes apart well has a curve near the upper left.",
    POINTS,
    needs=(Influence, need_binary),
)
def roc(fit: Influence, options: PlotOptions) -> Scene:
    """Plot the ROC curve of a binary response, with the area under it.

    Parameters
    ----------
    terms : None
        This plot is of the whole model, and takes no terms.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("lfp ~ k5 + age + wc + inc", rw.datasets.load("mroz"), family="binomial")
    >>> d.plot.roc()
    <Plot roc, 1 panel: roc>
    """
    legend = LegendEntry("ROC curve", "fit"), LegendEntry("chance", "reference")
    return Scene({"roc": partial(_panel, fit, options)}, legend=legend, notes=caveats(fit))


def _panel(fit: Influence, options: PlotOptions) -> Panel:
    curve = curve_of(fit)

    def place(cases: Cases) -> tuple[Floats, Floats]:
        point = curve.point
        if cases is fit:
            return curve.false_positive[point], curve.true_positive[point]
        cutoffs, fitted = np.empty(point.max()), cases.statistics["fitted"]
        cutoffs[point - 1] = fit.fitted
        point, unknown = np.searchsorted(-cutoffs, -fitted * (1 - 1e-12), "right"), 0 * fitted
        return curve.false_positive[point] + unknown, curve.true_positive[point] + unknown

    points = scatter(fit, options, place, extreme=np.abs(fit.sample.response - fit.fitted))
    return _framed(curve, Line("reference", _ENDS, _ENDS), *points)


def _framed(curve: Roc, *marks: Mark) -> Panel:
    return Panel(
        Axis("False positive rate (1 − specificity)", limits=_LIMITS),
        Axis("True positive rate (sensitivity)", limits=_LIMITS),
        (*marks, Line("fit", curve.false_positive, curve.true_positive)),
        statistics=(Statistic("AUC", curve.area),),
        without=lambda refit: _framed(curve_of(refit)),
    )
