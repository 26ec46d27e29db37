"""Each coefficient as the events see it over time (Grambsch and Therneau 1994)."""

from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Term
from regwidget.design.focus import focus_coefficients
from regwidget.errors import NotApplicable, one_of
from regwidget.fit import Cases
from regwidget.fit.hazards import FollowUp, Hazards
from regwidget.measures.proportional_hazards import SCALES, global_test, time_scale, trend_test
from regwidget.measures.terms import Terms, named
from regwidget.plots.choices import term_choices
from regwidget.plots.options import PlotOptions
from regwidget.plots.partial.vertical_scale import present
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.scatter import scatter, smooths, straight
from regwidget.plots.statistics import listed
from regwidget.scene import Axis, Choice, LegendEntry, Panel, Rule, Scene, Suggestion
from regwidget.scene.formatting import format_number


@plot(
    "residuals",
    "Schoenfeld",
    3,
    "Each point is an event, and the smooth estimates the coefficient at that time. If the hazards are "
    "proportional it keeps to the level line. A slope means that the effect grows or fades.",
    SMOOTHED,
    needs=Hazards,
)
def schoenfeld(fit: Hazards, options: PlotOptions, terms: Terms = None, *, scale: str = "km") -> Scene:
    """Plot the scaled Schoenfeld residuals against time, with tests of proportional hazards.

    A censored case has no such residual, and so no point.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms or coefficients to show. By default all, with the focus first.
    scale : {"km", "rank", "log", "identity"}, default "km"
        The scale of time, in the plot and in its tests. "km" is one minus Kaplan and Meier's survival
        curve, which spreads the events about evenly.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("Surv(time, status) ~ karno + age", rw.datasets.load("veteran"))
    >>> d.plot.schoenfeld()
    <Plot schoenfeld, 2 panels: karno and age>
    """
    design = fit.design
    scales = Choice("scale", "Axis", tuple(SCALES.items()), one_of("scale", scale, SCALES))
    asked = named(terms, dict.fromkeys([*focus_coefficients(design, options.focus), *design.names]))
    each = (
        [design.names.index(name)] if name in design.names else design.term(name).columns for name in asked
    )
    panels = {design.names[one]: partial(_panel, fit, options, one, scale) for part in each for one in part}
    return Scene(
        panels,
        (term_choices(tuple(panels), design.names), scales),
        tests={"Proportional hazards": lambda: listed({"All terms": partial(global_test, fit, scale)})},
        legend=(LegendEntry("estimate", "fit"), *options.smooth_legend),
        notes=(_landmarks(fit, scale),) if scale in ("km", "rank") and not options.dashed else (),
    )


def _landmarks(fit: Hazards, scale: str) -> str:
    follow_up = FollowUp.of(fit.whole.sample)
    times = np.unique(np.quantile(follow_up.stop[follow_up.event], [0.25, 0.5, 0.75, 1], method="lower"))
    pairs = zip(time_scale(fit.whole, scale)(times), times, strict=True)
    return f"Along the axis, {', '.join(f'{format_number(x, 2)} is time {time:g}' for x, time in pairs)}."


def _panel(fit: Hazards, options: PlotOptions, column: int, scale: str) -> Panel:
    name, estimate = fit.design.names[column], fit.estimates[column]
    if np.isnan(estimate):
        raise NotApplicable(f"{name} has no estimate, and so no residuals.")

    def place(cases: Cases) -> tuple[Floats, Floats]:
        # The whole fit's scale, so that a selection moves no point sideways.
        times, y = (
            time_scale(fit.whole, scale)(cases.sample.response),
            fit.scaled_schoenfeld(cases)[:, column],
        )
        return np.where(np.isnan(y), np.nan, times), y

    x, y = place(fit)
    points = map(present, scatter(fit, options, lambda cases: (x, y) if cases is fit else place(cases)))
    marks = Rule("reference", "y", 0.0), *points, straight(x, estimate, 0.0)
    term = next(term for term in fit.design.terms if column in term.columns)
    label = "Trend" if len(term.columns) == 1 else "Term's trend"
    return Panel(
        Axis(SCALES[scale]),
        Axis(name),
        (*marks, *smooths(fit, options, x, y, robust=False)),
        statistics=listed({label: partial(trend_test, fit, term.columns, scale)}, quiet=True),
        suggestions=_suggestions(fit, term),
    )


def _suggestions(fit: Hazards, term: Term) -> tuple[Suggestion, ...]:
    offers = [Suggestion("Split in time", "time_varying", (term.name,))]
    if term.categorical and not term.is_interaction and len(fit.design.terms) > 1:
        offers.append(Suggestion("Stratify", "stratify", (term.name,)))
    return tuple(offers)
