"""Python that takes the steps of a history again."""

import keyword
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.registry import fitting_call, is_same_result, keeps_table, library_of
from regwidget.adapters.statsmodels.objects import statsmodels_object
from regwidget.data.literals import MOST_LISTED, Source, Unwritable, array, call, literal, mask
from regwidget.data.mentions import columns_named, variables_named
from regwidget.data.writer import Writer
from regwidget.design import Design
from regwidget.design.focus import Focus, focus_columns
from regwidget.design.specification import as_column
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.export.origin import Origin, Part, is_public
from regwidget.export.scope import MODULES, Scope, is_equal, is_table
from regwidget.fit import Fit
from regwidget.fit.bootstrap import Bootstrap, ClusterBootstrap
from regwidget.fit.estimator import estimator_of
from regwidget.measures.tables import coefficients
from regwidget.remedies.history import Exclusion, History, Restoration, Step
from regwidget.remedies.registry import arguments_of

_IMPORTS = (
    ("base64", "datetime", "decimal", "zlib"),
    ("lifelines", "linearmodels", "np", "pd", "pf", "sklearn", "sm", "smf", "ordinal_model"),
    ("rw",),
)
_BY_ROW = ("weights", "offset", "exposure", "time")


def to_code(
    fit: Fit,
    design: Design,
    origin: Origin,
    level: float,
    history: History,
    focus: Focus,
    name: str | None = None,
    calls: Sequence[tuple[str, list[Any], dict[str, Any]]] = (),
) -> str:
    """`design` is that of the model as first made. With `calls` of its methods, an explorer follows."""
    is_variable = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
    if name is not None and not is_variable:
        raise RegwidgetError(f"name is that of a variable, such as 'data', and {name!r:.60} cannot be one.")
    corrected = {str(arguments_of(step)["column"]) for step in history.remedies if step.remedy == "correct"}
    writer, scope = Writer(design.table, corrected), Scope(origin.module)
    texts = [*design.specification.texts, origin.cluster(design), *history.expressions]
    own = variables_named(fit.design.table, texts)
    for variable, held in own.items():
        if not isinstance(held, ModuleType | np.ufunc):
            # A table, as in `other.x`, is not copied, and so may have changed unseen.
            scope.read(variable, partial(_is_held, held=held))
    try:
        steps = [step_code(step, writer) for step in history.steps]
        if not all(focus_columns(design, (each,)) for each in focus):
            # It was set after a remedy, on a term that the first model lacks.
            present, focus = tuple(each for each in focus if focus_columns(fit.design, (each,))), ()
            steps += [f"d = {call('d.focus_on', [_one_or_list(present)])}"] if present else []
        lines = [*_Start(design, origin, writer, scope, texts).lines(level, focus, name), *steps]
    except Unwritable as error:
        raise RegwidgetError(
            f"The model was given a {error} of your own, which has no code. Use one of statsmodels'."
        ) from None
    lines += _check(fit, level, list(scope.doubted)) if scope.doubted else []
    if calls:
        made = (call(f"ex.{method}", arguments, keywords) for method, arguments, keywords in calls)
        lines += ["", "ex = rw.explore(d)", *made, "ex"]
    source = design.specification.source
    body, used = scope.spared("\n".join(lines) + "\n", source and source.result)
    for module in re.findall(r"\b(np|pd)\.", str(texts)):
        used.setdefault(module, scope.free(module))
    groups = ["\n".join(_import(each, used[each]) for each in group if each in used) for group in _IMPORTS]
    return "\n\n".join([*filter(None, groups), body])


def _one_or_list(names: Focus) -> str | list[str]:
    return names[0] if len(names) == 1 else list(names)


def _import(usual: str, name: str) -> str:
    return f"import {name}" if name == MODULES[usual] else f"import {MODULES[usual]} as {name}"


def _is_held(value: Any, held: Any) -> bool:
    return not isinstance(held, pd.DataFrame | dict) and is_equal(value, held)


