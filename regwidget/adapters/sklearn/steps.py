"""A pipeline's earlier steps, as they were fitted: a function from rows of the table to columns."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from scipy import sparse

from regwidget import limits
from regwidget.arrays import Floats
from regwidget.data import Table
from regwidget.errors import RegwidgetError

_PROBED = 60


class Steps:
    def __init__(self, transformers: Sequence[Any], inputs: pd.DataFrame, *, named: bool) -> None:
        """`inputs` has the columns that the first step was given: as a table if `named`, else as an array."""
        self._transformers, self._named = transformers, named
        self.inputs = tuple(map(str, inputs.columns))
        self._usual = inputs.iloc[:1].reset_index(drop=True)
        for name, column in inputs.items():
            self._usual[name] = column.iloc[[int(column.notna().argmax())]].array
        self.required: frozenset[str] = frozenset()
        """The inputs without which a row was left out, although the steps could do without them."""
        self.levels: dict[str, pd.Index] = {}
        """Of the inputs that are factors of the model, which refuses any other level in its own words."""
        self._imputed: dict[str, bool] = {}
        self._outputs: WeakKeyDictionary[Table, Floats] = WeakKeyDictionary()

    def raw(self, frame: pd.DataFrame) -> Any:
        """What the estimator is given, which may be sparse, or of single precision."""
        values: Any = frame if self._named else frame.to_numpy()
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                for transformer in self._transformers:
                    values = transformer.transform(values)
        except Exception as error:
            cause = str(error).strip().partition("\n")[0]
            raise RegwidgetError(f"The pipeline cannot transform these rows: {cause}") from error
        return values

    def __call__(self, frame: pd.DataFrame) -> Floats:
        values = self.raw(frame)
        limits.check_size(*np.shape(values), cause="With the estimator's columns, the model")
        try:
            if isinstance(values, pd.DataFrame):
                return values.to_numpy(np.float64, na_value=np.nan)
            return np.asarray(values.toarray() if sparse.issparse(values) else values, dtype=np.float64)
        except (ValueError, TypeError) as error:
            raise RegwidgetError(f"The estimator's columns must be numbers: {error}.") from error

    def needs(self, name: str) -> bool:
        """A row that lacks this input has no place in the model."""
        if name not in self._imputed:
            self._imputed[name] = False
            with suppress(RegwidgetError):
                row = self._usual.assign(**{name: self._usual[name].mask(np.array([True]))})
                self._imputed[name] = bool(np.isfinite(self(row)).all())
        return name in self.required or not self._imputed[name]

    def takes_any_level(self, known: pd.Series) -> bool:
        """Found by trying a value of that input which is none of those."""
        values = known.astype(object).infer_objects()
        if pd.api.types.is_bool_dtype(values):
            return False
        other = values.max() + 1 if pd.api.types.is_numeric_dtype(values) else f"{max(map(str, values))}?"
        with suppress(RegwidgetError):
            return bool(np.isfinite(self(self._usual.assign(**{str(known.name): other}))).all())
        return False

    def frame(self, table: Table) -> pd.DataFrame:
        """The inputs by position, with a usual value in place of each that the steps could not take."""
        columns = {}
        for name in self.inputs:
            usual = self._usual[name]
            if name not in table.columns:
                columns[name] = usual.take(np.zeros(len(table), dtype=np.intp)).reset_index(drop=True)
                continue
            table.column(name)  # Two of one name are refused.
            column = table.frame.iloc[:, table.columns.index(name)].reset_index(drop=True)
            if name in self.levels:
                column = column.astype(object).where(column.isin(self.levels[name]), usual[0])
                column = column.astype(usual.dtype)
            elif column.hasnans and self.needs(name):
                column = column.fillna(usual[0])
            columns[name] = column
        return pd.DataFrame(columns, copy=False)

    def outputs(self, table: Table) -> Floats:
        if table not in self._outputs:
            self._outputs[table] = self(self.frame(table))
        return self._outputs[table]

    def names(self, width: int) -> list[str]:
        """Of the outputs. A step that gives none is taken to keep them, if the count agrees."""
        names = np.array(self.inputs, dtype=object)
        for step in self._transformers:
            for given in (names, None):
                with suppress(AttributeError, ValueError, TypeError):
                    names = np.asarray(step.get_feature_names_out(given), dtype=object)
                    break
        return list(map(str, names)) if len(names) == width else [f"x{place}" for place in range(width)]

    def sources(self, frame: pd.DataFrame, outputs: Floats) -> list[tuple[str, ...]]:
        """For each output, the inputs that it depends on, found by changing one input at a time."""
        if not self._transformers:
            return [(name,) for name in self.inputs]
        # An indicator of a rare level shows its input only in a row that has that level.
        rows = np.union1d(np.linspace(0, len(frame) - 1, _PROBED).astype(np.intp), outputs.argmax(axis=0))
        probe, slack = frame.iloc[rows].reset_index(drop=True), 1e-9 * np.ptp(outputs, axis=0)
        before, moved = self(probe), []
        for name in self.inputs:
            try:
                codes, values = pd.factorize(frame[name], use_na_sentinel=False)
            except TypeError:
                codes, values = np.arange(len(frame)), pd.Index(frame[name])
            others = values.take((codes[rows] + max(len(values) // 2, 1)) % len(values))
            after = self(probe.assign(**{name: pd.Series(others, dtype=frame[name].dtype)}))
            moved.append(~(np.abs(after - before) <= slack).all(axis=0))
        return [tuple(self.inputs[at] for at in np.flatnonzero(column)) for column in np.transpose(moved)]
