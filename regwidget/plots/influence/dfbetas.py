"""Each case's pull on each coefficient (Fox and Weisberg, An R Companion, section 8.3.3)."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design
from regwidget.errors import NotApplicable, RegwidgetError, one_of
from regwidget.fit import Cases, Fit, Influence
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.plots.influence.index import ROW, by_row
from regwidget.plots.influence.influence import undrawn
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter
from regwidget.scene import Axis, Choice, Choices, LegendEntry, Mark, Panel, Rule, Scene, Switch

_VIEWS = {"index": "by row", "pairs": "pair by pair"}
_MOST_PAIRED = 6


@plot(
    "influence",
    "DFBETAS",
    2,
    "How far each case moves each coefficient, in standard errors: a case above zero raises it. Cases that "
    "pull the same way can hide one another, so select them together.",
    needs=Influence,
)
def dfbetas(
    fit: Influence, options: PlotOptions, terms: Terms = None, *, view: str = "index", scaled: bool = True
) -> Scene:
    """Plot each estimate minus the estimate without each case.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms or coefficients to show. By default all but the intercept, or the first few of them
        for pairs.
    view : {"index", "pairs"}, default "index"
        Plot the changes against the row number, or against each other, pair by pair.
    scaled : bool, default True
        Whether the changes are in standard errors. False gives DFBETA, in the coefficient's own units.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.dfbetas(["poverty", "single"], view="pairs")
    <Plot dfbetas, 1 panel: single against poverty>
    """
    need_errors(fit, 1)
    one_of("view", view, _VIEWS)
    design, notes = fit.design, []
    slopes = [name for column, name in enumerate(design.names) if column != design.intercept]
    default = slopes if len(slopes) > (view == "pairs") else list(design.names)
    if view == "pairs" and terms is None and len(default) > _MOST_PAIRED:
        default = default[:_MOST_PAIRED]
        notes.append(f"These are the pairs of the first {_MOST_PAIRED} coefficients. Others can be chosen.")
    columns = dict.fromkeys(column for name in named(terms, default) for column in _columns(design, name))
    panels: dict[str, Callable[[], Panel]]
    if view == "index":
        panels = {design.names[column]: partial(_index, fit, options, column, scaled) for column in columns}
    else:
        panels = {}
        for across, up in combinations(columns, 2):
            title = f"{design.names[up]} against {design.names[across]}"
            panels[title] = partial(_pair, fit, options, across, up, scaled)
    controls = (
        Choices("terms", "Coefficients", design.names, tuple(design.names[column] for column in columns)),
        Choice("view", "Show", tuple(_VIEWS.items()), view),
        Switch("scaled", "In standard errors", bool(scaled)),
    )
    legend = (LegendEntry("usual cut-off, ±2/√n", "cutoff"),) if scaled else ()
    return Scene(panels or {"pairs": _no_pair}, controls, legend=legend, notes=tuple(notes))


def _no_pair() -> Panel:
    raise NotApplicable("A pair needs two coefficients. Choose more, or show them by row.")


def _columns(design: Design, name: str) -> tuple[int, ...]:
    if name in design.names:
        return (design.names.index(name),)
    try:
        return design.term(name).columns
    except RegwidgetError as error:
        raise RegwidgetError(f"{error} A coefficient's name will do too.") from None


def _changes(cases: Cases, column: int, scaled: bool) -> Floats:
    if np.isnan(cases.model.estimates[column]):
        raise NotApplicable(f"{cases.design.names[column]} is not estimable, so no case can move it.")
    return (cases.dfbetas if scaled else cases.dfbeta)[:, column]


def _axis(fit: Fit, column: int, scaled: bool) -> Axis:
    return Axis(f"{'DFBETAS' if scaled else 'DFBETA'}: {fit.design.names[column]}")


def _cutoffs(fit: Fit, scaled: bool) -> tuple[float, ...]:
    return (-2 / np.sqrt(fit.sample.n), 2 / np.sqrt(fit.sample.n)) if scaled else ()


def _index(fit: Influence, options: PlotOptions, column: int, scaled: bool) -> Panel:
    values = partial(_changes, column=column, scaled=scaled)
    marks: list[Mark] = [Rule("cutoff", "y", at) for at in _cutoffs(fit, scaled)]
    marks += by_row(fit, options, values, 0.0, np.abs(values(fit)))
    return Panel(ROW, _axis(fit, column, scaled), tuple(marks), message=undrawn(fit, values(fit)))


def _pair(fit: Influence, options: PlotOptions, across: int, up: int, scaled: bool) -> Panel:
    def place(cases: Cases) -> tuple[Floats, Floats]:
        return _changes(cases, across, scaled), _changes(cases, up, scaled)

    marks: list[Mark] = [Rule("reference", "x", 0.0), Rule("reference", "y", 0.0)]
    for at in _cutoffs(fit, scaled):
        marks += [Rule("cutoff", "x", at), Rule("cutoff", "y", at)]
    marks += scatter(fit, options, place, extreme="xy")
    axes = _axis(fit, across, scaled), _axis(fit, up, scaled)
    return Panel(*axes, tuple(marks), message=undrawn(fit, place(fit)[1]))
