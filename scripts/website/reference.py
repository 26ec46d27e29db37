"""Writes the API reference from the docstrings.

It reads them from live objects, since the methods of `d.plot`, `d.test` and `d.remedy` are in no class.
"""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from textwrap import indent
from typing import Any

from sphinx.ext.napoleon import Config, NumpyDocstring

import regwidget as rw
from scripts.website.pages import append

NAPOLEON = Config(napoleon_use_rtype=False, napoleon_use_param=False)
# reStructuredText would take |x| for a substitution.
ABSOLUTE_VALUE = re.compile(r"\|\w[\w ]*\|")


def _signature(call: Any) -> str:
    """Without annotations: the docstring says in words what each parameter takes."""
    parameters = inspect.signature(call).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature(plain))


def _members(kind: type) -> Iterator[tuple[str, Any]]:
    """Those that regwidget defines, and none that a widget inherits."""
    ours = [base for base in kind.__mro__ if base.__module__.startswith("regwidget")]
    for name in sorted({name for base in ours for name in vars(base) if name[0] != "_"}):
        member = getattr(kind, name)
        if inspect.isfunction(member) or isinstance(member, property | cached_property):
            yield name, member


def entry(name: str, value: Any, *, member: bool = False) -> str:
    """The reStructuredText of a function, a property, or a class with its members."""
    text = inspect.getdoc(value) or ""
    body = str(NumpyDocstring(ABSOLUTE_VALUE.sub(r"\\\g<0>", text), NAPOLEON))
    if inspect.isclass(value):
        heading = f"class:: {name}{_signature(value) if 'Parameters' in text else ''}"
        body += "".join(f"\n\n{entry(*each, member=True)}" for each in _members(value))
    elif callable(value):
        heading = f"{'method' if member else 'function'}:: {name}{_signature(value)}"
    else:
        heading = f"property:: {name}"
    return f".. py:{heading}\n\n{indent(body, '   ')}\n"


def contents() -> dict[str, dict[str, Any]]:
    """By the title of a page, its objects by name."""
    d = rw.diagnose("murder ~ poverty", rw.datasets.load("statecrime"))

    def of(prefix: str, owner: Any) -> dict[str, Any]:
        return {f"{prefix}.{name}": getattr(owner, name) for name in getattr(owner, "__all__", dir(owner))}

    top = of("rw", rw)
    classes = {value.__name__: value for value in top.values() if inspect.isclass(value)}
    errors = {name: kind for name, kind in classes.items() if issubclass(kind, Exception)}
    return {
        "Functions": {name: value for name, value in top.items() if inspect.isfunction(value)},
        **{name: {name: kind} for name, kind in classes.items() if name not in errors},
        "PowerTransform": {"PowerTransform": type(d.power_transform())},
        **{f"d.{group}": of(f"d.{group}", getattr(d, group)) for group in ("plot", "test", "remedy")},
        **{name: of(name, value) for name, value in top.items() if inspect.ismodule(value)},
        "Errors": errors,
    }


def write(source: Path) -> None:
    folder, rows = source / "docs/reference", []
    folder.mkdir()
    for title, objects in contents().items():
        name = title.lower().replace(".", "-")
        entries = "\n".join(entry(*each) for each in objects.items())
        append(folder / f"{name}.md", f"# {title}\n\n````{{eval-rst}}\n{entries}\n````")
        rows.append(f"- [{title}](reference/{name}.md)")
    api = source / "docs/api.md"
    listing = "\n".join(["", "## Reference", "", *rows, "", "## "])
    api.write_text(api.read_text(encoding="utf-8").replace("\n## ", listing, 1), encoding="utf-8")
