"""One quick test for each fault. None is simulated, so its outcome is the same on every machine."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.data import Variable
from regwidget.errors import NotApplicable
from regwidget.fit import Fit, Projection
from regwidget.numerics.inference import TestResult
from regwidget.numerics.least_squares import factorize

OF_THE_MEAN = ("omission", "curvature", "interaction")
OF_A_LINEAR_MODEL = (*OF_THE_MEAN, "fan", "outlier", "autocorrelation", "collinearity")
_MOST_VIF = 10


class FaultTest(NamedTuple):
    p_value: float
    sentence: str


NO_SIGN = FaultTest(1.0, "")


def fault_tests(
    fit: Projection, predictors: Sequence[Variable], order: Ints, wanted: Collection[str] = OF_A_LINEAR_MODEL
) -> dict[str, FaultTest]:
    """The strongest sign of each wanted fault. `predictors` and `order`, the place in time, are by case."""
    columns = {one.name: _columns(one) for one in predictors}
    numbers = {one.name: columns[one.name][:, 0] for one in predictors if one.levels is None}
    residuals = fit.innovations("pearson")
    absent = [name for name, values in columns.items() if np.mean(fit.residualize(values) ** 2) > 0.5]
    absent += [name for name in columns if name not in numbers]
    found: dict[str, Callable[[], Iterable[FaultTest]]] = {
        "omission": lambda: [
            added(fit, columns[name], f"The model lacks {name}, which matters.") for name in absent
        ],
        "curvature": lambda: [
            added(fit, np.column_stack([z, z**2, z**3]), f"The residuals bend against {name}.")
            for name, z in numbers.items()
        ],
        "interaction": lambda: [
            added(fit, _products(columns[a], columns[b]), f"The effect of {a} depends on {b}.")
            for a, b in combinations(columns, 2)
        ],
        "fan": lambda: [
            _trend(np.abs(residuals), z, f"The spread of the residuals changes with {name}.")
            for name, z in (numbers | {"the fitted values": fit.fitted}).items()
        ],
        "outlier": lambda: [
            FaultTest(np.nanmin(fit.statistics["bonferroni_p"], initial=1.0), "A case is far from the fit.")
        ],
        "autocorrelation": lambda: [_serial(residuals[np.argsort(order)])],
        "collinearity": lambda: _inflated(fit),
    }
    return {name: min(tests(), default=NO_SIGN) for name, tests in found.items() if name in wanted}


def f_test_p_value(matrix: Floats, values: Floats, *, spent: int = 0) -> float:
    """Of the F test of `values` on the columns and a constant. `spent` degrees of freedom are gone."""
    solved = factorize(np.column_stack([np.ones(len(values)), matrix]), values, intercept=0)
    df, left = solved.rank - 1, len(values) - solved.rank - spent
    if not df or left < 1:
        return 1.0
    if not solved.rss:
        return 0.0
    return TestResult.f(solved.explained / df / (solved.rss / left), df, left).p_value


def ordinary_columns(predictors: Sequence[Variable], count: int) -> Floats:
    """A constant, the predictors, the squares and cubes of numbers, and the products of pairs."""
    columns = [_columns(one) for one in predictors]
    numbers = [z for z, one in zip(columns, predictors, strict=True) if one.levels is None]
    products = [_products(a, b) for a, b in combinations(columns, 2)]
    return np.column_stack([np.ones(count), *columns, *(z**k for z in numbers for k in (2, 3)), *products])


def _columns(variable: Variable) -> Floats:
    """Standardized: the number itself, or an indicator for each level but the first."""
    values = variable.values[:, None]
    if variable.levels is not None:
        values = (values == np.arange(1, len(variable.levels))).astype(float)
    spread = values.std(axis=0)
    return np.asarray((values - values.mean(axis=0)) / np.where(spread > 0, spread, 1.0))


def _products(a: Floats, b: Floats) -> Floats:
    return (a[:, :, None] * b[:, None, :]).reshape(len(a), -1)


def added(fit: Projection, columns: Floats, sentence: str) -> FaultTest:
    with suppress(NotApplicable):
        return FaultTest(fit.test_added(columns).p_value, sentence)
    return FaultTest(1.0, sentence)


def _trend(sizes: Floats, along: Floats, sentence: str) -> FaultTest:
    """Glejser's (1969) test, against ranks so that a far case cannot decide it."""
    return FaultTest(f_test_p_value(np.searchsorted(np.sort(along), along).astype(float), sizes), sentence)


def _serial(residuals: Floats) -> FaultTest:
    z = residuals[1:] @ residuals[:-1] / (residuals @ residuals) * np.sqrt(len(residuals))
    p_value = TestResult.t(z, np.inf).p_value
    return FaultTest(p_value, "In the order of the rows, each residual resembles the last.")


def _inflated(fit: Fit) -> Iterator[FaultTest]:
    """Terms of the same variable, such as x and its square, are not held against each other."""
    terms, matrix = fit.design.terms, fit.sample.matrix
    for term in terms:
        unrelated = (other for other in terms if set(other.variables).isdisjoint(term.variables))
        others = [column for other in unrelated for column in other.columns]
        for column in term.columns if others else ():
            predictors = np.column_stack([np.ones(fit.sample.size), matrix[:, others]])
            solved = factorize(predictors, matrix[:, column], intercept=0)
            if solved.explained > (_MOST_VIF - 1) * solved.rss:
                yield FaultTest(0.0, f"The VIF of {term.name} is above {_MOST_VIF}.")
