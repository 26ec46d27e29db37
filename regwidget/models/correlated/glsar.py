"""statsmodels' GLSAR: least squares on the quasi-differences yₜ - ρ yₜ₋₁ (Cochrane and Orcutt 1949)."""

from __future__ import annotations

from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.models import results
from regwidget.models.cases import by_case
from regwidget.models.correlated.covariance import Covariance
from regwidget.models.correlated.fit import CorrelatedFit
from regwidget.models.correlated.serial import Autoregressive
from regwidget.models.correlated.timeline import Decay, Timeline
from regwidget.models.design import Design
from regwidget.models.fit import NONE
from regwidget.models.reading import design_of
from regwidget.models.sandwich import Clustered, Heteroscedastic, Serial
from regwidget.numerics.least_squares import factorize

_INSTEAD = "Give the formula and the table with correlation='ar1' instead."


def glsar_design(result: Any, **reading: Any) -> Design:
    """The settings keep the ρ that the result started from, and how often it estimated ρ again."""
    model = result.model
    if model.order != 1:
        raise RegwidgetError(
            f"GLSAR results of order {model.order} are not supported, only those of order 1. Fit GLSAR with "
            "rho=1, or give GLS the errors' covariance."
        )
    if getattr(result, "cov_type", "nonrobust") != "nonrobust":
        raise RegwidgetError(f"GLSAR results with cov_type={result.cov_type!r} are not supported. {_INSTEAD}")
    rhos = (getattr(result, "history", None) or {"rho": [model.rho]})["rho"]
    settings = {"glsar": (float(np.ravel(rhos[0])[0]), len(rhos) - 1)}
    # GLSAR takes its rows to be adjacent, whatever was dropped between them.
    time = np.arange(1.0, len(model.endog) + 1)
    return design_of(result, correlation="glsar", time=time, settings=settings, **reading)


class IteratedFit(CorrelatedFit):
    """A refit repeats what the result did: from the same ρ, as many rounds of Yule and Walker's estimate."""

    kind = "linear, AR(1) errors (GLSAR)"

    def __init__(self, design: Design, deleted: Ints = NONE) -> None:
        super().__init__(design, deleted)
        if design.weights is not None or isinstance(
            design.specification.errors, Clustered | Heteroscedastic | Serial
        ):
            raise NotApplicable(f"A GLSAR fit takes no weights or robust standard errors. {_INSTEAD}")
        self._first, self._rounds = design.specification.settings["glsar"]
        self.ordinary(spare=2)
        self.rho = self._first
        for _ in range(self._rounds):
            whiten = self._errors_at(self.rho).whiten
            solved = factorize(
                design.matrix, self.target, intercept=design.intercept, rows=self.rows, whiten=whiten
            )
            self.rho = self._yule_walker(self.take(solved.residuals(design.matrix, self.target)))
        self.covariance = self._errors_at(self.rho)

    def _yule_walker(self, residuals: Floats) -> float:
        adjacent, centred = self.timeline.gaps == 1, residuals - residuals.mean()
        if not adjacent.any():
            raise RegwidgetError(f"No two adjacent cases are left for GLSAR to estimate rho from. {_INSTEAD}")
        return float(np.mean((centred * centred[self.timeline.previous])[adjacent]) / np.mean(centred**2))

    def _errors_at(self, rho: float) -> Covariance:
        if not abs(rho) < 1:
            raise RegwidgetError(f"GLSAR's rho is {rho:.4g}, and must be between -1 and 1. {_INSTEAD}")
        x = float(np.arctanh(rho))
        return Autoregressive(self.timeline, Decay(False, 1.0), x, None, self.rows, conditional=True)

    @by_case
    def timeline(self) -> Timeline:
        assert self.design.time is not None
        return Timeline.of(self.design, self.design.time, self.rows)

    @by_case
    def covariance(self) -> Covariance:
        return self._errors_at(self.rho)

    @property
    def df_residual(self) -> float:
        return self.n - 1 - self.rank

    def white_errors(self) -> Floats:
        """The first case has no whitened row in the fit, and no past to take out."""
        return np.where(np.isinf(self.timeline.gaps), self.errors, super().white_errors())

    @property
    def measures(self) -> dict[str, float]:
        return super().measures | {"rho": self.rho}

    @property
    def summary(self) -> dict[str, float]:
        return super().summary | {"aic": 2 * (self.rank + 1 + bool(self._rounds) - self.log_likelihood)}

    def response_likelihood(self, response: Floats) -> float:
        """With n in place of n - 1, to go with a Jacobian that is taken over all the cases."""
        return super().response_likelihood(response) * self.n / (self.n - 1)

    @property
    def notices(self) -> tuple[str, ...]:
        rho = (
            f"estimates rho again in {self._rounds} {'round' if self._rounds == 1 else 'rounds'}, as the "
            "result did"
            if self._rounds
            else f"holds rho at {self._first:.4g}, as it was given"
        )
        return (
            *super().notices,
            f"As in GLSAR, the first case serves only as the second's past. A refit {rho}.",
        )

    def to_statsmodels(self) -> Any:
        from statsmodels.regression.linear_model import GLSAR

        if np.count_nonzero(self.timeline.gaps != 1) > 1:
            raise NotApplicable(
                "statsmodels' GLSAR cannot leave a gap where a case was excluded. Use .coefficients, "
                ".summary and .predict()."
            )
        response, matrix = results.named_data(self)
        model = GLSAR(response - self.offset, matrix, rho=np.array([self._first]))
        return results.with_formula(model, self).iterative_fit(maxiter=self._rounds + 1, rtol=0)
