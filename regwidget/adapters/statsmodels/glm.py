"""GLM, and Logit, Probit, Poisson and NegativeBinomial, which come back as a GLM."""

import warnings
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from regwidget.adapters.guard import ERRORS, ESTIMATES, Cause
from regwidget.adapters.statsmodels.classes import base_class
from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.covariance import error_causes, fit_keywords, with_vcov_of
from regwidget.adapters.statsmodels.from_result import design_of
from regwidget.adapters.statsmodels.objects import statsmodels_object
from regwidget.adapters.statsmodels.reported import short_of_maximum
from regwidget.adapters.statsmodels.to_result import named_data, no_result, to_result, with_formula
from regwidget.data.literals import Source, call
from regwidget.design import Design
from regwidget.errors import NotApplicable, RegwidgetError, counted
from regwidget.estimators.families import Family, family_of
from regwidget.estimators.glm import GeneralizedLinear
from regwidget.estimators.glm.estimates import Scale
from regwidget.estimators.glm.fit import GeneralizedFit
from regwidget.estimators.linear import OrdinaryLeastSquares
from regwidget.fit import Fit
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
    _check_frequencies(design)
    notices, errors = [], design.specification.vcov
    if isinstance(errors, Heteroscedastic) and errors.name != "HC0":
        notices.append(
            f"For this model statsmodels computes {errors.name} errors as HC0, and so do the refits."
        )
        specification = replace(design.specification, vcov=replace(errors, name="HC0"))
        design = replace(design, specification=specification)
    return replace(design, notices=(*design.notices, *notices))


def _check_frequencies(design: Design) -> None:
    if design.frequencies is not None and (total := design.frequencies.sum()) < len(design.cases):
        rank = np.linalg.matrix_rank(design.matrix)
        if total < rank + 1:
            raise RegwidgetError(
                f"The frequency weights add up to {total:.4g}, so they stand for too few observations to "
                f"estimate {counted(int(rank), 'coefficient')} from. freq_weights= takes counts: give shares "
                "or sampling weights as var_weights=."
            )


def _unless_ones(values: Any) -> Any:
    return None if values is None or np.all(values == 1) else np.asarray(values, dtype=float)


def _family(model: Any) -> Family:
    from statsmodels.genmod.families import NegativeBinomial

    if (name := base_class(model)) != "NegativeBinomial":
        return family_of(*_DISCRETE.get(name) or [copy(model.family)])
    if model.loglike_method == "nb2":
        return family_of("negative_binomial")
    if model.loglike_method == "geometric":
        return family_of(NegativeBinomial(alpha=1.0))
    raise RegwidgetError(
        f"A NegativeBinomial with loglike_method={model.loglike_method!r} is not a generalized linear "
        "model. Fit it with 'nb2', or use family='quasipoisson', which has the same variance."
    )


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    model, family = result.model, _family(result.model)
    yield from error_causes(result, fit)
    scoring = getattr(result, "method", None) == "IRLS"
    canonical = family.is_canonical or (family.name, family.link.name) in _CANONICAL
    if not canonical and not (scoring and fit.design.specification.vcov is None):
        yield Cause(
            ERRORS, "The errors here use the expected information, as R's do, and the result's the observed."
        )
    if fit.design.trials is not None and str(getattr(model, "scaletype", None)).lower() == "x2":
        yield Cause(
            ERRORS, "The dispersion here counts each case's trials, as R's does, and scale='X2' does not."
        )
    if isinstance(fit, GeneralizedFit) and fit.estimates_theta and fit.family.theta == np.inf:
        yield Cause(ESTIMATES, "The likelihood is greatest at alpha = 0, which its search cannot reach.")
    elif base_class(model) != "GLM" and isinstance(fit, GeneralizedFit):
        yield from short_of_maximum(result, fit.log_likelihood)
    elif not scoring or not np.allclose(
        result.fit_history["params"][-1], result.fit_history["params"][-2], 1e-5, 0
    ):
        yield Cause(("estimates",), "Its search stopped before the estimates had settled.")


def write(code: ResultCode) -> Source:
    model, made, fitted = code.source.result.model, code.by_row(), code.covariance()
    if base_class(model) != "GLM":
        made |= {"loglike_method": model.loglike_method} if hasattr(model, "loglike_method") else {}
        return code.call(made, fitted | {"disp": False})
    if "cov_type" in fitted:
        # statsmodels 0.14 cannot compute sandwich errors with an offset that is a Series.
        made |= {
            role: call("np.asarray", [made[role]], {}) for role in ("offset", "exposure") if role in made
        }
    fitted |= {} if getattr(model, "scaletype", None) is None else {"scale": model.scaletype}
    return code.call({"family": statsmodels_object(model.family)} | made, fitted)


@to_result.register
def _result(fit: GeneralizedFit) -> Any:
    """A GLM result, started at our estimates. A negative binomial's θ is held at ours."""
    from statsmodels.genmod.generalized_linear_model import GLM

    if fit.traits.bias_reduced:
        raise no_result("statsmodels has no result for Firth's estimate.")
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
    keywords = fit_keywords(fit)
    with warnings.catch_warnings():
        # Of links that leave the mean's range, and the like, on which our own fit has reported.
        warnings.simplefilter("ignore")
        model = with_formula(GLM(response, matrix, family.to_statsmodels(), **by_row), fit)
        start = fit.estimates[np.sort(fit.least_squares.order)]
        return model.fit(start_params=start, scale=scales.get(fit.scale, fit.scale), **keywords)
