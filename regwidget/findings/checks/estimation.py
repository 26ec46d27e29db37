"""Estimates at an edge, residuals that cannot be checked, and a response that calls for another family."""

import numpy as np

from regwidget.design import NONE
from regwidget.errors import NotApplicable
from regwidget.findings.finding import Finding
from regwidget.fit import Influence, MeanModel, RandomEffects
from regwidget.fit.influence import full_leverage, lone_cases
from regwidget.fit.instrumented import Instrumented
from regwidget.scene import Suggestion


def singular(fit: RandomEffects) -> Finding:
    if said := [alert for alert in fit.alerts if "is singular" in alert]:
        return Finding("singular", "note", said[0], plot="random_effects")
    if fit.separation:
        raise NotApplicable("The separation check speaks of the variances.")
    message = "The data support every variance in the random term."
    return Finding("singular", "ok", message, plot="random_effects")


def residuals(fit: Influence) -> Finding:
    """Says so where most checks cannot run."""
    if fit.dispersion == 0:
        message = f"{fit.alerts[-1]} Check that no term is the response in disguise."
        return Finding("residuals", "note", message)
    if fit.df_residual <= 2:
        message = "There are hardly more cases than coefficients, so the residuals cannot be checked."
        return Finding("residuals", "note", message)
    if said := full_leverage(fit):
        return Finding("leverage", "note", said[0], lone_cases(fit), plot="influence")
    raise NotApplicable("Every residual can be checked.")


def family(fit: MeanModel) -> Finding:
    response = fit.sample.response
    if not fit.traits.normal_errors or not np.isin(response, (0, 1)).all() or not np.ptp(response):
        raise NotApplicable("The response is not binary, or the family allows for that.")
    message = (
        f"{fit.design.response_name} is only ever 0 or 1, so its errors can be neither normal nor of one "
        "spread, and a straight line can predict a probability below 0 or above 1."
    )
    if fit.design.specification.vcov is not None:
        return Finding("family", "note", message)
    suggestions = (Suggestion("Use logistic regression", "family", ("binomial",)),)
    if isinstance(fit, Instrumented):
        suggestions = (Suggestion("Use HC3 standard errors", "robust_errors", ("HC3",)),)
    return Finding("family", "problem", message, NONE, suggestions, "residuals")
