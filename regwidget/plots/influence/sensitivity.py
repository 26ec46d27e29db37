"""A coefficient as the cases that it rests on are removed."""

from functools import partial

import numpy as np

from regwidget.errors import RegwidgetError, counted, one_of
from regwidget.fit import Projection
from regwidget.measures.sensitivity import CAUTION, CHANGES, column_of, need_searchable
from regwidget.measures.sensitivity import sensitivity as search_for
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.plots.choices import name_choice
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.scene import Axis, Band, LegendEntry, Line, Mark, Panel, Points, Rule, Scene


@plot(
    "influence",
    "Sensitivity",
    4,
    "The estimate as the cases that it rests on most are removed. The sooner it, or its interval, crosses "
    "zero, the more fragile the conclusion. Click a step to select the cases removed by then.",
    (),
    needs=(Projection, need_searchable),
)
def sensitivity(
    fit: Projection,
    options: PlotOptions,
    terms: Terms = None,
    *,
    coefficient: str | None = None,
    change: str = "sign",
) -> Scene:
    """Plot an estimate and its interval against the number of cases removed, until `change` is made.

    Parameters
    ----------
    terms : str or list of str, optional
        One or more coefficients, in place of `coefficient`. By default the first after the intercept.
    coefficient : str, optional
        One coefficient. Give this or `terms`, not both.
    change : {"sign", "significance"}, default "sign"
        What the removal of cases is to change.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.sensitivity("poverty", change="significance")
    <Plot sensitivity, 1 panel: poverty>
    """
    need_errors(fit, 1)
    one_of("change", change, CHANGES)
    design = fit.design
    usable = np.flatnonzero(np.isfinite(fit.estimates))
    first = next((int(column) for column in usable if column != design.intercept), 0)
    if terms is not None and coefficient is not None:
        raise RegwidgetError("Name the coefficient once: as terms or as coefficient, not both.")
    asked = named(terms, [design.names[first]]) if coefficient is None else (coefficient,)
    names = [design.names[column_of(fit, name)] for name in asked]
    panels = {name: partial(_panel, fit, name, change, options.level) for name in names}
    coefficients = name_choice("coefficient", "Coefficient", design.names, names[0])
    changes = name_choice("change", "Change its", CHANGES, change)
    legend = LegendEntry("estimate", "sets"), LegendEntry(f"{100 * options.level:g}% interval", "envelope")
    return Scene(panels, (coefficients, changes), legend=legend, notes=(CAUTION,))


def _panel(fit: Projection, name: str, change: str, level: float) -> Panel:
    search = search_for(fit, name, change, level=level)
    counts = search.counts.astype(float)
    sets = tuple(np.sort(search.order[:count]) for count in search.counts)
    names = tuple(f"without {counted(count, 'case')}" if count else "all cases" for count in counts)
    marks: tuple[Mark, ...] = (
        Band("envelope", counts, search.lower, search.upper),
        Rule("cutoff", "y", 0.0),
        Line("interval", counts, search.estimates),
        Points("sets", counts, search.estimates, sets=sets, names=names),
    )
    axes = Axis("Cases removed", whole=True), Axis(f"Coefficient of {name}")
    return Panel(*axes, marks, message=search.message.removesuffix(CAUTION).strip())
