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
    """Weights, inverse to the variances: a column's name, an expression such as "1 / x", or values.

    They replace the model's weights, estimated ones too. None gives the unweighted fit.
    """
    column = as_column(fit.design.table, _by_label(fit, weights), "weights")
    what = column if isinstance(column, str) else "the given values"
    label = "Use no weights" if column is None else f"Weight by {what}"
    return Change(label, edited(fit, {"variance": None}, weights=column), {"weights": column})


@remedy
def estimate_weights(fit: Fit, terms: Terms = None, *, replicates: bool = False) -> Change:
    """Weights from a variance function of the fitted values or `terms` (Carroll and Ruppert 1988).

    With `replicates`, from the variance among cases that have the same predictors, or the same `terms`. They
    are estimated again after each deletion, and multiply any weights that were given.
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
    if (
        isinstance(values, list | np.ndarray)
        and np.ndim(values) == 1
        and len(values) == fit.sample.size < len(table)
    ):
        return pd.Series(values, index=table.labels[fit.sample.cases])
    return values
