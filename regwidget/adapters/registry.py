"""Which library's adapter a fitted result calls for."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.guard import compare
from regwidget.adapters.lifelines import library as lifelines
from regwidget.adapters.linearmodels import library as linearmodels
from regwidget.adapters.pyfixest import library as pyfixest
from regwidget.adapters.sklearn import library as sklearn
from regwidget.adapters.statsmodels import library as statsmodels
from regwidget.adapters.statsmodels.covariance import with_errors_of
from regwidget.adapters.statsmodels.prediction import taking_tables
from regwidget.adapters.statsmodels.to_result import no_result, to_result
from regwidget.adapters.translation import wrong_table
from regwidget.data.literals import Source
from regwidget.data.writer import Writer
from regwidget.design import Design
from regwidget.estimators.registry import revised
from regwidget.fit import Fit, Projection
from regwidget.fit.estimator import fit_design

# Each has `read(result, data=, labels=, namespace=) -> Design`, `write(design, frame, writer) -> Source` and,
# for the guard, `reported(result, fit)` and `causes(result, fit)`. None imports its library to begin with.
# Those whose results lack the user's table also have `is_table_of(result, frame)` and `has_data(result)`.
# An estimator of scikit-learn has only its estimates, so `fitted` both reads and checks it.
_LIBRARIES: dict[str, ModuleType] = {
    "statsmodels": statsmodels,
    "pyfixest": pyfixest,
    "linearmodels": linearmodels,
    "lifelines": lifelines,
    "sklearn": sklearn,
}


def library_of(result: object) -> str:
    """statsmodels' adapter refuses all that is of no library."""
    homes = (str(kind.__module__).partition(".")[0] for kind in type(result).__mro__)
    return next((home for home in homes if home in _LIBRARIES), "statsmodels")


def keeps_table(result: object) -> bool:
    """Whether its library keeps the user's own table with a formula's result."""
    return library_of(result) == "statsmodels"


def keeps_response(result: object) -> bool:
    """Otherwise the response and any weights must be given with it."""
    return library_of(result) != "sklearn"


def is_same_result(value: Any, result: Any) -> bool:
    """A pyfixest result is held as a copy, which is the same for as long as its errors are."""
    if not keeps_response(result):
        return sklearn.is_same(value, result)
    if type(value) is type(result) and library_of(result) == "pyfixest":
        return value._vcov is result._vcov
    return value is result


def find_table(result: Any, namespace: Mapping[str, Any]) -> pd.DataFrame | None:
    """The caller's table that has the result's very values, unless two such differ in their labels."""
    library = _LIBRARIES[library_of(result)]
    tables = {
        id(value): value
        for name, value in list(namespace.items())
        if isinstance(value, pd.DataFrame) and not str(name).startswith("_")
    }
    found = [table for table in tables.values() if library.is_table_of(result, table, namespace)]
    if not found or not all(table.index.equals(found[0].index) for table in found):
        return None
    return max(found, key=lambda table: table.shape[1])


def read_result(result: Any, **reading: Any) -> Design:
    """`reading` has the `data`, `labels` and `namespace`."""
    design: Design = _LIBRARIES[library_of(result)].read(result, **reading)
    return replace(design, specification=revised(design.specification))


def fit_result(result: Any, **reading: Any) -> Fit:
    """Our fit of the result's model, with a notice of where its numbers are not the result's."""
    if not keeps_response(result):
        return sklearn.fitted(result, **reading)
    library, fit = _LIBRARIES[library_of(result)], fit_design(read_result(result, **reading))
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # A result computes on demand, and warns of what it cannot.
        comparison = compare(library.reported(result, fit), fit, lambda: library.causes(result, fit))
    if not (comparison.explained or keeps_table(result) or library.has_data(result)):
        raise wrong_table("it gives other estimates or standard errors")
    if source := fit.design.specification.source:
        source.differences.extend(comparison.notices)
    return fit


def fitting_call(design: Design, frame: str, writer: Writer) -> Source:
    """The call that fits a formula result again. Raises `Unwritable` for an object of the user's own."""
    assert design.specification.source is not None
    return Source(_LIBRARIES[library_of(design.specification.source.result)].write(design, frame, writer))


def statsmodels_result(fit: Fit) -> Any:
    """Raises `NotApplicable` where statsmodels has no such model."""
    if fit.design.absorbed:
        raise no_result("statsmodels has no result for a model with absorbed effects.")
    if not isinstance(fit, Projection):
        return to_result(fit)
    return taking_tables(with_errors_of(fit, to_result(fit)), fit)
