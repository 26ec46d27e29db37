"""ZeroInflatedPoisson and ZeroInflatedNegativeBinomialP, whose parameters start with the zero part's."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.guard import ERRORS, ESTIMATES, Cause, Reported
from regwidget.adapters.statsmodels.classes import base_class
from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.covariance import error_causes, with_vcov_of
from regwidget.adapters.statsmodels.from_result import design_of
from regwidget.adapters.statsmodels.reported import short_of_maximum
from regwidget.adapters.statsmodels.result_formula import Arrays
from regwidget.adapters.statsmodels.result_table import with_values
from regwidget.adapters.statsmodels.to_result import no_result, to_result
from regwidget.arrays import Floats
from regwidget.data import Table
from regwidget.data.literals import Source, Unwritable
from regwidget.design import Design, Term
from regwidget.design.model_matrix import distinct
from regwidget.errors import RegwidgetError
from regwidget.estimators.families import Family, family_of
from regwidget.estimators.glm import GeneralizedLinear
from regwidget.estimators.inflated import ZeroInflated
from regwidget.estimators.inflated.fit import ZeroInflatedFit
from regwidget.estimators.inflated.reader import PREFIX
from regwidget.fit import Fit
from regwidget.fit.sandwich import Heteroscedastic
from regwidget.formula import quote


def read(result: Any, **reading: Any) -> Design:
    model, family = result.model, _family(result.model)
    arrays, logged = Arrays.of(model), getattr(model, "exposure", None)
    names = distinct([str(name) for name in model.exog_names[model.k_inflate :][: arrays.matrix.shape[1]]])
    by_row: dict[str, Any] = {
        "offset": getattr(model, "offset", None),
        "exposure": None if logged is None else np.exp(logged),
    }
    counts = design_of(
        result, GeneralizedLinear(family), arrays=replace(arrays, names=names), **by_row, **reading
    )
    design = with_vcov_of(result, _with_zero_part(counts, model, family))
    if isinstance(errors := design.specification.vcov, Heteroscedastic) and errors.name != "HC0":
        notice = f"For this model statsmodels computes {errors.name} errors as HC0, and so do the refits."
        specification = replace(design.specification, vcov=replace(errors, name="HC0"))
        return replace(design, specification=specification, notices=(*design.notices, notice))
    return design


def _family(model: Any) -> Family:
    if model.inflation != "logit":
        raise RegwidgetError(
            f"The zero part here is logistic, and the result's has inflation={model.inflation!r}. Fit it "
            "with inflation='logit'."
        )
    if base_class(model) == "ZeroInflatedPoisson":
        return family_of("poisson")
    if (power := model.model_main.parameterization) != 2:
        raise RegwidgetError(
            f"The negative binomial here has the variance μ + μ²/θ, and the result's has p={power}. Fit it "
            "with p=2."
        )
    return family_of("negative_binomial")


def _with_zero_part(design: Design, model: Any, family: Family) -> Design:
    """statsmodels keeps only the zero part's matrix, and remedies need a formula that gives it again."""
    theirs = np.array(model.exog_infl, dtype=np.float64)
    if not np.isfinite(theirs).all():
        raise RegwidgetError(
            "The result's exog_infl has missing or infinite values. Fit it without those rows."
        )
    names = distinct([str(name) for name in model.exog_names[: model.k_inflate]])
    shared = [
        term for term in design.terms if all(_place(design.matrix[:, k], theirs) >= 0 for k in term.columns)
    ]
    for terms in (shared, []):
        with suppress(RegwidgetError):
            whole = _completed(design, family, *_zero_formula(design, theirs, names, terms))
            first = len(design.names)
            places = [_place(column, theirs) for column in whole.matrix[:, first:].T]
            if sorted(places) == list(range(len(names))):
                renamed = {
                    ours: names[place] for ours, place in zip(whole.names[first:], places, strict=True)
                }
                source = whole.specification.source
                specification = replace(
                    whole.specification, source=source and replace(source, renamed=renamed)
                )
                return replace(whole, specification=specification, names=(*design.names, *renamed.values()))
    raise RegwidgetError(
        "The result's exog_infl could not be read as a zero part, as when it has the same column twice. Fit "
        "it with distinct columns, or give diagnose a formula, a table and zeros=."
    )


def _place(column: Floats, matrix: Floats) -> int:
    same = np.abs(matrix - column[:, None]).max(axis=0) <= 1e-7 * np.abs(column).max()
    return int(same.argmax()) if same.any() else -1


