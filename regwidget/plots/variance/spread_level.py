"""The spread-level plot (Fox, Applied Regression Analysis, section 12.2)."""

from fractions import Fraction
from functools import partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import counted
from regwidget.fit import Cases, Fit, MeanModel, Projection
from regwidget.fit.instrumented import Instrumented, exogenous_fitted, is_endogenous
from regwidget.measures.innovations import are_whitened, innovations_title, need_innovations
from regwidget.measures.spread_level import spread_level_line
from regwidget.measures.terms import Terms, named, need_normal_errors
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter
from regwidget.plots.variance.variance_scene import variance_scene
from regwidget.scene import Axis, LegendEntry, Line, Panel, Scene, Statistic, Suggestion


@plot(
    "variance",
    "Spread-level",
    1,
    "A rising line means that spread grows with the level of the response. Raising the response to the power "
    "1 − slope should even it out; 0 stands for the logarithm.",
    needs=Projection,
)
def spread_level(
    fit: Projection,
    options: PlotOptions,
    terms: Terms = None,
    *,
    kind: str = "studentized",
    given: Terms = None,
    split: str | None = None,
) -> Scene:
    """Plot |studentized residual| against fitted value on log scales, to suggest a power.

    It has a Huber line, and the suggested power of the response is 1 - slope.

    Parameters
    ----------
    terms : str or list of str, optional
        What to plot against; "fitted" by default. Against other terms or columns there is a slope but
        no power.
    kind : str, default "studentized"
        The kind of residual, such as "response" (observed minus fitted), "pearson" (scaled by weight),
        "standardized" or "studentized".
    given : str or list of str, optional
        Adds the nested Breusch-Pagan test: whether the variance depends on `terms` once it is allowed
        to depend on these.
    split : str, optional
        The variable whose groups Levene's test compares. A number is split at its median. The fitted
        values by default.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.spread_level()
    <Plot spread_level, 1 panel: fitted>
    """
    need_normal_errors(fit, "The spread-level plot")
    need_innovations(fit, kind)
    panel, legend = partial(_panel, fit, options, kind), (LegendEntry("Huber line", "fit"),)
    return variance_scene(fit, named(terms, [fit.fitted_name]), panel, legend, kind, given, split, logs=True)


def _panel(fit: MeanModel, options: PlotOptions, kind: str, name: str) -> Panel:
    found, fitted = spread_level_line(fit, name, kind), name == fit.fitted_name

    def place(cases: Cases) -> tuple[Floats, Floats]:
        if cases is fit:
            return np.where(found.used, found.levels, np.nan), np.where(found.used, found.spreads, np.nan)
        x = exogenous_fitted(cases) if fitted else cases.variable(name).values
        y = np.abs(cases.residuals(kind))
        return np.where(x > 0, x, np.nan), np.where(y > 0, y, np.nan)

    shown = found.levels[found.used]
    ends = np.array([shown.min(), shown.max()])
    points = scatter(fit, options, place, extreme=found.spreads, excluded=not are_whitened(fit))
    marks = (*points, Line("fit", ends, np.exp(found.intercept + found.slope * np.log(ends))))
    statistics = Statistic("Slope", found.slope), Statistic("Suggested power", found.power)
    lost, title = fit.sample.size - len(shown), "Fitted values" if fitted else name
    if isinstance(fit, Instrumented) and (fitted or is_endogenous(fit, name)):
        title = fit.variable(name).name
    return Panel(
        Axis(title, log=True),
        Axis(f"|{innovations_title(fit, kind)}|", log=True),
        marks,
        statistics=statistics if fitted else statistics[:1],
        suggestions=_suggestions(fit, found.rounded) if fitted else (),
        message=f"Not shown: {counted(lost, 'case')} without a positive level and spread." if lost else "",
    )


def _suggestions(fit: Fit, power: float) -> tuple[Suggestion, ...]:
    """None for a transformed response: the power is of that, and the remedy would replace it."""
    name = fit.design.response_name
    if power == 1 or name not in fit.design.table.columns or fit.design.response.min() <= 0:
        return ()
    exponent = Fraction(power).limit_denominator(3)
    written = f"{name}^{exponent}" if power == 2 else f"{name}^({exponent})"
    written = {0.0: f"log({name})", 0.5: f"sqrt({name})", -1.0: f"1/{name}"}.get(power, written)
    return (Suggestion(f"Use {written}", "transform_response", (power,)),)
