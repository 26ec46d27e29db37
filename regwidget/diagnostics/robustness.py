"""What `Diagnostics.robustness` returns: a table with the code for each row."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from regwidget.alternatives import Alternative, Lineage, Robustness
from regwidget.arrays import Ints
from regwidget.data.literals import Source, call
from regwidget.data.writer import Writer
from regwidget.export.code import step_code
from regwidget.fit import Fit
from regwidget.remedies.history import Exclusion, Restoration, Step
from regwidget.remedies.registry import arguments_of


def robustness_table(found: Robustness, fit: Fit, lineage: Lineage) -> pd.DataFrame:
    rows = [
        {
            "alternative": one.alternative.label,
            "estimate": one.estimate,
            "lower": one.lower,
            "upper": one.upper,
            "p_value": one.p_value,
            "n": one.n,
            "code": _code(one.alternative, fit, lineage),
            "std_error": one.std_error,
            "coefficient": one.coefficient,
            "kind": one.alternative.kind,
            "comparable": not one.apart,
            "note": "; ".join(filter(None, [one.apart, one.note])),
        }
        for one in found.outcomes
    ]
    table = pd.DataFrame(rows)
    table.attrs = {"summary": found.summary, "notes": list(found.notes)}
    return table


def _code(alternative: Alternative, fit: Fit, lineage: Lineage) -> str:
    remedies = lineage.history.remedies
    corrected = {str(arguments_of(step)["column"]) for step in remedies if step.remedy == "correct"}
    writer = Writer(lineage.original.design.table, corrected)
    calls = [_call(step, fit, lineage, writer).removeprefix("d") for step in alternative.steps]
    return ("d.original" if alternative.from_original else "d") + "".join(calls)


def _call(step: Step, fit: Fit, lineage: Lineage, writer: Writer) -> str:
    """On one line. Labels that would need a module, as dates do, are taken from `d` by their positions."""
    if isinstance(step, Restoration) and step not in lineage.history.steps:
        return "d.restore()"
    code = step_code(replace(step, reason=None) if isinstance(step, Exclusion) else step, writer)
    code = re.sub(r",?\n *(?=[])])|(?<=[\[(])\n *", "", code.removeprefix("d = "))
    code = re.sub(r"\n *", " ", code)
    if isinstance(step, Exclusion) and re.search(r"\b(np|pd|datetime|decimal)\.", code):
        for table, cases in (("data", fit.sample.cases), ("excluded", lineage.history.cases)):
            wanted = step.cases if table == "excluded" else np.setdiff1d(step.cases, lineage.history.cases)
            if len(wanted) and np.isin(wanted, cases).all():
                return call("d.without", [Source(f"d.{table}.index[{_positions(wanted, cases)}]")])
    return code


def _positions(wanted: Ints, cases: Ints) -> str:
    places = np.flatnonzero(np.isin(cases, wanted)).tolist()
    is_run = len(places) > 2 and places[-1] - places[0] == len(places) - 1
    return f"{places[0]}:{places[-1] + 1}" if is_run else str(places)
