"""Writes regwidget/diagnostics/typed_accessors.pyi, from which editors learn each plot, test and remedy."""

import inspect
import json
import re
import textwrap
from pathlib import Path

import regwidget as rw
from regwidget.fit import Fit
from regwidget.measures.terms import Terms

STUB = Path(__file__).parents[1] / "regwidget/diagnostics/typed_accessors.pyi"
_WIDTH = 110
_HEAD = """\
# Written by `python -m scripts.accessor_stub` from the registered functions. Edit those, and run it again.
# fmt: off
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from pandas import DataFrame

from regwidget import Diagnostics, Plot
from regwidget.alternatives import Lineage
from regwidget.fit import Fit
from regwidget.scene import Suggestion

Terms: TypeAlias = str | Iterable[str] | None

def plots(fit: Fit, level: float, focus: tuple[str, ...], lineage: Lineage) -> PlotAccessor: ...
def tests(fit: Fit) -> TestAccessor: ...
def remedies(apply: Callable[[Suggestion], Diagnostics]) -> RemedyAccessor: ...
"""
_RETURNS = {"plot": "Plot", "test": "DataFrame", "remedy": "Diagnostics"}


def _annotation(parameter: inspect.Parameter) -> str:
    """As the user sees it, who passes a `Diagnostics` for a fit, and any iterable of names."""
    annotation = parameter.annotation
    if annotation is parameter.empty:
        # The registry gives `terms` to a plot of the whole model, which takes only None for it.
        return "None" if parameter.name == "terms" else "Any"
    if annotation == Terms:
        return "Terms"
    text = annotation if isinstance(annotation, str) else inspect.formatannotation(annotation)
    text = text.replace(inspect.formatannotation(Fit), "Diagnostics")
    return re.sub(r"collections\.abc\.|typing\.", "", text).replace("Sequence", "Iterable")


def _parameters(signature: inspect.Signature) -> list[str]:
    written = ["self"]
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in written:
            written.append("*")
        text, default = f"{parameter.name}: {_annotation(parameter)}", parameter.default
        if default is not parameter.empty:
            text += f" = {json.dumps(default) if isinstance(default, str) else repr(default)}"
        written.append(text)
    return written


def _method(name: str, method: object, returns: str) -> str:
    *others, last = _parameters(inspect.signature(method))
    first, *rest = [*(f"{each}," for each in others), f"{last}) -> {returns}:"]
    lines = [f"    def {name}({first}"]
    for piece in rest:
        if len(lines[-1]) + len(piece) < _WIDTH:
            lines[-1] += f" {piece}"
        else:
            lines.append(" " * 12 + piece)
    docstring = (inspect.getdoc(method) or "").replace("\\", "\\\\")
    return "\n".join([*lines, textwrap.indent(f'"""{docstring}\n"""', " " * 8)])


def stub() -> str:
    d, lines = rw.diagnose("murder ~ poverty", rw.datasets.load("statecrime")), [_HEAD]
    for group, returns in _RETURNS.items():
        accessor = getattr(d, group)
        lines.append(f"class {group.title()}Accessor:")
        lines += [*(_method(name, getattr(accessor, name), returns) for name in dir(accessor)), ""]
    return "\n".join(lines)


if __name__ == "__main__":
    STUB.write_text(stub(), encoding="utf-8")
