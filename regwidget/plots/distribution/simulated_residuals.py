"""Randomized quantile residuals (Dunn and Smyth 1996), which are uniform whatever the family."""

from functools import partial

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.design.variables import predictors
from regwidget.errors import NotApplicable
from regwidget.fit import Fit, Simulable
from regwidget.measures.innovations import SEED
from regwidget.measures.terms import Terms, named, need_whole
from regwidget.numerics.inference import TestResult
from regwidget.plots.choices import other_columns, term_choices
from regwidget.plots.distribution.dispersion import dispersion_section, dispersion_suggestions, need_family
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import SMOOTHED, plot
from regwidget.plots.scatter import axis_of, scatter, spread_out, summarized
from regwidget.plots.statistics import stated
from regwidget.scene import Axis, Band, LegendEntry, Line, Mark, Panel, Rule, Scene

_AXIS = Axis("Quantile residuals", limits=(-0.03, 1.03))
_ENVELOPE_POINTS = 200
_STREAM = 1996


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


@remembered
def quantile_residuals(fit: Simulable, seed: int = SEED) -> Floats:
    """A uniform draw between P(Y < y) and P(Y ≤ y)."""
    below, at_most = _limits(fit)
    # A stream of its own: a response that the user simulated with the same seed must not share the draws.
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM,)))
    draws = random.random(len(fit.design.table))[fit.sample.cases]
    return below + draws * (at_most - below)


def uniformity(residuals: Floats) -> TestResult:
    """Kolmogorov and Smirnov's test. It is conservative, as the model was fitted to the same responses."""
    from scipy.stats import kstwo

    count = len(residuals)
    gaps = np.arange(1, count + 1) / count - np.sort(residuals)
    distance = float(max(gaps.max(), 1 / count - gaps.min()))
    # The exact tail is a sum of n terms; Stephens' (1970) form of the limit agrees with it for large n.
    scaled = (np.sqrt(count) + 0.12 + 0.11 / np.sqrt(count)) * distance
    p_value = kstwo.sf(distance, count) if count <= 5000 else special.kolmogorov(scaled)
    return TestResult("D", distance, np.nan, float(p_value))


def _limits(fit: Simulable) -> tuple[Floats, Floats]:
    return fit.remember("distribution limits", fit.distribution_limits)


def _points(fit: Simulable, options: PlotOptions, x: Floats, y: Floats) -> tuple[Mark, ...]:
    """Labels go to the least likely responses, which the random draws have no part in."""
    below, at_most = _limits(fit)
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
        suggestions=dispersion_suggestions(fit),
    )


def _against(fit: Simulable, options: PlotOptions, seed: int, name: str) -> Panel:
    residuals, variable = quantile_residuals(fit, seed), fit.variable(name)
    rules = Rule("reference", "y", 0.5), Rule("cutoff", "y", 0.25), Rule("cutoff", "y", 0.75)
    points = _points(fit, options, spread_out(variable, fit.sample.cases), residuals)
    marks = summarized(fit, options, points, variable, residuals, robust=False)
    return Panel(axis_of(variable), _AXIS, (*rules, *marks))
