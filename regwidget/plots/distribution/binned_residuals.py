"""Binned residual plots (Gelman and Hill 2007, section 5.6)."""

from functools import partial

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.data import Variable
from regwidget.design.variables import predictors
from regwidget.errors import NotApplicable
from regwidget.fit import MeanModel
from regwidget.measures.terms import Terms, named, need_errors, need_whole
from regwidget.numerics.inference import critical_value
from regwidget.plots.choices import other_columns, term_choices
from regwidget.plots.distribution.dispersion import dispersion_section, dispersion_suggestions, need_family
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import axis_of
from regwidget.scene import (
    Axis,
    Band,
    LegendEntry,
    Mark,
    Number,
    Panel,
    Points,
    Rectangles,
    Rule,
    Scene,
    Statistic,
)

_MOST_BINS = 100


@plot(
    "distribution",
    "Binned",
    1,
    "Each point is the mean residual of a bin of neighbouring cases. If the model is right, about one in "
    "twenty lies outside a 95% band; a run on one side points to a missing curve.",
    ("level",),
    needs=(MeanModel, partial(need_family, "Binned residuals")),
)
def binned_residuals(
    fit: MeanModel, options: PlotOptions, terms: Terms = None, *, bins: int | None = None
) -> Scene:
    """Plot the mean residuals of bins of cases, with the limits that the model allows.

    It is for generalized models, such as logistic regression, whose single residuals are hard to read.

    Parameters
    ----------
    terms : str or list of str, optional
        The variables to cut into bins. By default the fitted values, "fitted", and each numeric term.
    bins : int, optional
        The number of bins, which are of about equal size. By default √n, and at most 100. A factor has
        one for each level.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("interlocks ~ log(assets)", rw.datasets.load("ornstein"), family="poisson")
    >>> d.plot.binned_residuals("fitted", bins=10)
    <Plot binned_residuals, 1 panel: fitted>
    """
    if bins is None:
        bins = int(np.clip(np.sqrt(len(fit.design.cases)), 2, _MOST_BINS))
    need_whole("bins", bins, 1)
    # The fit itself makes the mean residual of each level of a factor zero, or nearly.
    factors = {term.name for term in fit.design.terms if term.categorical}
    default = (fit.fitted_name, *(name for name in predictors(fit.design) if name not in factors))
    names = named(terms, default)
    return Scene(
        {name: partial(_panel, fit, options, name, bins, name == names[0]) for name in names},
        (
            term_choices(names, default, other_columns(fit)),
            Number("bins", "Bins", 1, max(_MOST_BINS, bins), 1, bins),
        ),
        dispersion_section(fit),
        (LegendEntry(f"{100 * options.level:g}% limits under the model", "envelope"),),
    )


def binned(variable: Variable, counts: Floats, bins: int) -> tuple[Ints, Ints]:
    """The cases in order, and where each bin starts. Ties share a bin: their order may be the response's."""
    known = np.flatnonzero(np.isfinite(variable.values))
    if not len(known):
        raise NotApplicable(f"{variable.name} is missing for every case.")
    order = known[np.argsort(variable.values[known])]
    values = variable.values[order]
    runs = np.flatnonzero(np.r_[True, np.diff(values) > 1e-12 * (values[-1] - values[0])])
    if variable.levels is not None or len(runs) <= bins:
        return order, runs
    reached = np.cumsum(np.add.reduceat(counts[order], runs))
    starts, filled = [0], 0.0
    for left in range(bins, 1, -1):
        # A bin takes whole runs until it has its share of what is left, so ties never make it tiny.
        last = int(
            np.searchsorted(reached, filled + max((reached[-1] - filled) // left, reached[-1] / bins / 2))
        )
        if last >= len(runs) - 1 or reached[-1] - reached[last] < reached[-1] / bins / 2:
            break
        starts.append(last + 1)
        filled = reached[last]
    return order, runs[starts]


def _panel(fit: MeanModel, options: PlotOptions, name: str, bins: int, first: bool) -> Panel:
    need_errors(fit)
    variable = Variable("Fitted values", fit.fitted) if name == fit.fitted_name else fit.variable(name)
    counts = np.ones(fit.sample.size) * fit.sample.repeats
    weights = counts * fit.sample.weights
    order, starts = binned(variable, counts, bins)
    total = np.add.reduceat(weights[order], starts)

    def mean(values: Floats) -> Floats:
        return np.asarray(np.add.reduceat((weights * values)[order], starts) / total)

    x, y = mean(variable.values), mean(fit.response_residuals)
    reach = critical_value(options.level, np.inf) * np.sqrt(mean(fit.variance * fit.sample.weights) / total)
    sets = tuple(np.sort(cases) for cases in np.split(fit.sample.cases[order], starts[1:]))
    if variable.levels is None:
        limits: Mark = Band("envelope", x, -reach, reach)
        titles = tuple(f"bin {number + 1}" for number in range(len(x)))
    else:
        x = x.round()
        limits = Rectangles("envelope", x - 0.3, -reach, x + 0.3, reach)
        titles = tuple(variable.levels[int(code)] for code in x)
    return Panel(
        axis_of(variable),
        Axis("Mean residual"),
        (limits, Rule("reference", "y", 0.0), Points("sets", x, y, sets=sets, names=titles)),
        statistics=(Statistic("Share of bins outside", float(np.mean(np.abs(y) > reach))),),
        suggestions=dispersion_suggestions(fit) if first and not options.dashed else (),
    )
