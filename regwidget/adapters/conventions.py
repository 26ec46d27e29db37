"""Standard errors with another library's corrections for small samples, which every refit counts afresh."""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from regwidget.adapters.counts import Counts, Singletons, levels, used_cases
from regwidget.arrays import Floats, Ints
from regwidget.errors import NotApplicable, RegwidgetError, counted
from regwidget.fit import Fit, Scores
from regwidget.fit.clusters import Way
from regwidget.fit.meat import Meat
from regwidget.fit.sandwich import Clustered, Heteroscedastic, NeweyWest, need_clusters, root_of


class Correction(Protocol):
    @property
    def singletons(self) -> Singletons: ...

    def factor(self, counts: Counts, clusters: int = 0) -> float:
        """For the covariance with no correction at all, or for its part that sums over so many clusters."""

    def degrees_of_freedom(self, counts: Counts) -> float: ...


@dataclass(frozen=True, eq=False)
class Classical:
    correction: Correction
    name = "classical"
    features = ()

    def covariance_root(self, fit: Fit) -> Floats:
        counts = Counts.of(fit, self.correction.singletons)
        uncorrected = fit.df_residual / counts.n if counts.estimated_dispersion else 1.0
        return np.asarray(fit.model_root() * np.sqrt(uncorrected * self.correction.factor(counts)))

    def degrees_of_freedom(self, fit: Fit) -> float:
        return self.correction.degrees_of_freedom(Counts.of(fit, self.correction.singletons))

    def notices(self, fit: Fit, *, quick: bool) -> tuple[str, ...]:
        return ()


@dataclass(frozen=True, eq=False)
class Robust(Heteroscedastic):
    correction: Correction = field(kw_only=True)

    def covariance_root(self, fit: Scores) -> Floats:
        root = Heteroscedastic("HC0" if self.name == "HC1" else self.name).covariance_root(fit)
        return np.asarray(root * np.sqrt(self.correction.factor(Counts.of(fit, self.correction.singletons))))

    def degrees_of_freedom(self, fit: Scores) -> float:
        return self.correction.degrees_of_freedom(Counts.of(fit, self.correction.singletons))

    def notices(self, fit: Fit, *, quick: bool) -> tuple[str, ...]:
        return (*super().notices(fit, quick=quick), *_uncounted(fit, self.correction))


@dataclass(frozen=True, eq=False)
class Clusters(Clustered):
    correction: Correction = field(kw_only=True)
    jackknife: bool = field(default=False, kw_only=True)
    """A cluster counts by what its deletion does to the estimates (MacKinnon, Nielsen and Webb 2023)."""

    def _meat(self, meat: Meat, way: Way) -> Floats:
        fit, codes = meat.fit, way.codes_of(meat.fit)
        count = need_clusters(levels(codes[used_cases(fit, self.correction.singletons)]))
        factor = self.correction.factor(self._counts(fit), count)
        if not self.jackknife:
            return factor * meat.clustered(way)
        changes = _deletions(fit, codes)
        return np.asarray(factor * changes.T @ changes)

    def degrees_of_freedom(self, fit: Scores) -> float:
        return self.correction.degrees_of_freedom(self._counts(fit))

    def notices(self, fit: Fit, *, quick: bool) -> tuple[str, ...]:
        return (*super().notices(fit, quick=quick), *_uncounted(fit, self.correction))

    def _counts(self, fit: Fit) -> Counts:
        singletons = self.correction.singletons
        return fit.remember(("counts", self), lambda: Counts.of(fit, singletons, self.codes(fit)))


@dataclass(frozen=True, eq=False)
class Kernel(NeweyWest):
    """Newey and West's errors within each of the `units`, or Driscoll and Kraay's (1998) if there are none.

    As in the libraries, a lag counts the periods that are in the fit, and not the time between them.
    """

    correction: Correction = field(kw_only=True)
    weights: Floats = field(kw_only=True)
    """For each lag from 1."""
    periods: Ints = field(kw_only=True)
    """For each row of the table, codes in the order of time."""
    units: Ints | None = field(default=None, kw_only=True)
    gaps: bool = field(default=False, kw_only=True)
    """Driscoll and Kraay's lags do count a period that has no case."""

    def covariance_root(self, fit: Scores) -> Floats:
        counts, scores = self._counts(fit), fit.scores()[used_cases(fit, self.correction.singletons)]
        periods = counts.ways[0]
        if self.units is None:
            scores = _totals(scores, periods if self.gaps else np.unique(periods, return_inverse=True)[1])
            units = np.zeros(len(scores), dtype=np.intp)
        else:
            order = np.lexsort(counts.ways)
            scores, units = scores[order], counts.ways[1][order]
        meat = scores.T @ scores
        for lag, weight in enumerate(self.weights[: np.bincount(units).max() - 1], start=1):
            products = (scores[lag:].T * (units[lag:] == units[:-lag])) @ scores[:-lag]
            meat += weight * (products + products.T)
        if not np.isfinite(factor := self.correction.factor(counts, levels(periods))) or len(scores) < 2:
            raise RegwidgetError("Too few periods or cases are left for the result's HAC errors.")
        return root_of(fit, meat * factor)

    def degrees_of_freedom(self, fit: Scores) -> float:
        return self.correction.degrees_of_freedom(self._counts(fit))

    def notices(self, fit: Fit, *, quick: bool) -> tuple[str, ...]:
        return _uncounted(fit, self.correction)

    def _counts(self, fit: Fit) -> Counts:
        ways = [codes[fit.sample.cases] for codes in (self.periods, self.units) if codes is not None]
        if lacking := int(np.count_nonzero(np.min(ways, axis=0) < 0)):
            raise NotApplicable(
                f"The result's HAC errors give no period for {counted(lacking, 'case')} that it did not use "
                "and this model does. Give their times, with remedy.robust_errors('HAC', time=...)."
            )
        return Counts.of(fit, self.correction.singletons, ways)


def by_row(codes: Ints, cases: Ints, rows: int) -> Ints:
    """For each row of the table, with -1 for those that are not among the cases."""
    everywhere = np.full((rows, *codes.shape[1:]), -1, dtype=np.intp)
    everywhere[cases] = codes
    return everywhere


def _uncounted(fit: Fit, correction: Correction) -> tuple[str, ...]:
    count = int(np.count_nonzero(~used_cases(fit, correction.singletons)))
    sentence = f"As in the result's library, the standard errors do not count {counted(count, 'singleton')}."
    return (sentence,) if count else ()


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
