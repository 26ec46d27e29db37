"""The design of a translated result, with its own rows and its own standard errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from regwidget.adapters.translation import Translation, wrong_table
from regwidget.arrays import Ints
from regwidget.data.mentions import columns_named
from regwidget.design import Design, Specification, read_design
from regwidget.design.specification import Column, ForeignResult, Method, Vcov
from regwidget.errors import RegwidgetError
from regwidget.estimators.families import family_of
from regwidget.estimators.linear import OrdinaryLeastSquares
from regwidget.estimators.registry import revised
from regwidget.formula import Formula
from regwidget.formula.algebra import Factors

SINGLETONS = "no other row in the same group (singletons), as the result did"
ELSEWHERE = "no place in the result's own table"
_UNDEFINED = "an infinite or undefined value, as the result did"


@dataclass(frozen=True, eq=False)
class Model:
    """A result in our words."""

    response: str
    terms: Sequence[Factors]
    intercept: bool
    absorbed: Sequence[str] = ()
    endogenous: Sequence[Factors] = ()
    instruments: Sequence[Factors] = ()
    family: str | None = None
    by_row: Mapping[str, Column | None] = field(default_factory=dict)
    """Weights and the like, as a `Specification` has them."""

    @property
    def text(self) -> str:
        terms, endogenous, instruments = (
            [":".join(term) for term in part] for part in (self.terms, self.endogenous, self.instruments)
        )
        constant = self.intercept or bool(self.absorbed)
        parts = [" + ".join(terms if constant and terms else [str(int(constant)), *terms])]
        parts += [" + ".join(self.absorbed)] if self.absorbed else []
        parts += [f"{' + '.join(endogenous)} ~ {' + '.join(instruments)}"] if endogenous else []
        return f"{self.response} ~ {' | '.join(parts)}"


def assembled(
    result: Any,
    translation: Translation,
    model: Model,
    errors: Vcov | None,
    omitted: Mapping[str, Ints],
    *,
    from_arrays: bool = False,
    estimator: Method | None = None,
) -> Design:
    """`omitted` has, by cause, the rows that the result may have left out although they are complete."""
    table, cases = translation.table, np.sort(translation.cases)
    is_classical = errors is None or errors.name == "classical"
    formula, by_row = Formula.parse(model.text, table.columns), dict[str, Any](model.by_row)
    plain = Specification(
        table, formula, OrdinaryLeastSquares(), vcov=None if is_classical else errors, **by_row
    )
    specification = (
        replace(plain, estimator=estimator) if estimator else revised(plain, family=family_of(model.family))
    )
    source = ForeignResult(
        result,
        specification.estimator,
        from_arrays,
        cases,
        {},
        classical=errors if is_classical else None,
        omitted=_omitted(specification, translation, omitted),
        renamed=translation.renamed,
    )
    design = read_design(replace(specification, source=source))
    if len(lost := np.setdiff1d(cases, design.cases, assume_unique=True)):
        raise wrong_table(f"it lacks values for {table.counted(lost)} that the result used")
    if len(gained := np.setdiff1d(design.cases, cases, assume_unique=True)):
        raise wrong_table(f"the result dropped {table.counted(gained)} for missing values, which it has")
    return design


def _omitted(
    specification: Specification, translation: Translation, causes: Mapping[str, Ints]
) -> dict[str, Ints]:
    """Rows with a missing value are not among them: they come back if a remedy drops that variable."""
    table = specification.table
    outside = np.ones(len(table), dtype=bool)
    outside[translation.cases] = False
    if not outside.any():
        return {}
    for name in columns_named(table, specification.texts):
        outside &= table.column(name).notna().to_numpy()
    undefined = np.zeros(len(table), dtype=bool)
    for piece in translation.pieces.values():
        if (lacking := piece.lacking()) is not None and piece.name in specification.formula.text:
            undefined |= lacking
    found = {ELSEWHERE: causes[ELSEWHERE]} if ELSEWHERE in causes else {}
    outside[found.get(ELSEWHERE, [])] = False
    for cause, rows in {_UNDEFINED: np.flatnonzero(undefined), **causes}.items():
        found.setdefault(cause, rows[outside[rows]])
        outside[rows] = False
    return {cause: rows for cause, rows in found.items() if len(rows)}


def nothing_to_diagnose() -> RegwidgetError:
    return RegwidgetError("The result has no coefficient but its fixed effects. Fit it with a predictor.")
