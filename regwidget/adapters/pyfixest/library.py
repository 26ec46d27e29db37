"""Reading `feols` and `fepois`. A result's settings have no public names, so the private ones are read."""

import warnings
from collections import ChainMap
from collections.abc import Callable, Iterator, Mapping
from copy import copy, deepcopy
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.assembly import ELSEWHERE, Model, assembled, nothing_to_diagnose
from regwidget.adapters.guard import ESTIMATES, Cause, Reported, negative_variance
from regwidget.adapters.pyfixest.code import write
from regwidget.adapters.pyfixest.covariance import errors_of, miscount
from regwidget.adapters.pyfixest.rows import has_data, is_table_of, translation_of
from regwidget.adapters.supported import SUPPORTED
from regwidget.adapters.translation import Translation, typed_terms, wrong_table
from regwidget.arrays import Ints
from regwidget.design import NONE, Design
from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.fit import Fit

__all__ = ["causes", "has_data", "is_table_of", "read", "reported", "write"]

_LEAST_SQUARES = ("feols", "twfe", "saturated")
_INSTEAD = {
    "feglm": "Give its formula and table with family=, and with each fixed effect as factor(...).",
    "quantreg": "For a fit that resists outliers, give its formula and table with robust='huber'.",
    "compression": "Fit it without use_compression=True.",
    "did2s": "Its errors allow for a first stage. Diagnose each stage as a feols result of its own.",
}
_NEEDED = ("_model_spec", "_na_index", "_offset_name", "_time_id")


def read(result: Any, *, data: Any, labels: Any, namespace: Mapping[str, Any]) -> Design:
    _check_supported(result)
    result = copy(result)  # Its vcov() changes it in place.
    namespace = ChainMap(dict(result._context), namespace)  # type: ignore[arg-type]
    translation, omitted = translation_of(result, data, labels, namespace)
    given = np.delete(np.arange(len(translation.table)), omitted.get(ELSEWHERE, NONE))
    model = _model(result, translation, partial(_columns, result, translation, given, data is not None))
    translation.tell_of_untranslated()
    if lost := [name for name in result._collin_vars or () if name not in translation.renamed.values()]:
        translation.notice(f"Left out {listing(lost)}, which the result dropped as collinear.")
    errors = errors_of(result, translation.table, translation.cases)
    try:
        return assembled(result, translation, model, errors, omitted)
    except NotApplicable:
        if "frequencies" not in model.by_row:
            raise
        raise RegwidgetError(
            "Frequency weights cannot be had with absorbed effects or instruments here. Repeat each row by "
            f"its weight, as with table.loc[table.index.repeat(table[{result._weights_name!r}])], "
            "and fit that."
        ) from None


def _check_supported(result: Any) -> None:
    if hasattr(result, "all_fitted_models"):
        raise RegwidgetError(
            "This is a multiple estimation, which holds several models. Pass one of them, such as "
            "result.fetch_model(0)."
        )
    method = str(getattr(result, "_method", type(result).__name__))
    if method not in (*_LEAST_SQUARES, "fepois"):
        name = next((name for name in _INSTEAD if method.startswith(name)), method)
        raise RegwidgetError(f"pyfixest's {name} results are not supported. {_INSTEAD.get(name, SUPPORTED)}")
    if getattr(result, "_X_is_empty", False):
        raise nothing_to_diagnose()
    if not all(hasattr(result, name) for name in _NEEDED):
        raise RegwidgetError(
            f"Results of pyfixest {version('pyfixest')} cannot be read, as they are not laid out like those "
            "of 0.60. Give the formula and the table instead: the formulas are written alike."
        )


