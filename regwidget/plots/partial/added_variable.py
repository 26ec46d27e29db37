"""Added-variable plots (Mosteller and Tukey 1977; Wang 1985 for generalized linear models)."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design
from regwidget.design.from_formula import added_columns
from regwidget.errors import NotApplicable, counted
from regwidget.fit import MeanCases, Projection
from regwidget.fit.instrumented import Instrumented, is_endogenous
from regwidget.fit.wald import t_test
from regwidget.measures.components import enlarged, need_estimate
from regwidget.measures.terms import Terms, named
from regwidget.plots.choices import addable_columns, term_choices
from regwidget.plots.curves import least_squares_line
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import Place, most_extreme, scatter, straight
from regwidget.scene import Axis, Mark, Panel, Scene, Statistic, Suggestion

_CORRELATED = "The line allows for the correlation among cases, and so need not follow the points' own trend."
_SECOND_STAGE = "These are of the second stage, with endogenous terms as the instruments predict them."


@plot(
    "partial",
    "AV",
    0,
    "Each panel shows the response and one predictor with all the others taken out. In a linear model the "
    "line's slope is that coefficient. Cases far to the left or right pull hardest on it.",
    needs=Projection,
)
def added_variable(fit: Projection, options: PlotOptions, terms: Terms = None) -> Scene:
    """Plot what each predictor adds to the others.

    For each coefficient, it shows the residuals of the response against those of its column, both from
    regressions on the other columns.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms or coefficients to show; by default all the terms. One that is not in the model is
        shown as if it were added.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.added_variable(["poverty", "log(urban)"])
    <Plot added_variable, 2 panels: poverty and log(urban)>
    """
    design = fit.design
    default = [term.name for term in design.terms]
    names = named(terms, default)
    if not names:
        raise NotApplicable("The model has no predictors. Name one that it could have, with terms=.")
    panels: dict[str, Callable[[], Panel]] = {}
    for name in names:
        if columns := columns_of(design, name):
            panels |= {design.names[column]: partial(_in_model, fit, options, column) for column in columns}
        else:
            panels |= _candidate_panels(fit, options, name)
    notes: tuple[str, ...] = () if fit.traits.independent else (_CORRELATED,)
    notes += (_SECOND_STAGE,) if isinstance(fit, Instrumented) else ()
    return Scene(panels, (term_choices(names, default, addable_columns(fit)),), notes=notes)


def columns_of(design: Design, name: str) -> tuple[int, ...]:
    """Those of a term or a coefficient; none if the model has neither."""
    if (term := design.find_term(name)) is not None:
        return term.columns
    return (design.names.index(name),) if name in design.names else ()


def slope_of(fit: Projection, column: int) -> Statistic:
    estimate, error = fit.estimates[column], fit.standard_errors[column]
    p_value = t_test(fit, column).p_value if error > 0 else None
    return Statistic("Slope" if fit.traits.normal_errors else "Coefficient", float(estimate), p_value=p_value)


def about_line(fit: Projection, options: PlotOptions, place: Place, slope: float | None) -> tuple[Mark, ...]:
    """The cases and a line through the origin, with labels on the farthest along it and from it.

    With no `slope`, the line is fitted to the points.
    """
    x, y = place(fit)
    scores = np.zeros(len(x))
    if options.label_by == "auto":
        misses = np.abs(fit.pearson) if slope is None else np.sqrt(fit.sample.weights) * np.abs(y - slope * x)
        misses *= fit.dispersion > 0
        scores[np.r_[most_extreme(x, y, "x", options.label), most_extreme(x, y, misses, options.label)]] = 1
        options = replace(options, label=int(scores.sum()))
    marks = scatter(fit, options, lambda cases: (x, y) if cases is fit else place(cases), extreme=scores)
    line = least_squares_line(x, y, fit.working_weights) if slope is None else straight(x, 0.0, slope)
    return *marks, line


def _slope(fit: Projection, column: int) -> float | None:
    """Wang's plot has Pearson residuals on its vertical axis, on whose scale the coefficient is no slope."""
    return float(fit.estimates[column]) if fit.traits.normal_errors else None


def _in_model(fit: Projection, options: PlotOptions, column: int) -> Panel:
    name = fit.design.names[column]
    need_estimate(fit, name, [column])
    marks = about_line(fit, options, lambda cases: fit.added_variable(cases, column), _slope(fit, column))
    return Panel(*adjusted_axes(fit, name), marks, statistics=(slope_of(fit, column),))


def adjusted_axes(fit: Projection, name: str) -> tuple[Axis, Axis]:
    return Axis(f"{name} | others"), Axis(f"{fit.design.response_name} | others")


def _candidate_panels(fit: Projection, options: PlotOptions, term: str) -> dict[str, Callable[[], Panel]]:
    if is_endogenous(fit, term):
        raise NotApplicable(
            f"{term} goes with an endogenous term, so it would need an instrument too. Use remedy.add."
        )
    names, values = fit.whole.remember(("added columns", term), lambda: added_columns(fit.design, term))
    refit = cache(lambda: enlarged(fit, {term: values}))

    def panel(name: str, column: int) -> Panel:
        larger = refit()
        need_estimate(larger, name, [column])

        def place(cases: MeanCases) -> tuple[Floats, Floats]:
            source = larger if cases is fit else larger.left_out
            both = np.full((2, len(cases.sample.cases)), np.nan)
            if source is larger or len(larger.deleted):
                positions = np.searchsorted(cases.sample.cases, source.sample.cases)
                both[:, positions] = larger.added_variable(source, column)
            return both[0], both[1]

        lacking = fit.sample.size - larger.sample.size
        return Panel(
            *adjusted_axes(fit, name),
            about_line(fit, options, place, _slope(larger, column)),
            title="Not in the model",
            statistics=(slope_of(larger, column),),
            suggestions=(Suggestion(f"Add {term}", "add", (term,)),),
            message=f"Without {counted(lacking, 'case')} for which {term} is missing." if lacking else "",
        )

    return {name: partial(panel, name, column) for column, name in enumerate(names, len(fit.design.names))}
