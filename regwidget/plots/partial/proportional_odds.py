"""Each coefficient at each split of an ordinal response (Brant 1990)."""

from functools import partial

import numpy as np

from regwidget.design import Term
from regwidget.fit.categories import OrderedCategories
from regwidget.measures.components import need_estimate
from regwidget.measures.proportional_odds import need_splits, parallel_test, splits
from regwidget.measures.terms import Terms, named
from regwidget.numerics.inference import critical_value
from regwidget.plots.choices import term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.statistics import listed
from regwidget.scene import Axis, LegendEntry, Line, Panel, Points, Rule, Scene, Segments


@plot(
    "partial",
    "Proportional odds",
    6,
    "Each point is the coefficient in a model of being above one threshold or not. If one slope serves for "
    "all thresholds, the points scatter about the line. A trend shows an effect that grows or fades.",
    ("level",),
    needs=(OrderedCategories, need_splits),
)
def proportional_odds(fit: OrderedCategories, options: PlotOptions, terms: Terms = None) -> Scene:
    """Plot each coefficient as it is estimated at each threshold alone, beside the model's one estimate.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to show, with a panel for each of their coefficients. All by default.

    Examples
    --------
    >>> import regwidget as rw
    >>> crime = rw.datasets.load("statecrime")
    >>> d = rw.diagnose("cut(murder, c(0, 3, 6, 30)) ~ poverty + urban", crime, family="ordinal")
    >>> d.plot.proportional_odds()
    <Plot proportional_odds, 2 panels: poverty and urban>
    """
    design = fit.design
    every = [term.name for term in design.terms]
    chosen = [design.term(name) for name in named(terms, every)]
    panels = {
        design.names[k]: partial(_panel, fit, options, term, k) for term in chosen for k in term.columns
    }
    legend = (
        LegendEntry("model", "fit"),
        LegendEntry(f"each split alone, with {100 * options.level:g}% confidence", "smooth"),
    )
    return Scene(panels, (term_choices(tuple(term.name for term in chosen), every),), legend=legend)


def _panel(fit: OrderedCategories, options: PlotOptions, term: Term, column: int) -> Panel:
    name, found = fit.design.names[column], splits(fit)
    need_estimate(fit, name, [column])
    thresholds = tuple(fit.design.names[k] for k in fit.design.thresholds)
    x, y = np.arange(len(thresholds), dtype=float), found.estimates[:, column]
    reach = critical_value(options.level, fit.reference_df) * found.errors[:, column]
    marks = (
        Rule("reference", "y", 0.0),
        Line("fit", x[[0, -1]] + [-0.4, 0.4], np.full(2, fit.estimates[column])),
        Segments("interval", x, y - reach, x, y + reach),
        Line("smooth", x, y),
        Points("values", x, y),
    )
    lost = ", ".join(np.array(thresholds)[np.isnan(y)])
    return Panel(
        Axis("Threshold", levels=thresholds),
        Axis(f"Coefficient of {name}"),
        marks,
        statistics=listed(
            {f"One slope for {term.name}": lambda: parallel_test(fit, term).result}, quiet=True
        ),
        message=f"There is no finite estimate at {lost}." if lost else "",
    )
