"""What a pickled model holds: its table and its steps.

The stream calls `regwidget._unpickle` with one dict of built-in values. A newer `format` is refused.

- `format`: 3 if there is a `library`, 2 if there is a `cluster`, else 1.
- `release`: the version of regwidget that wrote it.
- `table`, `labels`, `level`: the table as first read, and those arguments of `diagnose`.
- `focus`, `cluster`: those, if the model has them.
- `formula`, `arguments`: the other arguments, for a model made from a formula.
- `library`: `pyfixest`, `linearmodels` or `sklearn`, for a result of one. It must be installed to open it.
- `beside`: for an estimator of scikit-learn, its `response`, its `weights` and its number of `rows`.
- `call`: in place of `formula`, the library's call that fits a formula result again.
- `result`: or else, as for a result of arrays, the library's own pickle, which needs a release of it that
  can open it.
- `variables`: the user's variables that the formulas use.
- `steps`: a dict for each; `without` and `restore` with row positions, `remedy` with its name and arguments.
- `estimates`: what the model gave.
- `names`, `has_data`, `part`: where the table came from, for `to_code`.

Arrays, tables, dates and the like are tuples that start with a tag, such as `("array", bytes, dtype, shape)`;
`plain.py` lists them. An object of any other library is kept as its own pickle.
"""

from collections import ChainMap
from collections.abc import Iterator
from contextlib import suppress
from importlib import import_module
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any
from warnings import catch_warnings, simplefilter

import numpy as np
import pandas as pd

from regwidget.adapters.registry import fit_result, fitting_call, keeps_table, library_of
from regwidget.data.literals import Unwritable
from regwidget.data.mentions import columns_named, variables_named
from regwidget.data.writer import Writer
from regwidget.design import Design, read_design
from regwidget.design.focus import Focus
from regwidget.design.selection import Groups
from regwidget.design.specification import ForeignResult
from regwidget.errors import RegwidgetError
from regwidget.estimators.registry import specify
from regwidget.export.origin import Origin, Part
from regwidget.export.plain import plain, rich
from regwidget.export.scope import MODULES
from regwidget.fit import Fit
from regwidget.fit.estimator import estimator_of, fit_design
from regwidget.measures.tables import coefficients
from regwidget.remedies.clusters import fit_clustered
from regwidget.remedies.history import Exclusion, History, Restoration, Step
from regwidget.scene import Suggestion

FORMAT = 3
"""A model is stored in the first format that can hold it: 2 has `cluster`, and 3 the other libraries."""
State = dict[str, Any]


def stored(fit: Fit, first: Fit, origin: Origin, level: float, history: History, focus: Focus) -> State:
    """`first` is the model as first made."""
    specification, table = first.design.specification, first.design.table
    cluster = origin.cluster(first.design)
    own = variables_named(fit.design.table, [*specification.texts, cluster, *history.expressions])
    state = {
        "format": 1 if cluster is None else 2,
        "release": version("regwidget"),
        "table": _plain("The table", _as_given(first.design, origin)),
        "labels": _plain("A label", table.labels if origin.labels is True else origin.labels),
        "level": level,
        "variables": {name: _plain(f"{name}, in the formula,", value) for name, value in own.items()},
        "steps": [_stored_step(step) for step in history.steps],
        "estimates": fit.estimates.tolist(),
        "names": dict(origin.names),
        "has_data": origin.has_data,
        "part": plain(origin.part),
    }
    state |= {"focus": list(focus)} if focus else {}
    state |= {} if cluster is None else {"cluster": plain(cluster)}
    if (source := specification.source) is not None:
        if source.response is not None:
            beside = {"response": source.response, "weights": specification.weights}
            state["beside"] = plain(beside | {"rows": len(source.cases)})
        return _with_result(state, first)
    given = {role: getattr(specification, role) for role in ("weights", "offset", "exposure", "time")}
    given |= estimator_of(specification).arguments
    arguments = {role: _plain(f"The {role}", value) for role, value in given.items() if value is not None}
    return state | {"formula": specification.formula.text, "arguments": arguments}


def _as_given(design: Design, origin: Origin) -> pd.DataFrame:
    """Without the columns that were added for a formula result's groups, where those were given as values."""
    table, source = design.table, design.specification.source
    frame = table.frame.set_axis(table.given_index)
    if source is None or source.from_arrays or origin.has_data or design.groups is None:
        return frame
    added = columns_named(table, [term.group for term in design.specification.formula.random])
    return frame.loc[:, [name not in added or name in source.result.model.data.frame for name in frame]]


def _plain(what: str, value: Any) -> Any:
    try:
        return plain(value)
    except Unwritable as error:
        raise RegwidgetError(
            f"This model cannot be pickled. {what} is or holds {error}, which another session could not "
            "import. Define it in a module, use a column computed beforehand, or keep the text of to_code()."
        ) from None


