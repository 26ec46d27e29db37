"""`regwidget.compare`."""

import pandas as pd

from regwidget.diagnostics.facade import Diagnostics
from regwidget.diagnostics.warnings import warn_of
from regwidget.errors import RegwidgetError, listing
from regwidget.measures.scales import comparable, same_scale


def compare(*models: Diagnostics) -> pd.DataFrame:
    """Put the coefficients of several models side by side.

    A model whose response or link differs from the first's has rows of its own, such as
    `income [model 2]`. Where only a coefficient's meaning differs, as when an interaction is added, a
    warning says so.

    Parameters
    ----------
    *models : Diagnostics
        The models, one or more.

    Returns
    -------
    DataFrame
        By coefficient, the `estimate` and `std_error` under `model 1`, `model 2` and so on.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> rw.compare(d, d.without("District of Columbia")).round(2)
                 model 1            model 2
                estimate std_error estimate std_error
    coefficient
    Intercept     -12.91      1.41    -8.98      1.51
    poverty         0.17      0.09     0.24      0.08
    single          0.61      0.06     0.41      0.07
    """
    if not models or not all(isinstance(model, Diagnostics) for model in models):
        raise RegwidgetError("compare takes Diagnostics objects, as in compare(d, d.without(labels)).")
    fits, tables, sentences = [model._fit for model in models], {}, []
    for place, (model, fit) in enumerate(zip(models, fits, strict=True)):
        name, table = f"model {place + 1}", model.coefficients[["estimate", "std_error"]]
        peer = next((earlier for earlier in range(place) if same_scale(fits[earlier], fit)), place)
        if peer:
            table = table.rename(index=f"{{}} [model {peer + 1}]".format)
        if peer and peer == place:
            sentences.append(
                f"The coefficients of {name} are on another scale, so they have rows of their own."
            )
        same = comparable(fits[peer], fit)
        if changed := [row for row in fit.design.names if row in fits[peer].design.names and row not in same]:
            sentences.append(f"In {name}, the meaning of {listing(changed)} is not that in model {peer + 1}.")
        tables[name] = table
    warn_of(sentences)
    return pd.concat(tables, axis=1, sort=False)
