"""Reading `PanelOLS` and `IV2SLS`."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from formulaic import Formula
from formulaic.errors import FormulaicError

from regwidget.adapters.assembly import Model, assembled, nothing_to_diagnose
from regwidget.adapters.guard import ESTIMATES, Cause, Reported, negative_variance
from regwidget.adapters.linearmodels.code import write
from regwidget.adapters.linearmodels.covariance import errors_of
from regwidget.adapters.linearmodels.rows import frame_of, is_panel, translation_of
from regwidget.adapters.supported import SUPPORTED
from regwidget.adapters.translation import Translation, typed_terms, wrong_table
from regwidget.arrays import spread
from regwidget.data.derivation import readable_columns
from regwidget.design import Design
from regwidget.design.specification import Column
from regwidget.errors import RegwidgetError, listing
from regwidget.fit import Fit
from regwidget.formula.algebra import Factors
from regwidget.formula.values import numbers

__all__ = ["causes", "has_data", "is_table_of", "read", "reported", "write"]

_TWO_STAGE = "Fit it with IV2SLS."
_INSTEAD = {
    "RandomEffects": "For random effects, give a formula such as 'y ~ x + (1 | entity)' and the table.",
    "PooledOLS": "Fit it with PanelOLS and no effects, which is the same model.",
    "BetweenOLS": "Give a formula and the table of each entity's means.",
    "FirstDifferenceOLS": "Give a formula and the table of differences within each entity.",
    "FamaMacBeth": "Diagnose the regression of one period at a time.",
    "AbsorbingLS": "Give a formula such as 'y ~ x | firm + year' and the table.",
    **dict.fromkeys(("IVLIML", "IVGMM", "IVGMMCUE", "IVJIVE"), _TWO_STAGE),
}
_EFFECTS = (("EntityEffects",), ("FixedEffects",), ("TimeEffects",))


def read(result: Any, *, data: Any, labels: Any, namespace: Mapping[str, Any]) -> Design:
    _check_supported(result)
    model = result.model
    translation, omitted = translation_of(model, data, labels, namespace)
    from_formula = bool(model.formula) and data is not None
    if from_formula:
        _check_table(model, translation)
    ours = _model(model, translation, from_formula)
    if from_formula:
        translation.tell_of_untranslated()
    elif model.formula and not all(name.isidentifier() for name in translation.untranslated):
        translation.notice(
            "linearmodels keeps no table, so each column of the model matrix is a term. To have the "
            "formula's own terms, pass the table too, as in diagnose(result, table)."
        )
    errors = errors_of(result, translation)
    return assembled(result, translation, ours, errors, omitted, from_arrays=not from_formula)


def has_data(result: Any) -> bool:
    return True


def is_table_of(result: Any, frame: pd.DataFrame, namespace: Mapping[str, Any]) -> bool:
    with suppress(RegwidgetError):
        _check_supported(result)
        if result.model.formula and frame.index.equals(result.model._original_index):
            _check_table(result.model, translation_of(result.model, frame, None, namespace)[0])
            return True
    return False


def _check_supported(result: Any) -> None:
    model = getattr(result, "model", None)
    homes = (kind for kind in type(model or result).__mro__ if kind.__module__.startswith("linearmodels."))
    name = next(homes, type(result)).__name__
    if name not in ("PanelOLS", "IV2SLS", "_OLS"):
        raise RegwidgetError(f"linearmodels' {name} is not supported. {_INSTEAD.get(name, SUPPORTED)}")
    if model is None:
        raise RegwidgetError(f"This {name} model has not been fitted. Pass the result of its .fit().")


def _check_table(model: Any, translation: Translation) -> None:
    """It has the formula's variables, and gives the response and each plain predictor their values."""
    table, outcome = translation.table, frame_of(model.dependent)
    texts = re.findall(
        r"`([^`]+)`|(?<![\w.])([^\W\d]\w*)(?![\w.]*\s*[(=.])", re.sub(r"""(['"]).*?\1""", "", model.formula)
    )
    known = {*table.names, *table.namespace, *(name for (name,) in _EFFECTS), "True", "False", "None"}
    if lacking := [name for name in map("".join, texts) if name not in known]:
        raise wrong_table(f"it lacks {lacking[0]}")
    parts = [model.exog] if is_panel(model) else [model.exog, model.endog, model.instruments]
    plain = [(name, each) for part in parts for name, each in frame_of(part).items() if name in table.names]
    for name, values in [*outcome.items(), *plain]:
        if translation.differs(str(name), values.to_numpy()):
            raise wrong_table(f"it has other values of {name}")


