"""The truth about an exercise."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.data import Variable
from regwidget.diagnostics.facade import Diagnostics
from regwidget.fit import Projection
from regwidget.lab import family_tests, group_tests
from regwidget.lab.fault_tests import OF_THE_MEAN, FaultTest, fault_tests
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
    predictor: str | None = None

    @cached_property
    def setting(self) -> str:
        """`linear`, `binary`, `counts` or `groups`. It decides which faults are looked for, and the hints."""
        if self.fault in ("dependence", "slopes", "group") or self.original.design.random:
            return "groups"
        if not self.original.traits.discrete or self.original.design.categories:
            return "linear"
        return "binary" if np.isin(self.original.sample.response, (0, 1)).all() else "counts"

    @cached_property
    def grouping(self) -> str | None:
        """The column whose groups the solution allows for."""
        return group_tests.grouping_of(self.solution)

    @cached_property
    def groups(self) -> Ints:
        """Their codes, for every row of the table."""
        return np.asarray(pd.factorize(self.original.design.table.frame[self.grouping])[0])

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
        predictors = [one.take(rows) for one in self.predictors]
        if self.setting == "linear":
            return fault_tests(fit, predictors, rows)
        tests = fault_tests(fit, predictors, rows, {*OF_THE_MEAN, self.fault})
        if self.setting == "counts":
            offset = self.by_row(self.solution.sample.offset + np.zeros(len(self.rows)))[rows]
            tests["exposure"] = family_tests.exposure(fit, offset)
            tests |= {"zeros": family_tests.zeros(fit), "overdispersion": family_tests.overdispersion(fit)}
        if self.setting == "groups" and self.grouping is not None:
            groups = self.groups[rows]
            tests["dependence"] = group_tests.dependence(fit, groups, self.grouping)
            if self.fault == "slopes":
                along = next(one for one in predictors if one.name == self.predictor)
                tests["slopes"] = group_tests.slopes(fit, groups, self.grouping, along.values, along.name)
        return tests

    def by_row(self, values: Floats) -> Floats:
        """Values by case of the solution, for every row of the table; NaN for the rest."""
        spread = np.full((len(self.original.design.table), *values.shape[1:]), np.nan)
        spread[self.rows] = values
        return spread
