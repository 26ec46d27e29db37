"""Tests for a bend in a residual plot (Weisberg, Applied Linear Regression, chapter 9; Tukey 1949)."""

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.terms import Terms, named, need_errors
from regwidget.models.fit import Fit
from regwidget.numerics.verdict import Verdict


@hypothesis
def curvature(fit: Fit, terms: Terms = None) -> pd.DataFrame:
    """For each numeric term, the test of adding its square; then Tukey's test, of the squared fitted values.

    The statistic is t for a linear model and the likelihood ratio for a generalized one. Tukey's is referred to
    the normal distribution. A square that adds nothing to the model, as that of a 0/1 variable, gives NaN.
    """
    need_errors(fit, 1)
    names = named(terms, (term.name for term in fit.design.terms if term.is_number))
    verdicts = {}
    for name in [*names, *([fit.fitted_name] if terms is None and fit.traits.normal_errors else [])]:
        row = "Tukey" if name == fit.fitted_name else name
        try:
            verdicts[row] = bend(fit, name)
        except NotApplicable:
            if terms is not None:
                raise
            verdicts[row] = Verdict("", np.nan, np.nan, np.nan)
    if all(np.isnan(verdict.statistic) for verdict in verdicts.values()):
        raise NotApplicable("The model has no numeric term with enough distinct values to show curvature.")
    return tabulate(verdicts, "term")


def bend(fit: Fit, name: str) -> Verdict:
    """The test for one variable, or Tukey's for the fitted values."""
    return fit.remember(("bend", name), lambda: _bend(fit, name))


def _bend(fit: Fit, name: str) -> Verdict:
    variable = fit.variable(name)
    if variable.levels is not None:
        raise NotApplicable(f"{name} is a factor, and so cannot be curved.")
    if name == fit.fitted_name:
        if not fit.traits.normal_errors:
            raise NotApplicable("Tukey's test is for models with normal errors.")
        fixed = fit.take(fit.least_squares.predict(fit.design.matrix))
        values = fixed + fit.offset
        centred = fit.design.offset is None
        return Verdict.t(fit.test_added(_square(fit, values, centred)).statistic, np.inf)
    term = fit.design.find_term(name)
    if term is not None and len(term.columns) > 1:
        raise NotApplicable(f"{name} has several columns, and can already bend.")
    if term is None:
        if np.isnan(variable.values).any():
            raise NotApplicable(f"{name} is missing for some of the model's cases.")
        fit = fit.with_columns({name: variable.values})
    return fit.test_added(_square(fit, variable.values, True))


def _square(fit: Fit, values: Floats, in_model: bool) -> Floats:
    """Centring keeps the digits, and changes no test where the model holds a constant and the values."""
    if np.ptp(values) <= 1e-14 * np.abs(values).max():
        raise NotApplicable("A constant cannot be curved.")
    return (values - values.mean() if in_model and fit.design.intercept is not None else values) ** 2
