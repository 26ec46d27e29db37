"""Where each order statistic should fall if the errors are normal (Atkinson 1985, chapter 4)."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from regwidget.arrays import Floats, Ints, Mask
from regwidget.fit import Fit, Influence, Projection, Simulable, require
from regwidget.fit.absorbing import parameters
from regwidget.measures.innovations import is_projection, residuals_name, sample_of, simulated
from regwidget.numerics.failures import Tally

SIMULATED_UP_TO = 2000
_MOST_RANKS = 200
_SCALE_FREE = ("standardized", "studentized")


@dataclass(frozen=True, eq=False)
class Envelope:
    ranks: Ints
    """Positions among the sorted values: all of them, or a grid that is dense in the tails."""
    lower: Floats
    upper: Floats
    note: str
    """On simulations that failed, if any did."""


def plotting_positions(count: int) -> Floats:
    """(i - a) / (n + 1 - 2a), with Blom's a = 3/8 up to ten values and 1/2 beyond, as in R."""
    shift = 3 / 8 if count <= 10 else 1 / 2
    return (np.arange(1, count + 1) - shift) / (count + 1 - 2 * shift)


def quantiles(probabilities: Floats, df: float) -> Floats:
    """Of t, or of the normal distribution if `df` is infinite."""
    if df < 5_000:
        return np.asarray(special.stdtrit(df, probabilities))
    # Fisher's expansion (Abramowitz and Stegun 26.7.5) is good to 1e-12 here, and far quicker than inverting.
    z = special.ndtri(probabilities)
    square = z * z
    second = ((5 * square + 16) * square + 3) / 96
    third = (((3 * square + 19) * square + 17) * square - 15) / 384
    return np.asarray(z * (1 + ((square + 1) / 4 + (second + third / df) / df) / df))


def reference_df(fit: Influence, name: str, kind: str) -> float:
    """Studentized residuals follow t. All else is compared with the normal distribution."""
    return fit.outlier_df if name == residuals_name(fit) and kind == "studentized" else math.inf


def envelope_of(
    fit: Projection, name: str, kind: str, level: float, seed: int, n_jobs: int | None = None
) -> Envelope:
    """Pointwise limits: from refits to responses simulated from the fit, or from normal samples for a column.

    Where the values carry units, each simulated sample is given the observed scale, which makes the limits
    exact.
    """
    values = sample_of(fit, name, kind)
    known = ~np.isnan(values)
    values, residuals = values[known], name == residuals_name(fit)
    count, ranks = len(values), _ranks(len(values))
    centre = 0.0 if residuals else values.mean()
    rescaled = not residuals or kind not in _SCALE_FREE
    scale = np.sqrt(np.mean((values - centre) ** 2)) if rescaled else 1.0
    tails = np.array([(1 - level) / 2, (1 + level) / 2])
    tally = Tally()
    if count > SIMULATED_UP_TO and (not residuals or _are_alike(fit, kind)):
        centring = 1.0
        if residuals and not fit.design.absorbed:
            centring = float(np.sum(fit.whiten(fit.basis).sum(axis=0) ** 2)) / fit.sample.size
        limits = _large_sample(count, ranks, tails, reference_df(fit, name, kind), min(centring, 1.0))
    else:
        refits = residuals and not is_projection(fit)
        usual = 99 if refits else 999 if count <= 300 else 199
        samples = max(usual, min(math.ceil(1 / tails[0]) - 1, 19_999))
        if residuals:
            draw = partial(_sorted_residuals, kind, known, ranks, rescaled)
        else:
            draw = partial(_sorted_normals, count, ranks)
        key = ("envelope", name, kind)
        drawn, tally = simulated(fit, key, "Envelope", draw, samples, seed, n_jobs, refits=refits)
        # With this rule a new sample falls outside with just the stated probability.
        limits = np.quantile(drawn, tails, axis=1, method="weibull")
    return Envelope(ranks, centre + scale * limits[0], centre + scale * limits[1], tally.note)


def _ranks(count: int) -> Ints:
    if count <= _MOST_RANKS:
        return np.arange(count)
    reach = special.ndtri(0.5 / count)
    return np.unique((special.ndtr(np.linspace(reach, -reach, _MOST_RANKS)) * count).astype(np.intp))


def _are_alike(fit: Influence, kind: str) -> bool:
    """The residuals are as good as a sample from one distribution, less its estimated mean and scale."""
    unweighted = fit.design.weights is None and fit.traits.independent
    equal_variances = unweighted or kind in (*_SCALE_FREE, "pearson", "semistudentized")
    whitened = not fit.traits.independent and fit.design.groups is None
    return equal_variances and 10 * parameters(fit) <= fit.sample.size and (is_projection(fit) or whitened)


def _large_sample(count: int, ranks: Ints, tails: Floats, df: float, centring: float) -> Floats:
    """The beta limits of independent order statistics, narrowed for the estimated mean and scale.

    Estimation takes n times the variance of the quantile z from p(1 - p) / φ(z)² down by `centring` + z²/2
    (Durbin 1973), where `centring` is the share of a constant that the model's columns explain.
    """
    places = special.betaincinv(ranks + 1, count - ranks, np.r_[tails, 0.5][:, None])
    limits, share = quantiles(places, df), places[2]
    z = special.ndtri(share)
    taken = (centring + z**2 / 2) * np.exp(-(z**2)) / (2 * np.pi * share * (1 - share))
    return np.asarray(limits[2] + (limits[:2] - limits[2]) * np.sqrt(1 - taken))


def _sorted_residuals(
    kind: str, known: Mask, ranks: Ints, rescaled: bool, fit: Fit, random: np.random.Generator, samples: int
) -> Floats:
    drawn = require(fit, Simulable).simulate_innovations(random, samples, kind)[known]
    scale = np.sqrt(np.mean(drawn**2, axis=0)) if rescaled else 1.0
    return np.asarray(np.sort(drawn.T).T[ranks] / scale)


def _sorted_normals(count: int, ranks: Ints, _: Fit, random: np.random.Generator, samples: int) -> Floats:
    drawn = np.sort(random.standard_normal((samples, count))).T
    return np.asarray((drawn[ranks] - drawn.mean(axis=0)) / drawn.std(axis=0))
