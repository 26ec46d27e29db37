"""What the plots of spread share: their options, the tests of constant variance, and a panel of sizes."""

from collections.abc import Callable
from functools import partial

from regwidget.arrays import Floats
from regwidget.design.variables import predictors
from regwidget.fit import MeanModel, Projection
from regwidget.measures import spread
from regwidget.measures.innovations import are_whitened, innovations
from regwidget.measures.terms import Terms, check_column, optional
from regwidget.plots.choices import name_choice, other_columns, positive, residual_choice, term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.scatter import against, axis_of, scatter, summarized
from regwidget.plots.statistics import Check, listed
from regwidget.scene import Axis, Choices, LegendEntry, Panel, Scene


def variance_scene(
    fit: Projection,
    names: tuple[str, ...],
    panel: Callable[[str], Panel],
    legend: tuple[LegendEntry, ...],
    kind: str,
    given: Terms,
    split: str | None,
    *,
    logs: bool = False,
) -> Scene:
    """The tests are of the variables shown, taken together, and of the groups that `split` makes."""
    variables = [*predictors(fit.design), *other_columns(fit)]
    offered = term_choices(names, [fit.fitted_name], positive(fit, variables) if logs else variables)
    panels = {name: partial(panel, name) for name in names}
    controls = offered, residual_choice(fit, kind)
    if not fit.traits.normal_errors:
        return Scene(panels, controls, legend=legend)
    held = optional(given)
    split = fit.fitted_name if split is None else split
    check_column("split", split)
    # The fitted values would add nothing to all the predictors, and would blur a test of some of them.
    tested = tuple(name for name in names if name != fit.fitted_name) or names
    score = partial(spread.breusch_pagan_test, fit, tested)
    subject = " + ".join(tested) if len(tested) <= 3 else f"all {len(tested)} variables"
    groups: dict[str, dict[str, Check]] = {}
    groups[f"Variance as a function of {subject}"] = {
        "Breusch-Pagan": score,
        "Koenker": partial(score, studentize=True),
        "Squared residuals": partial(spread.squared_residuals_test, fit, tested),
    }
    if held:
        groups[f"The same, given {' + '.join(held)}"] = {
            "Nested Breusch-Pagan": partial(score, given=held),
            "Nested Koenker": partial(score, given=held, studentize=True),
        }
    groups[f"Spread in the groups or halves of {split}"] = {
        "Levene": partial(spread.levene_test, fit, split),
        "Variance ratio": partial(spread.variance_ratio_test, fit, split),
    }
    groups["Any pattern in the predictors"] = {"White": partial(spread.white_test, fit)}
    columns = tuple(dict.fromkeys([*offered.choices, *held, split]))
    givens = Choices("given", "Test given", columns, held)
    splits = name_choice("split", "Compare groups of", columns, split)
    tests = {title: partial(listed, checks) for title, checks in groups.items()}
    return Scene(panels, (*controls, givens, splits), tests, legend)


def size_panel(
    fit: MeanModel,
    options: PlotOptions,
    kind: str,
    size: Callable[[Floats], Floats],
    title: str,
    robust: bool,
    name: str,
) -> Panel:
    """A function of the residuals' size against one variable, with a smooth or boxplots."""
    variable, y = fit.variable(name), size(innovations(fit, kind))
    place = against(name, lambda cases: y if cases is fit else size(cases.residuals(kind)))
    points = scatter(fit, options, place, extreme=y, excluded=not are_whitened(fit))
    checks: dict[str, Check] = {"Breusch-Pagan": partial(spread.breusch_pagan_test, fit, name)}
    if variable.levels is not None:
        checks["Levene"] = partial(spread.levene_test, fit, name)
    marks = summarized(fit, options, points, variable, y, robust=robust)
    return Panel(axis_of(variable), Axis(title), marks, statistics=listed(checks, quiet=True))