def _model(result: Any, translation: Translation, coded: Callable[[Any], pd.DataFrame]) -> Model:
    second = result._model_spec.second_stage
    outcome, columns = coded(second.lhs), coded(second.rhs)
    response = translation.response(str(outcome.columns[0]), outcome.to_numpy(np.float64)[:, 0])
    # Factors are coded as if the intercept were there, even where it is then dropped.
    intercept = "Intercept" in columns and (result._has_fixef or not result._drop_intercept)
    options: dict[str, Any] = {
        "intercept": intercept or result._has_fixef,
        "dropped": result._collin_vars or (),
    }
    columns, typed = columns.drop(columns="Intercept", errors="ignore"), typed_terms(second.rhs.formula)
    endogenous, instruments = [], []
    if result._is_iv:
        first = result._model_spec.first_stage
        own, others = coded(first.lhs), coded(first.rhs)
        inner = typed_terms(first.lhs.formula)
        exogenous = [term for term in typed if term not in inner]
        terms = translation.terms(exogenous, columns.drop(columns=own.columns), **options)
        endogenous = translation.terms(inner, own, after=terms, **options)
        excluded = [term for term in typed_terms(first.rhs.formula) if term not in typed]
        others = others.drop(columns=["Intercept", *columns], errors="ignore")
        instruments = translation.terms(excluded, others, after=terms, **options)
    else:
        terms = translation.terms(typed, columns, **options)
    effects = result._fixef.split("+") if result._has_fixef else []
    absorbed = [
        ":".join(translation.factor(name.strip()) for name in effect.split("^")) for effect in effects
    ]
    is_count = result._weights_type == "fweights" and result._weights_name
    by_row = {"frequencies" if is_count else "weights": result._weights_name, "offset": result._offset_name}
    by_row["time"] = result._time_id if result._vcov_type == "HAC" else None
    family = "poisson" if result._method == "fepois" else None
    return Model(response, terms, intercept, absorbed, endogenous, instruments, family, by_row)


def _columns(result: Any, translation: Translation, given: Ints, is_whole: bool, record: Any) -> pd.DataFrame:
    """As pyfixest codes them. The result has them only with the effects and weights worked in.

    They are computed from all the rows that it was `given`, as a lag or a mean depends on those it dropped.
    """
    from pyfixest.estimation.formula.factor_interaction import factor_interaction

    rows = translation.table.frame.iloc[given].reset_index(drop=True)
    states = deepcopy(record.encoder_state)
    for state in (each for _, whole in states.values() for each in whole.values()):
        # i() records its levels less the reference, and then cannot code the same rows again.
        if isinstance(state, dict) and "categories" in state:
            state["levels"] = state["categories"]
    record = record.update(encoder_state=states, na_action="ignore")
    context = {"log": np.log, "i": factor_interaction, **result._context}
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            columns = pd.DataFrame(record.get_model_matrix(rows, context=context), dtype=np.float64)
    except Exception as error:
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise wrong_table(f"its formula fails on it ({cause})") from error
    columns = columns.iloc[np.searchsorted(given, translation.cases)]
    if np.isfinite(columns.to_numpy()).all():
        return columns
    if is_whole:
        raise wrong_table("it lacks values in rows that the result used")
    raise RegwidgetError(
        "The result's formula needs rows that it does not keep, as a lag does. Pass the table that it was "
        "fitted to as well, as in diagnose(result, table)."
    )


def reported(result: Any, fit: Fit) -> Reported:
    table = pd.DataFrame({"b": result.coef(), "se": result.se(), "p": result.pvalue()})
    measures = {"r_squared": result._r2, "within_r_squared": result._r2_within}
    r_squared = {name: value for name, value in measures.items() if np.isfinite(value)}
    name = "fepois" if result._method == "fepois" else "feols"
    return Reported.by_name(name, float(result._N), table, fit, r_squared)


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    design = fit.design
    ours = {design.names[column] for column in np.flatnonzero(np.isfinite(fit.estimates))}
    if other := sorted(ours.symmetric_difference(result._coefnames)):
        yield Cause(ESTIMATES, f"It differs from this fit on whether {listing(other)} can be estimated.")
    yield from (miscounted := list(miscount(result, fit)))
    if not fit.traits.finite:
        yield Cause(ESTIMATES, "Not every estimate is finite, so the result has those at which it stopped.")
    elif result._method == "fepois" and has_data(result) and not miscounted:
        yield Cause(ESTIMATES, "Its iterations stop at iwls_tol, before the weights have quite settled.")
    if design.intercept is None and not design.absorbed:
        yield Cause(("R²",), "With no intercept, the response is measured about zero here, and not its mean.")
    yield from negative_variance(result._vcov)
