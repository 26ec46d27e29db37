"""Counts that vary more than their family allows."""

from dataclasses import replace

from regwidget.errors import NotApplicable
from regwidget.findings.checks.variance import allowing_errors
from regwidget.findings.finding import BOOTSTRAP, Finding, Symptom, caveat, graded
from regwidget.findings.working import Working
from regwidget.measures.overdispersion import dispersion_tests, is_binomial
from regwidget.models.families import family_of
from regwidget.models.fit import Fit
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number, format_p_value

_LEAST_RATIO = 1.3
# The other checks already scale the residuals by their own spread, so the repair has nothing to do.
_CAUSE = "the overdispersion", lambda working: working


def overdispersion(working: Working) -> Symptom:
    """By Farrington's test, which holds its level with small counts. A repair lowers the ratio alone."""
    fit = working.fit
    tests = dispersion_tests(fit)
    ratio, p_value = tests["Pearson"][0], max(verdict.p_value for _, verdict in tests.values())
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
        message = (
            f"The model estimates the dispersion, {format_number(fit.dispersion)}, "
            "and its standard errors allow for it."
        )
        return Symptom(replace(finding, severity="ok", message=message), present, p_value, message, *_CAUSE)
    if finding.severity == "ok":
        message = (
            f"The counts do not clearly vary more than the family allows (ratio {format_number(ratio)})."
        )
        return Symptom(replace(finding, message=message), p_value=p_value)
    if present and (errors := allowing_errors(fit)):
        finding, advice = replace(finding, severity="note"), f"The {errors} standard errors allow for that."
    elif present:
        factor = format_number(ratio**0.5, 2)
        advice = f"So the standard errors should be about {factor} times as large as they are."
        finding = replace(finding, suggestions=_suggestions(fit))
    return Symptom(replace(finding, message=f"{evidence} {advice}"), present, p_value, evidence, *_CAUSE)


def _suggestions(fit: Fit) -> tuple[Suggestion, ...]:
    if not fit.traits.independent:
        return (BOOTSTRAP,)
    link = family_of(fit.design.specification).link.name
    kept = () if link == ("logit" if is_binomial(fit) else "log") else (link,)
    if is_binomial(fit):
        return (Suggestion("Use quasi-binomial", "family", ("quasibinomial", *kept)),)
    suggestions = (
        Suggestion("Use quasi-Poisson", "family", ("quasipoisson", *kept)),
        Suggestion("Use the negative binomial", "family", ("negative_binomial", *kept)),
    )
    return suggestions[:1] if "theta" in fit.variance_parameters else suggestions
