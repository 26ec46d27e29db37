"""Leverage plots: added-variable plots for whole terms (Sall 1990)."""

from functools import partial

import numpy as np
from scipy.linalg import solve_triangular

from regwidget.arrays import Floats
from regwidget.design import Term
from regwidget.errors import NotApplicable
from regwidget.fit import MeanCases, Projection
from regwidget.fit.instrumented import need_no_instruments
from regwidget.fit.needs import need_tests
from regwidget.measures.anova import type_two, without_terms
from regwidget.measures.components import finite_residuals, need_estimate, relatives
from regwidget.measures.terms import Terms, named
from regwidget.plots.choices import term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.partial.added_variable import about_line, adjusted_axes
from regwidget.plots.registry import plot
from regwidget.plots.statistics import listed
from regwidget.scene import Axis, LegendEntry, Panel, Rule, Scene

_need_one_stage = need_no_instruments(
    "Without a term the first stage would change too, so the residuals without it cannot be read from this "
    "fit. Use the added-variable plot."
)


@plot(
    "partial",
    "Leverage",
    3,
    "A case's height above the level line is its residual without the term, and above the sloping line its "
    "residual with it. The wider the cases spread, the stronger the term; those at the ends decide its test.",
    needs=(Projection, _need_one_stage, need_tests),
)
def term_leverage(fit: Projection, options: PlotOptions, terms: Terms = None) -> Scene:
    """Plot the residuals without each term against what the term adds to the fitted values.

    The slope is 1. A term of several columns, such as a factor, has one panel.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to show. All by default.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.term_leverage("poverty")
    <Plot term_leverage, 1 panel: poverty>
    """
    design = fit.design
    if not design.terms:
        raise NotApplicable("The model has no terms but the intercept.")
    default = [term.name for term in design.terms]
    chosen = {term.name: term for term in map(design.term, named(terms, default))}
    together = {"The chosen terms together": partial(without_terms, fit, list(chosen.values()))}
    return Scene(
        {name: partial(_panel, fit, options, term) for name, term in chosen.items()},
        (term_choices(tuple(chosen), default),),
        {"Nested models": partial(listed, together)} if len(chosen) > 1 else {},
        legend=(LegendEntry("with the term", "fit"), LegendEntry("without it", "reference")),
    )


def _panel(fit: Projection, options: PlotOptions, term: Term) -> Panel:
    columns = need_estimate(fit, term.name, term.columns)
    # The term's rows of the root span, in the basis's coordinates, what the other columns do not.
    directions, upper = np.linalg.qr(fit.least_squares.root[columns].T)
    gain = directions @ solve_triangular(upper, fit.estimates[columns], trans="T")

    def place(cases: MeanCases) -> tuple[Floats, Floats]:
        x = fit.basis_of(cases) @ gain
        return x, x + finite_residuals(cases)

    higher = relatives(fit.design, term)
    return Panel(
        Axis(f"Effect of {term.name} | others"),
        adjusted_axes(fit, term.name)[1],
        (Rule("reference", "y", 0.0), *about_line(fit, options, place, 1.0)),
        statistics=listed({"Type II": partial(type_two, fit, term)}, quiet=True),
        message=f"The picture adjusts for {higher[0].name}, and the test does not." if higher else "",
    )
