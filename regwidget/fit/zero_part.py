"""The capability of having a second linear predictor, for the chance that a case can only be zero."""

from abc import abstractmethod

import numpy as np

from regwidget.arrays import Floats
from regwidget.design import Design
from regwidget.fit.influence import Cases
from regwidget.fit.projection import Projection
from regwidget.numerics.inference import TestResult


class ZeroPart(Projection):
    """The step, the link, `mean` and `unit_variance` are the count part's. `fitted` is the mean of both."""

    projects_estimates = False

    def variance_ratio(self, cases: Cases, column: int, sign: float) -> Floats:
        """A case with no residual can still pull on the other part."""
        return np.asarray(1 - sign * cases.dfbeta[:, column] ** 2 / self.standard_errors[column] ** 2)

    @abstractmethod
    def zero_share(self, cases: Cases) -> Floats:
        """π: the probability of an excess zero."""

    @abstractmethod
    def count_mean(self, cases: Cases) -> Floats:
        """μ: the mean of the cases that are no excess zeros."""

    @abstractmethod
    def dispersion_test(self) -> TestResult:
        """The likelihood ratio of a Poisson count part against a negative binomial one."""


def zero_columns(design: Design) -> list[int]:
    """They are in no term."""
    own = {design.intercept, *(column for term in design.terms for column in term.columns)}
    return [column for column in range(len(design.names)) if column not in own]
