"""The truth about an exercise."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.data import Variable
from regwidget.diagnostics.facade import Diagnostics
from regwidget.fit import Projection
from regwidget.lab.fault_tests import FaultTest, fault_tests
from regwidget.lab.feedback import card


@dataclass(frozen=True, eq=False, repr=False)
class Truth:
    """What `Exercise.reveal` returns. It displays itself."""

    fault: str
    predictor: str | None
    cases: list[Any]
    """The labels of the cases that do not belong."""
    solution: Diagnostics
    """One sound repair."""
    explanation: str

    def __repr__(self) -> str:
        return f"The fault: {self.fault}. {self.explanation}"

    def _repr_html_(self) -> str:
        return card(f"The fault: {self.fault}.", self.explanation, "20,99,176")


@dataclass(frozen=True, eq=False)
class AnswerKey:
    """What the checks go by: the faulty fit, and one sound repair of it."""

    fault: str
    original: Projection
    solution: Projection
    rows: Ints
    """For each case of the solution, its case number in the original."""

    @cached_property
    def bad_cases(self) -> Ints:
        return np.setdiff1d(self.original.sample.cases, self.rows)

    @cached_property
    def predictors(self) -> list[Variable]:
        """The columns that either model uses, for every row of the table."""
        table = self.original.design.table
        terms = (*self.original.design.terms, *self.solution.design.terms)
        names = dict.fromkeys(name for term in terms for name in term.variables if name in table.names)
        return [table.variable(name) for name in names]

    @cached_property
    def baseline(self) -> dict[str, FaultTest]:
        """Real data are never spotless, and no student need do better than the solution."""
        return self.tests_of(self.solution, self.rows)

    def tests_of(self, fit: Projection, rows: Ints) -> dict[str, FaultTest]:
        return fault_tests(fit, [one.take(rows) for one in self.predictors], rows)

    def by_row(self, values: Floats) -> Floats:
        """Values by case of the solution, for every row of the table; NaN for the rest."""
        spread = np.full((len(self.original.design.table), *values.shape[1:]), np.nan)
        spread[self.rows] = values
        return spread
