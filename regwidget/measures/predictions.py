"""The table that `Diagnostics.predict` gives, with the sentences that go with it."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Mask
from regwidget.data.mentions import columns_behind
from regwidget.design.back_transform import back_transform
from regwidget.design.unseen_levels import refused_rows, unseen_rows
from regwidget.errors import NotApplicable, RegwidgetError, counted, one_of
from regwidget.fit import Fit, MeanModel, Predictive, require
from regwidget.fit.categories import OrderedCategories
from regwidget.measures.categories import predicted_categories
from regwidget.measures.intervals import confidence_limits, prediction_limits
from regwidget.measures.tables import case_labels

INTERVALS = ("confidence", "prediction")
SCALES = ("model", "original")
_WAY_OUT = 'With unseen="nan", predict gives NaN for such a row and predicts the others.'


def predictions(
    fit: Fit, data: pd.DataFrame | None, interval: str | None, scale: str, unseen: str, level: float
) -> tuple[pd.DataFrame, list[str]]:
    """The column `fit`, and with an interval `lower` and `upper`; and what to warn of."""
    if interval is not None:
        one_of("interval", interval, INTERVALS)
    one_of("unseen", unseen, ("error", "nan"))
    back = back_transform(fit.design) if one_of("scale", scale, SCALES) == "original" else None
    compute = partial(_values, fit, interval, level)
    if isinstance(fit, OrderedCategories):
        compute = partial(predicted_categories, fit, interval, level)
    skipped = unseen_rows(fit.design, data) if data is not None and unseen == "nan" else None
    values = compute(None) if data is None else of_new_rows(fit, data, compute, skipped)
    warnings = [] if interval is None else list(_doubts(fit, interval, values))
    if data is not None and interval is None and fit.aliases and (lost := np.isnan(values).any(axis=0)).any():
        warnings.append(_for_want_of_estimates(fit, "prediction", int(lost.sum())))
    if data is not None and skipped is None:
        warnings += _by_the_pipeline(fit, data)
    notes = []
    if back is not None and back.steps:
        values = back(values)
        values[1:] = np.sort(values[1:], axis=0)
        notes.append(
            f"Each fit is the mean of {fit.design.response_name}, taken back. With symmetric errors that is "
            "the median of the original response, not its mean."
        )
    index = case_labels(fit) if data is None else data.index
    columns = pd.Index(["fit"] if interval is None else ["fit", "lower", "upper"])
    if categories := fit.design.categories:
        columns = pd.MultiIndex.from_product([columns, categories], names=[None, fit.design.response_name])
    table = pd.DataFrame(values.T, index=index, columns=columns, copy=True)
    table.attrs = {"notes": [*notes, *warnings]}
    return table, warnings


def of_new_rows(
    fit: Fit, data: pd.DataFrame, compute: Callable[[pd.DataFrame], Floats], unseen: Mask | None
) -> Floats:
    """`compute` gives a column for each row. That of a row marked as `unseen` is NaN."""
    if unseen is not None and unseen.any():
        some = compute(data.loc[~unseen])
        values = np.full((len(some), len(data)), np.nan)
        values[:, ~unseen] = some
        return values
    try:
        return compute(data)
    except NotApplicable:
        raise
    except RegwidgetError as error:
        if not _is_about_levels(fit, data, compute):
            raise
        raise RegwidgetError(f"{str(error).removesuffix('.')}. {_WAY_OUT}") from None


def _is_about_levels(fit: Fit, data: pd.DataFrame, compute: Callable[[pd.DataFrame], Floats]) -> bool:
    try:
        if not (unseen := refused_rows(fit.design, data)).any():
            return False
        compute(data.loc[~unseen])
    except RegwidgetError:
        return False
    return True


def _by_the_pipeline(fit: Fit, data: pd.DataFrame) -> Iterator[str]:
    design = fit.design
    if any(columns_behind(design.table, design.specification.texts)) and (
        count := int(unseen_rows(design, data).sum())
    ):
        yield (
            f"A level that the model has not seen, in {counted(count, 'row')}, is coded by the pipeline's "
            'own rule. With unseen="nan" such a row is NaN.'
        )


def estimable(fit: Fit, data: pd.DataFrame) -> Floats:
    """NaN for a row that needs an aliased coefficient, whose prediction would depend on the coding."""
    values = fit.predict(data)
    if fit.aliases and isinstance(fit, Predictive):
        with suppress(NotApplicable):
            return np.where(np.isnan(fit.prediction(data).predictor), np.nan, values)
    return values


def _values(fit: Fit, interval: str | None, level: float, data: pd.DataFrame | None) -> Floats:
    if interval is None:
        return (fit.fitted if data is None else estimable(fit, data))[None]
    what = f"A {interval} interval"
    found = require(fit, Predictive, what).prediction(data)
    if interval == "confidence":
        limits = confidence_limits(fit, found, level)
    else:
        limits = prediction_limits(require(fit, MeanModel, what), found, data, level)
    return np.vstack([fit.fitted if data is None else found.mean(found.predictor), limits])


def _for_want_of_estimates(fit: Fit, what: str, count: int) -> str:
    sentence = (
        f"There is no {what} for {counted(count, 'row')}. A row that needs a coefficient which "
        "cannot be estimated has none, like one with a missing value."
    )
    return " ".join([sentence, *fit.alerts[:1]])


def _doubts(fit: Fit, interval: str, values: Floats) -> Iterator[str]:
    errors, unknown = fit.design.specification.vcov, np.isnan(values).any(axis=0)
    if fit.aliases and unknown.any():
        yield _for_want_of_estimates(fit, "interval", int(unknown.sum()))
    elif lacking := int((unknown & ~np.isnan(values[0])).sum()):
        yield (
            f"There is no interval for {counted(lacking, 'row')}, for want of a variance: a weight is "
            "missing, or the predicted mean is one that the model does not allow."
        )
    if errors is not None and interval == "prediction":
        yield (
            f"The {errors.name} errors allow for the doubt in the coefficients only. The spread of a new "
            "response about its mean is the model's own, so these intervals are off where that is wrong."
        )
    elif errors is not None and fit.design.absorbed:
        yield (
            f"The {errors.name} errors are those of the slopes. The error of each absorbed effect is the "
            "model's own, which takes the cases to be independent and of the variance that it gives them."
        )
