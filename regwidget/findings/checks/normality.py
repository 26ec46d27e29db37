"""Skewed or heavy-tailed residuals."""

import numpy as np

from regwidget.errors import NotApplicable
from regwidget.findings.finding import BOOTSTRAP, Finding, Symptom, caveat, graded, power
from regwidget.findings.working import Working
from regwidget.fit import Fit
from regwidget.measures.innovations import is_constant, need_single_cases
from regwidget.measures.normality import MOST_CASES, shapiro_wilk, skewness_and_kurtosis
from regwidget.measures.terms import need_normal_errors
from regwidget.numerics.inference import TestResult
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number, format_p_value

_LEAST_SKEWNESS = 0.6
_LEAST_KURTOSIS = 1.0
_ROUNDING = 1e-5
_FOR_SKEWNESS = 120
_FOR_KURTOSIS = 50
_LARGE_SAMPLE = 200


def normality(working: Working) -> Symptom:
    fit = working.fit
    need_normal_errors(fit, "Normality")
    need_single_cases(fit)
    # The fit's own are those of the Q-Q plot, so that both give one p value.
    values = fit.innovations("studentized") if working.is_plain else working.residuals
    values = working.residuals if np.isinf(values).any() else values
    values = values[np.isfinite(values)]
    if len(values) < 8 or is_constant(values):
        raise NotApplicable("There are too few residuals to show a shape.")
    skewness, kurtosis = skewness_and_kurtosis(values)
    if len(values) > MOST_CASES:
        statistic = len(values) * (skewness**2 / 6 + kurtosis**2 / 24)
        test, result = "Jarque-Bera", TestResult.chi_square(statistic, 2)
    else:
        test, result = "Shapiro-Wilk", shapiro_wilk(values)
    p_value = result.p_value
    skewed = abs(skewness) >= _LEAST_SKEWNESS
    large = skewed or kurtosis >= _LEAST_KURTOSIS
    tested = f"{test} {format_p_value(p_value)}"
    if (severity := graded(p_value, large)) == "ok":
        message = f"The residuals show no clear departure from a normal distribution ({tested})."
        return Symptom(Finding("normality", "ok", message + power(fit), plot="qq"), p_value=p_value)
    if skewness**2 > abs(kurtosis) / 4:
        shape = f"are skewed to the {'right' if skewness > 0 else 'left'}"
        size = f"skewness {format_number(skewness, 2)}"
    else:
        shape = f"have {'heavy' if kurtosis > 0 else 'light'} tails"
        size = f"excess kurtosis {format_number(kurtosis, 2)}"
    evidence = f"The residuals {shape}: {size}, where normal errors have 0 ({tested})."
    present, suggestions, advice = severity == "problem", [], caveat(large)
    if present and (way := _allowance(fit)):
        severity, advice = "note", f"The {way} does not rely on normal errors."
    elif present and working.share_left < _ROUNDING:
        severity, advice = "note", "But the fit is so close that they may be only rounding."
    elif present and _averages_out(working, skewness, kurtosis):
        severity = "note"
        advice = "With this many cases the coefficients' intervals hold, but not those for single cases."
    elif present:
        advice = "Predictions for single cases suffer most; with so few cases, so do intervals and p values."
        suggestions = [BOOTSTRAP, Suggestion("Use a robust fit", "robust", ("huber",))]
    message = f"{evidence} {advice}"
    finding = Finding("normality", severity, message, suggestions=tuple(suggestions), plot="qq")
    return Symptom(finding, present, p_value, evidence, "errors that are not normal")


def _averages_out(working: Working, skewness: float, kurtosis: float) -> bool:
    """A coefficient is a mean of many errors: its skewness falls as 1 / √n, and its kurtosis as 1 / n."""
    return working.df >= _LARGE_SAMPLE or working.df > max(
        _FOR_SKEWNESS * skewness**2, _FOR_KURTOSIS * kurtosis
    )


def _allowance(fit: Fit) -> str:
    specification = fit.design.specification
    if fit.traits.resistant:
        return "robust fit"
    name = specification.vcov.name if specification.vcov else ""
    if "bootstrap" in name:
        return "bootstrap"
    # A bootstrap of cases would give up the dependence that HAC errors allow for.
    kind = {"cluster": "clustered", "CR2": "clustered", "HAC": "HAC"}.get(name)
    return f"{kind} standard error" if kind else ""
