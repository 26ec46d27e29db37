"""A model that is forced through the origin."""

from dataclasses import replace

import numpy as np

from regwidget.design import NONE
from regwidget.errors import NotApplicable
from regwidget.findings.finding import Finding, caveat, graded
from regwidget.fit import Influence, Projection, Refittable
from regwidget.fit.degrees_of_freedom import coefficient_df
from regwidget.fit.resampled_tests import resampled_tests
from regwidget.fit.sandwich import Heteroscedastic
from regwidget.measures.tables import inference_of
from regwidget.measures.terms import need_errors, need_finite
from regwidget.numerics.inference import TestResult, critical_value
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number, format_p_value

_LEAST_SHARE = 0.02
_LEAST_CHANGE = 0.1
_ADD = Suggestion("Add an intercept", "add", ("1",))


def intercept(fit: Refittable) -> Finding:
    """By a refit with a constant, whose error is the model's own kind, or HC3 if that is larger."""
    implicit = isinstance(fit, Projection) and fit.traits.finite and fit.implicit_constant is not None
    if fit.design.has_constant or implicit or fit.df_residual < 2:
        raise NotApplicable("The model has a constant, or too few cases to test for one.")
    need_finite(fit, "The test of an intercept")
    if isinstance(fit, Influence):
        need_errors(fit)
    larger = fit.with_columns({"Intercept": np.ones(fit.sample.size)})
    estimate, error = larger.estimates[-1], larger.standard_errors[-1]
    if not np.isfinite(estimate):
        raise NotApplicable("An intercept cannot be estimated.")
    classical = fit.design.specification.vcov is None and fit.traits.independent
    binary = np.isin(fit.sample.response, (0, 1)).all()
    if classical and not binary and isinstance(larger, Projection) and larger.dispersion > 0:
        # A line through the origin often has a spread that grows along it, which would mimic an intercept.
        error = max(error, np.linalg.norm(Heteroscedastic("HC3").covariance_root(larger)[-1]))
    test = TestResult.t(estimate / max(error, 1e-300), coefficient_df(larger)[-1])
    reach = critical_value(0.95, coefficient_df(larger)[-1]) * error
    lower, upper = estimate - reach, estimate + reach
    if resampled_tests(larger):
        p_value, lower, upper = inference_of(larger, 0.95)[-1, 3:]
        test = replace(test, p_value=p_value)
    changes = np.nan_to_num(np.abs(larger.estimates[:-1] - fit.estimates))
    moved = (changes > fit.standard_errors) & (changes > _LEAST_CHANGE * np.abs(fit.estimates))
    large = bool(moved.any() or abs(test.statistic) >= np.sqrt(_LEAST_SHARE * larger.df_residual))
    severity, size = graded(test.p_value, large), format_number(estimate)
    if severity == "ok":
        message = (
            "The model has no intercept, and the data do not clearly call for one: it could be anything from "
            f"{format_number(lower)} to {format_number(upper)} (95% interval)."
        )
        return Finding("intercept", "ok", message, plot="residuals")
    message = (
        "The model has no intercept, so it is forced through the origin, but the data put the intercept at "
        f"{size} ({format_p_value(test.p_value)})."
    )
    if severity == "note":
        return Finding("intercept", "note", f"{message} {caveat(large)}", plot="residuals")
    if moved.any():
        worst = int(np.argmax(np.where(moved, changes / fit.standard_errors, 0)))
        before, after = (format_number(each.estimates[worst]) for each in (fit, larger))
        message += f" With it, the coefficient of {fit.design.names[worst]} goes from {before} to {after}."
    if (source := fit.design.specification.source) is not None and source.from_arrays:
        message += " statsmodels adds no constant to arrays unless you use sm.add_constant."
    return Finding("intercept", "problem", message, NONE, (_ADD,), "residuals")