def _zero_formula(
    design: Design, theirs: Floats, names: tuple[str, ...], shared: list[Term]
) -> tuple[Table, str]:
    """Of the `shared` terms, and else of the table's columns. The table gets any that it lacks."""
    table, constant = design.table, _place(np.ones(len(theirs)), theirs)
    taken = {constant, *(_place(design.matrix[:, k], theirs) for term in shared for k in term.columns)}
    pieces = ["1" if constant >= 0 else "0", *(":".join(term.factors) for term in shared)]
    for place, name in enumerate(names):
        if place not in taken:
            table, column = with_values(table, design.cases, theirs[:, place], name.removeprefix("inflate_"))
            is_number = table.column(column).dtype.kind in "iuf"
            pieces.append(quote(column) if is_number else f"I(1 * {quote(column)})")
    return table, f"~ {' + '.join(pieces[1:] if constant >= 0 and pieces[1:] else pieces)}"


def _completed(design: Design, family: Family, table: Table, zeros: str) -> Design:
    estimator, source = ZeroInflated(family, zeros), design.specification.source
    source = source and replace(source, estimator=estimator)
    formula = replace(design.specification.formula, columns=tuple(table.columns))
    specification = replace(
        design.specification, table=table, formula=formula, estimator=estimator, source=source
    )
    return estimator.reader(specification).completed(replace(design, specification=specification))


def reported(result: Any, fit: Fit) -> Reported:
    model = result.model
    theirs = distinct([str(name) for name in model.exog_names[: model.k_inflate]])
    width = len(fit.design.names) - model.k_inflate
    order = [*range(model.k_inflate, model.k_inflate + width), *map(theirs.index, fit.design.names[width:])]
    estimates, errors, p_values = (
        np.asarray(getattr(result, name), dtype=np.float64)[order] for name in ("params", "bse", "pvalues")
    )
    return Reported(base_class(model), float(result.nobs), estimates, errors, p_values)


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    assert isinstance(fit, ZeroInflatedFit)
    yield from error_causes(result, fit)
    yield from short_of_maximum(result, fit.log_likelihood)
    if fit.given_family.needs_theta and not fit.alpha:
        yield Cause(ESTIMATES, "The likelihood is greatest at alpha = 0, which its search cannot reach.")
    if result.llf > fit.log_likelihood + 1e-4:
        yield Cause(ESTIMATES, "The likelihood has several peaks, and the result is on a higher one.")
    if base_class(result.model) == "ZeroInflatedPoisson":
        cause = "the result's from a Hessian that leaves out how the two parts depend on each other"
    else:
        cause = "the result's from numerical ones"
    yield Cause(ERRORS, f"The errors here come from exact derivatives, and {cause}.")


def write(code: ResultCode) -> Source:
    raise Unwritable("zero part")


@to_result.register
def _result(fit: ZeroInflatedFit) -> Any:
    """Started at our estimates."""
    from statsmodels.discrete.count_model import ZeroInflatedNegativeBinomialP, ZeroInflatedPoisson

    design, sample = fit.design, fit.sample
    if not fit.traits.finite:
        raise no_result(f"There is no statsmodels result with sound estimates. {fit.alerts[0]}")
    if design.weights is not None or design.frequencies is not None or fit.given_family.theta is not None:
        raise no_result("statsmodels' zero-inflated models take no weights, and no fixed θ.")
    if design.specification.vcov is not None:
        raise no_result("A zero-inflated result is given back only with the model's own standard errors.")
    labels = design.table.labels[sample.cases]
    counts, zeros = ([k for k in part.columns if k not in fit.aliases] for part in (fit.counts, fit.zeros))
    matrix = pd.DataFrame(sample.matrix, labels, list(design.names))
    inflation = matrix.iloc[:, zeros].rename(
        columns=lambda name: name.removeprefix(PREFIX).removeprefix("inflate_")
    )
    response = pd.Series(sample.response, labels, name=design.response_name, copy=True)
    kind = ZeroInflatedNegativeBinomialP if fit.alpha else ZeroInflatedPoisson
    model = kind(
        response, matrix.iloc[:, counts], inflation, offset=None if design.offset is None else sample.offset
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # that a search from the maximum gains nothing
        result = model.fit(np.r_[fit.estimates[[*zeros, *counts]], [fit.alpha] * bool(fit.alpha)], disp=False)
    if not fit.alpha:  # Its own Hessian lacks the block between the two parts.
        root = fit.model_root()[[*zeros, *counts]]
        result._results.normalized_cov_params = root @ root.T
        result._results._cache.clear()
    return result
