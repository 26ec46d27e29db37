"""How a function becomes `d.remedy.<name>`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from inspect import signature
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from regwidget.catalogue import Catalogue
from regwidget.design import Specification
from regwidget.errors import RegwidgetError
from regwidget.estimators.registry import revised
from regwidget.fit import Fit
from regwidget.fit.whole_groups import check_errors
from regwidget.scene import Suggestion


@dataclass(frozen=True, eq=False)
class Change:
    label: str
    """What was done, in words, for the history."""
    specification: Specification
    recorded: Mapping[str, object] = field(default_factory=dict)
    """Arguments for the history, in place of those given: a copy of an array, or what a default came to."""
    notices: tuple[str, ...] = ()


Remedy = TypeVar("Remedy", bound=Callable[..., Change])

REMEDIES: Catalogue[Callable[..., Change]] = Catalogue("regwidget.remedies")


def remedy(function: Remedy) -> Remedy:
    """Register a function of a fit and arguments under its own name.

    The specification that it returns must not depend on which cases are excluded, but through `recorded`.
    """
    REMEDIES.add(function.__name__, function)
    return function


def arguments_of(step: Suggestion) -> dict[str, Any]:
    """A remedy's arguments by name, in the order given."""
    names = list(signature(REMEDIES.entries[step.remedy]).parameters)[1:]
    return dict(zip(names, step.arguments, strict=False)) | dict(step.keywords)


def expressions_of(step: Suggestion) -> list[Any]:
    """Those of its arguments that can be formula text."""
    given = arguments_of(step)
    return [given[name] for name in ("term", "terms", "weights", "time", "cluster") if name in given]


def edited(fit: Fit, options: Mapping[str, Any] | None = None, **fields: Any) -> Specification:
    """The fit's specification with other fields, or other `options` of its estimator, if they go together."""
    specification = replace(fit.design.specification, **fields)
    check_errors(fit.design, specification)
    return revised(specification, **options or {})


def finite(what: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(float(value)):
        raise RegwidgetError(f"{what} must be a number, not {value!r:.60}.")
    return float(value)


def whole(what: str, value: object, *, least: int) -> int:
    if not finite(what, value).is_integer() or finite(what, value) < least:
        raise RegwidgetError(f"{what} must be a whole number, at least {least}, not {value!r}.")
    return int(value)  # type: ignore[call-overload, no-any-return]
