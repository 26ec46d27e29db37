"""`regwidget.compare`."""

import pandas as pd

from regwidget.diagnostics.facade import Diagnostics
from regwidget.diagnostics.warnings import warn_of
from regwidget.errors import RegwidgetError, listing
from regwidget.measures.scales import comparable, same_scale


def compare(*models: Diagnostics) -> pd.DataFrame:
    """By coefficient, the `estimate` and `std_error` under each model.

    A model whose response or link differs from the first's has rows of its own, such as `income [model 2]`.
    Where only a coefficient's meaning differs, as when an interaction is added, a warning says so.
    """
    if not models or not all(isinstance(model, Diagnostics) for model in models):
        raise RegwidgetError("compare takes Diagnostics objects, as in compare(d, d.without(labels)).")
    fits, tables, sentences = [model._fit for model in models], {}, []
    for place, (model, fit) in enumerate(zip(models, fits, strict=True)):
        name, table = f"model {place + 1}", model.coefficients[["estimate", "std_error"]]
        peer = next(
            earlier for earlier, other in enumerate(fits) if earlier == place or same_scale(other, fit)
        )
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
