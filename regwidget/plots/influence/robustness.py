"""A coefficient and its interval under each defensible alternative: a forest plot."""

from dataclasses import replace
from functools import partial

import numpy as np

from regwidget import alternatives
from regwidget.alternatives import Alternative, Lineage, Outcome, Robustness
from regwidget.errors import RegwidgetError, counted
from regwidget.fit import Fit, Influence
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.plots.choices import name_choice
from regwidget.plots.influence.index import ROW, by_row
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.scene import Axis, LegendEntry, Mark, Panel, Points, Row, Scene, Segments, Statistic, Text
from regwidget.scene.extent import limits
from regwidget.scene.formatting import format_p_value
from regwidget.scene.roles import Role

_CASES = "(cases)"
_APART = Row("Apart, and not counted:", heading=True)
_NEAR_ZERO = 3
_MOST_NOTES = 3


@plot(
    "influence",
    "Robustness",
    5,
    "Each row changes one thing about the analysis. A conclusion that holds in all rows rests on no one "
    "choice. Click a row to preview its model, or select cases for a row without them.",
    (),
    needs=Influence,
)
def robustness(
    fit: Influence, options: PlotOptions, terms: Terms = None, *, coefficient: str | None = None
) -> Scene:
    """Plot an estimate and its interval under each alternative of `Diagnostics.robustness`.

    Parameters
    ----------
    terms : str or list of str, optional
        One or more coefficients, in place of `coefficient`. By default the focus, or else the first
        after the intercept.
    coefficient : str, optional
        One coefficient. Give this or `terms`, not both.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.robustness("poverty")
    <Plot robustness, 1 panel: poverty>
    """
    need_errors(fit, 1)
    if terms is not None and coefficient is not None:
        raise RegwidgetError("Name the coefficient once: as terms or as coefficient, not both.")
    asked = named(terms, ()) or (coefficient,)
    columns = [alternatives.chosen_column(fit, name, options.focus) for name in asked]
    names = fit.design.names
    panels = {names[column]: partial(_forest, fit, options, column) for column in columns}
    aside = _CASES if options.live and len(panels) == 1 else None
    if aside:
        panels[aside] = partial(_cases, fit, options, columns[0])
    usable = (name for name, value in zip(names, fit.estimates, strict=True) if np.isfinite(value))
    legend = (
        LegendEntry(f"estimate and {100 * options.level:g}% interval", "values"),
        LegendEntry("the sign or the significance changes", "overturned"),
    )
    if fit.traits.untestable:
        legend = LegendEntry("estimate", "values"), LegendEntry("the sign changes", "overturned")
    choice = name_choice("coefficient", "Coefficient", usable, names[columns[0]])
    return Scene(panels, (choice,), legend=legend, aside=aside, columns=1 if len(columns) > 1 else None)


def _forest(fit: Influence, options: PlotOptions, column: int) -> Panel:
    lineage = options.lineage or Lineage.none(fit)
    found = alternatives.robustness(fit, lineage, column, options.focus, options.level)
    if not options.live:
        return _panel(found, None)
    # The row for a selection is there all the time, though blank, so that the others never move.
    return replace(_panel(found, Row("")), without=partial(_with_selection, found, fit, column))


def _with_selection(found: Robustness, fit: Fit, column: int, refit: Fit) -> Panel:
    label = f"Without the {counted(fit.sample.size - refit.sample.size, 'selected case')}"
    outcome = alternatives.outcome_of(fit, column, refit, Alternative(label, "cases"), found.level)
    return _panel(found, outcome)


def _panel(found: Robustness, selection: Outcome | Row | None) -> Panel:
    first, *others = found.outcomes
    apart = [one for one in others if one.apart]
    lines: list[Outcome | Row] = [
        first,
        *filter(None, [selection]),
        *(one for one in others if not one.apart),
    ]
    lines += [_APART, *apart] if apart else []
    lines.reverse()
    heights = {line: float(place) for place, line in enumerate(lines)}
    drawn = [line for line in lines if isinstance(line, Outcome) and not line.apart]

    def intervals(role: Role, outcomes: list[Outcome]) -> list[Mark]:
        y, x, lower, upper = np.array([[heights[o], o.estimate, o.lower, o.upper] for o in outcomes]).T
        return [Segments(role, lower, y, upper, y), Points(role, x, y, names=tuple(map(_label, outcomes)))]

    ends = np.array([[one.lower, one.estimate, one.upper] for one in drawn])
    low, high = np.nanmin(ends), np.nanmax(ends)
    zero: Role = "cutoff" if max(low, -high) < _NEAR_ZERO * (high - low) else "reference"
    # The rules stop above the rows that stand apart, to which the axis does not apply.
    span = np.array([len(apart) + 0.5 if apart else -0.6]), np.array([len(lines) - 0.4])
    rules: list[tuple[Role, float]] = [(zero, 0.0), ("reference", first.estimate)]
    marks: list[Mark] = [Segments(role, np.array([x]), span[0], np.array([x]), span[1]) for role, x in rules]
    roles: dict[Role, list[Outcome]] = {}
    for one in drawn:
        role: Role = "selection" if one is selection else "overturned" if found.overturns(one) else "values"
        roles.setdefault(role, []).append(one)
    marks += [mark for role, outcomes in roles.items() for mark in intervals(role, outcomes)]
    across = Axis(f"Coefficient of {first.coefficient}")
    middle = sum(limits(Panel(across, marks=tuple(marks)), "x")) / 2
    for one in (line for line in lines if isinstance(line, Outcome) and line.apart):
        place, text = (np.array([middle]), np.array([heights[one]])), f"{_numbers(one)}: {one.apart}"
        marks.append(Text("selection" if one is selection else "note", *place, (text,)))
    rows = tuple(line if isinstance(line, Row) else _row(line) for line in lines)
    more = len(found.notes) - _MOST_NOTES
    notes = [*found.notes[:_MOST_NOTES], *([f"d.robustness().attrs has {more} more notes."] * (more > 0))]
    up = Axis(levels=tuple(row.label for row in rows))
    return Panel(across, up, tuple(marks), found.summary, message=" ".join(notes), rows=rows)


def _label(outcome: Outcome) -> str:
    return outcome.alternative.label


def _numbers(outcome: Outcome) -> str:
    interval = None if np.isnan(outcome.lower) else (outcome.lower, outcome.upper)
    return Statistic("", outcome.estimate, interval=interval).text


def _row(outcome: Outcome) -> Row:
    alternative = outcome.alternative
    tested = "" if np.isnan(outcome.p_value) else f", {format_p_value(outcome.p_value)}"
    numbers = f"{_numbers(outcome)}{tested}, {counted(outcome.n, 'case')}"
    detail = "; ".join(filter(None, [f"{outcome.coefficient}: {numbers}", outcome.apart, outcome.note]))
    preview = alternative if alternative.steps or alternative.from_original else None
    return Row(alternative.label, detail, heading=alternative.kind == "model", preview=preview)


def _cases(fit: Influence, options: PlotOptions, column: int) -> Panel:
    """Something to brush."""
    marks = by_row(fit, options, lambda cases: cases.dfbeta[:, column], 0.0, np.abs(fit.dfbeta[:, column]))
    return Panel(ROW, Axis(f"DFBETA: {fit.design.names[column]}"), tuple(marks))
