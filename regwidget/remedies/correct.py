"""Correcting a mistyped value."""

from collections.abc import Iterator
from typing import Any

from regwidget.data import Table
from regwidget.data.derivation import holds_labels
from regwidget.data.mentions import columns_named
from regwidget.design import Specification
from regwidget.design.model_frame import FrameColumn
from regwidget.design.random_terms import group_piece
from regwidget.errors import RegwidgetError, listing, near_matches
from regwidget.fit import Fit
from regwidget.fit.estimator import estimator_of
from regwidget.fit.sandwich import Clustered
from regwidget.formula import Expression, Factor, quote
from regwidget.formula.values import factor, level_text
from regwidget.remedies.given_values import cluster_sources, followed
from regwidget.remedies.registry import Change, edited, remedy

UNUSED = "The model does not use {}, so the correction changes only the table."


@remedy
def correct(fit: Fit, label: Any, column: str, value: Any, *, reason: str | None = None) -> Change:
    """Change one value in regwidget's copy of the table, never in yours.

    Weights, offsets, times and clusters that were given as that column's values are corrected with it.

    Parameters
    ----------
    label : label
        The case, as it is named in `cases`.
    column : str
        The column that holds the wrong value.
    value : number, str, date or None
        The right value. None makes it missing.
    reason : str, optional
        Why, for the history and the report.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> fixed = d.remedy.correct("Utah", "murder", 1.9, reason="mistyped")
    >>> float(fixed.data.loc["Utah", "murder"])
    1.9
    """
    if reason is not None and not isinstance(reason, str):
        raise RegwidgetError(f"A reason is text, not a {type(reason).__name__}.")
    old = fit.design.specification
    table, column = old.table.with_value(label, column, value), str(column)
    cases, place = table.locate(label), table.columns.index(column)
    before, after = (each.frame.iloc[cases, place] for each in (old.table, table))
    text = f"Correct {column} of {table.texts(cases)[0]} from {_shown(before)} to {_shown(after)}"
    if _shown(before) == _shown(after) and before.hasnans == after.hasnans:
        return Change(text, old)
    case = int(cases[0])
    fields, notices = followed(old, table, case, column)
    changed = edited(fit, table=table, **fields)
    notices += _new_level(old, table, case, column)
    if holds_labels(old.table, old.table.column(column)):
        notices.append(f"The cases keep their labels, so this one is still {table.texts(cases)[0]}.")
    notices += _of_arrays(old, column)
    if not notices and column not in _columns_used(old):
        notices.append(UNUSED.format(column))
    recorded = {"label": table.labels_of(cases)[0]}
    return Change(f"{text}: {reason}" if reason else text, changed, recorded, tuple(notices))


def _columns_used(specification: Specification) -> set[str]:
    return columns_named(specification.table, model_texts(specification))


def model_texts(specification: Specification) -> list[object]:
    """All by which a model can name a column: its formula, its estimator's options and its errors'."""
    options = [value for value in estimator_of(specification).options.values() if isinstance(value, tuple)]
    errors = [getattr(specification.vcov, name, None) for name in ("column", "within")]
    return [*specification.texts, *specification.formula.factors, *options, *errors]


def _of_arrays(old: Specification, column: str) -> list[str]:
    """A result's arrays stand in the table beside the user's columns, and do not follow them."""
    if old.source is None or not old.source.from_arrays:
        return []
    if f"{column}.data" in old.table.names:
        return [
            f"{column} is the array that the result was fitted to, so the new value must be on its scale. "
            f"The table's column of that name differs from it, and is called {column}.data here."
        ]
    if column in (used := _columns_used(old)):
        return []
    arrays = listing([name for name in old.table.columns if name in used], most=8)
    return [
        f"The model does not use {column}, but the arrays {arrays}. If one was made from {column}, correct "
        "that one."
    ]


def _new_level(old: Specification, table: Table, case: int, column: str) -> list[str]:
    """A notice if the case is now alone in a category, as a slip of the finger would leave it."""
    for before, after in zip(*(_uses(old, each, column) for each in (old.table, table)), strict=True):
        if isinstance(before, Factor) and isinstance(after, Factor) and after.codes[case] >= 0:
            level, known = after.levels[after.codes[case]], before.used()
            if level not in known:
                return [
                    f"The correction of {column} makes a new level, {level!r}, which no other case has."
                    + near_matches(level, known)
                ]
    return []


def _uses(specification: Specification, table: Table, column: str) -> Iterator[object]:
    """The values of the column, and of each variable of the model that is computed from it."""
    formula, errors = specification.formula, specification.vcov
    terms = [*formula.factors, *(term for random in formula.random for term in random.factors)]
    terms += formula.instruments.excluded if formula.instruments else ()
    for text in dict.fromkeys(
        [quote(column), formula.response, *(piece for term in terms for piece in term)]
    ):
        if column in Expression.parse(text).variables(table.names):
            yield FrameColumn.compute(table, text).value
    for random in formula.random:
        yield group_piece(table, random).value
    if isinstance(errors, Clustered) and errors.column is not None:
        yield from (factor(table.evaluate(name)) for name in errors.columns)
    elif isinstance(errors, Clustered):
        ways = errors.clusters.reshape(len(table), -1).T
        if any(column in cluster_sources(specification, codes) for codes in ways):
            yield factor(table.column(column))


def _shown(cell: Any) -> str:
    return "missing" if cell.isna().all() else level_text(cell.tolist()[0])
