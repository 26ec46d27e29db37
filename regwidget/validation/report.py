"""The table that `Diagnostics.validate` gives, with the sentences that go with it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Floats, Ints
from regwidget.data.mentions import columns_behind
from regwidget.design import Design, Sample
from regwidget.design.back_transform import back_transform
from regwidget.design.nesting import is_nested
from regwidget.design.new_weights import by_new_row
from regwidget.design.unseen_levels import refused_rows
from regwidget.errors import NotApplicable, RegwidgetError, counted, listing, one_of
from regwidget.fit import Fit, Influence, require
from regwidget.fit.estimator import estimator_of
from regwidget.limits import TooLarge
from regwidget.measures.predictions import SCALES, estimable, of_new_rows
from regwidget.numerics.batches import Batch
from regwidget.remedies.history import History
from regwidget.validation.accuracy import accuracy, check_measurable
from regwidget.validation.folds import folds_of
from regwidget.validation.held_out import HeldOut
from regwidget.validation.new_responses import observed


def validation(
    fit: Fit, history: History, data: pd.DataFrame | None, folds: Any, seed: int, scale: str
) -> tuple[pd.DataFrame, list[str]]:
    """The table, and what to warn of."""
    check_measurable(fit)
    back = back_transform(fit.design) if one_of("scale", scale, SCALES) == "original" else None

    def measured(design: Design, predicted: Floats, known: Any = True) -> dict[str, float]:
        rows = np.flatnonzero(known & ~np.isnan(predicted))
        if back is not None and back.steps:
            design, predicted = replace(design, response=back(design.response)), back(predicted)
        return accuracy(fit, design.take(rows), predicted[rows])

    # Weights that were estimated are part of the fit, and no standard by which to judge it.
    own = Sample(estimator_of(fit.design.specification).design_of(fit), fit.deleted).as_design()
    if data is None:
        predicted, notes, warnings = _cross_validated(require(fit, Influence, "validate"), folds, seed)
        fitted, held_out = measured(own, fit.fitted, ~np.isnan(predicted)), measured(own, predicted)
        warnings += _flattery(history)
    else:
        design, predicted, warnings = _predicted(fit, data)
        notes = [f"Validated on {counted(int(np.sum(~np.isnan(predicted))), 'new row')}."]
        fitted, held_out = measured(own, fit.fitted), measured(design, predicted)
    if undefined := [name for name, value in held_out.items() if np.isnan(value)]:
        warnings.append(f"There is no held-out {listing(undefined)}, for want of outcomes that differ.")
    table = pd.DataFrame({"fitted": fitted, "held_out": held_out}, dtype=float).rename_axis("measure")
    table.attrs = {"notes": [*notes, *warnings]}
    return table, warnings


def _cross_validated(fit: Influence, folds: Any, seed: int) -> tuple[Floats, list[str], list[str]]:
    made, held_out, cases = folds_of(fit, folds, seed), HeldOut(fit), fit.sample.cases
    parts = [np.flatnonzero(made.codes == fold) for fold in range(made.codes.max() + 1)]

    def predict(rows: Ints) -> Floats:
        try:
            return held_out(cases[rows])
        except TooLarge:
            raise
        except RegwidgetError as error:
            raise NotApplicable(
                f"The model cannot be fitted without one of its {len(parts):,} folds, of "
                f"{fit.design.table.counted(cases[rows])}. {error} More folds leave out fewer cases at once."
            ) from None

    predicted = np.empty(len(cases))
    predicted[np.concatenate(parts)] = np.concatenate(Batch("Validating", predict, parts).outcomes(1))
    if (unknown := np.isnan(predicted)).all():
        raise NotApplicable(
            "No fold can be predicted from the others, as each has levels of its own. Use other folds."
        )
    notes, warnings = [f"Cross-validated in {made.description}."], list(made.warnings)
    if unknown.any():
        warnings.append(
            f"The other folds cannot predict {fit.design.table.counted(cases[unknown])}, for want of an "
            "estimate, as when a level has no other case or is separated. Both columns are without them."
        )
    if held_out.held:
        warnings.append(
            f"{listing(held_out.held)} cannot be computed from a fold's own rows, and stays as it is."
        )
    if any(columns_behind(fit.design.table, fit.design.specification.texts)):
        warnings.append(
            "The pipeline's earlier steps stay as they were fitted to all rows. One that learns from the "
            "response, as in choosing features, flatters the held-out figures."
        )
    if held_out.estimates_power:
        notes.append("The response's power is estimated again in each fold.")
    if any(is_nested(fit.sample.take(term.codes), made.codes) for term in fit.design.random):
        notes.append(
            "The fitted values have their groups' predicted effects, and a group that is held out has none. "
            "So the gap between the columns holds the variation between groups too."
        )
    return predicted, notes, warnings


def _flattery(history: History) -> Iterator[str]:
    steps = ["the remedies"] * bool(history.remedies) + ["the exclusions"] * bool(len(history.cases))
    if steps:
        yield (
            f"{listing(steps).capitalize()} were chosen on these same data, and no fold chooses them again, "
            "so the held-out figures flatter the model. For a fair test, validate on new rows."
        )


def _predicted(fit: Fit, data: pd.DataFrame) -> tuple[Design, Floats, list[str]]:
    design, rows = observed(fit.design, data)
    some = data.iloc[rows]
    refused = refused_rows(fit.design, some)
    predicted = of_new_rows(fit, some, lambda part: estimable(fit, part)[None], refused)[0]
    weights = by_new_row(fit.design, some) * by_new_row(fit.design, some, "frequencies")
    design, predicted = replace(design, weights=weights), np.where(weights > 0, predicted, np.nan)
    if not (count := np.count_nonzero(~np.isnan(predicted))):
        raise RegwidgetError(
            f"None of the {counted(len(data), 'new row')} can be used: each has a missing value, no weight, "
            "or a level that the model has not seen."
        )
    lost = (
        f"Left out {len(data) - count:,} of the {len(data):,} new rows, for a missing value, no weight, or a "
        "level that the model has not seen."
    )
    return design, predicted, [lost] if count < len(data) else []
