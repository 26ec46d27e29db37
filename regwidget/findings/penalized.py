"""The findings of a fit that has no tests, as a penalized one has none.

Influence and the penalty are judged in the fit itself. Whether the columns suit the response does not depend
on the penalty, and is judged in the fit without it, whose residuals hold no shrinkage to mistake for a fault.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from regwidget.alternatives.trial import tried
from regwidget.design.focus import Focus, focus_columns
from regwidget.errors import RegwidgetError, counted
from regwidget.findings.finding import Finding, both_fits, percent
from regwidget.findings.ranking import vetted
from regwidget.fit import Fit, MeanModel, Projection
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number

_DROP = Suggestion("Fit without the penalty", "drop_penalty")
_OF_THE_MODEL = (
    *("family", "exposure", "bounds", "zeros", "overdispersion"),
    *("linearity", "interaction", "coding", "omitted", "outliers"),
)
_OF_THE_FAMILY = ("family", "zeros", "overdispersion")
_IF_MENDED = ("intercept", "variance", "normality")
"""These matter here only where the cure is to change the model, and not its standard errors."""
_OF_COLUMNS = ("add", "polynomial", "spline", "as_factor", "transform_predictor")
_P_VALUE = re.compile(r" \([^()]*\bp [=<] [^()]*\)")
_INFERENCE = re.compile(r"standard error|interval|p value|\btests?\b")
_ENOUGH_DF = 30
_LARGE, _NOTABLE = 2.0, 1.0
_GROSS = 3.0
_SHRUNK, _UNEQUAL, _WORSE = 0.1, 10.0, 1.1


def penalized_findings(
    fit: Projection, focus: Focus, check: Callable[[Fit], Iterable[Finding]]
) -> Iterator[Finding]:
    """`check` gives the findings of a fit that has tests."""
    plain = None
    if fit.sample.n - fit.rank > min(fit.rank, _ENOUGH_DF):
        with suppress(RegwidgetError):
            plain = found if (found := tried(fit, _DROP)).traits.finite else None
    seen = [] if plain is None else list(check(plain))
    for finding in seen:
        remedy = finding.suggestions[0].remedy if finding.suggestions else None
        mended = finding.check in _IF_MENDED and remedy in (*_OF_COLUMNS, "transform_response")
        if mended or finding.check in _OF_THE_MODEL:
            yield _for_the_penalty(fit, finding)
    if fit.dispersion > 0:
        # Odd cases may be the symptom of a wrong scale, which the other checks have weighed.
        odd = (one.severity == "problem" for one in seen if one.check in ("outliers", "influence"))
        yield _influence(fit, focus, excused=plain is not None and not any(odd))
    yield _penalty(fit, plain)


def _for_the_penalty(fit: Projection, finding: Finding) -> Finding:
    """With no word of inference, and with only those remedies that help under the penalty."""
    sentences = re.split(r"(?<=[.?]) (?=[A-Z])", _P_VALUE.sub("", finding.message))
    message = " ".join(sentence for sentence in sentences if not _INFERENCE.search(sentence))
    allowed = vetted(fit, finding)
    offers = tuple(offer for offer in allowed.suggestions if _helps(fit, offer))
    unmended = finding.severity == "problem" and not offers
    if unmended and allowed.suggestions:
        message += (
            " No remedy here predicts better under this penalty, which shrinks new columns too. Make them in "
            "the pipeline, before it scales the columns, and choose the penalty again."
        )
    elif unmended and finding.suggestions and finding.check in _OF_THE_FAMILY:
        message += " Another family needs another estimator, or else a fit without the penalty."
    advised = allowed.advised and bool(offers) and offers[0].remedy != "drop"
    offers = offers or ((_DROP,) if finding.suggestions else ())
    return replace(allowed, message=message, suggestions=offers, advised=advised)


def _helps(fit: Projection, offer: Suggestion) -> bool:
    if offer.remedy not in _OF_COLUMNS:
        return True
    try:
        return _held_out(tried(fit, offer)) < _held_out(fit)
    except RegwidgetError:
        return False


def _held_out(fit: Fit) -> float:
    """The mean squared error in predicting each case from the others; by one step for a GLM."""
    assert isinstance(fit, MeanModel)
    moves = np.einsum("ij,ij->i", fit.sample.matrix, np.nan_to_num(fit.dfbeta))
    errors = fit.sample.response - fit.mean(fit.linear_predictor - moves)
    return float(np.average(errors**2, weights=fit.sample.weights))


def _influence(fit: Projection, focus: Focus, *, excused: bool) -> Finding:
    design, own = fit.design, focus_columns(fit.design, focus)
    columns = list(own or [column for term in design.terms for column in term.columns] or [0])
    widening = 1.0 if fit.traits.estimated_dispersion else max(fit.rss / fit.df_residual, 1.0) ** 0.5
    pulls = np.nan_to_num(np.abs(fit.dfbetas[:, columns])) / widening
    place, at = divmod(int(pulls.argmax()), len(columns))
    if pulls[place, at] < _NOTABLE:
        message = f"No single case moves {'the focus' if own else 'a coefficient'} far."
        return Finding("influence", "ok", message, plot="influence")
    cases, column = fit.sample.cases[[place]], columns[at]
    try:
        change = f"to {format_number(fit.without(cases).estimates[column])}"
    except RegwidgetError:
        change = "to having no estimate"
    message = (
        f"Without {design.table.named(cases)}, the coefficient of {design.names[column]} goes from "
        f"{format_number(fit.estimates[column])} {change}. Its Cook's distance is "
        f"{format_number(fit.statistics['cook'][place], 2)}. "
    )
    gross = abs(fit.statistics["studentized"][place]) >= _GROSS * widening
    if gross and pulls[place, at] >= _LARGE and not excused:
        return Finding("influence", "problem", message + both_fits(1), cases, plot="influence", leads=True)
    return Finding(
        "influence", "note", f"{message}It is worth a look at the records.", cases, plot="influence"
    )


def _penalty(fit: Projection, plain: Fit | None) -> Finding:
    summary, sentences, faults = fit.summary, [], []
    if summary["penalty"]:
        sentences.append(
            f"The penalty leaves {format_number(summary['effective_df'], 2)} effective degrees of freedom "
            f"for {counted(fit.rank, 'coefficient')}."
        )
        faults = [*_unequal(fit, summary["penalty"]), *_too_strong(fit, plain)]
        sentences += faults
    sentences.append(
        "Only influence is checked, as the same columns cannot be fitted soundly without the penalty. So the "
        "lack of a finding does not show a sound model."
        if plain is None
        else "The form of the model and the outliers are checked in the fit without a penalty or class "
        "weights. The errors' distribution and dependence are not checked, as no test here rests on them."
    )
    offers = () if plain is None else (_DROP,)
    return Finding(
        "penalty", "problem" if faults else "note", " ".join(sentences), suggestions=offers, advised=False
    )


def _unequal(fit: Projection, strength: float) -> Iterator[str]:
    """By itself, a column with the weighted sum of squares S is shrunk by the share λ / (λ + S)."""
    weights, squares = fit.working_weights, {}
    for term in fit.design.terms:
        values = fit.sample.column(term.columns[0])
        if term.is_number and len(np.unique(values[:5000])) > 2:
            centre = 0.0 if fit.design.intercept is None else np.average(values, weights=weights)
            squares[fit.design.names[term.columns[0]]] = float(weights @ (values - centre) ** 2)
    ordered = sorted(squares, key=squares.__getitem__)
    if not ordered or squares[ordered[-1]] < _UNEQUAL**2 * squares[ordered[0]]:
        return
    most, least = (strength / (strength + squares[name]) for name in (ordered[0], ordered[-1]))
    if most - least > _SHRUNK:
        yield (
            f"It depends on the units: by itself {ordered[0]} would be shrunk by {percent(most)}, and "
            f"{ordered[-1]} by {percent(least)}. Unless that is meant, put a StandardScaler before the "
            "estimator."
        )


def _too_strong(fit: Projection, plain: Fit | None) -> Iterator[str]:
    """Class weights are meant to move the predictions, and so are not judged by them."""
    unweighted = fit.sample.weights * fit.unit_variance(fit.fitted)
    if plain is None or (fit.traits.binomial and not np.allclose(fit.working_weights, unweighted)):
        return
    if (ratio := _held_out(fit) / (_held_out(plain) or np.nan)) > _WORSE:
        yield (
            f"It is too strong: in predicting each case from the others, the mean squared error is "
            f"{format_number(ratio, 3)} times that with no penalty. Choose it by cross-validation."
        )
