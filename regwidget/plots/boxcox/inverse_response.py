"""The inverse response plot (Cook and Weisberg 1994; Weisberg, Applied Linear Regression, chapter 8)."""

from functools import cache, partial

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.fit import Cases, Projection
from regwidget.measures.innovations import is_constant
from regwidget.measures.power_transform import bound_words, edge_notes, power_text
from regwidget.measures.response_powers import (
    SEARCH,
    STARTS,
    need_transformable,
    need_values,
    raw_name,
    raw_response,
)
from regwidget.numerics.powers import Normalized
from regwidget.numerics.profile import maximize
from regwidget.plots.boxcox.transformed import suggestion_of
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import plot
from regwidget.plots.scatter import scatter
from regwidget.scene import Axis, LegendEntry, Line, Panel, Scene, Statistic

# Each power that is drawn for comparison, and its colour.
_LADDER = {-1.0: 1, 0.0: 2, 1.0: 3}


@plot(
    "boxcox",
    "Inverse response",
    2,
    "The curve through the cloud is the transformation that makes the response linear in the predictors. "
    "This holds when the predictors are about linearly related to one another.",
    ("label", "label_by"),
    needs=(Projection, need_transformable),
)
def inverse_response(fit: Projection, options: PlotOptions) -> Scene:
    """Plot the fitted values against the response, to suggest a power of the response.

    It shows the best curve b₀ + b₁ yᵏ, and those of k = -1, 0, 1. A response with zeros or negative
    values gets Yeo and Johnson's powers.

    Parameters
    ----------
    terms : None
        This plot is of the whole model, and takes no terms.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.inverse_response()
    <Plot inverse_response, 1 panel: inverse_response>
    """
    if not fit.design.terms:
        raise NotApplicable("The model has no predictor, so its fitted values say nothing of a power.")
    legend = [LegendEntry("best power", "fit")]
    for power, colour in _LADDER.items():
        legend.append(LegendEntry(f"power {power_text(power)}", "values", colour, line=True))
    return Scene({"inverse_response": partial(_panel, fit, options)}, legend=tuple(legend))


def _place(cases: Cases) -> tuple[Floats, Floats]:
    return raw_response(cases), cases.fitted


def _panel(fit: Projection, options: PlotOptions) -> Panel:
    y, fitted = _place(fit)
    family = "box-cox" if y.min() > 0 else "yeo-johnson"
    need_values(fit, family)
    if is_constant(fitted):
        raise NotApplicable("The fitted values are all the same, so they say nothing of a power.")
    quantiles = np.quantile(y[:: len(y) // 999 + 1], np.linspace(0, 1, 21))
    grid = np.union1d(np.linspace(y.min(), y.max(), 80), quantiles)
    # The grid is transformed with the cases, and counts for nothing. Prior weights describe y, not the fit.
    counts = np.r_[np.ones(len(y)) * fit.sample.repeats, np.zeros(len(grid))]
    shares, transform = counts / counts.sum(), Normalized(np.r_[y, grid], family, counts=counts)
    level = shares[: len(y)] @ fitted
    target = np.r_[fitted - level, np.zeros(len(grid))]

    @cache
    def regress(power: float) -> tuple[float, Floats]:
        """The log likelihood, and the curve on the grid."""
        z = transform(power)
        z -= shares @ z
        z *= (shares * z) @ target / ((shares * z) @ z)
        return float(-fit.sample.n / 2 * np.log(shares @ (target - z) ** 2)), level + z[len(y) :]

    start = max(STARTS, key=lambda power: regress(power)[0])
    best = maximize(lambda power: regress(power)[0], start, SEARCH).at
    others = (Line("values", grid, regress(power)[1], colour) for power, colour in _LADDER.items())
    notes = edge_notes(best, best, best)
    if family != "box-cox":
        notes.append(f"{raw_name(fit)} is not all positive, so these are Yeo-Johnson powers.")
    return Panel(
        Axis(raw_name(fit)),
        Axis("Fitted values"),
        (*scatter(fit, options, _place, extreme="x"), *others, Line("fit", grid, regress(best)[1])),
        statistics=(Statistic(f"Best power {bound_words(best)}".strip(), best),),
        suggestions=() if best in SEARCH else suggestion_of(fit, family, None, round(best, 1) + 0.0),
        message=" ".join(notes),
    )
