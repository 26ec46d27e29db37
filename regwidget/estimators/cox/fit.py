"""Cox's model, and its tests against models with other columns."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design
from regwidget.design.columns import rearranged
from regwidget.errors import NotApplicable
from regwidget.estimators.cox.nested import peak_with, risks_without
from regwidget.estimators.cox.residuals import CoxResiduals
from regwidget.estimators.cox.screening import screened
from regwidget.fit import Cases
from regwidget.fit.hazards import FollowUp, Hazards
from regwidget.fit.wald import NOTHING_ADDED
from regwidget.formula.survival import ALWAYS, Period, write_during
from regwidget.numerics.inference import TestResult


class CoxFit(CoxResiduals, Hazards):
    def refit(self, design: Design) -> Self:
        known = dict(zip(self.design.names, np.nan_to_num(self.estimates), strict=True))
        start = np.array([known.get(name, 0.0) for name in design.names])
        # Without one of several correlated columns, the others' estimates can be a far worse start than zero.
        return self.of(design, self.episodes.efron, start if known.keys() <= set(design.names) else None)

    def with_columns(self, added: Mapping[str, Floats], *, dropped: Sequence[int] = ()) -> Self:
        if added and not self.episodes.periods.active[:, list(dropped)].all():
            raise NotApplicable("Terms of one period cannot be tested beside aliased ones. Drop those first.")
        return super().with_columns(added, dropped=dropped)

    def _reduced(self, dropped: Sequence[int]) -> tuple[float, int]:
        """The log likelihood and the rank without those columns."""

        def compute() -> tuple[float, int]:
            smaller = self.with_columns({}, dropped=dropped) if dropped else self
            return _maximized(smaller), smaller.rank

        return self.remember(("reduced", frozenset(dropped)), compute)

    def test_columns(self, tested: Sequence[int], *, ignored: Sequence[int] = ()) -> TestResult:
        """The likelihood ratio; Wald's test if the standard errors are not the model's own."""
        if not self.has_own_errors:
            return super().test_columns(tested, ignored=ignored)
        (larger, most), (smaller, fewest) = self._reduced(ignored), self._reduced([*ignored, *tested])
        if most <= fewest:
            raise NotApplicable("There is nothing to test: the model's other columns span these.")
        return TestResult.chi_square(max(2 * (larger - smaller), 0.0), most - fewest)

    def test_added(self, columns: Floats, *, period: Period = ALWAYS) -> TestResult:
        if not np.isfinite(columns).all():
            raise NotApplicable("The columns to add have missing or infinite values.")
        matrix = columns.reshape(len(columns), -1)
        if self.has_own_errors and period == ALWAYS and (peak := peak_with(self, matrix)) is not None:
            return TestResult.chi_square(2 * max(peak - self.maximum.value, 0.0), matrix.shape[1])
        larger = self.with_columns({write_during("added", period): columns})
        if larger.rank <= self.rank:
            raise NotApplicable(NOTHING_ADDED)
        if not self.has_own_errors:
            return larger.test_columns(larger.design.terms[-1].columns)
        gain = max(_maximized(larger) - _maximized(self), 0.0)
        return TestResult.chi_square(2 * gain, larger.rank - self.rank)

    def screen_added(self, candidates: Sequence[Floats]) -> list[TestResult | None]:
        return screened(self, candidates)

    def martingale_without(self, cases: Cases, columns: tuple[int, ...]) -> Floats:
        def compute() -> Floats:
            if (risks := risks_without(self, columns)) is not None:
                return self.episodes.by_case(risks.expected)
            smaller = self.of(rearranged(self.design, {}, columns), self.episodes.efron)
            smaller = smaller.without(self.design.cases[self.deleted])
            return smaller.episodes.by_case(smaller.risks.expected)

        expected = self.remember(("expected without", columns), compute)
        return np.asarray(FollowUp.of(cases.sample).event - cases.sample.take(expected))


def _maximized(fit: CoxFit) -> float:
    if not fit.maximum.converged:
        raise NotApplicable("This test needs another fit of the model, and that fit did not converge.")
    return fit.maximum.value
