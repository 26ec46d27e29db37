"""Component-plus-residual plots (Larsen and McCleary 1972; Mallows 1986 for order 2)."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from numbers import Real

import numpy as np

from regwidget.data import Variable
from regwidget.design import Design, Term
from regwidget.design.variables import variable_of
from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.fit import Likelihood, Projection
from regwidget.fit.instrumented import Instrumented, is_endogenous
from regwidget.measures.box_tidwell import box_tidwell_powers
from regwidget.measures.components import (
    Component,
    additive_terms,
    enlarged,
    need_estimate,
    quadratic_component,
)
from regwidget.measures.curvature import nonlinearity_test
from regwidget.measures.terms import Terms
from regwidget.plots.choices import name_choice, term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.partial.components import chosen_terms, component_panel, interaction_notes, need_additive
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.statistics import listed
from regwidget.scene import Choice, LegendEntry, Number, Option, Panel, Scene, Statistic, Suggestion, Switch

_ORDERS = ((1, "linear"), (2, "quadratic"))


@plot(
    "partial",
    "CR",
    1,
    "The line is the term's part of the model, and the smooth is what the data say that part is. If they "
    "differ, try a power of the predictor, a polynomial or a spline.",
    SMOOTHED,
    needs=Projection,
)
def component_residual(
    fit: Projection,
    options: PlotOptions,
    terms: Terms = None,
    *,
    order: int = 1,
    transform: str | None = None,
    power: float = 1.0,
    tests: bool = False,
) -> Scene:
    """Plot each term's part of the model plus the residuals, against its predictor.

    A factor gets boxplots.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to show. By default all that are outside interactions.
    order : {1, 2}, default 1
        2 estimates each part as a quadratic, which guards against curved relations among the
        predictors.
    transform : str, optional
        The predictor that is raised to `power`. By default the first shown that can be.
    power : float, default 1.0
        Refit the model with this power of the predictor `transform`, from -10 to 10; 0 is the log.
    tests : bool, default False
        Whether to add the nonlinearity tests and the Box-Tidwell powers to the plot's `statistics`.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.component_residual("poverty", power=0)
    <Plot component_residual, 1 panel: poverty>
    """
    design, default = fit.design, additive_terms(fit.design)
    chosen = chosen_terms(design, terms, default)
    if order not in (1, 2):
        raise RegwidgetError(f"order cannot be {order!r}. Give 1 or 2, or use the CERES plot.")
    ladder = [term.name for term in default if _is_plain(design, term) and not is_endogenous(fit, term.name)]
    moved = _to_transform(design, ladder, [*chosen], transform, power)
    offered = term_choices(tuple(chosen), (term.name for term in default))
    controls: list[Option] = [offered, Choice("order", "Order", _ORDERS, order)]
    if moved is not None:
        controls.append(name_choice("transform", "Transform", ladder, moved))
        controls.append(Number("power", "Power (0 is log)", min(-2.0, power), max(3.0, power), 0.05, power))
    controls.append(Switch("tests", "Test the lines", bool(tests)))
    # A slider's zero may arrive with rounding error.
    power = round(float(power), 10) + 0.0
    moved = None if power == 1 else moved
    model = cache(lambda: fit if moved is None else _powered(fit, design.term(moved), power))
    panels = {
        name: partial(_panel, fit, options, model, term, order, power if name == moved else 1.0, bool(tests))
        for name, term in chosen.items()
    }
    section = {"Box-Tidwell": partial(_box_tidwell, fit)} if tests else {}
    line = LegendEntry("model" if order == 1 else "least squares line", "fit")
    notes = interaction_notes(design)
    if moved is not None:
        notes += (f"Refitted with {_written(moved, power)} in place of {moved}.",)
    return Scene(panels, tuple(controls), section, (line, LegendEntry("loess smooth", "smooth")), notes)


def _is_plain(design: Design, term: Term) -> bool:
    """The term is a numeric column as it stands, and the only term made of that column."""
    if not term.is_number or term.variables != (term.name.strip("`"),):
        return False
    return sum(term.variables[0] in other.variables for other in design.terms) == 1


def _to_transform(
    design: Design, ladder: list[str], shown: list[str], transform: str | None, power: float
) -> str | None:
    if not isinstance(power, Real) or not abs(power) <= 10:
        raise RegwidgetError(
            f"power is a number from -10 to 10, such as 0.5, or 0 for the log; not {power!r}."
        )
    if transform is None:
        name = next((name for name in [*shown, *ladder] if name in ladder), None)
    else:
        name = design.term(transform).name
    if name not in ladder and (transform is not None or power != 1):
        raise NotApplicable(
            "A power is for a numeric predictor that enters the model once, as it stands"
            + (", and is not endogenous. " if design.specification.formula.instruments else ". ")
            + (f"Choose from {listing(ladder)}." if ladder else "This model has none.")
        )
    return name


def _written(name: str, power: float) -> str:
    return f"log({name})" if power == 0 else f"{name}^{power:g}"


def _powered(fit: Projection, term: Term, power: float) -> Projection:
    x = fit.design.matrix[:, term.columns[0]]
    if x.min() < 0 or (power <= 0 and x.min() == 0):
        raise NotApplicable(
            f"{term.name} goes down to {x.min():g}, so it has no power {power:g}. Add a constant to it, or "
            "choose another predictor."
        )
    values = np.log(x) if power == 0 else x**power
    return enlarged(fit, {_written(term.name, power): values}, dropped=term.columns)


def _panel(
    fit: Projection,
    options: PlotOptions,
    model: Callable[[], Projection],
    term: Term,
    order: int,
    power: float,
    tests: bool,
) -> Panel:
    need_additive(fit.design, term)
    if len(term.columns) > 1 and not term.categorical and len(term.variables) != 1:
        other = "added-variable" if isinstance(fit, Instrumented) else "leverage"
        raise NotApplicable(f"{term.name} has no one variable to be plotted against. Use the {other} plot.")
    if order == 2 and term.is_number and is_endogenous(fit, term.name):
        raise NotApplicable(f"The square of {term.name} would need an instrument of its own. Use order 1.")
    refit = model()
    if power == 1:
        now, along = refit.design.term(term.name), variable_of(fit.design, term.name)
    else:
        now = refit.design.terms[-1]
        along = Variable(now.name, refit.design.matrix[:, -1])
    need_estimate(refit, now.name, now.columns)
    component = quadratic_component(refit, now) if order == 2 and now.is_number else Component(refit, (now,))
    statistics = []
    # A mixed model's restricted likelihood changes with the scale of a column, and so compares nothing.
    comparable = not fit.design.random and fit.dispersion > 0
    if power != 1 and comparable and isinstance(fit, Likelihood) and isinstance(refit, Likelihood):
        statistics.append(Statistic("Gain in log likelihood", refit.log_likelihood - fit.log_likelihood))
    if tests and now.is_number:
        statistics += listed({"Nonlinearity": lambda: nonlinearity_test(refit, now.name)[1]}, quiet=True)
    panel = component_panel(fit, options, component, along)
    use = Suggestion(f"Use {now.name}", "transform_predictor", (term.name, power))
    return replace(panel, statistics=tuple(statistics), suggestions=() if power == 1 else (use,))


def _box_tidwell(fit: Projection) -> tuple[Statistic, ...]:
    """Each estimated power, with the p value of the score test that it is 1."""
    tests, powers = box_tidwell_powers(fit)
    rows = zip(tests.items(), powers.tolist(), strict=True)
    return tuple(Statistic(f"Power of {name}", power, p_value=test.p_value) for (name, test), power in rows)
