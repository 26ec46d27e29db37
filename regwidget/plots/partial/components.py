"""What component-plus-residual and CERES plots share."""

from collections.abc import Sequence

import numpy as np

from regwidget.arrays import Floats
from regwidget.data import Variable
from regwidget.design import Design, Term
from regwidget.errors import NotApplicable, listing
from regwidget.fit import MeanCases, Projection
from regwidget.fit.instrumented import is_endogenous
from regwidget.measures.components import Component, additive_terms
from regwidget.measures.terms import Terms, named
from regwidget.plots.curves import joined, least_squares_line, on_grid
from regwidget.plots.options import PlotOptions
from regwidget.plots.scatter import axis_of, boxes, scatter, smooths, spread_out
from regwidget.scene import Axis, Line, Mark, Panel

_USE_EFFECT = "no one curve shows its part in the model. Use the effect plot."


def chosen_terms(design: Design, terms: Terms, default: Sequence[Term]) -> dict[str, Term]:
    """By panel. A term such as `poly(x, 2)` may also be named by its variable."""
    if not design.terms:
        raise NotApplicable("The model has no predictors, and so no components.")
    if terms is None and not additive_terms(design):
        raise NotApplicable(f"Every predictor is in an interaction, so {_USE_EFFECT}")
    found = []
    for name in named(terms, (term.name for term in default)):
        made_of = [term for term in design.terms if term.variables == (name,)]
        found += made_of if made_of and design.find_term(name) is None else [design.term(name)]
    return {term.name: term for term in found}


def need_additive(design: Design, term: Term) -> None:
    if term not in additive_terms(design):
        raise NotApplicable(f"{term.name} is, or is in, an interaction, so {_USE_EFFECT}")


def interaction_notes(design: Design) -> tuple[str, ...]:
    names = [term.name for term in design.terms if term.is_interaction]
    return (f"For the predictors in {listing(names)}, use the effect plot.",) if names else ()


def component_panel(
    fit: Projection,
    options: PlotOptions,
    component: Component,
    along: Variable,
    title: str = "Component + residual",
) -> Panel:
    """`along` has a value for each row of the design."""
    source, variable = component.fit, along if fit.sample.rows is None else along.take(fit.sample.rows)
    x, y = variable.values, component.partial_residuals(source)

    def place(cases: MeanCases) -> tuple[Floats, Floats]:
        if cases is fit:
            return spread_out(variable, fit.sample.cases), y
        deleted = along.take(fit.deleted)
        return spread_out(deleted, cases.sample.cases), component.partial_residuals(source.left_out)

    endogenous = is_endogenous(fit, component.terms[0].name)
    marks: list[Mark] = [*scatter(fit, options, place, extreme=np.abs(source.pearson))]
    if variable.levels is not None:
        marks[:0] = boxes(variable, y)
    else:
        if len(component.terms) > 1 or (endogenous and component.terms[0].is_number):
            marks.append(least_squares_line(x, y, source.working_weights))
        else:
            marks.append(_curve(fit, component, x))
        # Working residuals are skewed unless the errors are normal, and a robust smooth misses their mean.
        marks += smooths(fit, options, x, y, robust=fit.traits.normal_errors)
    return Panel(
        axis_of(variable), Axis(title), tuple(marks), message=_tilted(component) if endogenous else ""
    )


def _tilted(component: Component) -> str:
    shown = "The line is fitted to the points: look" if component.terms[0].is_number else "Look"
    return f"Residuals tilt with an endogenous term by design. {shown} only for a difference in shape."


def _curve(fit: Projection, component: Component, x: Floats) -> Line:
    source, (term,) = component.fit, component.terms
    if len(term.columns) > 1 and (rows := on_grid(fit, term.variables[0], x)) is not None:
        grid, matrix = rows
        means = [source.sample.column(column).mean() for column in term.columns]
        columns = matrix[:, fit.design.term(term.name).columns] - means
        return Line("fit", grid, columns @ np.nan_to_num(source.estimates[list(term.columns)]))
    return joined(x, component.values(source))
