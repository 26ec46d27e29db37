"""Counts that vary more than their family allows."""

from dataclasses import replace

from regwidget.errors import NotApplicable
from regwidget.findings.checks.variance import allowing_errors
from regwidget.findings.finding import BOOTSTRAP, Finding, Symptom, caveat, graded
from regwidget.findings.working import Working
from regwidget.measures.overdispersion import dispersion_tests, wider_families
from regwidget.scene.formatting import format_number, format_p_value

_LEAST_RATIO = 1.3
# The other checks already scale the residuals by their own spread, so the repair has nothing to do.
_CAUSE = "the overdispersion", lambda working: working


def overdispersion(working: Working) -> Symptom:
    """By Farrington's test, which holds its level with small counts. A repair lowers the ratio alone."""
    fit = working.fit
    tests = dispersion_tests(fit)
    ratio, p_value = tests["Pearson"][0], max(result.p_value for _, result in tests.values())
    if not working.is_plain:
        ratio = working.rss / working.df
    if not ratio > 0:
        raise NotApplicable("The dispersion cannot be estimated.")
    large = ratio >= _LEAST_RATIO + (2.33 * (2 / working.df) ** 0.5 * (not working.is_plain))
    size, significance = format_number(ratio), format_p_value(p_value)
    evidence = f"The variance of the counts is {size} times what the family allows ({significance})."
    finding = Finding("overdispersion", graded(p_value, large), evidence, plot="scale_location")
    present, advice = finding.severity == "problem", caveat(large)
    if fit.traits.estimated_dispersion:
        dispersion = format_number(fit.dispersion)
        message = f"The model estimates the dispersion, {dispersion}, and its standard errors allow for it."
        return Symptom(replace(finding, severity="ok", message=message), present, p_value, message, *_CAUSE)
    if finding.severity == "ok":
        message = f"The counts do not clearly vary more than the family allows (ratio {size})."
        return Symptom(replace(finding, message=message), p_value=p_value)
    if present and (errors := allowing_errors(fit)):
        finding, advice = replace(finding, severity="note"), f"The {errors} standard errors allow for that."
    elif present:
        factor = format_number(ratio**0.5, 2)
        advice = f"So the standard errors should be about {factor} times as large as they are."
        suggestions = wider_families(fit) if fit.traits.independent else (BOOTSTRAP,)
        finding = replace(finding, suggestions=suggestions)
    return Symptom(replace(finding, message=f"{evidence} {advice}"), present, p_value, evidence, *_CAUSE)
