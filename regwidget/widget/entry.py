"""`regwidget.explore`."""

from collections.abc import Iterable
from typing import Any

from regwidget.diagnostics.entry import caller_namespace, read_model
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError, listing
from regwidget.widget.explorer import Explorer


def explore(
    model: Any,
    data: Any = None,
    *,
    response: str | None = None,
    family: Any = None,
    link: str | None = None,
    weights: Any = None,
    offset: Any = None,
    exposure: Any = None,
    labels: Any = None,
    correlation: str | None = None,
    time: Any = None,
    robust: str | None = None,
    zeros: str | None = None,
    level: float = 0.95,
    focus: str | Iterable[str] | None = None,
    cluster: Any = None,
    tab: str | None = None,
    tabs: Iterable[str] | None = None,
) -> Explorer:
    """Make the widget of linked diagnostic plots for a model.

    A fitted result brings its own settings, and takes only `data`, `labels`, `level`, `focus` and `cluster`
    of those that describe the model. A `Diagnostics` takes only `focus`.

    Parameters
    ----------
    model : str, statsmodels result or Diagnostics
        A formula such as `"y ~ x + (1 | group)"`, or a model that is already fitted.
    data : DataFrame or other table, optional
        The columns that the formula names.
    response : str, optional
        For an estimator of scikit-learn, the column of `data` that it predicts.
    family : str, optional
        The family of a generalized linear model, such as `"binomial"` or `"poisson"`.
    link : str, optional
        Its link, such as `"probit"`. The family's usual one by default.
    weights : str or array-like, optional
        Weights, inversely proportional to the variance: a column's name, or values.
    offset : str or array-like, optional
        A part of the linear predictor whose coefficient is 1.
    exposure : str or array-like, optional
        What counts are relative to, such as time at risk. Its logarithm is an offset.
    labels : str or array-like, optional
        The names of the cases. The table's index by default.
    correlation : {"ar1", "car1"}, optional
        Autoregressive errors, in discrete or in continuous time.
    time : str or array-like, optional
        When each case was observed. The order of the rows by default.
    robust : {"huber", "bisquare", "mm"}, optional
        Fit an M-estimate in place of least squares.
    zeros : str, optional
        Makes a Poisson or negative binomial model zero-inflated. These are the terms of the logistic model
        for the excess zeros, as `"~ x + z"`; `"~ 1"` gives every case the same chance.
    level : float, default 0.95
        The level of intervals and envelopes.
    focus : str or list of str, optional
        The terms or coefficients that the analysis is about. A click on a row of the coefficients sets it
        too.
    cluster : str, array-like or a list of two, optional
        Makes the standard errors clustered: a column's name, or values.
    tab : str, optional
        The tab to open, such as `"influence"`. By default the first on offer, which is the overview.
    tabs : iterable of str, optional
        The tabs to offer. By default all that apply to the model.

    Returns
    -------
    Explorer
        The widget, which shows itself as the last line of a cell.

    Examples
    --------
    >>> import regwidget as rw
    >>> crime = rw.datasets.load("statecrime")
    >>> ex = rw.explore("murder ~ poverty + single", crime, tab="influence")
    >>> ex.selected = ["District of Columbia"]
    >>> len(ex.current.cases), len(ex.preview.cases)
    (51, 50)
    """
    given = dict(locals())
    settings = {name: value for name, value in given.items() if name not in ("model", "data", "tab", "tabs")}
    if not isinstance(model, Diagnostics):
        model = read_model(model, data, caller_namespace(), **settings)
    elif extra := [
        name for name, value in (settings | {"data": data}).items() if _is_set(name, value, model)
    ]:
        raise RegwidgetError(
            f"A Diagnostics brings its own {listing(extra)}. Pass such arguments to diagnose."
        )
    elif focus is not None:
        model = model.focus_on(focus)
    return Explorer(model, tab=tab, tabs=tabs)


def _is_set(name: str, value: Any, model: Diagnostics) -> bool:
    return value not in (0.95, model._level) if name == "level" else value is not None and name != "focus"
