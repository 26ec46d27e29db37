"""Standard errors with another library's corrections for small samples, which every refit counts afresh."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit, Scores
from regwidget.fit.sandwich import Clustered, Heteroscedastic, NeweyWest


class Correction(Protocol):
    """`ways` has the cases' codes for each way of clustering, or their periods; for others it is empty."""

    def factor(self, fit: Fit, ways: Sequence[Ints], count: int) -> float:
        """For the covariance with no correction at all, or for its part that sums over `count` clusters."""

    def degrees_of_freedom(self, fit: Fit, ways: Sequence[Ints]) -> float: ...


def columns_estimated(fit: Fit) -> int:
    return len(fit.design.names) - len(fit.aliases)


def absorbed_codes(fit: Fit) -> list[Ints]:
    """For the cases in the fit, from 0 with no gaps."""
    return [pd.factorize(fit.sample.take(factor.codes))[0] for factor in fit.design.absorbed]


@dataclass(frozen=True, eq=False)
class Classical:
    correction: Correction
    name = "classical"
    features = ()

    def covariance_root(self, fit: Fit) -> Floats:
        uncorrected = fit.df_residual / fit.sample.n if fit.traits.estimated_dispersion else 1.0
        return np.asarray(fit.model_root() * np.sqrt(uncorrected * self.correction.factor(fit, (), 0)))

    def degrees_of_freedom(self, fit: Fit) -> float:
        return self.correction.degrees_of_freedom(fit, ())

    def notices(self, fit: Fit, *, quick: bool) -> tuple[str, ...]:
        return ()


@dataclass(frozen=True, eq=False)
class Robust(Heteroscedastic):
    correction: Correction = field(kw_only=True)

    def covariance_root(self, fit: Scores) -> Floats:
        root = Heteroscedastic("HC0" if self.name == "HC1" else self.name).covariance_root(fit)
        return np.asarray(root * np.sqrt(self.correction.factor(fit, (), 0)))

    def degrees_of_freedom(self, fit: Scores) -> float:
        return self.correction.degrees_of_freedom(fit, ())


@dataclass(frozen=True, eq=False)
class Clusters(Clustered):
    correction: Correction = field(kw_only=True)
    jackknife: bool = field(default=False, kw_only=True)
    """A cluster counts by what its deletion does to the estimates (MacKinnon, Nielsen and Webb 2023)."""

    def _meat(self, fit: Scores, scores: Floats, codes: Ints) -> Floats:
        count = int(codes.max()) + 1
        if count < 2:
            raise RegwidgetError("Cluster standard errors need at least two clusters, and there is only one.")
        totals = _deletions(fit, codes) if self.jackknife else _totals(scores, codes)
        return np.asarray(self.correction.factor(fit, self.codes(fit), count) * totals.T @ totals)

    def degrees_of_freedom(self, fit: Scores) -> float:
        return self.correction.degrees_of_freedom(fit, self.codes(fit))


@dataclass(frozen=True, eq=False)
class Kernel(NeweyWest):
    """Newey and West's errors within each of the `units`, or Driscoll and Kraay's (1998) if there are none.

    As in both libraries, a lag counts the periods that are in the fit, and not the time between them.
    """

    correction: Correction = field(kw_only=True)
    weights: Floats = field(kw_only=True)
    """For each lag from 1."""
    periods: Ints = field(kw_only=True)
    """For each row of the table, codes in the order of time."""
    units: Ints | None = field(default=None, kw_only=True)

    def covariance_root(self, fit: Scores) -> Floats:
        periods, scores = self._periods(fit), fit.scores()
        if self.units is None:
            scores = _totals(scores, periods)
            units = np.zeros(len(scores), dtype=np.intp)
        else:
            order = np.lexsort((periods, self.units[fit.sample.cases]))
            scores, units = scores[order], self.units[fit.sample.cases][order]
        meat = scores.T @ scores
        for lag, weight in enumerate(self.weights[: np.bincount(units + 1).max() - 1], start=1):
            products = (scores[lag:].T * (units[lag:] == units[:-lag])) @ scores[:-lag]
            meat += weight * (products + products.T)
        values, vectors = np.linalg.eigh(
            meat * self.correction.factor(fit, [periods], int(periods.max()) + 1)
        )
        return np.asarray(fit.bread @ (vectors * np.sqrt(np.maximum(values, 0))))

    def degrees_of_freedom(self, fit: Scores) -> float:
        return self.correction.degrees_of_freedom(fit, [self._periods(fit)])

    def _periods(self, fit: Fit) -> Ints:
        return np.unique(self.periods[fit.sample.cases], return_inverse=True)[1]


def _totals(scores: Floats, codes: Ints) -> Floats:
    return np.column_stack([np.bincount(codes, weights=column) for column in scores.T])


def _deletions(fit: Scores, codes: Ints) -> Floats:
    """The change in the estimates without each cluster, in the basis of the scores."""
    known = np.isfinite(fit.estimates)
    refits = (fit.without(fit.sample.cases[codes == code]) for code in range(codes.max() + 1))
    changes = np.array([(refit.estimates - fit.estimates)[known] for refit in refits])
    if np.isnan(changes).any():
        raise RegwidgetError(
            "CRV3 errors leave out each cluster in turn, and without one of them a coefficient cannot be "
            "estimated. Use CRV1 errors."
        )
    return np.asarray(np.linalg.lstsq(fit.bread[known], changes.T, rcond=None)[0].T)
