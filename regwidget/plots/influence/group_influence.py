"""What deleting each group does to the estimates (Fox and Weisberg, An R Companion, section 8.7.2)."""

from functools import partial

import numpy as np

from regwidget.design.focus import focus_columns
from regwidget.errors import NotApplicable, counted, listing, one_of
from regwidget.fit import Fit, Influence
from regwidget.measures import group_influence as deletions
from regwidget.measures.terms import Terms, check_column, named
from regwidget.plots.choices import grouping_columns, name_choice
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import labelled_sets
from regwidget.scene import Axis, Choices, Mark, Panel, Rule, Scene, Segments

_MOST_SPIKES = 300
_MOST_NAMED = 8
_MOST_PANELS = 12
_IN_MODEL = "{} is in the model, so without a group its own coefficients are lost or change their meaning."


@plot(
    "influence",
    "Groups",
    3,
    "Each point is a group, left out in turn while everything is estimated again. A group above zero "
    "raises that estimate. Look for groups that stand apart from the rest.",
    ("label",),
    needs=Influence,
)
def group_influence(
    fit: Influence, options: PlotOptions, terms: Terms = None, *, by: str | None = None
) -> Scene:
    """Plot Cook's distance for each group, and each estimate minus the estimate without the group.

    Parameters
    ----------
    terms : str or list of str, optional
        What to show: "cook", terms, coefficients or variance parameters. By default the focus,
        Cook's distance, the first few coefficients and the variance parameters.
    by : str, optional
        The grouping factor or column that holds the groups. By default the model's first grouping factor,
        or else a factor of the table: one that is not in the model, if there is any.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("prestige ~ income + education", rw.datasets.load("duncan"))
    >>> d.plot.group_influence(["cook", "income"], by="type")
    <Plot group_influence, 2 panels: cook and income>
    """
    check_column("by", by)
    factors, numbers = grouping_columns(fit.whole)
    if by is None and not factors:
        example = numbers[0] if numbers else "site"
        raise NotApplicable(
            "This model has no groups, and its table no factor. Name the column that holds them, as "
            f"by={example!r}."
        )
    by = factors[0] if by is None else by
    if by not in (*factors, *fit.design.table.columns):
        deletions.groups_of(fit, by)  # an expression, or else an error
    known = ("cook", *deletions.change_names(fit))
    variances = tuple(fit.variance_parameters)
    leading = [known[1 + column] for column in focus_columns(fit.design, options.focus)]
    estimates = list(dict.fromkeys([*leading, *known[: len(known) - len(variances)]]))
    own = _made_from(fit, by)
    estimates = [name for name in estimates if name not in {known[1 + column] for column in own}]
    default = (*estimates[:_MOST_PANELS], *variances)
    notes = (_IN_MODEL.format(by),) if own else ()
    chosen = (each for name in named(terms, default) for each in _columns(fit, name, known))
    names = tuple(dict.fromkeys(chosen))
    grouping = name_choice("by", "Leave out each", dict.fromkeys([*factors, *numbers, by]), by)
    panels = {name: partial(_panel, fit, options, by, name) for name in names}
    return Scene(panels, (grouping, Choices("terms", "Estimates", known, names)), notes=notes)


def _made_from(fit: Fit, by: str) -> list[int]:
    """The columns whose meaning rests on the levels of `by`: those of its terms, and the constants."""
    design = fit.design
    terms = [term for term in design.terms if term.categorical and by in term.variables]
    constants = [column for column in (design.intercept, *design.thresholds) if column is not None]
    return [*constants, *(column for term in terms for column in term.columns)] if terms else []


def _columns(fit: Fit, name: str, known: tuple[str, ...]) -> tuple[str, ...]:
    if name not in known and (term := fit.design.find_term(name)) is not None:
        return tuple(known[1 + column] for column in term.columns)
    return (one_of("The estimate to plot", name, known),)


def _panel(fit: Influence, options: PlotOptions, by: str, name: str) -> Panel:
    table = deletions.group_influence(fit, by)
    groups = fit.remember(("plotted groups", by), lambda: deletions.groups_of(fit, by))
    values, places = table[name].to_numpy(), groups.labels.get_indexer(table.index)
    labels, lost = tuple(map(str, table.index)), np.isnan(values)
    what = "Cook's distance" if name == "cook" else f"the change in {name}"
    if lost.all():
        raise NotApplicable(
            f"No group of {by} has a value for {what}: a coefficient cannot be estimated, or changes its "
            "meaning, without it."
        )
    few = len(groups.codes) <= _MOST_NAMED
    x = places.astype(np.float64) + (0 if few else 1)
    marks: list[Mark] = [Rule("reference", "y", 0.0)]
    if len(x) <= _MOST_SPIKES:
        marks.append(Segments("bar", x, np.zeros(len(x)), x, values))
    members = tuple(groups.members[place] for place in places)
    marks += labelled_sets(x, values, members, labels, np.abs(values), 0 if few else options.label)
    message = (
        f"Not drawn, as {what} is undefined without them: {counted(int(lost.sum()), 'group')} "
        f"({listing(np.array(labels)[lost][:5], total=int(lost.sum()))})."
    )
    remarks = [message] * bool(lost.any()) + [deletions.shortlisted(table, groups)] * (
        len(table) < len(groups.codes)
    )
    across = Axis(by, levels=labels) if few else Axis(f"Index of {by}", whole=True)
    up = Axis("Cook's distance" if name == "cook" else f"Change in {name}")
    return Panel(across, up, tuple(marks), message=" ".join(remarks))
