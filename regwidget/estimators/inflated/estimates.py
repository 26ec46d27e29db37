"""A zero-inflated model's estimates, and each case's two predictors, mean and residuals."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy import special

from regwidget.arrays import Floats, Ints, Mask
from regwidget.caching import by_case
from regwidget.design import NONE, Design, Sample
from regwidget.design.given_offsets import encode_with_offset
from regwidget.errors import NotApplicable
from regwidget.estimators.families import Family
from regwidget.estimators.families.mean_model import FamilyModel
from regwidget.estimators.inflated.likelihood import log_zero_chance
from regwidget.estimators.inflated.search import Mixture, Search, Start, highest, widened
from regwidget.fit import Cases, MeanCases, Prediction, Traits
from regwidget.fit.maximum_likelihood import MaximumLikelihood, ScoredCases
from regwidget.fit.zero_part import ZeroPart, zero_columns
from regwidget.numerics.least_squares import LeastSquares, factorize
from regwidget.numerics.newton import Maximum
from regwidget.numerics.unit_basis import UnitBasis

_MOVED = 1e-5
_NONE = -14.0  # the logit of a share that has gone to zero


class Part(NamedTuple):
    columns: list[int]
    basis: UnitBasis
    parameters: slice

    def rows(self, matrix: Floats) -> Floats:
        return self.basis.of(matrix[:, self.columns])


def _part(matrix: Floats, columns: list[int], first: int) -> Part:
    own = matrix[:, columns]
    constants = np.flatnonzero((own == own[0]).all(axis=0) & (own[0] != 0))
    basis = UnitBasis(own, 0 if 0 in constants else None)
    return Part(columns, basis, slice(first, first + basis.rank))


class InflatedCases(ScoredCases, MeanCases):
    @property
    @abstractmethod
    def model(self) -> InflatedEstimates: ...

    @by_case
    def predictors(self) -> tuple[Floats, Floats]:
        """η and ζ. An infinite one is a large number here."""
        return self.model.predictors_at(self.sample.matrix, self.sample.offset)

    @by_case
    def own_variance(self) -> Floats:
        """(1 - π) μ (1 + (π + α) μ), kept above 0 so that a certain zero has the residual 0."""
        fit = self.model
        return np.maximum(
            self.fitted * (1 + (fit.zero_share(self) + fit.alpha) * fit.count_mean(self)), 1e-300
        )

    @by_case
    def _step(self) -> tuple[Floats, Floats]:
        """The expected information on η, and the score over that, which has mean 0 whatever η is."""
        (eta, zeta), y, alpha = self.predictors, self.sample.response, self.model.alpha
        with np.errstate(all="ignore"):
            mean, rest = np.exp(eta), special.expit(-zeta)
            plain, log_zero = mean / (1 + alpha * mean), log_zero_chance(mean, alpha)
            kept = 1 - special.expit(zeta - log_zero) * np.exp(log_zero) * plain
            of_zeros = -1 / (rest + np.exp(special.log_expit(zeta) - log_zero))
            residuals = np.where(y == 0, of_zeros, (y - mean) / (mean * rest)) / kept
        separated = np.isnan(self.linear_predictor) & (y == 0)
        return np.where(separated, 0.0, rest * plain * kept), np.where(separated, 0.0, residuals)

    @by_case
    def working_weights(self) -> Floats:
        return self._step[0] * self.sample.weights * self.sample.repeats

    @by_case
    def working_residuals(self) -> Floats:
        return self._step[1]


class InflatedEstimates(InflatedCases, MaximumLikelihood, ZeroPart, FamilyModel):
    """Its least squares step is Fisher's scoring for the count part, with the zero part and θ held."""

    def __init__(
        self,
        design: Design,
        family: Family,
        deleted: Ints = NONE,
        start: Start | None = None,
        *,
        wide: bool = False,
    ) -> None:
        super().__init__(design, deleted)
        self.given_family, self.kind = family, f"zero-inflated {family.name.replace('_', ' ')}"
        matrix, zeros = self.sample.matrix, zero_columns(design)
        self.counts = _part(matrix, [k for k in range(len(design.names)) if k not in zeros], 0)
        self.zeros = _part(matrix, zeros, self.counts.basis.rank)
        mixture = self.mixture(self.sample)
        found = highest(mixture, start)
        self.search = widened(mixture, found, matrix[:, zeros]) if wide else Search(found, start)
        found = self.search.maximum
        is_poisson = family.needs_theta and bool(np.linalg.norm(found.flat[-1]) > 0.5 and found.point[-1] < 0)
        self.alpha = 0.0 if is_poisson else mixture.at(found.point).alpha
        theta = 1 / self.alpha if self.alpha else np.inf
        self.family = replace(family, theta=theta) if family.needs_theta else family
        self.traits = Traits(
            normal_errors=False,
            link="log",
            discrete=True,
            least_squares=False,
            estimated_dispersion=False,
            finite=found.converged and not self.unbounded.any(),
            ratio="Rate ratio",
            further_ratio="Odds ratio",
        )

    @property
    def model(self) -> Self:
        return self

    @property
    @abstractmethod
    def left_out(self) -> MeanCases: ...

    def mixture(self, sample: Sample) -> Mixture:
        family, matrix = self.given_family, sample.matrix
        alpha = None if family.needs_theta else 1 / (family.theta or np.inf)
        bases = self.counts.rows(matrix), self.zeros.rows(matrix)
        return Mixture(
            np.rint(sample.response), sample.weights * sample.repeats, sample.offset, *bases, alpha
        )

    # The estimates.

    @property
    def maximum(self) -> Maximum:
        return self.search.maximum

    @cached_property
    def jacobian(self) -> Floats:
        jacobian = np.zeros((len(self.design.names), len(self.maximum.point)))
        for part in (self.counts, self.zeros):
            jacobian[part.columns, part.parameters] = part.basis.root
        return jacobian

    @cached_property
    def aliases(self) -> Mapping[int, tuple[int, ...]]:
        return {
            columns[place]: tuple(columns[other] for other in others)
            for columns, basis, _ in (self.counts, self.zeros)
            for place, others in basis.aliases.items()
        }

    @cached_property
    def least_squares(self) -> LeastSquares:
        """The zero part's columns have no share in it."""
        columns, design = np.array(self.counts.columns, dtype=np.intp), self.design
        response = np.nan_to_num(self.linear_predictor - self.sample.offset) + self.working_residuals
        intercept = None if design.intercept is None else self.counts.columns.index(design.intercept)
        matrix = self.sample.matrix[:, columns]
        solved = factorize(matrix, response, weights=self.working_weights, intercept=intercept)
        centre = np.zeros(len(design.names))
        centre[columns] = solved.centre
        aliases = {int(columns[k]): tuple(columns[list(of)].tolist()) for k, of in solved.aliases.items()}
        return replace(solved, order=columns[solved.order], centre=centre, aliases=aliases)

    # The two predictors.

    def is_open(self, part: Part, matrix: Floats) -> Mask:
        """The rows whose predictor changes along a direction in which the likelihood is flat."""
        if not self.maximum.flat.size:
            return np.zeros(len(matrix), dtype=bool)
        return np.asarray(
            np.linalg.norm(part.rows(matrix) @ self.maximum.flat[part.parameters], axis=1) > _MOVED
        )

    def _predictor(self, part: Part, matrix: Floats) -> Floats:
        if not self.maximum.converged:
            raise NotApplicable(self.alerts[0])
        values = part.rows(matrix) @ self.maximum.point[part.parameters]
        if any(part.columns[place] not in self.whole.aliases for place in part.basis.aliases):
            values[part.basis.inestimable(matrix[:, part.columns])] = np.nan
        return np.asarray(values)

    def predictors_at(self, matrix: Floats, offset: Floats | float) -> tuple[Floats, Floats]:
        return self._predictor(self.counts, matrix) + offset, self._predictor(self.zeros, matrix)

    def fixed_part(self, matrix: Floats) -> Floats:
        return np.where(self.is_open(self.counts, matrix), np.nan, self._predictor(self.counts, matrix))

    def inestimable(self, matrix: Floats, columns: Iterable[int]) -> Mask:
        return super().inestimable(matrix, [column for column in columns if column in self.counts.columns])

    predictor_of = FamilyModel.predictor_of

    def zero_share(self, cases: Cases) -> Floats:
        return np.asarray(special.expit(_predictors(cases)[1]))

    def count_mean(self, cases: Cases) -> Floats:
        return np.exp(np.minimum(_predictors(cases)[0], 300.0))

    def fitted_of(self, cases: Cases) -> Floats:
        return np.asarray(special.expit(-_predictors(cases)[1]) * self.count_mean(cases))

    def predict(self, data: pd.DataFrame) -> Floats:
        eta, zeta = self.predictors_at(*encode_with_offset(self.design, data))
        return np.asarray(np.exp(eta + special.log_expit(-zeta)))

    def prediction(self, data: pd.DataFrame | None) -> Prediction:
        """Of the log of the mean of both parts, η + log(1 - π)."""
        matrix, offset = self.coded(data)
        (eta, zeta), gradient = self.predictors_at(matrix, offset), matrix.copy()
        lost = self.is_open(self.counts, matrix) | (self.is_open(self.zeros, matrix) & (zeta > _NONE))
        for part in (self.counts, self.zeros):
            lost |= part.basis.inestimable(matrix[:, part.columns])
        gradient[:, self.zeros.columns] *= -special.expit(zeta)[:, None]
        own = np.where(np.isin(np.arange(matrix.shape[1]), self.zeros.columns), 0.0, matrix)
        counts = Prediction(np.where(lost, np.nan, eta), own, np.exp)
        mean = counts.predictor + special.log_expit(-zeta)
        return Prediction(mean, gradient, np.exp, mixed_with_zeros=(special.expit(zeta), counts))

    def new_weights(self, data: pd.DataFrame | None) -> Floats:
        """A weight counts cases, and says nothing of their variance."""
        return np.ones(self.sample.size if data is None else len(data))


def _predictors(cases: Cases) -> tuple[Floats, Floats]:
    assert isinstance(cases, InflatedCases)
    return cases.predictors
