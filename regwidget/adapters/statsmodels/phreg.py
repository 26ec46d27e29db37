"""PHReg."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from regwidget.adapters.assembly import Model, assembled
from regwidget.adapters.conventions import by_row
from regwidget.adapters.guard import ERRORS, ESTIMATES, Cause, Reported
from regwidget.adapters.statsmodels.code import ResultCode
from regwidget.adapters.statsmodels.native_formula import NativeFormula
from regwidget.adapters.statsmodels.result_formula import Arrays
from regwidget.adapters.statsmodels.result_table import array_table, formula_table, with_values
from regwidget.adapters.statsmodels.to_result import no_result, to_result
from regwidget.adapters.translation import Translation
from regwidget.arrays import spread
from regwidget.data.literals import Source, Unwritable, literal
from regwidget.design import Design
from regwidget.estimators.cox import ProportionalHazards
from regwidget.estimators.cox.fit import CoxFit
from regwidget.fit import Fit
from regwidget.fit.hazards import FollowUp
from regwidget.fit.sandwich import Clustered
from regwidget.formula import quote
from regwidget.formula.algebra import Factors

_BACKWARDS = (
    "In R's coding, 2 is the event and 1 is censored. If {event} is coded so, the result has them backwards: "
    "fit it again with {event} == 2."
)
_BRESLOW = "As in the result, tied events are handled by Breslow's method. A formula gets Efron's, as in R."
_ENTRY = (
    "As in the result, a case is at risk at the very time of its entry, and some events are at such times. "
    "Where a subject has several rows, that counts it twice. Surv(start, stop, event) in a formula does not."
)


def read(result: Any, *, data: Any, labels: Any, namespace: Mapping[str, Any]) -> Design:
    model = result.model
    arrays = Arrays.of(model)
    translation, typed, from_arrays = _table(model, arrays, data, labels, namespace)
    columns = pd.DataFrame(arrays.matrix, columns=list(arrays.names))
    stop = translation.response(arrays.outcome_names[0], arrays.outcome[:, 0])
    terms = translation.terms(typed, columns, intercept=True)
    translation.tell_of_untranslated()

    def column(values: Any, name: str) -> str:
        translation.table, name = with_values(translation.table, translation.cases, values, name)
        return quote(name)

    event, times = column(model.status, "status"), model.endog[model.status == 1]
    if not np.isin(model.status, (0, 1)).all():
        translation.notice(f"As in the result, only {event} == 1 is an event. All else counts as censored.")
        if set(np.unique(model.status)) == {1, 2}:
            translation.notice(_BACKWARDS.format(event=event))
        event += " == 1"
    start = "" if model.entry is None else f"{column(model.entry, 'entry')}, "
    if model.strata is not None:
        # Codes stand for the column that they were made from, which new rows have too.
        holding = with_values(translation.table, translation.cases, model.strata, "strata")[1]
        known = translation.grouping(model.strata, [holding])
        terms += [(f"strata({quote(known) if known else column(model.strata, 'strata')})",)]
    if model.ties == "breslow" and len(np.unique(times)) < len(times):
        translation.notice(_BRESLOW)
    if model.entry is not None and np.isin(times, model.entry).any():
        translation.notice(_ENTRY)
    cases, rows, errors = translation.cases, len(translation.table), None
    if (groups := _groups(result)) is not None:
        errors = Clustered(by_row(pd.factorize(groups)[0], cases, rows), column=translation.grouping(groups))
    offset = None if model.offset is None else spread(np.asarray(model.offset, float), cases, rows)
    written = Model(f"Surv({start}{stop}, {event})", terms, True, by_row={"offset": offset})
    estimator = ProportionalHazards(efron=model.ties == "efron", at_risk_on_entry=True)
    return assembled(result, translation, written, errors, {}, from_arrays=from_arrays, estimator=estimator)


def _table(
    model: Any, arrays: Arrays, data: Any, labels: Any, namespace: Mapping[str, Any]
) -> tuple[Translation, list[Factors], bool]:
    """With the terms as typed, and whether they are only the columns of an array."""
    native = NativeFormula.of(model, namespace)
    if native and (found := formula_table(model, labels, data, native.namespace)):
        return Translation(*found), [term.factors for term in native.terms() if term.factors], False
    columns = {
        arrays.outcome_names[0]: arrays.outcome[:, 0],
        **dict(zip(arrays.names, arrays.matrix.T, strict=True)),
    }
    found = array_table(model, columns, labels, None if native else data, namespace)
    return Translation(*found), [(name,) for name in arrays.names], True


def _groups(result: Any) -> Any:
    """Before statsmodels 0.15 only the model keeps them."""
    return getattr(result, "groups", result.model.groups)


def reported(result: Any, fit: Fit) -> Reported:
    values = {name: np.asarray(getattr(result, name)) for name in ("params", "bse", "pvalues")}
    table = pd.DataFrame(values, index=list(Arrays.of(result.model).names))
    return Reported.by_name("PHReg", len(result.model.endog), table, fit, {})


def causes(result: Any, fit: Fit) -> Iterator[Cause]:
    if (gain := fit.measures["log_likelihood"] - result.model.loglike(result.params)) > 1e-7:
        yield Cause(ESTIMATES, f"Its search stopped short: the log likelihood here is higher by {gain:.2g}.")
    if _groups(result) is None:
        return
    if np.isnan(result.bse).any():
        yield Cause(ERRORS, "It has no clustered errors when some case is at risk at no event.")
    elif result.model.ties == "efron":
        yield Cause(ERRORS, "Its clustered errors take Breslow's scores. Here, as in R, they take Efron's.")


def write(code: ResultCode) -> Source:
    result, table, cases = code.source.result, code.design.table, code.source.cases
    model, made = result.model, {}
    for role in ("status", "entry", "strata"):
        if (values := getattr(model, role)) is not None and (role != "status" or (values != 1).any()):
            made[role] = _own_column(code, values, role)
    made |= code.by_row() | ({} if model.ties == "breslow" else {"ties": model.ties})
    if (groups := _groups(result)) is None:
        return code.call(made, {})
    if len(cases) < len(table):  # It takes them for the complete rows alone.
        raise Unwritable("groups")
    return code.call(
        made, {"groups": Source(f"{code.frame}[{literal(_own_column(code, groups, 'groups'))}]")}
    )


def _own_column(code: ResultCode, values: Any, role: str) -> str:
    """Of the user's table, which lacks those that `read` had to add."""
    name = with_values(code.design.table, code.source.cases, values, role)[1]
    if name not in code.source.result.model.data.frame:
        raise Unwritable(role)
    return name


@to_result.register
def _result(fit: CoxFit) -> Any:
    from statsmodels.duration.hazard_regression import PHReg

    design, (start, stop, event, strata) = fit.design, FollowUp.of(fit.sample)
    if design.weights is not None or design.specification.vcov or len(fit.episodes.periods.cuts):
        raise no_result("statsmodels' PHReg cannot give weights, these errors or effects by period.")
    if not fit.traits.finite:
        raise no_result(fit.alerts[0])
    known, labels = np.isfinite(fit.estimates), design.table.labels[fit.sample.cases]
    model = PHReg(
        pd.Series(stop, index=labels, name=design.response_name),
        pd.DataFrame(fit.sample.matrix, index=labels, columns=list(design.names)).loc[:, known],
        status=event.astype(float),
        entry=None if start is None else np.nextafter(start, np.inf),  # It counts the start itself.
        strata=strata,
        offset=None if design.offset is None else fit.sample.offset,
        ties="efron" if fit.episodes.efron else "breslow",
    )
    return model.fit(start_params=fit.estimates[known])
