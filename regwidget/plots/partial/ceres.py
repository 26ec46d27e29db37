"""CERES plots: combining conditional expectations and residuals (Cook 1993)."""

from functools import partial

from regwidget.design import Term
from regwidget.design.variables import variable_of
from regwidget.errors import NotApplicable
from regwidget.fit import Projection
from regwidget.fit.instrumented import need_no_instruments
from regwidget.measures.components import additive_terms, ceres_component, need_estimate
from regwidget.measures.terms import Terms
from regwidget.plots.choices import term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.partial.components import chosen_terms, component_panel, interaction_notes, need_additive
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.scene import LegendEntry, Panel, Scene

_ONE_COLUMN = "CERES plots are for numeric terms of one column"

_need_exogenous = need_no_instruments(
    "CERES adds smooths of the other predictors as ordinary terms, which those of endogenous terms are not. "
    "Use plot.component_residual()."
)


@plot(
    "partial",
    "CERES",
    2,
    "Read it as a component-plus-residual plot. It allows for curved relations among the predictors, so a "
    "bend that shows here is not borrowed from another predictor.",
    SMOOTHED,
    needs=(Projection, _need_exogenous),
)
def ceres(fit: Projection, options: PlotOptions, terms: Terms = None) -> Scene:
    """Plot the shape of each numeric predictor's effect, allowing for curves among the predictors.

    It shows partial residuals from the model with the other predictors' smooths on this one added.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to show. By default each numeric term of one column outside interactions.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.ceres("poverty")
    <Plot ceres, 1 panel: poverty>
    """
    default = [term for term in additive_terms(fit.design) if term.is_number]
    chosen = chosen_terms(fit.design, terms, default)
    if not chosen:
        raise NotApplicable(f"{_ONE_COLUMN} outside interactions. Use the effect plot.")
    return Scene(
        {name: partial(_panel, fit, options, term) for name, term in chosen.items()},
        (term_choices(tuple(chosen), (term.name for term in default)),),
        legend=(LegendEntry("least squares line", "fit"), LegendEntry("loess smooth", "smooth")),
        notes=interaction_notes(fit.design),
    )


def _panel(fit: Projection, options: PlotOptions, term: Term) -> Panel:
    need_additive(fit.design, term)
    if not term.is_number:
        raise NotApplicable(f"{_ONE_COLUMN}. For {term.name}, use the component-plus-residual plot.")
    need_estimate(fit, term.name, term.columns)
    along = variable_of(fit.design, term.name)
    return component_panel(fit, options, ceres_component(fit, term), along, "CERES residual")
