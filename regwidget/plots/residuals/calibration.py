"""Observed shares against predicted probabilities (Austin and Steyerberg 2014)."""

from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.data import Variable
from regwidget.fit import Cases, Fit, Influence, MeanModel
from regwidget.measures.classification import brier, caveats, need_binary, trials_of
from regwidget.measures.terms import need_whole
from regwidget.numerics.classification import wilson
from regwidget.numerics.inference import critical_value
from regwidget.numerics.loess import loess
from regwidget.plots.distribution.binned_residuals import binned
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.scatter import each_colour, scatter, spread_out, straight
from regwidget.scene import Axis, LegendEntry, Line, Mark, Number, Panel, Points, Scene, Segments, Statistic

_PREDICTED = Axis("Predicted probability")


@plot(
    "residuals",
    "Calibration",
    2,
    "Each point of the first panel is a bin of cases with like probabilities. If those can be taken at face "
    "value, the points and the smooth follow the diagonal. Brush a bin, or single cases in the second.",
    (*SMOOTHED, "level"),
    needs=(Influence, need_binary),
)
def calibration(fit: Influence, options: PlotOptions, *, bins: int = 10) -> Scene:
    """Plot how often a binary outcome happens against its predicted probability, with the Brier score.

    Parameters
    ----------
    terms : None
        This plot is of the whole model, and takes no terms.
    bins : int, default 10
        The number of bins, which are of about equal size. Equal probabilities share a bin.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("lfp ~ k5 + age + wc + inc", rw.datasets.load("mroz"), family="binomial")
    >>> d.plot.calibration(bins=5)
    <Plot calibration, 2 panels: calibration and cases>
    """
    need_whole("bins", bins, 1)
    return Scene(
        {"calibration": partial(_bins, fit, options, bins), "cases": partial(_cases, fit, options)},
        (Number("bins", "Bins", 1, max(50, bins), 1, bins),),
        legend=(*options.smooth_legend, LegendEntry(f"bin, with {100 * options.level:g}% interval", "sets")),
        notes=caveats(fit),
        aside="cases",
    )


def _bins(fit: Influence, options: PlotOptions, bins: int) -> Panel:
    trials = trials_of(fit.sample)
    order, starts = binned(Variable("fitted", fit.fitted), trials, bins)
    total = np.add.reduceat(trials[order], starts)
    x, y = (np.add.reduceat((trials * v)[order], starts) / total for v in (fit.fitted, fit.sample.response))
    dispersion = fit.dispersion if isinstance(fit, MeanModel) else 1.0
    lower, upper = wilson(y, total / dispersion, critical_value(options.level, np.inf))
    sets = tuple(np.sort(cases) for cases in np.split(fit.sample.cases[order], starts[1:]))
    return _smoothed(
        fit,
        options,
        straight(np.r_[fit.fitted.min(), fit.fitted.max(), lower, upper], 0.0, 1.0, "reference"),
        Segments("interval", x, lower, x, upper),
        Points("sets", x, y, sets=sets, names=tuple(f"bin {number + 1}" for number in range(len(x)))),
    )


def _smoothed(fit: Fit, options: PlotOptions, *marks: Mark) -> Panel:
    response, fitted, trials = fit.sample.response, fit.fitted, trials_of(fit.sample)
    lines = []
    for group, members in each_colour(fit, options):
        span = options.span_for(fitted[members])
        smooth = loess(fitted[members], response[members], span=span, weights=trials[members])
        lines += [Line("smooth", smooth.x, smooth.y.clip(0, 1), group)] if len(smooth.x) else []
    return Panel(
        _PREDICTED,
        Axis("Observed share"),
        (*marks, *lines),
        statistics=(Statistic("Brier score", brier(response, fitted, trials)),),
        without=lambda refit: _smoothed(refit, options),
    )


def _cases(fit: Influence, options: PlotOptions) -> Panel:
    """Outcomes that are all 0 or 1 are scattered about those, so that they can be told apart."""
    levels = ("0", "1") if np.isin(fit.design.response, (0, 1)).all() else None

    def place(cases: Cases) -> tuple[Floats, Floats]:
        outcome = Variable("", cases.sample.response, levels)
        fitted = fit.fitted if cases is fit else cases.statistics["fitted"]
        return fitted, spread_out(outcome, cases.sample.cases)

    points = scatter(fit, options, place, extreme=np.abs(fit.sample.response - fit.fitted))
    return Panel(_PREDICTED, Axis(fit.design.response_name, levels=levels), points)
