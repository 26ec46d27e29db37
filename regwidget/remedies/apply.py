"""From a remedy's name and arguments to the new fit, and the step that the history records."""

from copy import copy
from dataclasses import fields, is_dataclass, replace
from inspect import Parameter, signature
from typing import Any

import numpy as np

from regwidget.data import Table
from regwidget.data.mentions import variables_named
from regwidget.data.namespace import pinned
from regwidget.design.specification import ForeignResult
from regwidget.errors import one_of
from regwidget.fit import Fit
from regwidget.formula import Formula
from regwidget.remedies.history import History
from regwidget.remedies.refitting import refit
from regwidget.remedies.registry import REMEDIES, expressions_of
from regwidget.scene import Suggestion


def apply(fit: Fit, history: History, suggestion: Suggestion) -> tuple[Fit, History]:
    """A remedy that asks for what the model has already gives back the very same fit and history."""
    function = REMEDIES.entries[one_of("The remedy", suggestion.remedy, REMEDIES.entries)]
    call = signature(function).bind(fit, *suggestion.arguments, **suggestion.keywords)
    change = function(*call.args, **call.kwargs)
    if _is_same(change.specification, fit.design.specification):
        return fit, history
    specification = change.specification
    if source := specification.source:
        specification = replace(specification, source=replace(source, differences=[]))
    if own := variables_named(specification.table, expressions_of(suggestion)):
        table = copy(specification.table)
        table.namespace = pinned(table.namespace, own)
        specification = replace(specification, table=table)
    remedied = refit(fit, specification, np.sort(history.cases), change.notices)

    call.arguments.update({name: value for name, value in change.recorded.items() if value is not None})
    for name, parameter in call.signature.parameters.items():
        if parameter.kind is Parameter.KEYWORD_ONLY and call.arguments.get(name) is parameter.default:
            call.arguments.pop(name, None)
    # A button's label may need its panel to be understood, so it is kept only where it adds to ours.
    label = suggestion.label if change.label in suggestion.label else change.label
    step = Suggestion(label, suggestion.remedy, call.args[1:], call.kwargs)
    return remedied, history.applying(step, settles=bool(len(remedied.design.specification.set_aside)))


def _is_same(new: Any, old: Any) -> bool:
    """Of two specifications, or of their parts."""
    if new is old or type(new) is not type(old):
        return new is old
    if isinstance(new, Table):
        return new.frame is old.frame
    if isinstance(new, ForeignResult):
        return new.result is old.result
    if isinstance(new, np.ndarray):
        return np.array_equal(new, old, equal_nan=True)
    if is_dataclass(new):
        # An edit writes a formula out afresh, even if its terms stay.
        parts = [part.name for part in fields(new) if part.compare]
        parts = [name for name in parts if name != "text" or not isinstance(new, Formula)]
        return all(_is_same(getattr(new, name), getattr(old, name)) for name in parts)
    return isinstance(new, str | int | float | tuple | dict) and bool(new == old)
