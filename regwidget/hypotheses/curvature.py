"""Tests for a bend in a residual plot (Weisberg, Applied Linear Regression, chapter 9; Tukey 1949)."""

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.hypotheses.by_term import tabulate_each
from regwidget.hypotheses.registry import hypothesis
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.models.fit import Fit
from regwidget.numerics.verdict import Verdict


@hypothesis
def curvature(fit: Fit, terms: Terms = None) -> pd.DataFrame:
    """For each numeric term, the test of adding its square; then Tukey's, of the squared fitted values.

    The statistic is t for a linear model and the likelihood ratio for a generalized one. Tukey's is referred
    to the normal distribution. A square that adds nothing to the model, as that of a 0/1 variable, gives NaN.
    """
    need_errors(fit, 1)
    default = [term.name for term in fit.design.terms if term.is_number]
    names = named(terms, [*default, *([fit.fitted_name] if fit.traits.normal_errors else [])])
    table = tabulate_each(names, lambda name: bend(fit, name), lenient=terms is None)
    return table.rename(index={fit.fitted_name: "Tukey"})


def bend(fit: Fit, name: str) -> Verdict:
    """The test for one variable, or Tukey's for the fitted values."""
    return fit.remember(("bend", name), lambda: _bend(fit, name))


def _bend(fit: Fit, name: str) -> Verdict:
    need_errors(fit, 1)
    if name != fit.fitted_name:
        fit, values = with_predictor(fit, name)
        return fit.test_added(scaled(fit, values) ** 2)
    if not fit.traits.normal_errors:
        raise NotApplicable("Tukey's test is for models with normal errors. Use reset.")
    values = scaled(fit, fixed_predictor(fit), in_model=fit.design.offset is None)
    return Verdict.t(fit.test_added(values**2).statistic, np.inf)


def with_predictor(fit: Fit, name: str) -> tuple[Fit, Floats]:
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
    return fit.with_columns({name: variable.values}), variable.values


def fixed_predictor(fit: Fit) -> Floats:
    """The linear predictor without random effects, whose predictions would carry the errors into a test."""
    return fit.take(fit.fixed_part(fit.design.matrix)) + fit.offset


def scaled(fit: Fit, values: Floats, *, in_model: bool = True) -> Floats:
    """Ready to be raised to powers. Centring keeps the digits, and changes no test where the model holds a
    constant and the values.
    """
    spread = np.ptp(values)
    if np.isnan(spread):
        raise NotApplicable(" ".join(["Some cases have no finite fitted value.", *fit.alerts[:1]]))
    if spread <= 1e-14 * np.abs(values).max():
        raise NotApplicable("The values to be tested are all the same, and so cannot show a curve.")
    centred = in_model and fit.design.intercept is not None
    return np.asarray((values - values.mean() if centred else values) / spread)
