"""Randomized quantile residuals (Dunn and Smyth 1996), which are uniform whatever the family."""

from functools import partial

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.design.variables import predictors
from regwidget.errors import NotApplicable
from regwidget.fit import Fit, Simulable
from regwidget.measures.innovations import SEED
from regwidget.measures.quantile_residuals import distribution_limits, quantile_residuals, uniformity
from regwidget.measures.terms import Terms, named, need_whole
from regwidget.plots.choices import other_columns, term_choices
from regwidget.plots.distribution.dispersion import dispersion_section, dispersion_suggestions, need_family
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.scatter import axis_of, scatter, spread_out, summarized
from regwidget.plots.statistics import stated
from regwidget.scene import Axis, Band, LegendEntry, Line, Mark, Panel, Rule, Scene

_AXIS = Axis("Quantile residuals", limits=(-0.03, 1.03))
_ENVELOPE_POINTS = 200


def _need_distribution(fit: Fit) -> None:
    if fit.traits.discrete and fit.traits.estimated_dispersion:
        raise NotApplicable("A quasi family has no distribution to simulate from. Use the binned residuals.")


@plot(
    "distribution",
    "Simulated",
    0,
    "Each residual is the share of the model's own responses that would fall below the one observed. If "
    "the model is right they follow the diagonal, and fill each other panel evenly from 0 to 1.",
    (*SMOOTHED, "level"),
    needs=(Simulable, partial(need_family, "Simulated residuals"), _need_distribution),
)
def simulated_residuals(
    fit: Simulable, options: PlotOptions, terms: Terms = None, *, seed: int = SEED
) -> Scene:
    """Plot the quantile residuals of a generalized model, which are uniform if it is right.

    There is a uniform Q-Q plot, and plots against `terms` or the linear predictor. The residuals are
    exact, as from endless simulations. Ties between counts are broken at random, by a draw that stays
    with its case when others are deleted.

    Parameters
    ----------
    terms : str or list of str, optional
        What to plot the residuals against: terms, columns or "fitted". By default "fitted", which shows
        the linear predictor.
    seed : int, default 0
        The seed of the draws that break ties.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("interlocks ~ log(assets)", rw.datasets.load("ornstein"), family="poisson")
    >>> d.plot.simulated_residuals(["assets", "fitted"])
    <Plot simulated_residuals, 3 panels: uniform, assets and fitted>
    """
    need_whole("seed", seed, 0)
    names = named(terms, [fit.fitted_name])
    panels = {"(uniform)" if "uniform" in names else "uniform": partial(_uniform, fit, options, seed)}
    panels |= {name: partial(_against, fit, options, seed, name) for name in names}
    legend = (LegendEntry(f"{100 * options.level:g}% pointwise envelope", "envelope"), *options.smooth_legend)
    offered = term_choices(names, [fit.fitted_name], predictors(fit.design), other_columns(fit))
    return Scene(panels, (offered,), dispersion_section(fit), legend)


def _points(fit: Simulable, options: PlotOptions, x: Floats, y: Floats) -> tuple[Mark, ...]:
    """Labels go to the least likely responses, which the random draws have no part in."""
    below, at_most = distribution_limits(fit)
    surprise = -np.log(np.maximum(np.minimum(at_most, 1 - below), 1e-300)) + 1e-6 * np.abs(fit.pearson)
    return scatter(fit, options, lambda _: (x, y), extreme=surprise, excluded=False)


def _uniform(fit: Simulable, options: PlotOptions, seed: int) -> Panel:
    residuals, count = quantile_residuals(fit, seed), fit.sample.size
    order, expected = np.argsort(residuals), np.empty(count)
    expected[order] = np.arange(1, count + 1) / (count + 1)
    ranks, tail = np.unique(np.linspace(1, count, _ENVELOPE_POINTS).round()), (1 - options.level) / 2
    lower, upper = (special.betaincinv(ranks, count + 1 - ranks, share) for share in (tail, 1 - tail))
    ends = np.array([0.0, 1.0])
    return Panel(
        Axis("Uniform quantiles", limits=_AXIS.limits),
        _AXIS,
        (
            Band("envelope", ranks / (count + 1), lower, upper),
            Line("reference", ends, ends),
            *_points(fit, options, expected, residuals),
        ),
        statistics=(stated("Uniformity", uniformity(residuals[order])),),
        suggestions=() if options.dashed else dispersion_suggestions(fit),
    )


def _against(fit: Simulable, options: PlotOptions, seed: int, name: str) -> Panel:
    residuals, variable = quantile_residuals(fit, seed), fit.variable(name)
    rules = Rule("reference", "y", 0.5), Rule("cutoff", "y", 0.25), Rule("cutoff", "y", 0.75)
    points = _points(fit, options, spread_out(variable, fit.sample.cases), residuals)
    marks = summarized(fit, options, points, variable, residuals, robust=False)
    return Panel(axis_of(variable), _AXIS, (*rules, *marks))
