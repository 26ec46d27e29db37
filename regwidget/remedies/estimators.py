"""Another kind of model for the same terms."""

from copy import deepcopy
from typing import Any

from regwidget.design.specification import as_column
from regwidget.errors import NotApplicable, one_of
from regwidget.estimators.families import family_of
from regwidget.fit import Fit
from regwidget.fit.estimator import estimator_of
from regwidget.remedies.registry import Change, edited, remedy


@remedy
def robust(fit: Fit, norm: str | None = "huber") -> Change:
    """An M-estimate, "huber" or "bisquare", which gives large residuals less weight. None undoes it."""
    if norm is None:
        return Change("Fit by least squares", edited(fit, {"robust": None}))
    one_of("The norm", norm, ("huber", "bisquare"))
    return Change(
        f"Fit robustly, with {'Huber' if norm == 'huber' else norm} weights", edited(fit, {"robust": norm})
    )


@remedy
def autoregressive(fit: Fit, *, time: Any = None) -> Change:
    """AR(1) errors, in the order of the rows, and within groups if the model has them.

    With `time`, a column's name or values, errors that are t apart have the correlation ρᵗ.
    """
    old = fit.design.specification
    if time is None:
        if estimator_of(old).options.get("correlation"):
            raise NotApplicable(
                "The model's errors are autoregressive already. See the Order tab for what is left."
            )
        return Change("Allow AR(1) errors", edited(fit, {"correlation": "ar1"}))
    column = as_column(old.table, time, "time")
    changed = edited(fit, {"correlation": "car1"}, time=column)
    label = f"Allow AR(1) errors in {column if isinstance(column, str) else 'the given times'}"
    return Change(label, changed, {"time": column})


@remedy
def family(fit: Fit, name: Any, link: str | None = None) -> Change:
    """Another distribution for the response, or another link, by the names that `diagnose` takes."""
    name = name if isinstance(name, str) else deepcopy(name)
    chosen = family_of(name, link)
    return Change(f"Use {chosen}", edited(fit, {"family": chosen}), {"name": name})
