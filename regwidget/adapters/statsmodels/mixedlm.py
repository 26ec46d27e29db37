"""MixedLM."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from keyword import iskeyword
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.guard import ESTIMATES, Cause
from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.from_result import design_of
from regwidget.adapters.statsmodels.reported import short_of_maximum
from regwidget.adapters.statsmodels.result_table import with_values
from regwidget.adapters.statsmodels.to_result import named_data, no_result, to_result, with_formula
from regwidget.data.literals import Source, Unwritable, array
from regwidget.data.mentions import columns_named
from regwidget.design import Design
from regwidget.errors import RegwidgetError, counted
from regwidget.estimators.mixed import LinearMixed
from regwidget.estimators.mixed.generalized import GeneralizedMixedFit
from regwidget.estimators.mixed.linear import LinearMixedFit
from regwidget.fit import Fit
from regwidget.formula.bars import pieces_of

_ROWS_FORGOTTEN = (
    "MixedLM keeps no record of the rows that it drops for missing values, so those positions count only the "
    "rows that it used. Give the table a unique index to have its own labels."
)


def read(result: Any, **reading: Any) -> Design:
    _check_supported(result)
    design = design_of(result, LinearMixed(reml=result.method == "REML"), **reading)
    notices, index = (
        list(_dropped_rows(design, result.model, reading.get("data"))),
        result.model.data.row_labels,
    )
    if not (index is None or index.is_unique or reading.get("labels") is not None):
        notices.append(_ROWS_FORGOTTEN)
    return replace(design, notices=(*design.notices, *notices))


def _dropped_rows(design: Design, model: Any, data: Any) -> Iterator[str]:
    """With a formula and missing="drop", MixedLM keeps only the complete rows of the columns that it uses."""
    frame = getattr(model.data, "frame", None)
    if not isinstance(frame, pd.DataFrame) or list(frame) != sorted(_used(design).intersection(frame)):
        return
    index = frame.index
    if isinstance(data, pd.DataFrame):
        if count := int(data[[name for name in _used(design) if name in data]].isna().any(axis=1).sum()):
            yield f"Dropped {counted(count, 'row')} with missing values, as the fitted model did."
        return
    # Only then does the table lack the column that names the groups.
    certain = model.k_re and _has_named_groups(design, frame) and design.random[0].name not in frame
    if (skipped := _skipped(index)) or (
        certain and not index.sort_values().equals(pd.RangeIndex(len(index)))
    ):
        gaps = f", and its index skips {counted(skipped, 'number')}" if skipped else ""
        yield (
            f"MixedLM keeps no record of any rows that it dropped for missing values{gaps}. Pass the whole "
            "table as data= to have them counted."
        )


def _skipped(index: pd.Index) -> int:
    """The whole numbers that are absent between its least and its greatest."""
    numbered = index.dtype.kind in "iu" and index.is_unique
    return int(index.max() - index.min()) + 1 - len(index) if numbered else 0


def _used(design: Design) -> set[str]:
    """The table's columns that are in the model."""
    formula = design.specification.formula
    named = columns_named(design.table, [formula.response, *(term.text for term in formula.random)])
    return named.union(*(fixed.variables for fixed in design.terms))


def _has_named_groups(design: Design, frame: Any) -> bool:
    """statsmodels calls groups that it was given as values "Group". A name gets a _ if its column differs."""
    name = design.random[0].name
    return name in frame or not (name.rstrip("_").lower() == "group" or name.rstrip("_") in frame)


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    assert isinstance(fit, LinearMixedFit)
    if not np.isfinite(result.llf):
        yield Cause(ESTIMATES, "Its search broke down at a singular covariance of the random effects.")
    yield from short_of_maximum(result, fit.log_likelihood)
    yield Cause(
        ("standard errors",),
        "MixedLM's errors come from the observed information of all the parameters. Those here, as lme4's, "
        "take the variances as known.",
    )
    yield Cause(
        ("p values",),
        f"MixedLM's p values are from {'one t' if result.use_t else 'the normal'} distribution, and so are "
        "too small with few groups. Here the model's own errors get Satterthwaite's degrees of freedom, as "
        "in lmerTest.",
    )


def _check_supported(result: Any) -> None:
    """Refuse, by name, what a refit would silently leave out."""
    model, free = result.model, getattr(result, "freepat", None)
    if model.k_vc and model.k_re and model.n_groups == 1:
        raise RegwidgetError(
            "The model has only one group, so the variance of the effects in re_formula cannot be estimated. "
            "For crossed effects, fit it with re_formula='0'."
        )
    if free is not None and not all(map(np.all, (free.cov_re, free.fe_params, free.vcomp))):
        raise RegwidgetError(
            "MixedLM results fitted with free=, such as those with uncorrelated effects, are not "
            "supported: a refit would estimate every parameter. Fit the model without free=, "
            "or give a formula with (x || group) and the table."
        )
    if any(getattr(model, name, None) is not None for name in ("cov_pen", "fe_pen")):
        raise RegwidgetError(
            "Penalized MixedLM results are not supported. Fit it without cov_pen and fe_pen."
        )


