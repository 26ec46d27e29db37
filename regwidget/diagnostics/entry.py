"""`regwidget.diagnose`."""

import sys
from collections import ChainMap
from collections.abc import Iterable, Mapping
from typing import Any

from regwidget.adapters.registry import find_table, fit_result, keeps_response, keeps_table
from regwidget.data.namespace import lasting
from regwidget.design import read_design
from regwidget.design.focus import checked_focus
from regwidget.diagnostics.facade import Diagnostics
from regwidget.diagnostics.warnings import warn_of
from regwidget.errors import RegwidgetError, listing
from regwidget.estimators.registry import specify
from regwidget.export.origin import Origin
from regwidget.fit.absorbing import check_focus, check_terms
from regwidget.fit.estimator import fit_design
from regwidget.limits import within_memory
from regwidget.measures.terms import check_level
from regwidget.remedies.clusters import fit_clustered
from regwidget.remedies.history import History


def diagnose(
    model: Any,
    data: Any = None,
    *,
    response: str | None = None,
    family: Any = None,
    link: str | None = None,
    weights: str | Iterable[Any] | None = None,
    offset: str | Iterable[Any] | None = None,
    exposure: str | Iterable[Any] | None = None,
    labels: str | Iterable[Any] | None = None,
    correlation: str | None = None,
    time: str | Iterable[Any] | None = None,
    robust: str | None = None,
    zeros: str | None = None,
    level: float = 0.95,
    focus: str | Iterable[str] | None = None,
    cluster: str | Iterable[Any] | None = None,
) -> Diagnostics:
    """Fit a regression model, or read a fitted one, and return its diagnostics.

    A fitted result brings its own settings, and takes only `data`, `labels`, `level`, `focus` and `cluster`.
    An estimator of scikit-learn keeps no data, and so also takes `response` and `weights`.

    Parameters
    ----------
    model : str or fitted result
        A formula such as `"y ~ x + log(z)"`, or a result of statsmodels, pyfixest, linearmodels or
        scikit-learn.
        `(1 | group)` in the formula makes a mixed model, `y ~ x | firm` absorbs fixed effects, and
        `y ~ w | x ~ z` has the instrument z for x.
    data : DataFrame or other table, optional
        The columns that the formula names: a pandas or polars DataFrame, a pyarrow Table or a dict of
        columns. A formula needs it.
    response : str, optional
        For an estimator of scikit-learn, the column of `data` that it predicts.
    family : str or statsmodels family, optional
        Makes a generalized linear model: "binomial", "poisson", "negative_binomial", "quasibinomial",
        "quasipoisson", "gamma", "inverse_gaussian", or the default, "gaussian". "ordinal" makes a
        cumulative link model, for ordered categories.
    link : str, optional
        Its link, such as "log" or "probit". The family's usual one by default.
    weights : str or array-like, optional
        Weights, inversely proportional to the variance: a column's name, or values. For a binomial
        proportion they are the numbers of trials.
    offset : str or array-like, optional
        A part of the linear predictor whose coefficient is 1.
    exposure : str or array-like, optional
        What counts are relative to, such as time at risk. Its logarithm is an offset.
    labels : str or array-like, optional
        The names of the cases. The table's index by default.
    correlation : {"ar1", "car1"}, optional
        Makes the errors autoregressive, in discrete or in continuous time.
    time : str or array-like, optional
        When each case was observed. The order of the rows by default.
    robust : {"huber", "bisquare", "mm"}, optional
        Makes a robust fit, an M-estimate, which gives large residuals less weight.
    zeros : str, optional
        Makes a Poisson or negative binomial model zero-inflated. These are the terms of the logistic model
        for the excess zeros, as `"~ x + z"`; `"~ 1"` gives every case the same chance.
    level : float, default 0.95
        The level of intervals and envelopes.
    focus : str or list of str, optional
        The terms or coefficients that the analysis is about. The findings, the plots of influence and the
        report then lead with them. It outlives remedies: a focus on `x` follows it to `log(x)`.
    cluster : str, array-like or a list of two, optional
        Makes the standard errors allow any correlation within a cluster: a column's name, or values. With
        two, as `["firm", "year"]`, they are clustered in both ways. Rows with no cluster are dropped. The
        clusters outlive every remedy that does not ask for other errors.

    Returns
    -------
    Diagnostics
        The model, with its tables, plots, tests and remedies.

    Examples
    --------
    >>> import regwidget as rw
    >>> crime = rw.datasets.load("statecrime")
    >>> d = rw.diagnose("murder ~ poverty + single", crime)
    >>> d.cases["cook"].idxmax()
    'District of Columbia'
    """
    fitting = {
        "response": response,
        "family": family,
        "link": link,
        "weights": weights,
        "offset": offset,
        "exposure": exposure,
        "correlation": correlation,
        "time": time,
        "robust": robust,
        "zeros": zeros,
    }
    return read_model(
        model, data, caller_namespace(), labels=labels, level=level, focus=focus, cluster=cluster, **fitting
    )


def caller_namespace() -> Mapping[str, Any]:
    """The names known where our caller was called, so that a formula can use that code's own functions."""
    frame = sys._getframe(2)
    local = frame.f_locals
    return ChainMap({} if local is frame.f_globals else dict(local), frame.f_globals)


def read_model(
    model: Any,
    data: Any,
    namespace: Mapping[str, Any],
    *,
    labels: Any = None,
    level: float = 0.95,
    focus: Any = None,
    cluster: Any = None,
    response: Any = None,
    **fitting: Any,
) -> Diagnostics:
    check_level(level)
    if response is not None and keeps_response(model):
        raise RegwidgetError("response= is only for a fitted estimator of scikit-learn. Leave it out.")
    inner, table = getattr(model, "model", None), data
    if not isinstance(model, str):
        if keeps_table(model):
            table = getattr(getattr(inner, "data", None), "frame", None)
        elif data is None and keeps_response(model):
            table = data = find_table(model, namespace)
    arguments = {"model": model, "data": data, "table": table, "labels": labels, "cluster": cluster}
    origin = Origin.of(namespace, arguments | fitting)
    texts = [model, getattr(inner, "formula", None), cluster, response, *fitting.values()]
    namespace = lasting(namespace, texts)
    beside = {} if keeps_response(model) else {"response": response, "weights": fitting.pop("weights", None)}
    if isinstance(model, str):
        if data is None:
            raise RegwidgetError(
                f"A formula needs a table: pass it second, as in diagnose({model[:60]!r}, data)."
            )
        with within_memory():
            design = read_design(specify(model, data, labels, namespace, **fitting))
            cluster = design.specification.formula.cluster if cluster is None else cluster
            fit = fit_design(design) if cluster is None else fit_clustered(design, cluster)
            check_terms(fit)
    elif isinstance(data, str) and "~" in data:
        raise RegwidgetError("The formula comes first, and the table second.")
    elif given := [f"{name}=" for name, value in fitting.items() if value is not None]:
        raise RegwidgetError(
            f"A fitted result brings its own settings, so {listing(given)} cannot be used with it. Pass a "
            "formula and a table instead, or change the model with d.remedy."
        )
    else:
        with within_memory():
            fit = fit_result(model, data=data, labels=labels, namespace=namespace, **beside)
            fit = fit if cluster is None else fit_clustered(fit.design, cluster)
    focus = check_focus(fit, checked_focus(fit.design, focus))
    warn_of(fit.notices)
    return Diagnostics(fit, float(level), History(), origin=origin, focus=focus)
