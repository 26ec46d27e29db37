"""The columns, and the caller's own variables, that formulas and expressions name."""

from collections.abc import Iterable, Iterator
from itertools import zip_longest
from types import ModuleType
from typing import Any

import numpy as np

from regwidget.data.table import Table
from regwidget.errors import RegwidgetError
from regwidget.formula.derived import Derived
from regwidget.formula.expression import owner
from regwidget.formula.functions import Function
from regwidget.formula.names import look_up
from regwidget.formula.tokens import tokenize


def columns_named(table: Table, texts: Iterable[object]) -> set[str]:
    texts = list(texts)
    found = (name if name in table.names else owner(name, table.names) for name, _ in _names(table, texts))
    return {name for name in (*found, *columns_behind(table, texts)) if name is not None}


def columns_behind(table: Table, texts: Iterable[object]) -> Iterator[str]:
    """Those from which the derived variables in these texts are computed."""
    for name, _ in _names(table, texts):
        if isinstance(derived := table.namespace.get(name), Derived):
            yield from derived.variables


def variables_named(table: Table, texts: Iterable[object]) -> dict[str, Any]:
    """By name, with the values that they had for the model. Modules are among them."""
    found = {}
    for name, called in _names(table, texts):
        head = name if name in table.namespace else name.partition(".")[0]
        if head not in table.namespace or (name in table.names and not called) or owner(name, table.names):
            continue
        try:
            value = look_up(name, table, called=called, alone=False)
        except (RegwidgetError, AttributeError):
            continue
        own = table.namespace[head]
        # We have a `log` of our own, but statsmodels takes the one that the caller imported.
        is_used = not isinstance(value, Function | Derived) and (value is own or head != name)
        if is_used or isinstance(own, ModuleType | np.ufunc):
            found[head] = own
    return found


def _names(table: Table, texts: Iterable[object]) -> Iterator[tuple[str, bool]]:
    """Each with whether it is called. Lists of texts are looked into, and all that is no text passed over."""
    for text in texts:
        if isinstance(text, list | tuple):
            yield from _names(table, text)
        elif isinstance(text, str) and text in table.names:
            yield text, False
        elif isinstance(text, str):
            try:
                tokens = tokenize(text)
            except RegwidgetError:
                continue  # the name of a coefficient, say
            for token, following in zip_longest(tokens, (token.text for token in tokens[1:])):
                if token.is_name and following != "=":
                    yield token.name, following == "("
                elif token.kind == "string" and token.text[1:-1] in table.names:
                    yield token.text[1:-1], False  # as in Q("name")
