"""Case statistics in the table's order, with the cut-offs of Belsley, Kuh and Welsch (1980)."""

from collections.abc import Callable
from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.design.focus import focus_coefficients
from regwidget.errors import NotApplicable, one_of
from regwidget.fit import Cases, Fit, Influence
from regwidget.fit.absorbing import parameters
from regwidget.measures.influence import hat_cutoffs
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.plots.influence.influence import undrawn, worst_outlier
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter
from regwidget.scene import Axis, Choices, LegendEntry, Mark, Panel, Rule, Scene, Segments

ROW = Axis("Row of the table", whole=True)
CUTOFF = LegendEntry("usual cut-off", "cutoff")
_DEFAULT = ("cook", "studentized", "bonferroni_p", "hat")
_MOST_SPIKES = 300
_MOST_FOCUSED = 4
# The value of a case that is not unusual at all, where it is not zero. Fitted values have none.
_ORDINARY = {
    "covratio": 1.0,
    "bonferroni_p": 1.0,
    "fitted": None,
    "linear_predictor": None,
    "robust_weight": 1.0,
}


@plot(
    "influence",
    "Index",
    1,
    "Look for cases that stand apart from the rest. The dotted cut-offs are rules of thumb, which about "
    "one case in twenty passes in a sound model; only the Bonferroni p is a test.",
    ("by", "label"),
    needs=Influence,
)
def index(fit: Influence, options: PlotOptions, terms: Terms = None) -> Scene:
    """Plot statistics of each case, such as Cook's distance, against its row number.

    Parameters
    ----------
    terms : str or list of str, optional
        The columns of `cases` to show. By default "cook", "studentized", "bonferroni_p" and "hat",
        after the DFBETAS of the focus, such as "dfbetas: x", if the model has one.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.index(["dffits", "covratio"])
    <Plot index, 2 panels: dffits and covratio>
    """
    known, columns = fit.statistic_names, {f"dfbetas: {name}": at for at, name in enumerate(fit.design.names)}
    focused = [f"dfbetas: {name}" for name in focus_coefficients(fit.design, options.focus)]
    names = named(terms, (*focused[:_MOST_FOCUSED], *(name for name in _DEFAULT if name in known)))
    panels = {
        name: partial(_dfbetas_panel, fit, options, columns[name])
        if name in columns
        else partial(_panel, fit, options, one_of("The statistic to plot", name, known))
        for name in names
    }
    offered = tuple(dict.fromkeys([*focused, *known, *names]))
    return Scene(panels, (Choices("terms", "Statistics", offered, names),), legend=(CUTOFF,))


def _dfbetas_panel(fit: Influence, options: PlotOptions, column: int) -> Panel:
    need_errors(fit, 1)
    return changes_by_row(fit, options, column, scaled=True)


def _panel(fit: Influence, options: PlotOptions, name: str) -> Panel:
    if name not in ("hat", "fitted", "linear_predictor"):
        need_errors(fit, 1 if name in ("studentized", "bonferroni_p", "dffits", "covratio") else 0)
    values, ordinary = fit.statistics[name], _ORDINARY.get(name, 0.0)
    scores = np.abs(values - (np.nanmean(values) if ordinary is None else ordinary))
    if name == "bonferroni_p":
        scores = -np.log(values)
    elif name == "hat" and np.ptp(values) <= 1e-9 * values.max():
        scores = np.zeros(len(values))
    marks = by_row(fit, options, lambda cases: cases.statistics[name], ordinary, scores)
    return Panel(
        ROW,
        Axis(fit.statistic_names[name]),
        (*(Rule("cutoff", "y", at, text) for at, text in _cutoffs(fit, name)), *marks),
        statistics=(worst_outlier(fit),) if name in ("studentized", "bonferroni_p") else (),
        message=undrawn(fit, values),
    )


def by_row(
    fit: Influence,
    options: PlotOptions,
    values: Callable[[Cases], Floats],
    base: float | None,
    scores: Floats,
) -> list[Mark]:
    """The cases against their row number, on spikes from `base` while they are few enough to tell apart."""

    def place(cases: Cases) -> tuple[Floats, Floats]:
        return (cases.sample.cases + 1).astype(float), values(cases)

    marks: list[Mark] = [] if base is None else [Rule("reference", "y", base)]
    if base is not None and fit.sample.size <= _MOST_SPIKES:
        x, y = place(fit)
        marks.append(Segments("bar", x, np.full(len(x), base), x, y))
    return [*marks, *scatter(fit, options, place, extreme=scores)]


def _cutoffs(fit: Influence, name: str) -> list[tuple[float, str]]:
    share = fit.rank / fit.sample.n
    if name == "hat":
        return list(zip(hat_cutoffs(fit), ("2 × mean", "3 × mean"), strict=False))
    if name == "cook":
        return [(4 / fit.sample.n, "4/n"), *([(1.0, "")] if (fit.statistics[name] > 0.7).any() else [])]
    if name == "dffits":
        return [(reach := 2 * np.sqrt(parameters(fit) / fit.sample.n), "2√(p/n)"), (-reach, "")]
    if name == "covratio":
        return [(1 + 3 * share, "1 ± 3p/n"), *([(1 - 3 * share, "")] if 3 * share < 1 else [])]
    if name == "bonferroni_p":
        return [(0.05, "0.05")]
    return [(2.0, ""), (-2.0, "")] if name.startswith(("studentized", "standardized")) else []


def changes(cases: Cases, column: int, scaled: bool) -> Floats:
    if np.isnan(cases.model.estimates[column]):
        raise NotApplicable(f"{cases.design.names[column]} is not estimable, so no case can move it.")
    return (cases.dfbetas if scaled else cases.dfbeta)[:, column]


def change_axis(fit: Fit, column: int, scaled: bool) -> Axis:
    return Axis(f"{'DFBETAS' if scaled else 'DFBETA'}: {fit.design.names[column]}")


def change_cutoffs(fit: Fit, scaled: bool) -> tuple[float, ...]:
    return (-2 / np.sqrt(fit.sample.n), 2 / np.sqrt(fit.sample.n)) if scaled else ()


def changes_by_row(fit: Influence, options: PlotOptions, column: int, scaled: bool) -> Panel:
    values = partial(changes, column=column, scaled=scaled)
    marks: list[Mark] = [Rule("cutoff", "y", at) for at in change_cutoffs(fit, scaled)]
    marks += by_row(fit, options, values, 0.0, np.abs(values(fit)))
    return Panel(ROW, change_axis(fit, column, scaled), tuple(marks), message=undrawn(fit, values(fit)))