def _model(model: Any, translation: Translation, from_formula: bool) -> Model:
    outcome, columns = frame_of(model.dependent), frame_of(model.exog)
    response = translation.response(str(outcome.columns[0]), outcome.to_numpy()[:, 0])
    absorbed = _absorbed(model, translation) if is_panel(model) else []
    if (constant := translation.intercept(columns)) is not None:
        columns = columns.drop(columns=constant)
        if absorbed:
            translation.notice(
                f"The result's {constant} is the mean of the absorbed effects, and has no row here."
            )
    intercept = constant is not None or bool(absorbed)
    typed = _typed(model.formula) if from_formula else [[], [], []]
    terms = translation.terms(typed[0], columns, intercept=intercept)
    lost = [":".join(term) for term in typed[0] if not _has_columns(term, columns)]
    if lost and absorbed and model._drop_absorbed:
        translation.notice(f"Left out {listing(lost)}, which the result dropped as absorbed.")
    if absorbed and not terms:
        raise nothing_to_diagnose()
    endogenous, instruments = [], []
    if not is_panel(model) and model.endog.shape[1]:
        endogenous, instruments = (
            translation.terms(candidates, frame_of(part), intercept=intercept, after=terms)
            for candidates, part in zip(typed[1:], (model.endog, model.instruments), strict=True)
        )
    by_row = {"weights": _weights(frame_of(model.weights).to_numpy()[:, 0], translation)}
    by_row["time"] = _time(model, translation) if is_panel(model) else None
    return Model(response, terms, intercept, absorbed, endogenous, instruments, by_row=by_row)


def _has_columns(term: Factors, columns: pd.DataFrame) -> bool:
    pattern = ":".join(rf"{re.escape(piece)}(\[.*\])?" for piece in term)
    return any(re.fullmatch(pattern, str(name)) for name in columns)


def _typed(formula: str) -> list[list[Factors]]:
    """The ordinary terms of `y ~ w + [x ~ z]`, the endogenous ones and the instruments."""
    right = formula.partition("~")[2]
    sides = [right, "0", "0"]
    if found := re.fullmatch(r"(.*)\[(.*)~(.*?)\](.*)", right, re.DOTALL):
        sides = [f"{found[1]} 0 {found[4]}", found[2], found[3]]
    try:
        return [[term for term in typed_terms(Formula(side)) if term not in _EFFECTS] for side in sides]
    except FormulaicError:
        return [[], [], []]


def _absorbed(model: Any, translation: Translation) -> list[str]:
    index = model.dependent.index
    chosen = (model.entity_effects, model.time_effects)
    effects = [(index.names[level], index.get_level_values(level)) for level in (0, 1) if chosen[level]]
    if model.other_effects:
        given = model._other_effects_input
        # It keeps the groups as codes, and what it was given may have their labels.
        labelled = isinstance(given, pd.Series | pd.DataFrame) and given.index.equals(model._original_index)
        others = pd.DataFrame(given).loc[index] if labelled else model._other_effect_cats.dataframe
        effects += [(name, pd.Index(values)) for name, values in others.items()]
    return [
        translation.factor(translation.grouping(values, [name]) or translation.add(values.array, str(name)))
        for name, values in effects
    ]


def _time(model: Any, translation: Translation) -> Column | None:
    """The column that is the panel's second index, for the order of the residuals."""
    name = model._original_index.names[1]
    if name is None or translation.grouping(model.dependent.index.get_level_values(1), [name]) != name:
        return None
    if (column := translation.table.column(name)).dtype.kind in "iufM":
        return str(name)
    # As in its tutorial, the column is a categorical copy of the index.
    values = pd.Series(np.asarray(column))
    return numbers(values) if values.dtype.kind in "iufM" else None


def _weights(values: Any, translation: Translation) -> Column | None:
    """linearmodels has scaled them to a mean of 1, which changes no estimate and no standard error."""
    if (values == 1).all():
        return None
    for name, column in readable_columns(translation.table):
        if column.dtype.kind in "iuf":
            with np.errstate(all="ignore"):
                own = column.to_numpy(np.float64)[translation.cases]
                if np.allclose(own / own.mean(), values, rtol=1e-10, atol=0):
                    return name
    return spread(values, translation.cases, len(translation.table))


def reported(result: Any, fit: Fit) -> Reported:
    table = pd.DataFrame({"b": result.params, "se": result.std_errors, "p": result.pvalues})
    r_squared = {"r_squared": result.rsquared}
    if fit.design.absorbed:
        r_squared = {"r_squared": result.rsquared_inclusive, "within_r_squared": result.rsquared}
    return Reported.by_name(
        type(result.model).__name__.lstrip("_"), float(result.nobs), table, fit, r_squared
    )


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    if fit.aliases:
        yield Cause(
            ESTIMATES, "It keeps columns that depend on the others. Here, as in R, they are left out."
        )
    if result.model.has_constant and fit.design.intercept is None and not fit.design.absorbed:
        yield Cause(("R²",), "With no intercept, the response is measured about zero here, and not its mean.")
    yield from negative_variance(result.cov)
