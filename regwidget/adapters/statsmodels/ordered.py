"""OrderedModel. Its parameters end in the first threshold and the logarithms of the gaps to the others."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.guard import ERRORS, Cause, Reported
from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.covariance import error_causes, with_vcov_of
from regwidget.adapters.statsmodels.from_result import design_of
from regwidget.adapters.statsmodels.reported import short_of_maximum
from regwidget.adapters.statsmodels.result_formula import Arrays
from regwidget.adapters.statsmodels.to_result import no_result, to_result
from regwidget.data.literals import Source, Unwritable
from regwidget.design import Design, Term
from regwidget.errors import RegwidgetError
from regwidget.estimators.ordinal import CumulativeLink
from regwidget.estimators.ordinal.fit import OrdinalFit
from regwidget.estimators.ordinal.reader import with_categories
from regwidget.fit import Fit, Likelihood, require
from regwidget.fit.degrees_of_freedom import coefficient_df
from regwidget.fit.sandwich import Heteroscedastic
from regwidget.formula.values import level_text
from regwidget.numerics.inference import two_sided

_DISTRIBUTIONS = {"logit": "logistic", "probit": "norm", "cloglog": "gumbel_l", "loglog": "gumbel_r"}
_GAPS = "The thresholds are shown themselves. After the first, the result prints the log of the gap to each."


@dataclass(frozen=True, eq=False)
class _OrderedArrays(Arrays):
    """The outcome is the number of each case's category, from 1, among those that occur."""

    labels: pd.Index

    def columns(self) -> tuple[dict[str, Any], str, tuple[Term, ...]]:
        table, response, terms = super().columns()
        values = pd.Categorical.from_codes(self.outcome[:, 0].astype(int) - 1, self.labels, ordered=True)
        are_numbers = self.labels.dtype.kind in "iuf" and self.labels.is_monotonic_increasing
        return {**table, next(iter(table)): np.asarray(values) if are_numbers else values}, response, terms


def read(result: Any, **reading: Any) -> Design:
    model, estimator = result.model, CumulativeLink(_link(result.model))
    used, codes = np.unique(model.endog, return_inverse=True)
    labels = pd.Index(model.labels)[used]
    if pd.api.types.is_string_dtype(labels) and isinstance(model.labels, np.ndarray):
        raise RegwidgetError(
            "The result's response is text, which statsmodels put in the order of the alphabet. Fit it again "
            "to a pd.Categorical with ordered=True."
        )
    base = Arrays.of(model, outcome=(codes + 1).astype(np.float64))
    design = design_of(
        result,
        estimator,
        arrays=_OrderedArrays(base.matrix, base.names, base.outcome, base.outcome_names, labels),
        completed=lambda design: with_categories(design, tuple(map(level_text, labels))),
        offset=model.offset,
        **reading,
    )
    design, notices = with_vcov_of(result, design), [_GAPS] * (len(labels) > 2)
    if isinstance(errors := design.specification.vcov, Heteroscedastic) and errors.name != "HC0":
        notices.append(
            f"For this model statsmodels computes {errors.name} errors as HC0, and so do the refits."
        )
        design = replace(
            design, specification=replace(design.specification, vcov=replace(errors, name="HC0"))
        )
    return replace(design, notices=(*design.notices, *notices))


def _link(model: Any) -> str:
    from scipy import stats

    for link, name in _DISTRIBUTIONS.items():
        if type(model.distr) is type(getattr(stats, name)):
            return link
    raise RegwidgetError(
        "An OrderedModel can be read with distr='logit' or 'probit', or with scipy.stats.gumbel_l (cloglog) "
        "or gumbel_r (loglog). This one has another distribution."
    )


def reported(result: Any, fit: Fit) -> Reported:
    """Its thresholds are added up, and their errors follow by the delta method."""
    model, given = result.model, np.asarray(result.params, dtype=np.float64)
    first = len(given) - model.k_levels + 1
    steps = np.r_[given[first], np.exp(given[first + 1 :])]
    jacobian = np.eye(len(given))
    jacobian[first:, first:] = np.tri(len(steps)) * np.r_[1.0, steps[1:]]
    kept = np.r_[:first, first + np.unique(model.endog)[:-1]]
    estimates, errors = np.r_[given[:first], np.cumsum(steps)][kept], np.full(len(kept), np.nan)
    with suppress(ValueError):  # It has none where it could not invert its Hessian.
        errors = np.sqrt(np.diag(jacobian @ np.asarray(result.cov_params()) @ jacobian.T))[kept]
    p_values = two_sided(estimates / errors, coefficient_df(fit))
    p_values[:first] = np.asarray(result.pvalues)[:first]
    return Reported("OrderedModel", float(len(model.endog)), estimates, errors, p_values)


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    yield from error_causes(result, fit)
    yield from short_of_maximum(result, require(fit, Likelihood).log_likelihood)
    yield Cause(ERRORS, "The errors here come from exact derivatives, and the result's from numerical ones.")


def write(code: ResultCode) -> Source:
    result = code.source.result
    if (link := _link(result.model)) not in ("logit", "probit"):
        raise Unwritable("distribution")
    search = {"method": result.mle_settings["optimizer"], "maxiter": result.mle_settings["maxiter"]}
    fitted = {**search, **code.covariance(), "disp": False}
    return code.call(
        {"distr": link, **code.by_row()}, fitted, maker="ordinal_model.OrderedModel.from_formula"
    )


@to_result.register
def _result(fit: OrdinalFit) -> Any:
    """Started at our estimates."""
    from scipy import stats
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    design, sample = fit.design, fit.sample
    if not fit.traits.finite:
        raise no_result(f"There is no statsmodels result with sound estimates. {fit.alerts[0]}")
    if design.weights is not None or design.frequencies is not None:
        raise no_result("statsmodels' OrderedModel takes no weights.")
    if design.specification.vcov is not None:
        raise no_result("An OrderedModel is given back only with the model's own standard errors.")
    labels = design.table.labels[sample.cases]
    slopes = [column for term in design.terms for column in term.columns if column not in fit.aliases]
    matrix = pd.DataFrame(sample.matrix[:, slopes], labels, [design.names[column] for column in slopes])
    values = pd.Categorical.from_codes(
        sample.response.astype(int) - 1, pd.Index(design.categories), ordered=True
    )
    response = pd.Series(values.remove_unused_categories(), labels, name=design.response_name)
    cuts = fit.estimates[fit.threshold_columns]
    cuts = np.unique(cuts[np.isfinite(cuts)])
    offset = None if design.offset is None else sample.offset
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a search from the maximum gains nothing
        distribution = getattr(stats, _DISTRIBUTIONS[fit.link])
        model = OrderedModel(response, matrix if slopes else None, offset, distribution)
        start = np.r_[fit.estimates[slopes], cuts[0], np.log(np.diff(cuts))]
        return model.fit(start, method="bfgs", disp=False)
