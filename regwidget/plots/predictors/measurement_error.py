"""Each coefficient as a predictor's reliability falls."""

from functools import partial
from numbers import Real

import numpy as np

from regwidget.design import Term
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Projection
from regwidget.measures.measurement_error import Attenuation, need_least_squares, obstacle
from regwidget.measures.terms import Terms, named
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.scene import Axis, Choices, LegendEntry, Line, Number, Panel, Rule, Scene, Statistic

_LOWEST_DRAWN = 0.5


@plot(
    "predictors",
    "Measurement error",
    2,
    "Reliability is the share of a predictor's variance that is not error. At 1 each curve is the estimate "
    "as fitted; leftward, it is what the estimate should be if the predictor is that noisy.",
    (),
    needs=(Projection, need_least_squares),
)
def measurement_error(
    fit: Projection, options: PlotOptions, terms: Terms = None, *, reliability: float = 0.9
) -> Scene:
    """Plot each coefficient, corrected for error in a predictor, against that one's reliability.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms that are measured with error; several share one reliability. By default the first
        numeric term.
    reliability : float, default 0.9
        The reliability at which the corrected values are given: above 0, and at most 1.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.measurement_error("poverty", reliability=0.8)
    <Plot measurement_error, 2 panels: poverty and single>
    """
    if not isinstance(reliability, Real) or not 0 < reliability <= 1:
        raise RegwidgetError(f"reliability is a number above 0 and at most 1, not {reliability!r}.")
    design = fit.design
    offered = tuple(term.name for term in design.terms if not obstacle(design, term))
    noisy = tuple(dict.fromkeys(design.term(name) for name in named(terms, offered[:1])))
    if not noisy:
        raise NotApplicable(
            "This needs a numeric predictor that is in one term only, and the model has none."
        )
    reliability = float(reliability)
    slopes = {name: column for column, name in enumerate(design.names) if column != design.intercept}
    panels = {name: partial(_panel, fit, noisy, column, reliability) for name, column in slopes.items()}
    choices = Choices("terms", "Measured with error", offered, tuple(term.name for term in noisy))
    slider = Number("reliability", "Reliability", 0.05, 1.0, 0.01, reliability)
    legend = (
        LegendEntry("corrected estimate", "fit"),
        LegendEntry("as fitted", "cutoff"),
        LegendEntry("chosen reliability", "handle"),
    )
    return Scene(panels, (choices, slider), legend=legend)


def _panel(fit: Projection, noisy: tuple[Term, ...], column: int, reliability: float) -> Panel:
    attenuation = fit.remember(("attenuation", noisy), lambda: Attenuation(fit, noisy))
    name, each = fit.design.names[column], np.ones(len(noisy))
    if np.isnan(fit.estimates[column]):
        raise NotApplicable(f"{name} is not estimable.")
    least = 1 - 1 / attenuation.noise(each, with_response=True)
    start = max(least, min(_LOWEST_DRAWN, reliability))
    x = np.linspace(start, 1.0, 41)
    key = ("corrected", noisy, start)
    curves = fit.remember(key, lambda: np.array([attenuation.corrected((1 - at) * each) for at in x]))
    value = attenuation.corrected((1 - reliability) * each)[column] if reliability >= least else np.nan
    marks = (
        Rule("reference", "y", 0.0),
        Rule("cutoff", "y", fit.estimates[column]),
        Line("fit", x, curves[:, column]),
        Rule("handle", "x", reliability, option="reliability"),
    )
    axes = Axis(f"Reliability of {', '.join(term.name for term in noisy)}"), Axis(f"Coefficient of {name}")
    statistic = Statistic(f"At reliability {reliability:.3g}", float(value))
    message = f"Under {least:.3g}, R² would be above 1." if start == least else ""
    return Panel(*axes, marks, statistics=(statistic,), message=message)
