"""Which cases a power rests on (Atkinson 1985; Box and Tidwell 1962)."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design, Term
from regwidget.design.columns import rearranged
from regwidget.errors import NotApplicable
from regwidget.fit import MeanCases, Projection
from regwidget.fit.needs import need_tests
from regwidget.fit.wald import t_test
from regwidget.measures.box_tidwell import need_least_misfit
from regwidget.measures.response_powers import (
    has_constant,
    need_transformable,
    need_values,
    power_profile,
    raw_name,
)
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.numerics.powers import has_three_values, log_ratios
from regwidget.plots.boxcox.transformed import present_power, transforms, usable_family
from regwidget.plots.choices import term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter, straight
from regwidget.plots.statistics import stated
from regwidget.scene import Axis, LegendEntry, Panel, Rule, Scene, Statistic


@plot(
    "boxcox",
    "Constructed variable",
    1,
    "A slope calls for a power of that variable. If the whole cloud slopes, the evidence is general; if a "
    "few cases make the slope, the power rests on them.",
    needs=(Projection, need_least_misfit, need_tests),
)
def constructed_variable(fit: Projection, options: PlotOptions, terms: Terms = None) -> Scene:
    """Plot the evidence, case by case, for a power of the response or of a positive term.

    These are added-variable plots of constructed variables. The response's is y (log(y / geometric
    mean) - 1), and a term's is x log x. Those of the chosen terms are added to the model together.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms to examine; the response may be named too. By default the response and each positive
        numeric term.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.constructed_variable(["murder", "poverty"])
    <Plot constructed_variable, 2 panels: murder and poverty>
    """
    need_errors(fit, 1)
    design, response = fit.design, raw_name(fit)
    # A sample of rows is enough to choose the panels, each of which then checks every case.
    sample = design.matrix[:: len(design.cases) // 1000 + 1]
    default = [term.name for term in design.terms if term.is_number and _suits(sample[:, term.columns[0]])]
    with suppress(NotApplicable):
        need_transformable(fit)
        default.insert(0, response)
    names = named(terms, default)
    if not names:
        raise NotApplicable(
            "Neither the response nor any term can be given a power: none is a positive number."
        )
    powered = tuple(design.term(name) for name in names if name not in (response, design.response_name))
    panels = {term.name: partial(_box_tidwell, fit, options, term, powered) for term in powered}
    notes: tuple[str, ...] = ()
    if len(powered) < len(names):
        need_transformable(fit)
        family, notes = usable_family(fit, None)
        panels = {response: partial(_box_cox, fit, options, family)} | panels
    legend = (LegendEntry("fitted slope", "fit"),)
    return Scene(panels, (term_choices(names, default),), legend=legend, notes=notes)


def _suits(x: Floats) -> bool:
    return bool(x.min() > 0) and has_three_values(x)


@dataclass(frozen=True, eq=False)
class _Enlarged:
    fit: Projection
    columns: dict[str, int]
    outside: Floats
    """NaN for an excluded case that has no constructed variable, and else zero."""


def _enlarged(fit: Projection, design: Design, added: dict[str, Floats], outside: Floats) -> _Enlarged:
    """All rows are kept in the design, so that excluded cases have a place in the plot."""
    titled = {f"constructed variable of {name}": values for name, values in added.items()}
    larger = fit.refit(rearranged(design, titled, ())).without(design.cases[fit.deleted])
    return _Enlarged(larger, {name: len(design.names) + k for k, name in enumerate(added)}, outside)


def _box_cox(fit: Projection, options: PlotOptions, family: str) -> Panel:
    name, power = raw_name(fit), present_power(fit)
    need_values(fit, family)
    if not has_constant(fit):
        raise NotApplicable("The response's constructed variable needs a model with an intercept.")

    def enlarge() -> _Enlarged:
        at = transforms(fit, family, power_profile(fit, family).gamma)
        design = replace(fit.design, response=at(power))
        return _enlarged(fit, design, {name: at.normalized.derivative(power)}, at.outside)

    larger = fit.remember(("constructed response", family), enlarge)
    return _panel(larger, options, name, name, "Box-Cox", power - larger.fit.estimates[-1])


def _box_tidwell(fit: Projection, options: PlotOptions, term: Term, together: tuple[Term, ...]) -> Panel:
    def usable(term: Term) -> bool:
        column = term.columns[0]
        estimable = bool(np.isfinite(fit.estimates[column]))
        return term.is_number and estimable and _suits(fit.sample.column(column))

    def enlarge() -> _Enlarged:
        added, outside = {}, np.zeros(len(fit.design.cases))
        for each in filter(usable, together):
            column = each.columns[0]
            x, centre = fit.design.matrix[:, column], float(fit.sample.column(column).mean())
            outside[x <= 0] = np.nan
            x = np.where(x > 0, x, centre)
            # Taking off what the model already spans changes no residual, and keeps the digits.
            spanned = x - centre if fit.design.has_constant else 0.0
            added[each.name] = x * log_ratios(x, centre) - spanned
        return _enlarged(fit, fit.design, added, outside)

    if not usable(term):
        raise NotApplicable(
            f"{term.name} cannot be given a power: that needs one estimable column of positive numbers, "
            "with at least three distinct values."
        )
    larger = fit.remember(("constructed terms", together), enlarge)
    power = 1 + larger.fit.estimates[larger.columns[term.name]] / fit.estimates[term.columns[0]]
    return _panel(larger, options, term.name, fit.design.response_name, "Box-Tidwell", power)


def _panel(
    larger: _Enlarged, options: PlotOptions, name: str, response: str, method: str, power: float
) -> Panel:
    fit, column = larger.fit, larger.columns[name]
    if np.isnan(slope := fit.estimates[column]):
        raise NotApplicable(f"The model's columns already span the constructed variable of {name}.")
    need_errors(fit)

    def place(cases: MeanCases) -> tuple[Floats, Floats]:
        x, y = fit.added_variable(cases, column)
        return x, y + cases.sample.take(larger.outside)

    line = straight(place(fit)[0], 0.0, slope)
    return Panel(
        Axis(f"Constructed {name} | others"),
        Axis(f"{response} | others"),
        (Rule("reference", "y", 0.0), *scatter(fit, options, place, extreme="xy"), line),
        statistics=(
            stated(method, t_test(fit, column)),
            Statistic("Power, in one step", float(power)),
        ),
    )
