"""A generalized model whose family does not describe the responses, as its quantile residuals show."""

from contextlib import suppress

import numpy as np

from regwidget.design import NONE
from regwidget.errors import NotApplicable
from regwidget.findings.checks.bounds import bounds
from regwidget.findings.checks.overdispersion import SANDWICH, overdispersion
from regwidget.findings.checks.variance import allowing_errors
from regwidget.findings.checks.zeros import zeros
from regwidget.findings.finding import Finding, caveat, graded
from regwidget.findings.working import Working
from regwidget.fit import Projection, Simulable
from regwidget.fit.zero_part import ZeroPart
from regwidget.measures.overdispersion import is_binomial
from regwidget.measures.quantile_residuals import mean_uniformity
from regwidget.measures.terms import need_errors
from regwidget.scene.formatting import format_number, format_p_value

_LEAST_DISTANCE = 0.1
_CLEAR = 0.001  # since the error of an estimated dispersion adds to the distance
_FEW = 50
_PLOT = "simulated_residuals"


def distribution(fit: Simulable) -> Finding:
    binary = is_binomial(fit) and np.all(fit.sample.weights == 1)
    # Predicted group effects follow the responses, so that a mixed model's residuals are too even.
    # Thresholds are fitted to the share of each category, which leaves the test next to no power.
    if fit.traits.normal_errors or binary or fit.design.categories or not fit.traits.independent:
        raise NotApplicable("The quantile residuals cannot show a misfit of this model.")
    need_errors(fit, 2)
    test = mean_uniformity(fit)
    large = test.statistic >= _LEAST_DISTANCE
    severity = graded(test.p_value, large and test.p_value < _CLEAR)
    numbers = f"D = {format_number(test.statistic, 2)}, {format_p_value(test.p_value)}"
    if fit.traits.discrete:
        numbers += "; the plot breaks ties at random, so its figures differ"
    if severity == "ok":
        message = f"The quantile residuals show no clear departure from the family ({numbers})."
        message += " With so few cases, only a gross one would show." * (fit.sample.size < _FEW)
        return Finding("distribution", "ok", message, plot=_PLOT)
    evidence = f"The quantile residuals are not uniform, so the family does not fit well ({numbers})."
    if cause := _cause(fit):
        advice = f"The likelier cause is {cause}."
    elif severity == "note":
        advice = caveat(large)
    elif isinstance(fit, ZeroPart):
        message = f"{evidence} The family tells excess zeros from the others, so both parts may be biased."
        return Finding("distribution", "problem", message, plot=_PLOT)
    elif errors := allowing_errors(fit):
        advice = f"The {errors} standard errors allow for that, but predictions for single cases suffer."
    else:
        message = (
            f"{evidence} The coefficients hold if the mean is right, and robust standard errors do not rest "
            "on the family. Predictions for single cases do."
        )
        return Finding("distribution", "problem", message, NONE, (SANDWICH,), _PLOT)
    return Finding("distribution", "note", f"{evidence} {advice}", plot=_PLOT)


def _cause(fit: Simulable) -> str:
    """Another finding that accounts for it."""
    with suppress(NotApplicable):
        if isinstance(fit, Projection) and overdispersion(Working.of(fit)).finding.severity == "problem":
            return "the variance of the counts"
    for check, cause in ((zeros, "the number of zeros"), (bounds, "the responses that pile up")):
        with suppress(NotApplicable):
            if check(fit).severity == "problem":
                return cause
    return ""
