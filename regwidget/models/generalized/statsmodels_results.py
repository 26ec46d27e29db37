"""From statsmodels' GLM, Logit, Probit, Poisson and NegativeBinomial results, and back to a GLM result."""

from __future__ import annotations

import warnings
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.models import results
from regwidget.models.design import Design
from regwidget.models.families import family_of
from regwidget.models.generalized.scale import GivenScale, Rule
from regwidget.models.reading import design_of
from regwidget.models.sandwich import Heteroscedastic

if TYPE_CHECKING:
    from regwidget.models.generalized.fit import GeneralizedFit

_DISCRETE = {
    "Logit": {"family": "binomial"},
    "Probit": {"family": "binomial", "link": "probit"},
    "Poisson": {"family": "poisson"},
}
_SCALES: dict[str, Rule] = {"x2": "pearson", "dev": "deviance"}


def adapt(result: Any, **reading: Any) -> Design:
    model, name = result.model, type(result.model).__name__
    fields = _of_glm(model) if name == "GLM" else _DISCRETE.get(name) or _of_negative_binomial(model)
    logged = getattr(model, "exposure", None)
    by_row = {
        "weights": _unless_ones(getattr(model, "var_weights", None)),
        "frequencies": _unless_ones(getattr(model, "freq_weights", None)),
        "offset": getattr(model, "offset", None),
        "exposure": None if logged is None else np.exp(logged),
    }
    design = results.with_errors_of(result, design_of(result, **fields, **by_row, **reading))
    notices = _differences(result, design)
    errors = design.specification.errors
    if isinstance(errors, Heteroscedastic) and errors.name != "HC0":
        notices.append(
            f"For this model statsmodels computes {errors.name} errors as HC0, and so do the refits."
        )
        specification = replace(design.specification, errors=replace(errors, name="HC0"))
        design = replace(design, specification=specification)
    return replace(design, notices=(*design.notices, *notices))


def _unless_ones(values: Any) -> Any:
    return None if values is None or np.all(values == 1) else np.asarray(values, dtype=float)


def _of_glm(model: Any) -> dict[str, Any]:
    family, scale = copy(model.family), getattr(model, "scaletype", None)
    if scale is None:
        return {"family": family}
    rule = _SCALES[scale.lower()] if isinstance(scale, str) else float(scale)
    return {"family": family, "settings": {"scale": GivenScale(rule, family)}}


def _of_negative_binomial(model: Any) -> dict[str, Any]:
    from statsmodels.genmod.families import NegativeBinomial

    if model.loglike_method == "nb2":
        return {"family": "negative_binomial"}
    if model.loglike_method == "geometric":
        return {"family": NegativeBinomial(alpha=1.0)}
    raise RegwidgetError(
        f"A NegativeBinomial with loglike_method={model.loglike_method!r} is not a generalized linear "
        "model. Fit it with 'nb2', or use family='quasipoisson', which has the same variance."
    )


def _differences(result: Any, design: Design) -> list[str]:
    """Where the numbers shown will not be those that the result prints."""
    model, specification, sentences = result.model, design.specification, []
    family, scoring = family_of(specification), getattr(result, "method", None) == "IRLS"
    if not getattr(result, "mle_retvals", {}).get("converged", getattr(result, "converged", True)):
        sentences.append("The result had not converged, so the model was fitted again.")
    canonical = family.is_canonical or (family.name, family.link.name) in (
        ("gaussian", "identity"),
        ("gamma", "inverse"),
        ("inverse_gaussian", "1/mu^2"),
    )
    if not canonical and not (scoring and specification.errors is None):
        sentences.append(
            "Standard errors use the expected information, as R's do. The result's use the observed "
            "information, and so differ a little."
        )
    if design.trials is not None and str(getattr(model, "scaletype", None)).lower() == "x2":
        sentences.append(
            "The dispersion counts each case's trials, as R's does. statsmodels' scale='X2' may not."
        )
    return sentences


def result_of(fit: GeneralizedFit) -> Any:
    """A GLM result, started at our estimates. A negative binomial's θ is held at ours."""
    from statsmodels.genmod.generalized_linear_model import GLM

    if not fit.solution.is_regular:
        raise NotApplicable(f"There is no statsmodels result with sound estimates. {fit.alerts[0]}")
    if fit.is_perfect:
        raise NotApplicable("The fit is perfect, and statsmodels cannot fit a model whose scale is zero.")
    design, family = fit.design, fit.family
    response, matrix = results.named_data(fit)
    if family.theta == np.inf:
        family = family_of(replace(design.specification, family="poisson", link=family.link.to_statsmodels()))
    by_row = {
        "offset": None if design.offset is None else fit.offset,
        "var_weights": None if design.weights is None and design.trials is None else fit.weights.copy(),
        "freq_weights": None if design.frequencies is None else fit.take(design.frequencies).copy(),
    }
    if design.trials is not None and not family.quasi:
        # Only two columns give the binomial's log likelihood, and only proportions give the right scale.
        trials = fit.take(design.trials)
        response = (response * trials).to_frame("successes").assign(failures=(1 - response) * trials)  # type: ignore[assignment]
        by_row["var_weights"] = None if design.weights is None else fit.take(design.weights).copy()
    scale = {"pearson": "X2", "deviance": "dev", 1.0: None if family.discrete else 1.0}.get(
        fit.scale, fit.scale
    )
    keywords = {"use_t": bool(np.isfinite(fit.reference_df))} | results.fit_keywords(fit)
    with warnings.catch_warnings():
        # Of links that leave the mean's range, and the like, on which our own fit has reported.
        warnings.simplefilter("ignore")
        model = results.with_formula(GLM(response, matrix, family.to_statsmodels(), **by_row), fit)
        start = fit.estimates[np.sort(fit.least_squares.order)]
        return model.fit(start_params=start, scale=scale, **keywords)
