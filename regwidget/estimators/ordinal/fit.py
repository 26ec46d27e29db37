"""The cumulative link model (McCullagh 1980)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import Design, Sample
from regwidget.design.columns import rearranged
from regwidget.errors import NotApplicable
from regwidget.estimators.ordinal.cases import RESIDUAL_KINDS, STATISTIC_NAMES, OrdinalCases, OrdinalLeftOut
from regwidget.estimators.ordinal.estimates import OrdinalEstimates
from regwidget.estimators.ordinal.notices import alerts_of, uncounted_weights
from regwidget.estimators.ordinal.parallel import test_parallel
from regwidget.estimators.ordinal.reader import with_thresholds
from regwidget.estimators.ordinal.solution import Solution, Start, counts_of, solve
from regwidget.fit import Cases, MeanCases, Simulable
from regwidget.fit.categories import ParallelTest
from regwidget.fit.wald import NOTHING_ADDED, t_test
from regwidget.numerics.inference import TestResult
from regwidget.numerics.least_squares import LeastSquares, factorize
from regwidget.numerics.unit_basis import UnitBasis


class OrdinalFit(OrdinalCases, OrdinalEstimates, Simulable):
    residual_kinds = RESIDUAL_KINDS
    statistic_names = STATISTIC_NAMES

    @property
    def model(self) -> Self:
        return self

    # Fitting again.

    def _start(self, design: Design) -> Start | None:
        same = self.traits.finite and np.array_equal(design.cases, self.sample.cases)
        same = same and np.array_equal(design.response, self.sample.response)
        return Start(self.linear_predictor, self.solution.cuts) if same else None

    def refit(self, design: Design) -> Self:
        design = with_thresholds(design)
        return type(self)(design, self.link, solve(Sample(design), self.latent, self._start(design)))

    def _without(self, deleted: Ints) -> Self:
        whole, sample, start = self.whole.solution, Sample(self.design, deleted), None
        if whole.maximum.converged:  # Deleting cases never ends a separation, so that is a good start too.
            start = Start(whole.predictor(sample.matrix) + sample.offset, whole.cuts)
        # The basis still suits if the cases that are left hold half of its variance in every direction.
        gone = whole.basis.of(self.design.matrix[deleted])
        suits = whole.is_regular and np.linalg.eigvalsh(gone.T @ gone)[-1] < len(self.design.cases) / 2
        solution = solve(sample, self.latent, start, whole.basis if suits else None)
        if suits and not solution.is_regular:
            solution = solve(sample, self.latent, start)
        return type(self)(self.design, self.link, solution, deleted)

    def split_fits(self, design: Design) -> Iterator[Self]:
        basis, cuts = UnitBasis(design.matrix, design.intercept), self.solution.cuts
        for place in range(1, len(cuts) - 1):
            binary = replace(design, response=np.where(design.response > place, 2.0, 1.0))
            start = None
            if self.traits.finite and np.isfinite(cuts[place]):
                start = Start(self.linear_predictor - cuts[place], np.array([-np.inf, 0.0, np.inf]))
            yield type(self)(binary, self.link, solve(Sample(binary), self.latent, start, basis))

    # The cases.

    def predictor_of(self, cases: Cases) -> Floats:
        if cases is self and self.traits.finite:
            return self.solution.predictor(self.sample.matrix) + self.sample.offset
        return self.fixed_part(cases.sample.matrix) + cases.sample.offset

    def _described(self, cases: Cases) -> OrdinalCases:
        assert isinstance(cases, OrdinalCases)
        return cases

    def fitted_of(self, cases: Cases) -> Floats:
        return cases.fitted

    def scores_of(self, cases: Cases) -> Floats:
        return self._described(cases).own_scores()

    def statistics_of(self, cases: Cases) -> dict[str, Floats]:
        return self._described(cases).own_statistics()

    def steps_of(self, cases: Cases) -> Floats:
        return self._described(cases).newton_steps()

    @property
    def hat(self) -> Floats:
        try:
            return self.leverage
        except NotApplicable:
            return np.full(self.sample.size, np.nan)

    @property
    def left_out(self) -> OrdinalLeftOut:
        return OrdinalLeftOut(self)

    @cached_property
    def least_squares(self) -> LeastSquares:
        """A step of Fisher's scoring, with the gaps between the thresholds held."""
        working = np.nan_to_num(self.linear_predictor - self.sample.offset) + self.working_residuals
        return factorize(
            self.sample.matrix, working, weights=self.working_weights, intercept=self.design.intercept
        )

    def scores(self, *, typical: bool = False) -> Floats:
        if not typical:
            return super().scores()
        lower, upper = self.end_rows()
        return np.asarray(
            ((lower + upper).T * np.sqrt(self.working_weights) / 2).T @ self.maximum.root @ self.rotation
        )

    def added_variable(self, cases: MeanCases, column: int) -> tuple[Floats, Floats]:
        if column in self.threshold_columns:
            raise NotApplicable(f"{self.design.names[column]} is a threshold. Name a term.")
        x = np.where(np.isnan(cases.linear_predictor), np.nan, super().added_variable(cases, column)[0])
        return x, cases.link_residuals + self.estimates[column] * x

    # Drawing from it.

    def _need_distribution(self) -> None:
        if (counts_of(self.sample) != 1).any():
            raise NotApplicable(
                "Each row stands for several observations with the same response, so it is not one draw from "
                "the model. Give a row for each observation."
            )

    def simulate(self, random: np.random.Generator, samples: int) -> Floats:
        self._need_distribution()
        latent = self.linear_predictor + self.latent.quantile(random.random((samples, self.sample.size)))
        return np.where(self.separated, self.sample.response, np.searchsorted(self.solution.cuts, latent)).T

    def distribution_limits(self) -> tuple[Floats, Floats]:
        self._need_distribution()
        below, at_most = (self.latent.tails(*self.ends, share)[0] for share in (0.0, 1.0))
        return self._limited(below, 0.0), self._limited(np.minimum(at_most, 1.0), 1.0)

    # Other columns.

    def _reduced(self, dropped: Iterable[int]) -> Solution:
        def compute() -> Solution:
            return self.refit(rearranged(self.sample.as_design(), {}, columns)).solution

        columns = tuple(sorted(set(dropped)))
        return self.remember(("reduced", columns), compute) if columns else self.solution

    def test_added(self, columns: Floats) -> TestResult:
        """The likelihood ratio; Wald's test if the standard errors are not the model's own."""
        self.need_estimates()
        if not np.isfinite(columns).all():
            raise NotApplicable("The columns to add have missing or infinite values.")
        larger = self.with_columns({"added": columns})
        if larger.rank <= self.rank:
            raise NotApplicable(NOTHING_ADDED)
        if self.design.specification.vcov is None:
            return _ratio_test(larger.solution, self.solution)
        test = larger.test_columns(larger.design.terms[-1].columns)
        return t_test(larger, -1) if columns.ndim == 1 else test

    def test_columns(self, tested: Sequence[int], *, ignored: Sequence[int] = ()) -> TestResult:
        """The likelihood ratio; Wald's test if the standard errors are not the model's own."""
        if self.design.specification.vcov is None:
            return _ratio_test(self._reduced(ignored), self._reduced([*ignored, *tested]))
        if self.unbounded[list(tested)].any():
            raise NotApplicable(self.alerts[0])
        return super().test_columns(tested, ignored=ignored)

    def test_parallel(self, columns: Sequence[int]) -> ParallelTest:
        return self.remember(("parallel", *columns), lambda: test_parallel(self, columns))

    # The summary.

    @property
    def measures(self) -> dict[str, float]:
        return {"deviance": -2 * self.log_likelihood}

    @property
    def summary(self) -> dict[str, float]:
        null = self._reduced(column for term in self.design.terms for column in term.columns).maximum
        return {
            "n": self.sample.n,
            "df_residual": self.df_residual,
            **self.measures,
            "null_deviance": -2 * null.value if null.converged else np.nan,
            "log_likelihood": self.log_likelihood,
            "aic": 2 * (self.rank - self.log_likelihood),
        }

    @cached_property
    def alerts(self) -> tuple[str, ...]:
        return alerts_of(self)

    @property
    def notices(self) -> tuple[str, ...]:
        return (*super().notices, *uncounted_weights(self))


def _ratio_test(larger: Solution, smaller: Solution) -> TestResult:
    if not (larger.maximum.converged and smaller.maximum.converged):
        raise NotApplicable("This test needs another fit of the model, and that fit did not converge.")
    if (df := larger.basis.rank - smaller.basis.rank) < 1:
        raise NotApplicable("There is nothing to test: the model's other columns span these.")
    return TestResult.chi_square(max(2 * (larger.maximum.value - smaller.maximum.value), 0.0), df)
