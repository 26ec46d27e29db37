"""Influence and sandwich errors from each case's score and the information, with no least squares step.

Deleting a case moves the estimates by about I⁻¹sᵢ (Cook and Weisberg 1982, section 5.2).
"""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from typing import Self

import numpy as np

from regwidget.arrays import Floats, Mask
from regwidget.caching import by_case
from regwidget.design import Sample
from regwidget.errors import one_of
from regwidget.fit.capabilities import Scores
from regwidget.fit.influence import Cases
from regwidget.numerics.newton import Maximum


class ScoredCases(Cases):
    """The fit's own cases and those left out, which it describes by the same methods."""

    @property
    @abstractmethod
    def model(self) -> MaximumLikelihood: ...

    @by_case
    def linear_predictor(self) -> Floats:
        return self.model.predictor_of(self)

    @by_case
    def fitted(self) -> Floats:
        return self.model.fitted_of(self)

    def residuals(self, kind: str = "pearson") -> Floats:
        one_of("The kind of residual", kind, self.model.residual_kinds)
        return self.statistics["residual" if kind == "response" else kind]

    @by_case
    def changes(self) -> Floats:
        """b - b₍ᵢ₎ in the basis of `bread`, where the estimates are uncorrelated and of variance 1."""
        return self.model.steps_of(self) @ self.model.rotation

    @by_case
    def statistics(self) -> dict[str, Floats]:
        fit = self.model
        count = max(np.count_nonzero(np.isfinite(fit.estimates)), 1)
        cook = np.einsum("ij,ij->i", self.changes, self.changes) / count
        known = {"fitted": self.fitted, "linear_predictor": self.linear_predictor, "cook": cook}
        known |= fit.statistics_of(self)
        return {name: known[name] for name in fit.statistic_names}

    @by_case
    def dfbeta(self) -> Floats:
        return np.where(np.isnan(self.model.estimates), np.nan, self.changes @ self.model.bread.T)

    @property
    def dfbetas(self) -> Floats:
        return np.asarray(self.dfbeta / np.linalg.norm(self.model.bread, axis=1))


class MaximumLikelihood(ScoredCases, Scores):
    """The parameters of its `maximum` can be in any basis, and can include some that are no coefficients."""

    @property
    def model(self) -> Self:
        return self

    @property
    @abstractmethod
    def maximum(self) -> Maximum: ...

    @property
    @abstractmethod
    def jacobian(self) -> Floats:
        """Of the coefficients by the parameters: a row for each column of the design, zero if aliased."""

    @abstractmethod
    def predictor_of(self, cases: Cases) -> Floats: ...

    @abstractmethod
    def fitted_of(self, cases: Cases) -> Floats: ...

    @abstractmethod
    def scores_of(self, cases: Cases) -> Floats:
        """Case by parameter, times any weight and frequency. NaN for a case that the fit cannot describe."""

    @abstractmethod
    def statistics_of(self, cases: Cases) -> dict[str, Floats]:
        """All of `statistic_names` and `residual_kinds` but `fitted`, `linear_predictor` and `cook`."""

    def steps_of(self, cases: Cases) -> Floats:
        """How far each case moves the parameters, in the basis of `maximum.root`; to first order here."""
        return self.scores_of(cases) @ self.maximum.root

    @cached_property
    def unbounded(self) -> Mask:
        """The coefficients that change along a direction in which the likelihood is flat."""
        moved = np.linalg.norm(self.jacobian @ self.maximum.flat, axis=1)
        return np.asarray(moved > 1e-5 * np.linalg.norm(self.jacobian, axis=1))

    @cached_property
    def estimates(self) -> Floats:
        """Override this if the coefficients are not linear in the parameters."""
        lost = self.unbounded | ~self.jacobian.any(axis=1) | (not self.maximum.converged)
        return np.where(lost, np.nan, self.jacobian @ self.maximum.point)

    @cached_property
    def _root(self) -> Floats:
        return np.where(np.isnan(self.estimates)[:, None], 0.0, self.jacobian @ self.maximum.root)

    @cached_property
    def rotation(self) -> Floats:
        """From the basis of `maximum.root` to `rank` columns that span all that moves a finite estimate."""
        spanning = np.linalg.qr(self._root[np.isfinite(self.estimates)].T)[0]
        return np.pad(spanning, ((0, 0), (0, self.rank - spanning.shape[1])))

    @cached_property
    def bread(self) -> Floats:
        return self._root @ self.rotation

    def model_root(self) -> Floats:
        return self.bread

    def scores(self, *, typical: bool = False) -> Floats:
        """With no residual to standardize, a case's own score stands for its `typical` one."""
        return self.scores_of(self) @ (self.maximum.root @ self.rotation)

    @property
    def dispersion(self) -> float:
        return 1.0

    @property
    def left_out(self) -> Cases:
        return ScoredLeftOut(self)


class ScoredLeftOut(ScoredCases):
    def __init__(self, fit: MaximumLikelihood) -> None:
        self.design, self._fit = fit.design, fit

    @property
    def model(self) -> MaximumLikelihood:
        return self._fit

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.design, only=self._fit.deleted)
