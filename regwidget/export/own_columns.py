"""A model that knows nothing of its table but the labels and its own columns, so that it can show no more."""

from collections import ChainMap
from collections.abc import Collection
from dataclasses import replace
from typing import TypeGuard

import numpy as np

from regwidget.data import Table
from regwidget.data.mentions import columns_named, variables_named
from regwidget.design import Design
from regwidget.errors import RegwidgetError
from regwidget.export.stored import agree
from regwidget.fit import Fit
from regwidget.fit.estimator import estimator_of, fit_design
from regwidget.formula.derived import Derived
from regwidget.remedies.correct import UNUSED, model_texts
from regwidget.remedies.history import Exclusion, History, Step
from regwidget.remedies.registry import arguments_of
from regwidget.scene import Suggestion


def own_columns(design: Design) -> list[str]:
    """Those of the formula, the weights, the offset, the time and the clusters, in the table's order."""
    table, formula = design.table, design.specification.formula
    # Written out afresh, since `y ~ . - id` names a column only to leave it out.
    plain = replace(design.specification, formula=formula.with_response(formula.response))
    named = columns_named(table, model_texts(plain)) | {
        name for term in design.terms for name in term.variables
    }
    return [name for name in table.names if name in named]


def narrowed(fit: Fit) -> Fit:
    """Fitted afresh, since what a fit has cached may come from any column."""
    design = estimator_of(fit.design.specification).design_of(fit.whole)
    table, own = design.table, own_columns(design)
    derived = {name: value for name, value in table.namespace.items() if isinstance(value, Derived)}
    namespace = ChainMap(variables_named(table, model_texts(design.specification)) | derived)
    frame = table.frame.loc[:, [name in own for name in table.columns]].copy()
    for level in own:
        if level not in table.columns and level not in table.labels.names:
            frame[level] = table.column(level).array
    foreign = {UNUSED.format(name) for name in table.columns}
    design = replace(
        design,
        specification=replace(design.specification, table=Table(frame, namespace=namespace)),
        notices=tuple(notice for notice in design.notices if notice not in foreign),
    )
    with np.errstate(all="ignore"):
        again = fit_design(design).without(design.cases[fit.deleted])
    if not agree(again.estimates, fit.estimates):
        raise RegwidgetError(
            "This model does not come back the same from its own columns, so an interactive file could "
            "mislead. Write the static report, with interactive=False."
        )
    return again


def narrowed_history(history: History, own: Collection[str]) -> History:
    """Without the corrections of other columns, and with cases in place of the groups of other columns."""
    steps: list[Step] = []
    for step in history.steps:
        if isinstance(step, Exclusion) and step.groups and step.groups.by not in own:
            steps.append(replace(step, groups=None))
        elif not _is_correction(step) or arguments_of(step)["column"] in own:
            steps.append(step)
    return History(tuple(steps))


def _is_correction(step: Step) -> TypeGuard[Suggestion]:
    return isinstance(step, Suggestion) and step.remedy == "correct"
