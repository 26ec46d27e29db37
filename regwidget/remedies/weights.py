"""Weights that are known, and weights that are estimated."""

from typing import Any

import numpy as np
import pandas as pd

from regwidget.design.specification import as_column
from regwidget.errors import RegwidgetError, listing
from regwidget.fit import Fit
from regwidget.measures.terms import Terms, named
from regwidget.remedies.registry import Change, edited, remedy


@remedy
def weight(fit: Fit, weights: Any) -> Change:
    """Weight the cases, so that those with larger errors count for less.

    The new weights replace the model's, estimated ones too.

    Parameters
    ----------
    weights : str, array-like or None
        Weights, inverse to the variances: a column's name, an expression such as "1 / x", or values.
        None gives the unweighted fit.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> rw.compare(d, d.remedy.weight("1 / poverty")).round(2)
                 model 1            model 2
                estimate std_error estimate std_error
    coefficient
    Intercept     -12.91      1.41   -12.52      1.40
    poverty         0.17      0.09     0.21      0.09
    single          0.61      0.06     0.57      0.06
    """
    column = as_column(fit.design.table, _by_label(fit, weights), "weights")
    what = column if isinstance(column, str) else "the given values"
    label = "Use no weights" if column is None else f"Weight by {what}"
    return Change(label, edited(fit, {"variance": None}, weights=column), {"weights": column})


@remedy
def estimate_weights(fit: Fit, terms: Terms = None, *, replicates: bool = False) -> Change:
    """Weight the cases by an estimate of how their variance changes (Carroll and Ruppert 1988).

    The weights come from a variance function. They are estimated again after each deletion, and
    multiply any weights that were given.

    Parameters
    ----------
    terms : str or list of str, optional
        The terms or columns of which the variance is a function. The fitted values by default.
    replicates : bool, default False
        Use instead the variance among cases that have the same predictors, or the same `terms`.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> rw.compare(d, d.remedy.estimate_weights("poverty")).round(2)
                 model 1            model 2
                estimate std_error estimate std_error
    coefficient
    Intercept     -12.91      1.41   -12.19      1.43
    poverty         0.17      0.09     0.24      0.09
    single          0.61      0.06     0.55      0.06
    """
    if not isinstance(replicates, bool):
        raise RegwidgetError(f"replicates is True or False, not {replicates!r:.60}.")
    names = named(terms, ())
    source = listing(names) or ("" if replicates else "the fitted values")
    if replicates:
        source = f"replicates of {source}" if source else "replicates"
    changed = edited(fit, {"variance": (names, replicates)})
    given = terms if terms is None or isinstance(terms, str) else list(names)
    return Change(f"Estimate weights from {source}", changed, {"terms": given})


def _by_label(fit: Fit, values: Any) -> Any:
    """Values for just the cases in the fit, as those made from `d.cases` are, go by those cases' labels."""
    table = fit.design.table
    is_vector = isinstance(values, list | np.ndarray) and np.ndim(values) == 1
    if is_vector and len(values) == fit.sample.size < len(table):
        return pd.Series(values, index=table.labels[fit.sample.cases])
    return values
