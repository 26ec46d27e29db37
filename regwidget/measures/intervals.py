"""Confidence intervals for the mean response of a row, and prediction intervals for one more response."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Fit, MeanModel, Prediction
from regwidget.fit.bootstrap import samples_of
from regwidget.fit.degrees_of_freedom import contrast_df
from regwidget.fit.resampled_tests import resampled_tests
from regwidget.numerics.inference import critical_values
from regwidget.numerics.pooled_df import pooled_df
from regwidget.numerics.predictive_quantiles import least_reaching, normal_nodes

_ROWS = 2000


def confidence_limits(fit: Fit, found: Prediction, level: float) -> Floats:
    """Two rows. They are Wald's on the scale of the predictor, and so stay within the mean's range."""
    below, above = _margins(fit, replace(found, group_variance=0.0), found.effect_variance, level)
    return mean_limits(fit, found.mean, found.predictor, found.predictor - below, found.predictor + above)


def prediction_limits(fit: MeanModel, found: Prediction, data: pd.DataFrame | None, level: float) -> Floats:
    if fit.traits.binomial:
        raise NotApplicable(
            "A new response of this model is a success or a failure, so there is no interval to predict for "
            "it. Use interval='confidence', which is for its probability."
        )
    try:
        weights = fit.new_weights(data)
    except NotApplicable:
        raise
    except RegwidgetError as error:
        raise RegwidgetError(f"A prediction interval depends on each row's weight. {error}") from None
    if fit.traits.normal_errors:
        below, above = _margins(fit, found, found.effect_variance + fit.dispersion / weights, level)
        return np.array([found.predictor - below, found.predictor + above])
    excess, found = found.mixed_with_zeros or (np.zeros(len(weights)), found)
    errors = np.sqrt(_errors(fit, found) ** 2 + found.effect_variance + found.group_variance)
    known = np.flatnonzero(np.isfinite(fit.unit_variance(fit.mean(found.predictor)) + errors / weights))
    limits = np.full((2, len(errors)), np.nan)
    for rows in np.array_split(known, len(known) // _ROWS + 1) if len(known) else ():
        try:
            limits[:, rows] = _quantiles(
                fit, found.predictor[rows], errors[rows], weights[rows], excess[rows], level
            )
        except NotApplicable:
            quasi = fit.traits.discrete and fit.traits.estimated_dispersion
            raise NotApplicable(
                f"A prediction interval needs the distribution of a new response, which a {fit.kind} fit "
                f"does not give. Use interval='confidence'{', or the negative binomial family' * quasi}."
            ) from None
    return limits


def mean_limits(fit: Fit, mean: Callable[[Floats], Floats], middle: Floats, *ends: Floats) -> Floats:
    """The least and the greatest mean between two values of the predictor."""
    return np.sort([_means(fit, mean, middle, end) for end in ends], axis=0)


def _means(fit: Fit, mean: Callable[[Floats], Floats], middle: Floats, values: Floats) -> Floats:
    """Past a pole of the link, or where it ends, a mean is at its range's end. NaN if the middle is past."""
    least, most = fit.mean_range if isinstance(fit, MeanModel) else (-np.inf, np.inf)
    centre, means = mean(middle), mean(values)
    direction = np.sign(mean(middle + 1e-6 * (values - middle)) - centre)
    past = (np.isnan(means) | ((means - centre) * direction < 0)) & np.isfinite(values + centre)
    means = np.clip(np.where(past, np.where(direction > 0, most, least), means), least, most)
    return np.where((centre >= least) & (centre <= most), means, np.nan)


def _errors(fit: Fit, found: Prediction) -> Floats:
    return np.where(
        np.isnan(found.predictor), np.nan, np.linalg.norm(found.gradient @ fit.covariance_root, axis=1)
    )


def _margins(fit: Fit, found: Prediction, within: Floats | float, level: float) -> Floats:
    """How far the interval reaches below the predictor, and above. `within` is further variance, from σ²."""
    between = _errors(fit, found) ** 2 + found.group_variance
    errors = np.sqrt(between + within)
    margins, known = np.full((2, len(errors)), np.nan), ~np.isnan(errors)
    if not len(rows := found.gradient[known]):
        return margins
    # A profile of the likelihood for each row would take too long.
    if samples_of(fit) and (tests := resampled_tests(fit)) and not np.any(within):
        ends = tests.intervals(fit, rows, level)[:, 1:].T
        margins[:, known] = np.abs(ends - rows @ np.nan_to_num(fit.estimates))
        return margins
    df = np.full(len(errors), np.nan)
    df[known] = contrast_df(fit, rows)
    if fit.design.random and fit.traits.normal_errors:
        # A few groups leave the coefficients few degrees of freedom, but σ² has those of all the cases.
        own = np.where(found.group_variance, np.minimum(df, found.group_df), df)
        parts = np.array(np.broadcast_arrays(between, within))
        pooled = pooled_df(parts, np.array(np.broadcast_arrays(own, fit.df_residual)))
        df = np.minimum(pooled, np.maximum(own, fit.df_residual))
    margins[:, known] = critical_values(level, df[known]) * errors[known]
    return margins


def _quantiles(
    fit: MeanModel, predictor: Floats, errors: Floats, weights: Floats, excess: Floats, level: float
) -> Floats:
    """Of the family's distribution, averaged over the error in the predictor. A count's are whole."""
    mean = fit.mean(predictor)
    spread = np.sqrt(fit.dispersion * fit.unit_variance(mean) / weights)
    if not fit.dispersion:
        return np.array([mean, mean])
    # A large count is narrow on the scale of the predictor, so the nodes must suit the tails too.
    probes = predictor + np.outer([-3, 0, 3], errors)
    widths = np.sqrt(fit.dispersion * fit.unit_variance(fit.mean(probes)) / weights) / fit.mean_slope(probes)
    nodes, shares = normal_nodes(float(np.nanmax(errors / np.abs(widths))))
    means = _means(fit, fit.mean, predictor, predictor + np.multiply.outer(nodes, errors))
    means = np.clip(means, -1e100 if fit.mean_range[0] else 1e-100, 1e100)
    # A weighted count is the mean of that many, so it is their total that is whole.
    units = weights if fit.traits.discrete else np.ones(len(weights))

    def distribution(totals: Floats, rows: Ints) -> Floats:
        below = shares @ fit.distribution(totals / units[rows], means[:, rows], weights[rows])
        return np.asarray(excess[rows] + (1 - excess[rows]) * below)

    start, scale, least, whole = mean * units, spread * units, fit.mean_range[0], fit.traits.discrete
    tails = (1 - level) / 2, (1 + level) / 2
    found = [least_reaching(distribution, tail, start, scale, least=least, whole=whole) for tail in tails]
    return np.asarray(np.array(found) / units)