def write(code: ResultCode) -> Source:
    result = code.source.result
    if result.use_t:
        raise Unwritable("choice of t tests")
    model = result.model
    made = _random(code.design, model) if model.k_re else {"groups": _groups(code)}
    if model.k_vc:
        made = made | ({"re_formula": made.get("re_formula", "1")} if model.k_re else {})
        made["vc_formula"] = _components(code.design, model)
    return code.call(made, {} if result.method == "REML" else {"reml": False})


def _groups(code: ResultCode) -> Any:
    model = code.source.result.model
    if model.n_groups == 1:
        return Source(f"np.ones(len({code.frame}))")
    name = _groups_column(code.design, model)
    return name if name in model.data.frame else array(np.asarray(model.groups))


def _groups_column(design: Design, model: Any) -> str:
    return with_values(design.table, design.cases, model.groups, "group")[1]


def _components(design: Design, model: Any) -> dict[str, str]:
    """The text that they were given is not kept."""
    written, count = {}, model.k_vc
    outer = design.random[0].name if model.k_re else _groups_column(design, model)
    terms = zip(design.specification.formula.random[-count:], design.random[-count:], strict=True)
    for name, (random, term) in zip(model.exog_vc.names, terms, strict=True):
        named = [each for piece in pieces_of(random.group) for each in columns_named(design.table, [piece])]
        factors = [each for each in named if each != outer]
        slopes = [] if random.intercept else list(term.names)
        if not all(each in model.data.frame for each in [*factors, *slopes]):
            raise Unwritable("variance component")
        parts = [*(f"C({_quoted(each)})" for each in factors), *map(_quoted, slopes)]
        written[name] = f"0 + {':'.join(parts)}" if parts else "1"
    return written


def _quoted(name: str) -> str:
    return name if name.isidentifier() and not iskeyword(name) else f"Q({name!r})"


def _random(design: Design, model: Any) -> dict[str, Any]:
    term, random = design.random[0], design.specification.formula.random[0]
    columns = [name for name in term.names if name != "Intercept"]
    if not all(name in model.data.frame for name in columns):
        raise Unwritable("random term")
    named = _has_named_groups(design, model.data.frame)
    made: dict[str, Any] = {"groups": term.name if named else array(np.asarray(model.groups))}
    if columns:
        made["re_formula"] = " + ".join([str(int(random.intercept)), *map(_quoted, columns)])
    # With missing="drop", statsmodels keeps only the complete rows, and only the columns that the model uses.
    return made | ({"missing": "drop"} if named and _used(design) >= set(model.data.frame) else {})


@to_result.register
def _no_result(fit: GeneralizedMixedFit) -> Any:
    raise no_result(
        "statsmodels fits binomial and Poisson mixed models only by Bayesian methods, so it has no "
        "result for this one."
    )


@to_result.register
def _result(fit: LinearMixedFit) -> Any:
    """Its search starts at our estimates, which its own often stops short of."""
    from statsmodels.regression.mixed_linear_model import MixedLM, MixedLMParams

    design = fit.design
    if design.weights is not None or fit.is_serial:
        raise no_result("statsmodels has no mixed model with weights or autoregressive errors.")
    if len(design.random) > 1:
        raise no_result("A statsmodels result is made only for a mixed model with one random term.")
    response, matrix = named_data(fit)
    random = pd.DataFrame(fit.sample.take(fit.random), index=matrix.index, columns=list(fit.term.names))
    groups = np.asarray(fit.term.labels)[fit.groups.codes]
    model = MixedLM(response - fit.sample.offset, matrix, groups, random)
    # statsmodels inverts the covariance, so a singular one is moved just inside the boundary.
    left, spreads, _ = np.linalg.svd(fit.factor)
    loadings = fit.components.loadings(left * np.maximum(spreads, 1e-4))
    start = MixedLMParams.from_components(cov_re=loadings @ loadings.T)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of the boundary, which the notices tell of
        try:
            result = with_formula(model, fit).fit(start, reml=fit.reml, method="bfgs", gtol=1e-3)
        except np.linalg.LinAlgError:
            raise no_result(
                "statsmodels cannot fit this model, as a matrix that it inverts is singular."
            ) from None
    result._results.use_t = bool(np.isfinite(fit.reference_df))
    return result