def _stored_step(step: Step) -> State:
    if isinstance(step, Restoration):
        return {"step": "restore", "cases": plain(step.cases)}
    if isinstance(step, Exclusion):
        groups = step.groups and [step.groups.by, step.groups.labels, step.groups.cases, step.groups.codes]
        parts: State = {"cases": step.cases, "reason": step.reason and str(step.reason), "groups": groups}
        return {"step": "without"} | {name: _plain("A group", part) for name, part in parts.items()}
    parts = {"label": step.label, "arguments": list(step.arguments), "keywords": dict(step.keywords)}
    what = f"An argument of remedy.{step.remedy}"
    return {"step": "remedy", "name": step.remedy} | {
        name: _plain(what, part) for name, part in parts.items()
    }


def _with_result(state: State, first: Fit) -> State:
    """In the first form that is seen to give the model back."""
    source = first.design.specification.source
    assert source is not None
    for form in _forms(first.design, source):
        with suppress(Exception), catch_warnings():  # Whatever the library raises, this form will not do.
            simplefilter("ignore")
            again = first_fit(state | form)
            same_cases = again.design.table.labels.equals(first.design.table.labels)
            same_model = again.design.terms == first.design.terms and again.kind == first.kind
            tables = (coefficients(each, 0.95)[["estimate", "lower"]].to_numpy() for each in (again, first))
            if same_cases and same_model and agree(*tables):
                return state | form
    raise RegwidgetError(
        f"This model cannot be pickled, as its {library_of(source.result)} result does not come back the "
        "same. Make the model from a formula and a table, or keep the result and the text of to_code()."
    )


def _forms(design: Design, source: ForeignResult) -> Iterator[State]:
    library, is_first = library_of(source.result), keeps_table(source.result)
    later: State = {} if is_first else {"format": 3, "library": library}
    if not source.from_arrays:
        with suppress(Unwritable):
            text = str(fitting_call(design, "_table", Writer(design.table, ())))
            yield later | {"call": text} | ({} if is_first else {"has_data": True})
    yield later | {"result": _plain(f"The {library} result", source.result)}


def agree(found: Any, expected: Any) -> bool:
    slack = 1e-9 * np.abs(np.nan_to_num(expected, posinf=0, neginf=0)).max()
    same_size = len(found) == len(expected)
    return same_size and np.allclose(found, expected, rtol=1e-5, atol=slack, equal_nan=True)


def check_format(state: State) -> None:
    if state["format"] > FORMAT:
        raise RegwidgetError(
            f"This model was pickled by regwidget {state['release']} in format {state['format']}, and this "
            f"release reads up to format {FORMAT}. Upgrade: pip install -U regwidget."
        )


def first_fit(state: State) -> Fit:
    table, labels = rich(state["table"]), rich(state["labels"])
    variables = {name: rich(value) for name, value in state["variables"].items()}
    namespace = ChainMap(variables)
    cluster = rich(state.get("cluster"))
    if "formula" in state:
        arguments = {role: rich(value) for role, value in state["arguments"].items()}
        design = read_design(specify(state["formula"], table, labels, namespace, **arguments))
        return fit_design(design) if cluster is None else fit_clustered(design, cluster)
    if (library := state.get("library")) and find_spec(library) is None:
        name = library.replace("sklearn", "scikit-learn")
        raise RegwidgetError(f"This model was read from a result of {name}. To load it: pip install {name}.")
    with catch_warnings():
        simplefilter("ignore")  # the library's, which were seen when the result was first fitted
        if "call" in state:
            modules = {
                name: import_module(module) for name, module in MODULES.items() if f"{name}." in state["call"]
            }
            result = eval(state["call"], modules | variables | {"_table": table})
        else:
            result = rich(state["result"])
    further, beside = table if state["has_data"] else None, rich(state.get("beside")) or {}
    fit = fit_result(result, data=further, labels=labels, namespace=namespace, **beside)
    return fit if cluster is None else fit_clustered(fit.design, cluster)


def origin_of(state: State) -> Origin:
    labels, part = rich(state["labels"]), rich(state["part"])
    labels = labels if isinstance(labels, str | list | None) else True
    return Origin(
        state["names"], labels, state["has_data"], part and Part(*part), clustered="cluster" in state
    )


def steps_of(state: State) -> Iterator[Step]:
    for each in state["steps"]:
        step = {name: rich(part) for name, part in each.items()}
        if step["step"] == "restore":
            yield Restoration(step["cases"])
        elif step["step"] == "without":
            yield Exclusion(step["cases"], step["reason"], step["groups"] and Groups(*step["groups"]))
        else:
            yield Suggestion(step["label"], step["name"], tuple(step["arguments"]), step["keywords"])
