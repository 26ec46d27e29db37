"""Outlyingness, leverage and influence in one plot (Fox and Weisberg, An R Companion, section 8.3.3)."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.design.focus import focus_columns
from regwidget.errors import NotApplicable
from regwidget.fit import Cases, Influence
from regwidget.measures.influence import cook_test, hat_cutoffs, leverage_test, why_not_normal
from regwidget.measures.outliers import outlier_test
from regwidget.measures.terms import need_errors
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import labels_at, most_extreme, scatter
from regwidget.scene import Axis, LegendEntry, Line, Mark, Panel, Rule, Scene, Statistic, Text

_MOST_FOCUSED = 3


@plot(
    "influence",
    "Bubbles",
    0,
    "Cases far above or below zero are outliers, and those to the right have unusual predictors. A case "
    "that is both moves the fit: the area of its bubble is its Cook's distance.",
    needs=Influence,
)
def influence(fit: Influence, options: PlotOptions) -> Scene:
    """Plot studentized residuals against hat values, to find the cases that move the fit.

    Each case's area is in proportion to its Cook's distance. The most extreme cases in each of the
    three are labelled, and so are those that move the focus most.

    Parameters
    ----------
    terms : None
        This plot is of the whole model, and takes no terms.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.influence(label=3)
    <Plot influence, 1 panel: influence>
    """
    need_errors(fit, 1)
    legend = [LegendEntry("±2; 2 and 3 times the mean hat", "cutoff")]
    if _has_contours(fit):
        legend.append(LegendEntry("equal Cook's distance, D", "contour"))
    tests = {} if why_not_normal(fit) else {"If the predictors are normal": partial(_leverage, fit)}
    return Scene({"influence": partial(_panel, fit, options)}, tests=tests, legend=tuple(legend))


def _has_contours(fit: Influence) -> bool:
    """Over the slopes alone, Cook's distance does not follow from a case's place in the plot."""
    return fit.traits.least_squares and fit.traits.independent and fit.rank > 0 and not fit.design.absorbed


def _place(cases: Cases) -> tuple[Floats, Floats]:
    return cases.statistics["hat"], cases.statistics["studentized"]


def _panel(fit: Influence, options: PlotOptions) -> Panel:
    (hat, studentized), cook = _place(fit), fit.statistics["cook"]
    largest = float(cook.max(where=np.isfinite(cook), initial=0.0))
    marks: list[Mark] = [Rule("reference", "y", 0.0), Rule("cutoff", "y", -2.0), Rule("cutoff", "y", 2.0)]
    marks += [Rule("cutoff", "x", at) for at in hat_cutoffs(fit)]
    if _has_contours(fit) and not options.dashed:
        marks += _contours(fit, hat, studentized)
    columns = [one for one in focus_columns(fit.design, options.focus) if np.isfinite(fit.estimates[one])]
    pulls = {fit.design.names[one]: np.abs(fit.dfbetas[:, one]) for one in columns[:_MOST_FOCUSED]}
    own_labels = options.label_by == "auto" and not options.dashed
    sizes = cook / (largest or 1.0)
    marks += scatter(fit, replace(options, label=0) if own_labels else options, _place, size=sizes)
    if own_labels:
        # In a balanced design the hat values differ by rounding alone.
        rules = [
            *pulls.values(),
            np.abs(studentized),
            cook,
            *([hat] if np.ptp(hat) > 1e-9 * hat.max() else []),
        ]
        extremes = [most_extreme(hat, studentized, rule, options.label) for rule in rules]
        marks.append(labels_at(fit, hat, studentized, np.unique(np.concatenate(extremes))))
    axes = Axis(fit.statistic_names["hat"]), Axis(fit.statistic_names["studentized"])
    statistics = (
        *(
            Statistic(f"Largest |DFBETAS| of {name}", float(np.fmax.reduce(pull)))
            for name, pull in pulls.items()
        ),
        worst_outlier(fit),
        Statistic("Largest Cook's distance", largest),
    )
    return Panel(*axes, tuple(marks), statistics=statistics, message=undrawn(fit, studentized))


def worst_outlier(fit: Influence) -> Statistic:
    if fit.traits.untestable:
        return Statistic("Largest |studentized|", float(np.fmax.reduce(abs(fit.statistics["studentized"]))))
    return _worst("Worst outlier", outlier_test(fit), "z" if np.isinf(fit.outlier_df) else "t")


def _worst(label: str, table: pd.DataFrame, symbol: str) -> Statistic:
    worst = table.iloc[0]
    return Statistic(f"{label}, Bonferroni", worst["statistic"], symbol, worst["bonferroni_p"])


def undrawn(fit: Influence, values: Floats) -> str:
    """Which cases have no place in a plot of these values, and why. They can be the ones that matter most."""
    reasons = {
        "leverage 1": np.isnan(values) & (fit.hat == 1),
        "infinite, since the other cases fit perfectly": np.isinf(values),
    }
    return " ".join(
        f"Not drawn ({reason}): {fit.design.table.listed(cases)}."
        for reason, hidden in reasons.items()
        if len(cases := fit.sample.cases[hidden])
    )


def _leverage(fit: Influence) -> tuple[Statistic, ...]:
    found = [_worst("Highest leverage", leverage_test(fit), "F")]
    with suppress(NotApplicable):
        found.append(_worst("Highest influence", cook_test(fit), "D"))
    return tuple(found)


def _contours(fit: Influence, hat: Floats, studentized: Floats) -> list[Mark]:
    """D = r² h / (p (1 - h)), where the standardized r is related to t by r² = df t² / (df - 1 + t²)."""
    shown = np.isfinite(studentized)
    right = max([hat.max(where=shown, initial=0.0), *hat_cutoffs(fit)])
    top, bottom = studentized.max(where=shown, initial=2.0), studentized.min(where=shown, initial=-2.0)
    # The contours' names go at the right, and where they can, across the axis from the case that is there.
    side = -1.0 if studentized[np.argmax(np.where(shown, hat, 0.0))] > 0 else 1.0
    reach = np.abs(studentized).max(where=shown, initial=2.0)
    df, rank = fit.df_residual, fit.rank
    t = np.geomspace(reach / 500, 1.5 * reach, 120)
    squares = df * t**2 / (df - 1 + t**2)
    distances = {"4/n": 4 / fit.sample.n} if fit.sample.n > 10 else {}
    marks: list[Mark] = []
    for name, distance in (distances | {"0.5": 0.5, "1": 1.0}).items():
        h = distance * rank / (distance * rank + squares)
        if not ((h <= right) & (t <= reach)).any():
            continue
        marks.append(Line("contour", np.r_[h, np.nan, h], np.r_[t, np.nan, -t]))
        at_edge = float(np.interp(right, h[::-1], t[::-1]))
        height = side * at_edge if bottom <= side * at_edge <= top else -side * at_edge
        marks.append(Text("note", np.array([right]), np.array([height]), (f"D = {name}",)))
    return marks
