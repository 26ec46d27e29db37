"""`regwidget.compare`."""

import pandas as pd

from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError


def compare(*models: Diagnostics) -> pd.DataFrame:
    """By coefficient, the `estimate` and `std_error` under each model."""
    if not models or not all(isinstance(model, Diagnostics) for model in models):
        raise RegwidgetError("compare takes Diagnostics objects, as in compare(d, d.without(labels)).")
    tables = {
        f"model {number}": model.coefficients[["estimate", "std_error"]]
        for number, model in enumerate(models, 1)
    }
    return pd.concat(tables, axis=1, sort=False)