def _check(fit: Fit, level: float, doubted: list[str]) -> list[str]:
    """Lines that stop the code unless it has made this model."""
    if isinstance(fit.design.specification.vcov, Bootstrap | ClusterBootstrap):
        table = pd.DataFrame({"estimate": fit.estimates})
    else:
        table = coefficients(fit, level)[["estimate", "std_error"]]
    values = table.to_numpy().ravel()
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    tolerance = float(f"{1e-5 * sizes.min() + 1e-12 * sizes.max():.0e}") if len(sizes) else 1e-12
    found = Source(f"np.ravel(d.coefficients[{literal(list(table))}])")
    expected = array(np.array([float(f"{value:.7g}") for value in values]))
    close = call("np.allclose", [found, expected], {"atol": tolerance, "equal_nan": True})
    names = listing(doubted)
    message = f"This is not the exported model: {names} must be as when it was made."
    return [
        "",
        f"# Stop unless this is the same model: {names} may hold something else by now.",
        f"if len(d.coefficients) != {len(table)} or not {close}:",
        f"    raise {call('rw.RegwidgetError', [message])}",
    ]


class _Start:
    """The code for the model as first made."""

    def __init__(
        self, design: Design, origin: Origin, writer: Writer, scope: Scope, texts: list[Any]
    ) -> None:
        self._design, self._origin, self._writer, self._scope = design, origin, writer, scope
        named = columns_named(design.table, [*texts, *writer.corrected, origin.labels])
        self._needed = named & set(design.table.columns)

    def lines(self, level: float, focus: Focus, name: str | None) -> list[str]:
        origin, specification = self._origin, self._design.specification
        options: dict[str, Any] = {}
        if origin.labels is not None:
            options["labels"] = self._labels() if origin.labels is True else origin.labels
        options |= {} if level == 0.95 else {"level": level}
        options |= {"focus": _one_or_list(focus)} if focus else {}
        if (cluster := origin.cluster(self._design)) is not None:
            options["cluster"] = _clusters(cluster, self._writer)
        if specification.source is not None:
            if specification.source.response is not None:
                beside = {"response": specification.source.response, "weights": self._by_row("weights")}
                options = {role: value for role, value in beside.items() if value is not None} | options
            return self._of_a_result(specification.source.result, name, options)
        given: dict[str, Any] = dict.fromkeys(("family", "link"))
        given |= {role: self._by_row(role) for role in _BY_ROW}
        for role, value in estimator_of(specification).arguments.items():
            given[role] = statsmodels_object(value)
        given = {role: value for role, value in given.items() if value is not None}
        lines, frame = self._table(name)
        return [*lines, f"d = {call('rw.diagnose', [specification.formula.text, frame], given | options)}"]

    def _of_a_result(self, result: Any, name: str | None, options: dict[str, Any]) -> list[str]:
        origin, design, scope = self._origin, self._design, self._scope
        from_arrays = design.specification.source is not None and design.specification.source.from_arrays

        def further() -> list[Source]:
            is_same = partial(is_table, table=design.table, exactly=False)
            return [scope.read(origin.names.get("data", "data"), is_same)] if origin.has_data else []

        if not from_arrays and (origin.has_data or keeps_table(result)):
            try:
                fitting_call(design, "data", self._writer)
            except Unwritable:
                name = None
            else:
                lines, frame = self._table(name)
                is_one = origin.has_data and origin.names.get("data") == origin.names.get("table")
                lines.append(f"result = {fitting_call(design, frame, self._writer)}")
                tables = [frame] if is_one else further()
                return [*lines, f"d = {call('rw.diagnose', [Source('result'), *tables], options)}"]
        usual = "data" if from_arrays and not origin.has_data else "result"
        variable = name or origin.names.get("model") or usual
        fitted = scope.read(variable, partial(is_same_result, result=result), promised=name is not None)
        note = f"# {variable} is the fitted {library_of(result)} result."
        return [note, f"d = {call('rw.diagnose', [fitted, *further()], options)}"]

    def _table(self, name: str | None) -> tuple[list[str], Source]:
        """The lines that come before the table is used, and the variable that then holds it."""
        design, scope, promised = self._design, self._scope, name is not None
        if (part := self._origin.part) is not None and name in (None, part.name):
            # statsmodels may have kept fewer columns than it needs to be given.
            part = part._replace(columns=None) if design.specification.source else part
            whole = scope.read(part.name, partial(self._has_part, part), promised=promised)
            if (taken := _part(part._replace(name=whole))) == whole:
                return [], whole
            return [f"part = {taken}"], Source("part")
        known = name or self._origin.names.get("table")
        if not promised and not scope.holds(known, self._is_table):
            tables = (each for each, value in scope.globals.items() if isinstance(value, pd.DataFrame))
            same = (each for each in tables if is_public(each) and scope.holds(each, self._is_whole))
            known = next(same, known)
        comment = f"# data is the table of {counted(len(design.table), 'row')} that the model was made from."
        return [] if known else [comment], scope.read(known or "data", self._is_table, promised=promised)

    def _is_whole(self, value: Any) -> bool:
        return is_table(value, self._design.table, exactly=True)

    def _is_table(self, value: Any, rows: Any = slice(None)) -> bool:
        """Columns may have come or gone since, if the model has no use for them."""
        table = self._design.table
        if self._design.specification.formula.dotted or not isinstance(value, pd.DataFrame):
            return is_table(value, table, exactly=True, rows=rows)
        has_all = self._needed | (self._writer.named & set(table.columns)) <= set(map(str, value.columns))
        return has_all and is_table(value, table, exactly=False, rows=rows)

    def _has_part(self, part: Part, value: Any) -> bool:
        if not isinstance(value, pd.DataFrame) or len(value) != part.total:
            return False
        return self._is_table(value if part.columns is None else value.filter(part.columns), part.rows)

    def _by_row(self, role: str) -> Any:
        values, table = getattr(self._design.specification, role), self._design.table
        return self._written(
            role,
            lambda value: is_equal(as_column(table, value, role), values),
            partial(self._writer.by_row, values),
        )

    def _labels(self) -> Any:
        table = self._design.table
        written = self._written(
            "labels",
            lambda value: table.aligned(value, "labels").tolist() == table.labels.tolist(),
            self._writer.labels,
        )
        name = self._origin.names.get("labels", "labels")
        return self._scope.read(name, lambda _: False) if written is None else written

    def _written(self, role: str, test: Callable[[Any], bool], write: Callable[[str | None], Any]) -> Any:
        """`write` is offered the variable that held an argument, if it still does."""
        name = self._origin.names.get(role)
        try:
            usable = self._scope.holds(name, test)
        except (ValueError, TypeError):
            usable = False
        written = write(name if usable else None)
        return self._scope.read(written, test) if isinstance(written, Source) and written == name else written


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


