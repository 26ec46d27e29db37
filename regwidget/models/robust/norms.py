"""What defines an M-estimator: a weight function, a scale, and a formula for the covariance."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from regwidget.arrays import Floats
from regwidget.errors import RegwidgetError, one_of
from regwidget.models.specification import Specification


class Norm(ABC):
    """Functions of the scaled residual u, named as in statsmodels, whose norms serve in place of these."""

    @abstractmethod
    def weights(self, u: Floats) -> Floats:
        """ψ(u) / u."""

    @abstractmethod
    def psi_deriv(self, u: Floats) -> Floats: ...


# Each constant gives 95% efficiency under normal errors.
class Huber(Norm):
    constant = 1.345

    def weights(self, u: Floats) -> Floats:
        return np.asarray(self.constant / np.maximum(np.abs(u), self.constant))

    def psi_deriv(self, u: Floats) -> Floats:
        return np.where(np.abs(u) <= self.constant, 1.0, 0.0)


class Bisquare(Norm):
    constant = 4.685

    def weights(self, u: Floats) -> Floats:
        return (1 - self._squares(u)) ** 2

    def psi_deriv(self, u: Floats) -> Floats:
        squares = self._squares(u)
        return (1 - squares) * (1 - 5 * squares)

    def _squares(self, u: Floats) -> Floats:
        return np.asarray(np.minimum(np.abs(u) / self.constant, 1.0) ** 2)


NORMS: dict[str, type[Huber | Bisquare]] = {"huber": Huber, "bisquare": Bisquare}


@dataclass(frozen=True, eq=False)
class Estimator:
    name: str
    norm: Any
    scale: Any = None
    """A statsmodels `HuberScale`, or None for the median absolute residual."""
    covariance: str | None = None
    """statsmodels' `H1`, `H2` or `H3`; None to follow R in this and in the scale's constant."""

    def scale_of(self, residuals: Floats, df: float) -> float:
        if self.scale is not None:
            return float(np.nan_to_num(self.scale(df, len(residuals), residuals)))
        quartile = 0.6745 if self.covariance is None else float(special.ndtri(0.75))
        return float(np.median(np.abs(residuals))) / quartile

    def to_statsmodels(self) -> Any:
        from statsmodels.robust.norms import HuberT, TukeyBiweight

        if not isinstance(self.norm, Huber | Bisquare):
            return self.norm
        return (HuberT if isinstance(self.norm, Huber) else TukeyBiweight)(self.norm.constant)


def estimator_of(specification: Specification) -> Estimator:
    """A result's own estimator holds until a remedy names another norm."""
    given, known = specification.robust, specification.settings.get("estimator")
    if isinstance(known, Estimator) and known.norm is given:
        return known
    if isinstance(given, type):
        raise RegwidgetError(f"The norm is a class. Call it, as in robust={given.__name__}().")
    if hasattr(given, "psi_deriv"):
        return Estimator(type(given).__name__, given, covariance="H1")
    name = one_of("robust", given, NORMS)
    return Estimator("Huber" if name == "huber" else name, NORMS[name]())
