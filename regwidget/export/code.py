"""Python that takes the steps of a history again."""

import ast
import keyword
import re
from inspect import signature
from typing import Any

import numpy as np

from regwidget.adapters.registry import fitting_call
from regwidget.adapters.statsmodels.objects import statsmodels_object
from regwidget.data.literals import MOST_LISTED, Source, Unwritable, array, call, literal, mask
from regwidget.data.writer import Writer
from regwidget.design import Design
from regwidget.errors import RegwidgetError, counted
from regwidget.export.origin import Origin, Part
from regwidget.fit.estimator import estimator_of
from regwidget.remedies.history import Exclusion, History, Restoration, Step
from regwidget.remedies.registry import REMEDIES
from regwidget.scene import Suggestion

_IMPORTS = (
    {name: f"import {name}" for name in ("base64", "datetime", "decimal", "zlib")},
    {
        "np": "import numpy as np",
        "pd": "import pandas as pd",
        "sm": "import statsmodels.api as sm",
        "smf": "import statsmodels.formula.api as smf",
    },
    {"rw": "import regwidget as rw"},
)
_BY_ROW = ("weights", "offset", "exposure", "time")


def to_code(design: Design, origin: Origin, level: float, history: History, name: str | None = None) -> str:
    """`design` is that of the model as first made."""
    is_variable = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
    if name is not None and not is_variable:
        raise RegwidgetError(f"name is that of a variable, such as 'data', and {name!r:.60} cannot be one.")
    corrected = {str(_named(step)["column"]) for step in history.remedies if step.remedy == "correct"}
    writer = Writer(design.table, corrected)
    try:
        lines = _first(design, origin, level, writer, name) + [_step(step, writer) for step in history.steps]
    except Unwritable as error:
        raise RegwidgetError(
            f"The model was given a {error} of your own, which has no code. Use one of statsmodels'."
        ) from None
    body = "\n".join(lines) + "\n"
    formulas = [design.specification.formula.text, *(str(step.arguments[:1]) for step in history.remedies)]
    used = {node.id for node in ast.walk(ast.parse(body)) if isinstance(node, ast.Name)}
    used |= set(re.findall(r"\b(np|pd)\.", " ".join(formulas)))
    groups = ["\n".join(line for module, line in group.items() if module in used) for group in _IMPORTS]
    return "\n\n".join([*filter(None, groups), body])


def _first(design: Design, origin: Origin, level: float, writer: Writer, name: str | None) -> list[str]:
    specification, source = design.specification, design.specification.source
    options: dict[str, Any] = {}
    if origin.labels is not None:
        labels = writer.labels(origin.names.get("labels")) if origin.labels is True else origin.labels
        options["labels"] = labels
    options |= {} if level == 0.95 else {"level": level}
    if source is None:
        lines, frame = _table(design, origin, name)
        given: dict[str, Any] = dict.fromkeys(("family", "link"))
        for role in _BY_ROW:
            given[role] = writer.by_row(getattr(specification, role), origin.names.get(role))
        for role, value in estimator_of(specification).arguments.items():
            given[role] = statsmodels_object(value)
        given = {role: value for role, value in given.items() if value is not None}
        diagnose = call("rw.diagnose", [specification.formula.text, Source(frame)], given | options)
        return [*lines, f"d = {diagnose}"]
    further = [Source(origin.names.get("data", "data"))] if origin.has_data else []
    if not source.from_arrays:
        lines, frame = _table(design, origin, name)
        if further and origin.names.get("data") == origin.names.get("table"):
            further = [Source(frame)]
        result = "fitted" if "result" in (frame, *further) else "result"
        try:
            lines.append(f"{result} = {fitting_call(design, frame, writer)}")
        except Unwritable:
            name = None
        else:
            return [*lines, f"d = {call('rw.diagnose', [Source(result), *further], options)}"]
    result = name or origin.names.get("model") or ("data" if source.from_arrays and not further else "result")
    note = f"# {result} is the fitted statsmodels result."
    return [note, f"d = {call('rw.diagnose', [Source(result), *further], options)}"]


def _table(design: Design, origin: Origin, name: str | None) -> tuple[list[str], str]:
    """The lines that come before the table is used, and the variable that then holds it."""
    if (part := origin.part) is not None and name in (None, part.name):
        # statsmodels may have kept fewer columns than it needs to be given.
        part = part._replace(columns=None) if design.specification.source else part
        if (taken := _part(part)) == part.name:
            return [], taken
        frame = "rows" if part.name == "part" else "part"
        return [f"{frame} = {taken}"], frame
    if (known := name or origin.names.get("table")) is not None:
        return [], known
    comment = f"# data is the table of {counted(len(design.table), 'row')} that the model was made from."
    return [comment], "data"


def _part(part: Part) -> str:
    name, rows, total = part.name, part.rows, part.total
    columns = "" if part.columns is None else f"[{literal(part.columns)}]"
    ascending = bool((np.diff(rows) > 0).all())
    if ascending and len(rows) == total:
        return name + columns
    if ascending and total - len(rows) < min(len(rows), MOST_LISTED):
        return f"{name}.drop({name}.index[{literal(np.delete(np.arange(total), rows).tolist())}]){columns}"
    if len(rows) > MOST_LISTED:
        return f"{name}.iloc[{mask(rows, total) if ascending else array(rows)}]{columns}"
    return f"{name}.iloc[{literal(rows.tolist())}]{columns}"


def _step(step: Step, writer: Writer) -> str:
    if isinstance(step, Restoration):
        return f"d = {call('d.restore', [writer.cases(step.cases)])}"
    if isinstance(step, Exclusion):
        reason = {} if step.reason is None else {"reason": step.reason}
        return f"d = {call('d.without', [writer.cases(step.cases)], reason)}"

    def written(role: str, value: Any) -> Any:
        if role == "label":
            return writer.label(value)
        if role == "cluster" and isinstance(value, np.ndarray):
            return writer.grouping(value) or array(value)
        return writer.by_row(statsmodels_object(value))

    values = [written(role, value) for role, value in _named(step).items()]
    keywords = dict(zip(step.keywords, values[len(step.arguments) :], strict=True))
    return f"d = {call(f'd.remedy.{step.remedy}', values[: len(step.arguments)], keywords)}"


def _named(step: Suggestion) -> dict[str, Any]:
    """A remedy's arguments by name, in the order given."""
    names = list(signature(REMEDIES.entries[step.remedy]).parameters)[1:]
    return dict(zip(names, step.arguments, strict=False)) | dict(step.keywords)
