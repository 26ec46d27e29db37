"""Estimates that do not exist or lie at an edge, and a response that calls for another family."""

import numpy as np

from regwidget.design import NONE
from regwidget.errors import NotApplicable
from regwidget.findings.finding import Finding
from regwidget.fit import Influence, MeanModel, RandomEffects
from regwidget.fit.influence import full_leverage
from regwidget.scene import Suggestion


def separation(fit: Influence) -> Finding:
    """Or `convergence`, where the estimates are missing for another reason."""
    if fit.traits.normal_errors or not fit.traits.independent:
        raise NotApplicable("Only a generalized linear model can be separated.")
    try:
        cases = fit.sample.cases[np.isnan(fit.linear_predictor)]
    except NotApplicable as error:
        return Finding("separation" if "separation" in str(error) else "convergence", "problem", str(error))
    if not len(cases):
        if not fit.traits.discrete:
            raise NotApplicable("Only counts and proportions can be separated.")
        return Finding("separation", "ok", "No term predicts the response without error.")
    lost = [term.name for term in fit.design.terms if np.isnan(fit.estimates[list(term.columns)]).any()]
    suggestions = tuple(Suggestion(f"Drop {name}", "drop", (name,)) for name in lost[::-1][:1])
    return Finding("separation", "problem", fit.alerts[0], cases, suggestions)


def singular(fit: RandomEffects) -> Finding:
    if said := [alert for alert in fit.alerts if "is singular" in alert]:
        return Finding("singular", "note", said[0], plot="random_effects")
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
        return Finding("leverage", "note", said[0], fit.sample.cases[fit.hat == 1], plot="influence")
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
    return Finding("family", "problem", message, NONE, suggestions, "residuals")
