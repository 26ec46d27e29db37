"""Tests for a bend in the mean (Weisberg, Applied Linear Regression, chapter 9; Tukey 1949; Ramsey 1969)."""

from typing import TypeVar, cast

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.errors import NotApplicable
from regwidget.fit import Fit, Projection
from regwidget.fit.hazards import Hazards
from regwidget.fit.instrumented import Instrumented, exogenous_matrix
from regwidget.fit.resampled_tests import resampled_tests
from regwidget.fit.sandwich import Clustered
from regwidget.formula.bases import ns
from regwidget.measures.terms import need_errors
from regwidget.numerics.inference import TestResult
from regwidget.numerics.least_squares import factorize

_FEW_VALUES = 10

Testable = TypeVar("Testable", bound=Projection | Hazards)


@remembered
def curvature_test(fit: Projection | Hazards, name: str) -> TestResult:
    """Of adding the square of one variable, or Tukey's for the fitted values."""
    need_errors(fit, 1)
    if name != fit.fitted_name:
        fit, values = with_predictor(fit, name)
        return fit.test_added(scaled(fit, values) ** 2)
    if not fit.traits.normal_errors or not isinstance(fit, Projection):
        raise NotApplicable("Tukey's test is for models with normal errors. Use reset.")
    values = scaled(fit, fixed_predictor(fit), in_model=fit.design.offset is None)
    result = fit.test_added(values**2)
    # The normal distribution would undo what clustered and resampled tests allow for in small samples.
    if isinstance(fit.design.specification.vcov, Clustered) or resampled_tests(fit):
        return result
    return TestResult.t(result.statistic, np.inf)


def reset_test(fit: Projection) -> TestResult:
    need_errors(fit, 1)
    values = scaled(fit, fixed_predictor(fit), in_model=fit.design.offset is None)
    square = values * values
    return fit.test_added(np.column_stack([square, square * values]))


@remembered
def nonlinearity_test(fit: Projection | Hazards, name: str, df: int = 4) -> tuple[str, TestResult]:
    """What the line is tested against, and the outcome."""
    need_errors(fit, 1)
    linear, x = with_predictor(fit, name)
    levels = np.unique(x)
    if len(levels) < 3:
        raise NotApplicable(f"{name} has fewer than three values, and so cannot show a curve.")
    if len(levels) <= max(min(_FEW_VALUES, fit.sample.n / 2), df + 1):
        against, columns = "levels", (x[:, None] == levels[2:]).astype(float)
    else:
        against, columns = "spline", _bends(x, levels, df)
    if not fit.design.has_constant:
        columns = np.column_stack([columns, np.ones(len(x))])
    return against, linear.test_added(columns)


def _bends(x: Floats, levels: Floats, df: int) -> Floats:
    """Columns that span the natural splines, together with a constant and x."""
    x, levels = x - levels[0], levels - levels[0]
    shares = np.arange(1, df) / df
    knots = np.quantile(x, shares)
    if not (np.diff(np.r_[0, knots, levels[-1]]) > 0).all():
        knots = np.quantile(levels, shares)
    state: dict[str, object] = {}
    basis = ns(state, x, knots=knots)
    # A line is itself such a spline. The column that it needs most is the one that x can stand in for.
    points = np.r_[knots, levels[-1]]
    line = factorize(ns(state, points), points).coefficients
    return np.delete(basis, np.nanargmax(np.abs(line)), axis=1)


def with_predictor(fit: Testable, name: str) -> tuple[Testable, Floats]:
    """A numeric variable's values, and the fit that is linear in it: this one, or this one with it added."""
    design, variable = fit.design, fit.variable(name)
    term = design.find_term(name)
    if variable.levels is not None:
        raise NotApplicable(f"{name} is a factor, and so cannot be curved.")
    if term is not None and len(term.columns) > 1:
        raise NotApplicable(f"{name} has several columns, and can already bend.")
    if term is not None or name in design.names:
        return fit, variable.values
    if name in (design.response_name, fit.fitted_name) or (
        name in fit.statistic_names and name not in design.table.columns
    ):
        raise NotApplicable(f"{name} is no predictor: it comes from the response or the fit.")
    if np.isnan(variable.values).any():
        raise NotApplicable(f"{name} is missing for some of the model's cases.")
    need_errors(fit, 2)
    return cast("Testable", fit.with_columns({name: variable.values})), variable.values


def fixed_predictor(fit: Projection) -> Floats:
    """The linear predictor without random effects, whose predictions would carry the errors into a test."""
    if fit.design.absorbed and not isinstance(fit, Instrumented):
        return fit.linear_predictor
    predictor = fit.sample.take(fit.fixed_part(exogenous_matrix(fit))) + fit.sample.offset
    # A count or a share has no unit, and the iteration leaves this much in a predictor that is level.
    is_level = fit.traits.discrete and np.ptp(predictor) < 1e-10
    return np.full_like(predictor, predictor[0]) if is_level else predictor


def scaled(fit: Fit, values: Floats, *, in_model: bool = True) -> Floats:
    """Ready to be raised to powers. Centring keeps the digits, and changes no test where the model holds a
    constant and the values.
    """
    spread = np.ptp(values)
    if np.isnan(spread):
        raise NotApplicable(" ".join(["Some cases have no finite fitted value.", *fit.alerts[:1]]))
    if spread <= 1e-14 * np.abs(values).max():
        raise NotApplicable("The values to be tested are all the same, and so cannot show a curve.")
    centred = in_model and fit.design.has_constant
    return np.asarray((values - values.mean() if centred else values) / spread)
