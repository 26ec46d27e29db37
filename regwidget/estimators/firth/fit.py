"""The generalized linear model at Firth's estimate."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE, Design
from regwidget.errors import NotApplicable
from regwidget.estimators.families import Family
from regwidget.estimators.firth.likelihood import solve
from regwidget.estimators.firth.profile import ProfileTests, profile_of
from regwidget.estimators.glm import solution as unpenalized
from regwidget.estimators.glm.estimates import Scale
from regwidget.estimators.glm.fit import GeneralizedFit
from regwidget.estimators.glm.notices import check_response
from regwidget.estimators.glm.solution import Solution
from regwidget.fit import Fit
from regwidget.fit.resampled_tests import HasOwnTests, ResampledTests
from regwidget.numerics.inference import TestResult
from regwidget.scene.formatting import format_number


class FirthFit(GeneralizedFit, HasOwnTests):
    """Its deviance and log likelihood are the plain ones at that estimate. Its tests use the penalty too."""

    def __init__(
        self, design: Design, solution: Solution, family: Family, scale: Scale = 1.0, deleted: Ints = NONE
    ) -> None:
        super().__init__(design, solution, family, scale, deleted)
        self.kind = f"Firth {self.kind}"
        self.traits = replace(self.traits, bias_reduced=True)

    # Fitting again.

    def solution_for(self, design: Design, start: Floats | None) -> Solution:
        return solve(design, self.family, start)

    def refit(self, design: Design) -> Self:
        check_response(design, self.family)
        same = design.response is self.sample.response
        return self.with_solution(design, solve(design, self.family, self.linear_predictor if same else None))

    def _without(self, deleted: Ints) -> Fit:
        rest = self.design.take(np.delete(np.arange(len(self.design.cases)), deleted))
        start = np.delete(self.whole.linear_predictor, deleted)
        return self.with_solution(self.design, solve(rest, self.family, start), deleted)

    # Errors and tests.

    @cached_property
    def _separated_cases(self) -> Ints:
        """Those that maximum likelihood would fit exactly."""
        return unpenalized.solve(self.sample.as_design(), self.family, self.linear_predictor).separated

    @cached_property
    def covariance_root(self) -> Floats:
        """Separated cases all have tiny residuals, in every resample too, so robust errors would be tiny.

        They add what the model says of their variance.
        """
        root = super().covariance_root
        if self.design.specification.vcov is None or not len(self._separated_cases):
            return root
        rows = self.scores(typical=True)[np.isin(self.sample.cases, self._separated_cases)]
        return np.hstack([root, self.bread @ np.asarray(np.linalg.qr(rows, mode="r")).T])

    def model_tests(self) -> ResampledTests:
        return ProfileTests()

    def _test_larger(self, larger: Self) -> TestResult:
        return larger.test_columns(larger.design.terms[-1].columns)

    def test_columns(self, tested: Sequence[int], *, ignored: Sequence[int] = ()) -> TestResult:
        """The penalized likelihood ratio; Wald's test if the standard errors are not the model's own."""
        if self.design.specification.vcov is not None:
            return super().test_columns(tested, ignored=ignored)
        kept = [column for column in range(len(self.design.names)) if column not in ignored]
        fit = self.with_columns({}, dropped=ignored) if len(ignored) else self
        if not (columns := [place for place in map(kept.index, tested) if place not in fit.aliases]):
            raise NotApplicable("There is nothing to test: the model's other columns span these.")
        return profile_of(fit).test(np.eye(len(kept))[columns])

    @property
    def notices(self) -> tuple[str, ...]:
        notice = "The p values and intervals are from the profile of the penalized likelihood, not Wald's."
        if self.design.specification.vcov is not None:
            notice = "With these standard errors, the p values and intervals are Wald's."
            if len(cases := self._separated_cases):
                notice += (
                    f" The residuals of the separated {self.design.table.named(cases)} say nothing of their "
                    "variance, so the errors include the model's variance for them."
                )
        return (*super().notices, notice, *self._other_peak())

    def _other_peak(self) -> tuple[str, ...]:
        if (other := profile_of(self).higher_peak) is None:
            return ()
        errors = np.linalg.norm(self.model_root(), axis=1)
        column = int(np.nanargmax(np.abs(other - self.estimates) / errors))
        return (
            "The penalized likelihood has another peak, which is higher, and at which the coefficient of "
            f"{self.design.names[column]} is {format_number(other[column])}. A few remote cases decide "
            "between the two, so rely on the intervals and not on the estimates.",
        )
