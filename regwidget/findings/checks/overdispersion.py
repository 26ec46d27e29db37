"""Counts that vary more, or less, than their family allows."""

from dataclasses import replace

from regwidget.alternatives.dispersion import LEAST_RATIO, wider_models
from regwidget.alternatives.inflation import CONSTANT
from regwidget.design import NONE
from regwidget.errors import NotApplicable
from regwidget.findings.checks.variance import allowing_errors
from regwidget.findings.finding import BOOTSTRAP, WEAK, Finding, Symptom, caveat, graded
from regwidget.findings.working import Working
from regwidget.fit import MeanModel
from regwidget.fit.zero_part import ZeroPart
from regwidget.measures.overdispersion import (
    dispersion_ratio,
    dispersion_tests,
    has_whole_counts,
    quadratic_of,
    wider_families,
)
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number, format_p_value

_GRAVE_RATIO = 1.75
_LOW_RATIO = 0.6
SANDWICH = Suggestion("Use HC3 standard errors", "robust_errors", ("HC3",))
# The other checks already scale the residuals by their own spread, so the repair has nothing to do.
_CAUSE = "the overdispersion", lambda working: working


def overdispersion(working: Working) -> Symptom:
    """By Farrington's test, which holds its level with small counts. A repair lowers the ratio alone."""
    fit = working.fit
    tests = dispersion_tests(fit)
    ratio, p_value = dispersion_ratio(fit), max(result.p_value for _, result in tests.values())
    if not working.is_plain:
        ratio = working.rss / working.df
    if not ratio > 0:
        raise NotApplicable("The dispersion cannot be estimated.")
    large = ratio >= LEAST_RATIO + (2.33 * (2 / working.df) ** 0.5 * (not working.is_plain))
    size, significance = format_number(ratio), format_p_value(p_value)
    evidence = f"The variance of the counts is {size} times what the family allows ({significance})."
    # Few cases show even a doubled variance only weakly, and allowing for it costs little.
    severity = "problem" if large and ratio >= _GRAVE_RATIO and p_value < WEAK else graded(p_value, large)
    finding = Finding("overdispersion", severity, evidence, plot="scale_location")
    present, advice = finding.severity == "problem", caveat(large)
    if fit.traits.estimated_dispersion:
        dispersion = format_number(fit.dispersion)
        message = f"The model estimates the dispersion, {dispersion}, and its standard errors allow for it."
        return Symptom(replace(finding, severity="ok", message=message), present, p_value, message, *_CAUSE)
    if finding.severity == "ok":
        if working.is_plain and not isinstance(fit, ZeroPart) and (low := _underdispersion(fit)):
            return Symptom(low, p_value=p_value)
        message = f"The counts do not clearly vary more than the family allows (ratio {size})."
        return Symptom(replace(finding, message=message), p_value=p_value)
    if present and isinstance(fit, ZeroPart) and not quadratic_of(fit):
        advice = (
            "The model takes the zeros of that extra variance for excess zeros, so both parts "
            "are biased, which no standard errors mend. A negative binomial count part allows for it."
        )
        finding = replace(finding, suggestions=wider_families(fit))
    elif present and (errors := allowing_errors(fit)):
        finding, advice = replace(finding, severity="note"), f"The {errors} standard errors allow for that."
    elif present:
        factor = format_number(ratio**0.5, 2)
        advice = f"So the standard errors should be about {factor} times as large as they are."
        reason, suggestions = _remedies(fit)
        finding, advice = replace(finding, suggestions=suggestions), advice + reason
    return Symptom(replace(finding, message=f"{evidence} {advice}"), present, p_value, evidence, *_CAUSE)


def _remedies(fit: MeanModel) -> tuple[str, tuple[Suggestion, ...]]:
    """The family that the data support comes first, with the reason."""
    if not fit.traits.independent:
        if quadratic_of(fit) != 0 or fit.traits.link != "log" or not has_whole_counts(fit):
            return "", (BOOTSTRAP,)
        reason = " The negative binomial allows for that, and keeps the random terms."
        return reason, (*wider_families(fit)[1:], BOOTSTRAP)
    if fit.traits.bias_reduced:
        return " Firth's estimate has no wider family, but robust errors allow for that.", (SANDWICH,)
    if isinstance(fit, ZeroPart):
        return "", (SANDWICH,)
    reason, models = wider_models(fit)
    if quadratic_of(fit) > 0 and not fit.design.absorbed:
        models = (CONSTANT, SANDWICH) if CONSTANT in models else (SANDWICH, *models)
    return reason and f" {reason}", models


def _underdispersion(fit: MeanModel) -> Finding | None:
    """Predicted group effects take up variance, and a θ is fitted to it, so neither model is judged."""
    tests = dispersion_tests(fit)
    ratio = max(ratio for ratio, _ in tests.values())
    p_value = 2 * max(1 - result.p_value for _, result in tests.values())
    severity = graded(p_value, ratio <= _LOW_RATIO)
    if severity == "ok" or not fit.traits.independent or quadratic_of(fit) > 0 or ratio > 0.9:
        return None
    ratio = tests["Pearson"][0]
    message = (
        f"The counts are underdispersed: their variance is only {format_number(ratio, 2)} times what the "
        f"family gives ({format_p_value(p_value)}). "
    )
    if errors := allowing_errors(fit):
        severity, advice = "note", f"The {errors} standard errors allow for that."
    else:
        advice = f"So the standard errors are about {format_number(ratio**-0.5, 2)} times too large."
    suggestions = (*wider_families(fit)[:1], SANDWICH) if severity == "problem" else ()
    return Finding("overdispersion", severity, message + advice, NONE, suggestions, "scale_location")
