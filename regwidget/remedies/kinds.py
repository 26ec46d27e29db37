"""Another kind of model for the same terms."""

from copy import deepcopy
from typing import Any

from regwidget.errors import NotApplicable, one_of
from regwidget.models.families import family_of
from regwidget.models.fit import Fit
from regwidget.models.reading import as_column
from regwidget.remedies.registry import Change, edited, remedy


@remedy
def robust(fit: Fit, norm: str | None = "huber") -> Change:
    """An M-estimate, "huber" or "bisquare", which gives large residuals less weight. None undoes it."""
    if norm is None:
        return Change("Fit by least squares", edited(fit, robust=None))
    one_of("The norm", norm, ("huber", "bisquare"))
    return Change(
        f"Fit robustly, with {'Huber' if norm == 'huber' else norm} weights", edited(fit, robust=norm)
    )


@remedy
def autoregressive(fit: Fit, *, time: Any = None) -> Change:
    """AR(1) errors, in the order of the rows, and within groups if the model has them.

    With `time`, a column's name or values, errors that are t apart have the correlation ρᵗ.
    """
    old = fit.design.specification
    if time is None:
        if old.correlation in ("ar1", "car1"):
            raise NotApplicable(
                "The model's errors are autoregressive already. See the Order tab for what is left."
            )
        return Change("Allow AR(1) errors", edited(fit, correlation="ar1", settings={"covariance": None}))
    column = as_column(old.table, time, "time")
    changed = edited(fit, correlation="car1", time=column, settings={"covariance": None})
    label = f"Allow AR(1) errors in {column if isinstance(column, str) else 'the given times'}"
    return Change(label, changed, {"time": column})


@remedy
def family(fit: Fit, name: Any, link: str | None = None) -> Change:
    """Another distribution for the response, or another link, by the names that `diagnose` takes."""
    name = name if isinstance(name, str) else deepcopy(name)
    changed = edited(fit, family=name, link=link)
    chosen = family_of(changed)
    label = f"Use the {chosen.name.replace('_', ' ')} family with the {chosen.link.name} link"
    return Change(label, changed, {"name": name})
