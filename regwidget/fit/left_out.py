"""The cases that a weighted least squares step leaves out."""

from functools import cached_property

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Sample
from regwidget.fit.mean_model import MeanCases
from regwidget.fit.projection import Projection


class LeftOut(MeanCases):
    """The deleted cases. Their influence is what each would have if it alone were put back, in one step."""

    def __init__(self, fit: Projection) -> None:
        self.design, self._fit = fit.design, fit

    @property
    def model(self) -> Projection:
        return self._fit

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.design, only=self._fit.deleted)

    @cached_property
    def basis(self) -> Floats:
        return self._fit.basis_of(self)

    @cached_property
    def _reach(self) -> Floats:
        """w x'(X'WX)⁻¹x; infinite for a case that needs a coefficient which the fit cannot estimate."""
        reach = self.working_weights * np.einsum("ij,ij->i", self.basis, self.basis) + self._absorbed
        return np.where(np.isnan(self.linear_predictor), np.inf, reach)

    @cached_property
    def _absorbed(self) -> Floats:
        """The part of that which absorbed effects have, and which moves no coefficient."""
        return self.working_weights * self._fit.absorbed_reach(self)

    @cached_property
    def _scale(self) -> Floats:
        """The root of the dispersion with the case put back."""
        fit = self._fit
        if not fit.traits.estimated_dispersion:
            return np.full(self.sample.size, np.sqrt(fit.dispersion))
        gain = self.pearson**2 / (1 + self._reach)
        return np.sqrt((fit.dispersion * fit.df_residual + gain) / (fit.df_residual + 1))

    @cached_property
    def statistics(self) -> dict[str, Floats]:
        fit, reach = self._fit, self._reach
        rank = fit.least_squares.rank
        with np.errstate(all="ignore"):
            shrunk = self.pearson / np.sqrt(1 + reach)
            standardized, studentized = shrunk / self._scale, shrunk / np.sqrt(fit.dispersion)
            known = {
                "fitted": self.fitted,
                "linear_predictor": self.linear_predictor,
                "residual": self.response_residuals,
                "working": self.working_residuals,
                "pearson": self.pearson,
                "standardized": standardized,
                "studentized": studentized,
                "deleted_residual": self.response_residuals,
                "hat": 1 - 1 / (1 + reach),
                "cook": standardized**2 * (reach - self._absorbed) / (1 + self._absorbed) / rank,
                "dffits": studentized * np.sqrt(reach),
                "covratio": (fit.dispersion / self._scale**2) ** rank * (1 + reach) / (1 + self._absorbed),
                "bonferroni_p": fit.bonferroni(studentized, added=1),
            }
        return {name: known.get(name, np.full(len(reach), np.nan)) for name in fit.statistic_names}

    @cached_property
    def dfbeta(self) -> Floats:
        pull = self.working_weights * self.working_residuals / (1 + self._reach)
        return np.asarray((self.basis * pull[:, None]) @ self._fit.least_squares.root.T)

    @property
    def dfbetas(self) -> Floats:
        root = self._fit.least_squares.root
        with np.errstate(all="ignore"):
            # The diagonal of (X'WX)⁻¹ with the case put back, by Sherman and Morrison's formula.
            gain = (self.working_weights / (1 + self._reach))[:, None] * (self.basis @ root.T) ** 2
            return np.asarray(self.dfbeta / np.sqrt(self._fit.dispersion * ((root**2).sum(axis=1) - gain)))
