"""GLM, and Logit, Probit, Poisson and NegativeBinomial, which come back as a GLM."""

import warnings
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.covariance import fit_keywords, with_vcov_of
from regwidget.adapters.statsmodels.from_result import design_of
from regwidget.adapters.statsmodels.objects import statsmodels_object
from regwidget.adapters.statsmodels.to_result import named_data, to_result, with_formula
from regwidget.data.literals import Source
from regwidget.design import Design
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.estimators.families import Family, family_of
from regwidget.estimators.glm import GeneralizedLinear
from regwidget.estimators.glm.estimates import Scale
from regwidget.estimators.glm.fit import GeneralizedFit
from regwidget.estimators.linear import OrdinaryLeastSquares
from regwidget.fit.sandwich import Heteroscedastic

_DISCRETE = {"Logit": ("binomial",), "Probit": ("binomial", "probit"), "Poisson": ("poisson",)}
_CANONICAL = (("gaussian", "identity"), ("gamma", "inverse"), ("inverse_gaussian", "1/mu^2"))
_SCALES: dict[str, Scale] = {"x2": "pearson", "dev": "deviance"}


def read(result: Any, **reading: Any) -> Design:
    model, family = result.model, _family(result.model)
    if (scale := getattr(model, "scaletype", None)) is not None:
        scale = _SCALES[scale.lower()] if isinstance(scale, str) else float(scale)
    logged = getattr(model, "exposure", None)
    by_row = {
        "weights": _unless_ones(getattr(model, "var_weights", None)),
        "frequencies": _unless_ones(getattr(model, "freq_weights", None)),
        "offset": getattr(model, "offset", None),
        "exposure": None if logged is None else np.exp(logged),
    }
    linear = family.is_normal and not isinstance(scale, float) and by_row["frequencies"] is None
    estimator = OrdinaryLeastSquares() if linear else GeneralizedLinear(family, scale)
    design = with_vcov_of(result, design_of(result, estimator, **by_row, **reading))
    notices = _differences(result, design, family)
    errors = design.specification.vcov
    if isinstance(errors, Heteroscedastic) and errors.name != "HC0":
        notices.append(
            f"For this model statsmodels computes {errors.name} errors as HC0, and so do the refits."
        )
        specification = replace(design.specification, vcov=replace(errors, name="HC0"))
        design = replace(design, specification=specification)
    return replace(design, notices=(*design.notices, *notices))


def _unless_ones(values: Any) -> Any:
    return None if values is None or np.all(values == 1) else np.asarray(values, dtype=float)


def _family(model: Any) -> Family:
    from statsmodels.genmod.families import NegativeBinomial

    if (name := type(model).__name__) != "NegativeBinomial":
        return family_of(*_DISCRETE.get(name) or [copy(model.family)])
    if model.loglike_method == "nb2":
        return family_of("negative_binomial")
    if model.loglike_method == "geometric":
        return family_of(NegativeBinomial(alpha=1.0))
    raise RegwidgetError(
        f"A NegativeBinomial with loglike_method={model.loglike_method!r} is not a generalized linear "
        "model. Fit it with 'nb2', or use family='quasipoisson', which has the same variance."
    )


def _differences(result: Any, design: Design, family: Family) -> list[str]:
    """Where the numbers shown will not be those that the result prints."""
    model, specification, sentences = result.model, design.specification, []
    scoring = getattr(result, "method", None) == "IRLS"
    if not getattr(result, "mle_retvals", {}).get("converged", getattr(result, "converged", True)):
        sentences.append("The result had not converged, so the model was fitted again.")
    canonical = family.is_canonical or (family.name, family.link.name) in _CANONICAL
    if not canonical and not (scoring and specification.vcov is None):
        sentences.append(
            "Standard errors use the expected information, as R's do. The result's use the observed "
            "information, and so differ a little."
        )
    if design.trials is not None and str(getattr(model, "scaletype", None)).lower() == "x2":
        sentences.append(
            "The dispersion counts each case's trials, as R's does. statsmodels' scale='X2' may not."
        )
    return sentences


def write(code: ResultCode) -> Source:
    model, made, fitted = code.source.result.model, code.by_row(), code.covariance()
    if type(model).__name__ != "GLM":
        made |= {"loglike_method": model.loglike_method} if hasattr(model, "loglike_method") else {}
        return code.call(made, fitted | {"disp": False})
    fitted |= {} if getattr(model, "scaletype", None) is None else {"scale": model.scaletype}
    return code.call({"family": statsmodels_object(model.family)} | made, fitted)


@to_result.register
def _result(fit: GeneralizedFit) -> Any:
    """A GLM result, started at our estimates. A negative binomial's θ is held at ours."""
    from statsmodels.genmod.generalized_linear_model import GLM

    if not fit.solution.is_regular:
        raise NotApplicable(f"There is no statsmodels result with sound estimates. {fit.alerts[0]}")
    if fit.is_perfect:
        raise NotApplicable("The fit is perfect, and statsmodels cannot fit a model whose scale is zero.")
    design, sample, family = fit.design, fit.sample, fit.family
    response, matrix = named_data(fit)
    if family.theta == np.inf:
        family = family_of("poisson", family.link.to_statsmodels())
    weighted = design.weights is not None or design.trials is not None
    by_row = {
        "offset": None if design.offset is None else sample.offset,
        "var_weights": sample.weights.copy() if weighted else None,
        "freq_weights": copy(sample.frequencies),
    }
    if design.trials is not None and not family.quasi:
        # Only two columns give the binomial's log likelihood, and only proportions give the right scale.
        trials = sample.take(design.trials)
        response = (response * trials).to_frame("successes").assign(failures=(1 - response) * trials)  # type: ignore[assignment]
        by_row["var_weights"] = None if design.weights is None else sample.take(design.weights).copy()
    scales = {"pearson": "X2", "deviance": "dev", 1.0: None if family.discrete else 1.0}
    keywords = {"use_t": bool(np.isfinite(fit.reference_df))} | fit_keywords(fit)
    with warnings.catch_warnings():
        # Of links that leave the mean's range, and the like, on which our own fit has reported.
        warnings.simplefilter("ignore")
        model = with_formula(GLM(response, matrix, family.to_statsmodels(), **by_row), fit)
        start = fit.estimates[np.sort(fit.least_squares.order)]
        return model.fit(start_params=start, scale=scales.get(fit.scale, fit.scale), **keywords)
