"""Arguments that were given as values, as the plainest source that gives them back."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.data.derivation import derivations, groupings, holds_labels, readable_columns
from regwidget.data.literals import MOST_LISTED, Source, Unwritable, array, literal, mask
from regwidget.data.table import Table
from regwidget.formula import quote
from regwidget.formula.values import is_date


@dataclass(frozen=True, eq=False)
class Writer:
    table: Table
    """As first read."""
    corrected: Collection[str]
    """Columns that are corrected later, and so cannot stand for values that only began as their equal."""
    named: set[str] = field(default_factory=set)
    """The columns that it has let stand for values so far."""

    def by_row(self, values: Any, variable: str | None = None) -> Any:
        """An expression in the table's columns, else a literal, or the variable if that would be long."""
        if not isinstance(values, np.ndarray):
            return values
        for form, name in derivations(self.table, values):
            if name not in self.corrected:
                self.named.add(name)
                expression = form.format(quote(name)).replace("np.", "").replace("**", "^")
                return name if form == "{}" else expression
        return Source(variable) if variable and values.size > MOST_LISTED else array(values)

    def for_statsmodels(self, values: Floats, frame: str, blank: Ints) -> Source:
        """They must stay missing in the `blank` rows. Other rows that lack one are dropped anyway."""
        rows = np.isfinite(values)
        rows[blank] = True
        for form, name in derivations(self.table, values, rows):
            if not is_date(self.table.column(name)) and name in self.table.frame.columns:
                return Source(form.format(f"{frame}[{literal(name)}]"))
        return array(values)

    def grouping(self, codes: Any) -> str | None:
        """The column that splits the rows in the same way."""
        name = next((name for name in groupings(self.table, codes) if name not in self.corrected), None)
        self.named.update(filter(None, [name]))
        return name

    def cases(self, cases: Ints) -> Source:
        """By label. Past a few thousand, or where labels have no literal, as a mask over the table's rows."""
        if len(cases) <= MOST_LISTED:
            try:
                return Source(literal(self.table.labels_of(cases)))
            except Unwritable:
                pass
        return mask(cases, len(self.table))

    def label(self, label: Any) -> Source:
        try:
            return Source(literal(label))
        except Unwritable:
            return mask(self.table.locate([label]), len(self.table))

    def labels(self, variable: str | None) -> Any:
        """The `labels` argument, where it was given as values. None if they have no source."""
        labels = self.table.labels
        for name, column in readable_columns(self.table):
            if holds_labels(self.table, column):
                return name
        if variable is None or len(labels) <= MOST_LISTED:
            try:
                values = labels.to_numpy() if labels.dtype.kind in "iuf" else labels.tolist()
                return Source(literal(values))
            except Unwritable:
                pass
        return variable and Source(variable)
