"""A coefficient as the cases that it rests on are removed."""

from functools import partial

import numpy as np

from regwidget.design.focus import focus_columns
from regwidget.errors import RegwidgetError, counted, listing, one_of
from regwidget.fit import Influence
from regwidget.measures.group_influence import groups_of, need_several
from regwidget.measures.sensitivity import CAUTION, CHANGES, column_of, path
from regwidget.measures.sensitivity import sensitivity as search_for
from regwidget.measures.terms import Terms, check_column, named, need_errors
from regwidget.plots.choices import grouping_columns, name_choice
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.scene import Axis, Band, Choice, LegendEntry, Line, Mark, Panel, Points, Rule, Scene


@plot(
    "influence",
    "Sensitivity",
    4,
    "The estimate as the cases, or groups, that it rests on most are removed. The sooner it, or its "
    "interval, crosses zero, the more fragile the conclusion. Click a step to select the cases removed by "
    "then.",
    (),
    needs=Influence,
)
def sensitivity(
    fit: Influence,
    options: PlotOptions,
    terms: Terms = None,
    *,
    coefficient: str | None = None,
    change: str = "sign",
    by: str | None = None,
) -> Scene:
    """Plot an estimate and its interval against the number of cases removed, until `change` is made.

    Parameters
    ----------
    terms : str or list of str, optional
        One or more coefficients, in place of `coefficient`. By default the focus, or else the first after
        the intercept.
    coefficient : str, optional
        One coefficient. Give this or `terms`, not both.
    change : {"sign", "significance"}, default "sign"
        What the removal of cases is to change.
    by : str, optional
        A grouping factor or column whose groups are removed whole.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.sensitivity("poverty", change="significance")
    <Plot sensitivity, 1 panel: poverty>
    """
    need_errors(fit, 1)
    one_of("change", change, CHANGES)
    check_column("by", by)
    if by is not None:
        need_several(groups_of(fit, by))
    design = fit.design
    usable = np.flatnonzero(np.isfinite(fit.estimates))
    leading = [column for column in focus_columns(design, options.focus) if column in usable]
    first = next((int(column) for column in (*leading, *usable[usable != design.intercept])), 0)
    if terms is not None and coefficient is not None:
        raise RegwidgetError("Name the coefficient once: as terms or as coefficient, not both.")
    asked = named(terms, [design.names[first]]) if coefficient is None else (coefficient,)
    names = [design.names[column_of(fit, name)] for name in asked]
    panels = {name: partial(_panel, fit, name, change, by, options.level) for name in names}
    coefficients = name_choice("coefficient", "Coefficient", design.names, names[0])
    changes = name_choice("change", "Change its", CHANGES, change)
    factors, numbers = grouping_columns(fit.whole)
    columns = dict.fromkeys([*factors, *numbers, *filter(None, [by])])
    units = Choice("by", "Remove", ((None, "cases"), *((name, f"groups of {name}") for name in columns)), by)
    legend = LegendEntry("estimate", "sets"), LegendEntry(f"{100 * options.level:g}% interval", "envelope")
    if fit.traits.untestable:
        return Scene(panels, (coefficients, *[units] * bool(columns)), legend=legend[:1])
    return Scene(panels, (coefficients, changes, *[units] * bool(columns)), legend=legend, notes=(CAUTION,))


def _panel(fit: Influence, name: str, change: str, by: str | None, level: float) -> Panel:
    search = search_for(fit, name, change, by=by, level=level)
    steps, values = path(search, level)
    counts, estimates, groups = steps.astype(float), values[:, 0], search.objective.groups
    removed = [search.order[:count] for count in steps]
    sets = tuple(np.sort(search.objective.cases(some)) for some in removed)
    texts = (
        counted(len(some), "case") if groups is None else listing(groups.labels[some]) for some in removed
    )
    names = tuple(
        f"without {text}" if count else "all cases" for count, text in zip(steps, texts, strict=True)
    )
    marks: tuple[Mark, ...] = (
        *([] if fit.traits.untestable else [Band("envelope", counts, values[:, 4], values[:, 5])]),
        Rule("cutoff", "y", 0.0),
        Line("interval", counts, estimates),
        Points("sets", counts, estimates, sets=sets, names=names),
    )
    across = Axis("Cases removed" if by is None else f"Groups of {by} removed", whole=True)
    message = search.message.removesuffix(CAUTION).strip()
    return Panel(across, Axis(f"Coefficient of {name}"), marks, message=message)
