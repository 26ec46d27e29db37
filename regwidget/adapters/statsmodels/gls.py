"""GLS. One whose covariance is diagonal is a weighted linear model, and becomes one."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from regwidget.adapters.guard import ESTIMATES, Cause
from regwidget.adapters.statsmodels import ols
from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.covariance import fit_keywords, with_vcov_of
from regwidget.adapters.statsmodels.from_result import design_of
from regwidget.adapters.statsmodels.to_result import named_data, no_result, to_result, with_formula
from regwidget.arrays import spread
from regwidget.data.literals import Source, array
from regwidget.design import Design
from regwidget.errors import RegwidgetError
from regwidget.estimators.gls import GivenCovariance
from regwidget.estimators.gls.fit import GivenFit, SerialFit
from regwidget.estimators.linear import OrdinaryLeastSquares
from regwidget.fit import Fit

_MOST_DENSE = 5000


def read(result: Any, **reading: Any) -> Design:
    given = None if result.model.sigma is None else np.array(result.model.sigma, dtype=np.float64)
    if given is not None and given.ndim == 2 and np.count_nonzero(given) == len(given):
        given = np.diag(given)
    weights = None if given is None or given.ndim == 2 else 1 / given
    design = with_vcov_of(result, design_of(result, OrdinaryLeastSquares(), weights=weights, **reading))
    if given is None or given.ndim == 1:
        return design
    if (errors := design.specification.vcov) is not None and "leverage" in errors.features:
        raise RegwidgetError(
            f"A GLS result with {errors.name} errors and a full covariance matrix cannot be reproduced by a "
            "refit. Fit it with the default errors, HC0 or HC1."
        )
    estimator, source = GivenCovariance(given, design.cases), design.specification.source
    source = source and replace(source, estimator=estimator)
    return replace(design, specification=replace(design.specification, estimator=estimator, source=source))


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    yield from ols.causes(result, fit)
    if np.ndim(result.model.sigma) == 2 and len(getattr(result.model.data, "missing_row_idx", ())):
        yield Cause(
            ESTIMATES,
            "statsmodels inverts the covariance before it drops the incomplete rows. Here they are "
            "dropped first.",
        )


def write(code: ResultCode) -> Source:
    """statsmodels takes `sigma` for all rows, and drops those with missing values itself."""
    sigma, cases, rows = code.source.result.model.sigma, code.source.cases, len(code.design.table)
    if sigma is None:
        return code.call({}, code.covariance())
    if np.ndim(sigma) == 1:
        full = np.nan_to_num(spread(sigma, cases, rows), nan=1.0)
    else:
        full = np.eye(rows)
        full[np.ix_(cases, cases)] = sigma
    return code.call({"sigma": array(full)}, code.covariance())


@to_result.register(GivenFit)
@to_result.register(SerialFit)
def _result(fit: GivenFit | SerialFit) -> Any:
    from statsmodels.regression.linear_model import GLS

    if isinstance(fit, GivenFit):
        covariance = fit.dense_covariance()
    elif fit.sample.size > _MOST_DENSE:
        raise no_result(
            "statsmodels needs the whole covariance matrix for this model, which is too large past "
            f"{_MOST_DENSE:,} cases."
        )
    else:
        root = fit.covariance.colour(np.eye(fit.sample.size))
        covariance = root @ root.T
    response, matrix = named_data(fit)
    model = GLS(response - fit.sample.offset, matrix, covariance)
    return with_formula(model, fit).fit(method="qr", **fit_keywords(fit))
