"""How well a column works as the exposure of a count: the time, area or population in which it was counted.

Each is judged by Poisson fits, whose estimates hold whatever the variance, so that one scale serves for every
model of counts.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, special

from regwidget.arrays import Floats, Mask
from regwidget.fit import Projection
from regwidget.numerics.within import Within

_MOST_STEPS = 30


@dataclass(frozen=True)
class Exposure:
    """Of the model with the column's log, on the cases in which the column is positive."""

    slope: float
    """The coefficient of the log, which is 1 for an exposure."""
    error: float
    share: float
    """Of the deviance without the column, how much the log explains."""
    excess_share: float
    """The same, of the deviance beyond what Poisson counts have."""
    dispersion: float
    too_regular: bool
    """The counts follow it more closely than chance would let them follow an exposure."""
    p_value: float
    """Of the offset against the model as it is; 1 if the offset does no better."""


@dataclass(frozen=True, eq=False)
class _Poisson:
    basis: Floats
    counts: Floats
    weights: Floats
    predictor: Floats
    within: Within | None = None
    """Of the absorbed factors, on these cases."""

    @cached_property
    def deviance(self) -> float:
        y = self.counts
        return 2 * float(
            self.weights @ (special.xlogy(y, y) - y * self.predictor - y + np.exp(self.predictor))
        )

    @property
    def working_weights(self) -> Floats:
        return self.weights * np.exp(self.predictor)

    def regress(self, values: Floats) -> Floats:
        """Their fitted values on the columns, with the working weights."""
        basis, rest = self.basis, values
        if self.within is not None:
            both = self.within.reweighted(self.working_weights).demean(np.column_stack([basis, values]))
            basis, rest = both[:, :-1], both[:, -1]
        weighted = basis.T * self.working_weights
        slopes = np.linalg.lstsq(weighted @ basis, weighted @ rest, rcond=None)[0]
        return np.asarray(values - rest + basis @ slopes)

    def moved(self, change: Floats) -> "_Poisson":
        return replace(self, predictor=self.predictor + change)

    def converged(self) -> "_Poisson":
        """By Newton's steps from here, halved as needed. What the columns do not span stays as an offset."""
        now, deviance = self, self.deviance
        for _ in range(_MOST_STEPS):
            step = now.regress(now.counts * np.exp(-now.predictor) - 1)
            for _ in range(_MOST_STEPS):
                if (lower := (after := now.moved(step)).deviance) <= deviance:
                    break
                step /= 2
            else:
                break
            now, deviance, fall = after, lower, deviance - lower
            if fall <= 1e-5 * deviance:
                break
        return now


class Exposures:
    """Of one fit, which has a log link and no offset."""

    def __init__(self, fit: Projection) -> None:
        self._fit, self.rows = fit, np.isfinite(fit.linear_predictor)
        """The cases that are not separated."""
        self._plain = self._poisson(self.rows, fit.basis)
        self._weights = self._plain.working_weights
        self._residuals = self._plain.weights * self._plain.counts - self._weights
        self._inverse = np.linalg.pinv((self._plain.basis.T * self._weights) @ self._plain.basis)
        self._pearson = float(self._residuals**2 @ (1 / self._weights))

    def _poisson(self, rows: Mask, basis: Floats) -> _Poisson:
        sample = self._fit.sample
        basis, weights = basis if rows.all() else basis[rows], (sample.weights * sample.repeats)[rows]
        codes = [sample.take(factor.codes)[rows] for factor in self._fit.design.absorbed]
        predictor, within = self._fit.linear_predictor[rows], Within(codes) if codes else None
        start = _Poisson(basis, sample.response[rows], weights, predictor, within)
        return start.moved(start.regress(start.predictor) - start.predictor).converged()

    def promise(self, values: Floats) -> float:
        """The share of Pearson's χ² that one step with the log explains; 0 if that step is downwards."""
        logs = np.log(values[self.rows])
        known = np.isfinite(logs)
        logs = np.where(known, logs - logs[known].mean(), 0.0)
        if self._plain.within is not None:
            logs = self._plain.within.reweighted(self._weights).demean(logs)
        parts, total = (self._weights * logs) @ self._plain.basis, float(self._weights @ logs**2)
        new, score = total - parts @ self._inverse @ parts, float(self._residuals @ logs)
        return float(score**2 / new / self._pearson) if score > 0 and new > 1e-9 * total else 0.0

    def of(self, values: Floats, instead_of: int | None = None) -> Exposure:
        """`instead_of` is the model's column that holds the values as they are, if one does."""
        fit, rows = self._fit, self.rows & (values > 0)
        now = without = self._plain if np.array_equal(rows, self.rows) else self._poisson(rows, fit.basis)
        if instead_of is not None:
            others = linalg.null_space(fit.least_squares.root[[instead_of]])
            without = self._poisson(rows, fit.basis @ others)
        logs = np.log(values[rows] / values[rows].mean())
        offset = without.moved(logs - without.regress(logs)).converged()
        new = logs - offset.regress(logs)
        basis = np.column_stack([offset.basis, new / np.linalg.norm(new)])
        free = replace(offset, basis=basis).converged()
        pull = offset.working_weights * new
        slope = 1 + float(pull @ (free.predictor - offset.predictor) / (pull @ new))
        mean, df = (
            np.exp(free.predictor),
            fit.df_residual - np.count_nonzero(self.rows & ~rows) - (instead_of is None),
        )
        dispersion = float(free.weights @ ((free.counts - mean) ** 2 / mean)) / max(df, 1)
        new = logs - replace(free, basis=offset.basis).regress(logs)
        error = np.sqrt(max(dispersion, 1.0) / (free.working_weights @ new**2))
        before, gain = without.deviance, (now.deviance - offset.deviance) / max(dispersion, 1.0)
        fall = before - free.deviance
        p_value = float(special.chdtrc(1, max(gain, 0.0)))
        too_regular = bool(dispersion < 0.75 and special.chdtr(df, dispersion * df) < 0.01)
        shares = fall / before, fall / max(before - df, fall)
        return Exposure(slope, float(error), *shares, dispersion, too_regular, p_value)
