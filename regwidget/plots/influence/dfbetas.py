"""Each case's pull on each coefficient (Fox and Weisberg, An R Companion, section 8.3.3)."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

from regwidget.arrays import Floats
from regwidget.design import Design
from regwidget.design.focus import focus_coefficients
from regwidget.errors import NotApplicable, RegwidgetError, one_of
from regwidget.fit import Cases, Influence
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.plots.influence.index import change_axis, change_cutoffs, changes, changes_by_row
from regwidget.plots.influence.influence import undrawn
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter
from regwidget.scene import Choice, Choices, LegendEntry, Mark, Panel, Rule, Scene, Switch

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
        The terms or coefficients to show. By default all but the intercept, with the focus first, or
        the first few of them for pairs.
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
    constants = (design.intercept, *design.thresholds)
    slopes = [name for column, name in enumerate(design.names) if column not in constants]
    default = slopes if len(slopes) > (view == "pairs") else list(design.names)
    default = list(dict.fromkeys([*focus_coefficients(design, options.focus), *default]))
    if view == "pairs" and terms is None and len(default) > _MOST_PAIRED:
        default = default[:_MOST_PAIRED]
        notes.append(f"These are the pairs of the first {_MOST_PAIRED} coefficients. Others can be chosen.")
    columns = dict.fromkeys(column for name in named(terms, default) for column in _columns(design, name))
    panels: dict[str, Callable[[], Panel]]
    if view == "index":
        panels = {
            design.names[column]: partial(changes_by_row, fit, options, column, scaled) for column in columns
        }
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


def _pair(fit: Influence, options: PlotOptions, across: int, up: int, scaled: bool) -> Panel:
    def place(cases: Cases) -> tuple[Floats, Floats]:
        return changes(cases, across, scaled), changes(cases, up, scaled)

    marks: list[Mark] = [Rule("reference", "x", 0.0), Rule("reference", "y", 0.0)]
    for at in change_cutoffs(fit, scaled):
        marks += [Rule("cutoff", "x", at), Rule("cutoff", "y", at)]
    marks += scatter(fit, options, place, extreme="xy")
    axes = change_axis(fit, across, scaled), change_axis(fit, up, scaled)
    return Panel(*axes, tuple(marks), message=undrawn(fit, place(fit)[1]))
