"""What patsy or formulaic recorded of the formula of a statsmodels model."""

from __future__ import annotations

import warnings
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.errors import RegwidgetError


class NativeTerm(NamedTuple):
    factors: tuple[str, ...]
    """Empty for the intercept."""
    columns: tuple[int, ...]
    categorical: bool


@dataclass(frozen=True)
class NativeFormula:
    record: Any
    """patsy's `DesignInfo` or formulaic's `ModelSpec`."""
    namespace: Mapping[str, Any]

    @classmethod
    def of(cls, model: Any, namespace: Mapping[str, Any]) -> NativeFormula | None:
        # statsmodels 0.14 says design_info, and 0.15 says model_spec.
        record = vars(model.data).get("model_spec") or vars(model.data).get("design_info")
        if record is None or getattr(model.data, "frame", None) is None:
            return None
        states = [info.state for info in getattr(record, "factor_infos", {}).values()]
        captured = [names for state in states for names in getattr(state.get("eval_env"), "_namespaces", ())]
        return cls(record, ChainMap(*captured, namespace))  # type: ignore[arg-type]

    @property
    def _is_patsy(self) -> bool:
        return hasattr(self.record, "factor_infos")

    def terms(self) -> list[NativeTerm]:
        if self._is_patsy:
            return [
                NativeTerm(
                    tuple(factor.name() for factor in term.factors),
                    tuple(range(columns.start, columns.stop)),
                    any(self.record.factor_infos[factor].type == "categorical" for factor in term.factors),
                )
                for term, columns in self.record.term_slices.items()
            ]
        kinds = {name: kind.value for name, (kind, _) in self.record.encoder_state.items()}
        return [
            NativeTerm(
                tuple(factor.expr for factor in term.factors if factor.eval_method.value != "literal"),
                tuple(columns),
                any(kinds.get(factor.expr) == "categorical" for factor in term.factors),
            )
            for term, columns in self.record.term_indices.items()
        ]

    @property
    def names(self) -> list[str]:
        """Of the columns that it codes."""
        return list(self.record.column_names)

    def dropped_terms(self, formula: str) -> list[str]:
        """Those of the formula's text that are not recorded, as `drop_cols=` took them out."""
        if self._is_patsy:
            from patsy import ModelDesc

            typed = [term.name() for term in ModelDesc.from_formula(formula).rhs_termlist]
            return [name for name in typed if name not in self.record.term_names]
        from formulaic import Formula

        parsed: Any = Formula(formula)
        dropped = [str(term) for term in parsed.rhs if term not in self.record.terms]
        return ["Intercept" if name == "1" else name for name in dropped]

    def matrix(self, rows: pd.DataFrame) -> Floats:
        """Coded by the library itself; NaN in a row that it drops."""
        rows = rows.reset_index(drop=True)
        try:
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                # formulaic only warns of a new level, and codes it as the reference.
                warnings.filterwarnings("error", message=".*categories outside.*")
                if self._is_patsy:
                    from patsy import build_design_matrices

                    coded = build_design_matrices([self.record], rows, return_type="dataframe")[0]
                else:
                    coded = self.record.get_model_matrix(rows, context={"np": np, **self.namespace})
                return np.array(coded.reindex(rows.index), dtype=np.float64, order="F")
        except Exception as error:
            cause = str(error).strip().partition("\n")[0]
            raise RegwidgetError(f"The model's formula cannot code these rows: {cause}") from error