def _clusters(cluster: Any, writer: Writer) -> Any:
    """Values go by the name of a column that splits the rows alike, if there is one."""
    if isinstance(cluster, list):
        return [_clusters(way, writer) for way in cluster]
    return (writer.grouping(cluster) or array(cluster)) if isinstance(cluster, np.ndarray) else cluster


def step_code(step: Step, writer: Writer) -> str:
    if isinstance(step, Restoration):
        return f"d = {call('d.restore', [writer.cases(step.cases)])}"
    if isinstance(step, Exclusion):
        reason = {} if step.reason is None else {"reason": step.reason}
        cases, groups = step.cases, {}
        if step.groups is not None and len(step.groups.labels) <= MOST_LISTED:
            with suppress(Unwritable):
                groups = {"groups": Source(literal(step.groups.labels)), "by": step.groups.by}
                cases = step.ungrouped
        return f"d = {call('d.without', [writer.cases(cases)] if len(cases) else [], groups | reason)}"

    def written(role: str, value: Any) -> Any:
        if role == "label":
            return writer.label(value)
        if role == "cluster":
            return _clusters(value, writer)
        return writer.by_row(statsmodels_object(value))

    values = [written(role, value) for role, value in arguments_of(step).items()]
    keywords = dict(zip(step.keywords, values[len(step.arguments) :], strict=True))
    return f"d = {call(f'd.remedy.{step.remedy}', values[: len(step.arguments)], keywords)}"
