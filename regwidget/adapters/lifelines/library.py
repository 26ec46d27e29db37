"""Reading `CoxPHFitter` and `CoxTimeVaryingFitter`. They keep no predictors, so the table comes with them."""

import warnings
from collections.abc import Iterator, Mapping
from copy import copy
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.assembly import Model, assembled
from regwidget.adapters.guard import ERRORS, ESTIMATES, Cause, Reported
from regwidget.adapters.translation import Translation, typed_terms, wrong_table
from regwidget.data import Table
from regwidget.data.conversion import as_frame
from regwidget.data.literals import Source, call, literal
from regwidget.data.writer import Writer
from regwidget.design import Design
from regwidget.design.specification import Vcov
from regwidget.errors import RegwidgetError, counted
from regwidget.fit import Fit
from regwidget.fit.sandwich import Clustered, Heteroscedastic
from regwidget.formula import quote

# By class: its public name, and the keywords of its `fit` that name the start and the stop.
_CLASSES = {
    "SemiParametricPHFitter": ("CoxPHFitter", "entry_col", "duration_col"),
    "CoxTimeVaryingFitter": ("CoxTimeVaryingFitter", "start_col", "stop_col"),
}
_INSTEAD = "Of lifelines' models, CoxPHFitter and CoxTimeVaryingFitter can be diagnosed, with no penalty."


def _inner(result: Any) -> Any:
    """`CoxPHFitter` hands its work to another fitter."""
    return vars(result).get("_model", result)


def _class(fitter: Any) -> tuple[str, str, str]:
    return next(_CLASSES[kind.__name__] for kind in type(fitter).__mro__ if kind.__name__ in _CLASSES)


def _checked(result: Any) -> Any:
    fitter, names = _inner(result), {kind.__name__ for kind in type(result).__mro__}
    if names.isdisjoint(("CoxPHFitter", *_CLASSES)):
        raise RegwidgetError(f"{type(result).__name__} models are not supported. {_INSTEAD}")
    if "params_" not in vars(fitter):
        raise RegwidgetError(f"This {type(result).__name__} has not been fitted. Call its .fit() first.")
    if not any(kind.__name__ in _CLASSES for kind in type(fitter).__mro__):
        raise RegwidgetError("A baseline of splines or pieces is not supported. Fit it with the default one.")
    if np.any(fitter.penalizer):
        raise RegwidgetError(f"Penalized fits are not supported: a refit would not be penalized. {_INSTEAD}")
    return fitter


def _roles(fitter: Any) -> dict[str, Any]:
    """The keywords of its `fit` that name a column."""
    keywords = (*_class(fitter)[1:], "event_col", "weights_col", "cluster_col", "id_col")
    return {key: name for key in keywords if (name := vars(fitter).get(key)) is not None}


def _strata(fitter: Any) -> list[Any]:
    return (
        [] if fitter.strata is None else fitter.strata if isinstance(fitter.strata, list) else [fitter.strata]
    )


def has_data(result: Any) -> bool:
    return False


def is_table_of(result: Any, frame: pd.DataFrame, namespace: Mapping[str, Any]) -> bool:
    try:
        _columns(_checked(result), frame)
    except (RegwidgetError, TypeError, ValueError):
        return False
    return True


def _columns(fitter: Any, frame: pd.DataFrame) -> pd.DataFrame:
    """Its model matrix, once the table is seen to have the times and the means that it recorded."""
    if len(frame) != fitter._n_examples:
        raise wrong_table(
            f"it has {counted(len(frame), 'row')}, and the result was given {fitter._n_examples:,}"
        )
    if lacking := [name for name in (*_roles(fitter).values(), *_strata(fitter)) if name not in frame]:
        raise wrong_table(f"it lacks {lacking[0]}")
    stop = getattr(fitter, _class(fitter)[2])
    times = fitter.durations if "durations" in vars(fitter) else fitter.start_stop_and_events["stop"]
    if not np.array_equal(np.sort(frame[stop].to_numpy(np.float64)), np.sort(times.to_numpy(np.float64))):
        raise wrong_table(f"it has other values of {stop}")
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            columns = pd.DataFrame(fitter.regressors.transform_df(frame.reset_index(drop=True))["beta_"])
    except Exception as error:
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        raise wrong_table(f"its predictors cannot be made from it ({cause})") from error
    apart = ~((columns.mean(skipna=False) - fitter._norm_mean).abs() <= 1e-6 * fitter._norm_std)
    if len(columns) != len(frame) or apart.any():
        raise wrong_table(f"it has other values of {apart.idxmax()}")
    return columns


