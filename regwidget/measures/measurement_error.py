"""Coefficients corrected for errors in the predictors, by the method of moments (Fuller 1987, chapter 3)."""

from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Real

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.design import Design, Term
from regwidget.design.absorbed_factors import unit_factors
from regwidget.errors import NotApplicable, RegwidgetError, listing, warn
from regwidget.fit import Absorbing, Influence, Projection
from regwidget.fit.absorbing import has_small_groups
from regwidget.fit.resampling import resamples
from regwidget.fit.sandwich import Clustered, NeweyWest
from regwidget.measures.tables import coefficient_table, inference
from regwidget.measures.terms import need_errors, need_whole
from regwidget.numerics.inference import critical_value

_CASES_IN_A_TASK = 200_000
_FEWEST_SAMPLES = 20


def need_least_squares(fit: Influence) -> None:
    if not (fit.traits.least_squares and fit.traits.independent):
        raise NotApplicable(
            f"The correction for measurement error is for least squares, and this model is {fit.kind}."
        )
    need_errors(fit)


def obstacle(design: Design, term: Term) -> str:
    """Why an error in this term cannot be corrected for, if it cannot."""
    if not term.is_number:
        return f"{term.name} is not one numeric column, so it has no reliability."
    shared = {*term.variables}
    if others := [other.name for other in design.terms if other != term and shared & {*other.variables}]:
        return f"An error in {term.name} is also in {listing(others)}, which this cannot correct."
    return ""


class Attenuation:
    """The estimates (X'WX - D)⁻¹X'Wy, where D has (1 - reliability) Σ w (x - mean x)² for the given terms.

    All is done in the fit's orthonormal basis, so X'WX is never formed.
    """

    def __init__(self, fit: Projection, terms: Sequence[Term]) -> None:
        for term in terms:
            if reason := obstacle(fit.design, term):
                raise NotApplicable(reason)
        self.columns = [term.columns[0] for term in terms]
        aliased = {column for first, others in fit.aliases.items() for column in (first, *others)}
        if tied := [term.name for term in terms if term.columns[0] in aliased]:
            raise NotApplicable(f"{listing(tied)} cannot be corrected while aliased. Drop a redundant term.")
        self.estimates, self.root = fit.estimates, fit.least_squares.root
        self.weights = fit.sample.weights * fit.sample.repeats
        self.centred = np.column_stack([x - x.mean() for x in map(fit.sample.column, self.columns)])
        self._kept = 1.0
        if isinstance(fit, Absorbing):  # The effects take their share of the errors too.
            room = 1 - fit.sample.take(fit.within.leverage)
            self._kept = float(self.weights @ room / (self.weights.sum() - self.weights.mean()))
        self.squares = self.sums_of_squares(self.weights)
        self._rss = fit.dispersion * fit.df_residual

    def sums_of_squares(self, weights: Floats) -> Floats:
        return np.asarray(self._kept * weights @ (self.centred - weights @ self.centred / weights.sum()) ** 2)

    def noise(self, lost: Floats, *, with_response: bool) -> float:
        """Under 1 while the predictors' corrected covariance is positive definite, or that with y as well."""
        rows, slopes = self.root[self.columns], self.estimates[self.columns]
        if with_response:
            rows = np.column_stack([rows, slopes / np.sqrt(self._rss)])
        return float(np.linalg.norm(np.sqrt(lost * self.squares)[:, None] * rows, 2) ** 2)

    def corrected(self, lost: Floats) -> Floats:
        """`lost` is 1 - reliability, for each term."""
        rank = self.root.shape[1]
        return self.solve(lost * self.squares, np.eye(rank), np.zeros(rank))

    def solve(self, removed: Floats, gram: Floats, pull: Floats) -> Floats:
        """From D's diagonal, U'WU and U'We. NaN for what cannot be estimated."""
        values, vectors = np.linalg.eigh(gram)
        spanned = values > 1e-10 * values[-1]
        root = self.root @ vectors[:, spanned]
        rows, slopes = root[self.columns], self.estimates[self.columns]
        reduced = np.diag(values[spanned]) - rows.T @ (removed[:, None] * rows)
        if np.linalg.eigvalsh(reduced)[0] <= 1e-12:
            return np.full(len(root), np.nan)
        change = root @ np.linalg.solve(reduced, pull @ vectors[:, spanned] + rows.T @ (removed * slopes))
        gaps = np.linalg.norm(self.root @ vectors[:, ~spanned], axis=1)
        return np.where(gaps > 1e-6 * np.linalg.norm(self.root, axis=1), np.nan, self.estimates + change)


