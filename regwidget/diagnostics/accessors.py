"""`d.plot`, `d.test` and `d.remedy`: a catalogue's functions as methods."""

from collections.abc import Callable, Mapping
from inspect import Signature, signature
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from regwidget.alternatives import Lineage
from regwidget.design.focus import Focus
from regwidget.diagnostics.plot import Plot
from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.fit import Fit
from regwidget.fit.needs import check_needs
from regwidget.hypotheses.registry import TESTS
from regwidget.limits import within_memory
from regwidget.numerics.threads import threads_for
from regwidget.plots.registry import PLOTS, check_call
from regwidget.remedies.registry import REMEDIES
from regwidget.scene import Suggestion

Outcome = TypeVar("Outcome")


class _UnknownName(RegwidgetError, AttributeError):
    """Both, so that `hasattr` works."""


class Accessor(Generic[Outcome]):
    def __init__(
        self,
        noun: str,
        methods: Mapping[str, tuple[str | None, Signature]],
        call: Callable[[str, tuple[Any, ...], dict[str, Any]], Outcome],
    ) -> None:
        self._noun, self._methods, self._call = noun, methods, call

    def __getattr__(self, name: str) -> Callable[..., Outcome]:
        if name.startswith("_"):
            raise AttributeError(name)
        if name not in self._methods:
            raise _UnknownName(
                f"There is no {self._noun} {name!r}.{near_matches(name, self._methods)} {self!r}"
            )
        docstring, expected = self._methods[name]

        def method(*arguments: Any, **keywords: Any) -> Outcome:
            check_call(f"{self._noun}.{name}", expected, arguments, keywords)
            with np.errstate(all="ignore"), within_memory():
                return self._call(name, arguments, keywords)

        method.__name__ = method.__qualname__ = name
        method.__doc__ = docstring
        method.__signature__ = expected  # type: ignore[attr-defined]
        return method

    def __dir__(self) -> list[str]:
        return sorted(self._methods)

    def __repr__(self) -> str:
        return f"d.{self._noun} has {listing(dir(self), most=100)}."


def after_fit(functions: Mapping[str, Callable[..., object]]) -> dict[str, tuple[str | None, Signature]]:
    """Each function's docstring, and its signature less the first parameter, which the accessor fills."""
    return {
        name: (function.__doc__, Signature(list(signature(function).parameters.values())[1:]))
        for name, function in functions.items()
    }


def plots(fit: Fit, level: float, focus: Focus, lineage: Lineage) -> Accessor[Plot]:
    def call(name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Plot:
        scene = PLOTS.entries[name].scene(fit, level, *arguments, focus=focus, lineage=lineage, **keywords)
        return Plot(name, scene, fit.design.table.labels)

    methods = {name: (kind.docstring, kind.signature) for name, kind in PLOTS.entries.items()}
    return Accessor("plot", methods, call)


def remedies(apply: Callable[[Suggestion], Outcome]) -> Accessor[Outcome]:
    def call(name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Outcome:
        return apply(Suggestion("", name, arguments, keywords))

    return Accessor("remedy", after_fit(REMEDIES.entries), call)


def tests(fit: Fit) -> Accessor[pd.DataFrame]:
    def call(name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> pd.DataFrame:
        # A test of nested models is handed another `Diagnostics`; the layer below knows only its fit.
        given = [getattr(argument, "_fit", argument) for argument in arguments]
        named = {key: getattr(value, "_fit", value) for key, value in keywords.items()}
        check_needs(fit, f"test.{name}", TESTS.entries[name].needs)
        with threads_for(fit.sample.size):
            return TESTS.entries[name].function(fit, *given, **named)

    return Accessor("test", after_fit({name: test.function for name, test in TESTS.entries.items()}), call)