def read(result: Any, *, data: Any, labels: Any, namespace: Mapping[str, Any]) -> Design:
    fitter = copy(_checked(result))  # Another fit would change it in place.
    if data is None:
        raise RegwidgetError(
            "lifelines keeps no predictors. Pass the table that it was fitted to as well, as in "
            "diagnose(fitter, table)."
        )
    frame, roles, record = as_frame(data), _roles(fitter), fitter.regressors.mappings["beta_"]
    columns = _columns(fitter, frame)
    translation = Translation(Table(frame, labels, namespace), np.arange(len(frame)))
    typed = [(str(name),) for name in record] if isinstance(record, list) else typed_terms(record.formula)
    terms = translation.terms(typed, columns, intercept=True)
    translation.tell_of_untranslated()
    terms += [(f"strata({quote(str(name))})",) for name in _strata(fitter)]
    parts = [quote(str(roles[key])) for key in _class(fitter)[1:] if key in roles]
    if "event_col" not in roles:
        parts.append(f"{parts[-1]} >= 0")
    elif frame[roles["event_col"]].isin((0, 1, False, True)).all():
        parts.append(quote(str(roles["event_col"])))
    else:
        parts.append(f"{quote(str(roles['event_col']))} != 0")
        translation.notice(f"As in the result, every row with {parts[-1]} has an event, whatever its code.")
    errors: Vcov | None = Heteroscedastic("HC0") if fitter.robust else None
    if "cluster_col" in roles:
        errors = Clustered(pd.factorize(frame[roles["cluster_col"]])[0], column=str(roles["cluster_col"]))
    weights = {"weights": str(roles["weights_col"])} if "weights_col" in roles else {}
    return assembled(
        fitter, translation, Model(f"Surv({', '.join(parts)})", terms, True, by_row=weights), errors, {}
    )


def reported(result: Any, fit: Fit) -> Reported:
    fitter = _inner(result)
    table = fitter.summary[["coef", "se(coef)", "p"]]
    return Reported.by_name(_class(fitter)[0], fitter._n_examples, table, fit, {})


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    fitter, gain = _inner(result), fit.measures["log_likelihood"] - _inner(result).log_likelihood_
    if not -1e-6 < gain < 0.01:
        return  # The table is another.
    if fit.sample.size < fitter._n_examples:
        yield Cause(("number of cases",), "Rows with no time at risk are left out here.")
    if gain > 1e-7:
        yield Cause(ESTIMATES, f"Its search stopped short: the log likelihood here is higher by {gain:.2g}.")
    if fit.design.specification.vcov is not None:
        yield Cause(ERRORS, "Its robust errors do not allow for tied times or late entry. These do, as in R.")
    elif (fitter.weights % 1 != 0).any():
        yield Cause(ERRORS, "It takes the weights for counts, unless it is fitted with robust=True.")


def write(design: Design, frame: str, writer: Writer) -> Source:
    assert design.specification.source is not None
    fitter = design.specification.source.result
    keywords = _roles(fitter) | {"strata": fitter.strata, "robust": fitter.robust or None}
    if fitter.formula is None:  # It takes every other column for a predictor.
        used = [*_roles(fitter).values(), *_strata(fitter), *fitter.regressors.mappings["beta_"]]
        frame += "" if set(used) == set(design.table.frame) else f"[{literal(list(dict.fromkeys(used)))}]"
    given = {
        key: value for key, value in (keywords | {"formula": fitter.formula}).items() if value is not None
    }
    return Source(call(f"lifelines.{_class(fitter)[0]}().fit", [Source(frame)], given))