def _resampled(
    attenuation: Attenuation,
    lost: Floats,
    basis: Floats,
    errors: Floats,
    given: Floats | None,
    units: Ints,
    random: np.random.Generator,
) -> Floats:
    """The corrected estimates of one resample of whole `units`. `given` are the frequencies."""
    size = int(units.max()) + 1
    if given is None:
        weights = attenuation.weights * np.bincount(random.integers(size, size=size), minlength=size)[units]
    else:
        weights = attenuation.weights / given * random.multinomial(round(given.sum()), given / given.sum())
    weighted = basis.T * weights
    return attenuation.solve(lost * attenuation.sums_of_squares(weights), weighted @ basis, weighted @ errors)


def measurement_error(
    fit: Projection,
    reliability: Mapping[str, float],
    *,
    level: float = 0.95,
    samples: int = 1000,
    seed: int = 0,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """The coefficient table, corrected for predictors that are measured with error.

    `reliability` gives, for each such term, the share of its variance that is not error. The errors are taken
    to be independent of each other and of all else. Standard errors come from resampling the cases,
    or the absorbed groups if those are small.
    """
    need_least_squares(fit)
    _check(reliability, samples, seed)
    terms = {fit.design.term(name): 1 - float(share) for name, share in reliability.items()}
    attenuation, lost = Attenuation(fit, list(terms)), np.array(list(terms.values()))
    least = 1 - lost / max(attenuation.noise(lost, with_response=True), 1.0)
    bounds = listing(f"{share:.3g} for {term.name}" for term, share in zip(terms, least, strict=True))
    if attenuation.noise(lost, with_response=False) >= 1 - 1e-10:
        raise RegwidgetError(
            "The reliability is too low for these data: the errors would be more than all the variance that "
            f"the other predictors leave. The data allow about {bounds}, or higher."
        )
    if attenuation.noise(lost, with_response=True) > 1:
        warn(f"This reliability implies an R² above 1. The data allow about {bounds}, or higher.")

    units, by_group = np.arange(fit.sample.size), has_small_groups(fit)
    if by_group:
        units = np.unique(fit.sample.take(unit_factors(fit.design)[0].codes), return_inverse=True)[1]
    by_case = fit.basis, fit.response_residuals, fit.sample.frequencies, units
    draw = partial(_resampled, attenuation, lost, *by_case)
    batch = partial(resamples, "Resampling", draw, samples, seed, _CASES_IN_A_TASK // fit.sample.size)
    key = ("measurement error", *terms.items(), samples, seed)
    draws = np.vstack(fit.remember(key, batch).outcomes(n_jobs))
    if failed := int(np.isnan(draws).all(axis=1).sum()):
        warn(
            f"In {failed:,} of {samples:,} resamples the reliability was too low to correct for. The "
            "standard errors leave those out, and are rough."
        )
    if isinstance(stated := fit.design.specification.vcov, Clustered | NeweyWest) and not by_group:
        ignored = "the clusters" if isinstance(stated, Clustered) else "correlation over time"
        warn(f"These standard errors resample single cases, and so take no account of {ignored}.")
    errors = np.array([_spread(column[np.isfinite(column)]) for column in draws.T])
    corrected = inference(attenuation.corrected(lost), errors, fit.df_residual, level)
    return coefficient_table(fit.design.names, corrected)


def _spread(draws: Floats) -> float:
    """The SD of a normal with the same middle 95%: the estimate is a ratio, with wild extremes."""
    if len(draws) < _FEWEST_SAMPLES // 2:
        return np.nan
    lower, upper = np.quantile(draws, [0.025, 0.975], method="normal_unbiased")
    return float(upper - lower) / (2 * critical_value(0.95, np.inf))


def _check(reliability: object, samples: object, seed: object) -> None:
    if not isinstance(reliability, Mapping) or not reliability:
        raise RegwidgetError(
            "reliability is a dict from each term to its reliability, such as {'income': 0.8}."
        )
    for name, share in reliability.items():
        if not isinstance(share, Real) or not 0 < float(share) <= 1:
            raise RegwidgetError(f"The reliability of {name} must be above 0 and at most 1, not {share!r}.")
    need_whole("samples", samples, _FEWEST_SAMPLES)
    need_whole("seed", seed, 0)
