"""Estimates that do not exist."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from regwidget.alternatives.trial import tried
from regwidget.arrays import Ints
from regwidget.design import NONE, Term
from regwidget.errors import NotApplicable, RegwidgetError, listing
from regwidget.findings.finding import Finding, percent
from regwidget.fit import Projection, RandomEffects
from regwidget.measures.overdispersion import is_binomial
from regwidget.remedies.firth import FIRTH
from regwidget.remedies.menu import allowed
from regwidget.scene import Suggestion

_CERTAIN, _MANY_CERTAIN = 1e-12, 0.1
_WORK = 2e7  # for all the refits, in cases times squared columns
_WAYS = (
    "Dropping a term that predicts so well biases the others, so first merge a level that has only one "
    "outcome with a level like it, and check that no term is a result of the response."
)
_FIRTH = "Firth's estimate is finite, and keeps every term and case, whereas dropping a term biases the rest."
_LEAK = "Check that no term is a result of the response."
_TESTS = "The likelihood ratio tests of test.anova() can still be used."


def separation(fit: Projection) -> Finding:
    """Or `convergence`, where the estimates are missing for another reason."""
    if isinstance(fit, RandomEffects) and fit.separation:
        return Finding("separation", "problem", " ".join(fit.separation))
    if fit.traits.normal_errors or not fit.traits.independent:
        raise NotApplicable("Only a generalized linear model can be separated.")
    if fit.traits.bias_reduced:
        return _under_penalty(fit)
    try:
        cases = fit.sample.cases[np.isnan(fit.linear_predictor)]
    except NotApplicable as error:
        if "separation" not in str(error):
            return Finding("convergence", "problem", str(error))
        return _separated(fit, NONE)
    if len(cases):
        return _separated(fit, cases)
    if not fit.traits.finite:
        raise NotApplicable("What has no finite estimate is outside the linear predictor, as a zero part is.")
    if not fit.traits.discrete:
        raise NotApplicable("Only counts and proportions can be separated.")
    certain = fit.mean_slope(fit.linear_predictor) < _CERTAIN
    if is_binomial(fit) and (share := float(np.mean(certain))) >= _MANY_CERTAIN:
        message = (
            f"The estimates exist, but the model is all but certain of the response in {percent(share)} of "
            "the cases, so they rest on the few others. Check that no term is a result of the response."
        )
        return Finding("separation", "problem" if share >= 2.5 * _MANY_CERTAIN else "note", message)
    return Finding("separation", "ok", "No term predicts the response without error.")


def _separated(fit: Projection, cases: Ints) -> Finding:
    message = fit.alerts[0]
    if not np.ptp(fit.sample.response):
        return Finding("separation", "problem", message)
    # The notice ends in the shortest of advice, which is given in full here.
    message = message.rpartition(" Drop or coarsen")[0] or message
    offers = list(allowed(fit, [FIRTH]))
    tests = f" {_TESTS}" * (fit.design.specification.vcov is None)
    if offers:
        message += f" {_FIRTH} {_LEAK}{tests}"
    else:
        message += f" {_WAYS}{tests}"
        if fit.traits.binomial and fit.traits.link != "logit" and not fit.traits.estimated_dispersion:
            message += " With the logit link, remedy.firth() gives finite estimates."
    offers += [Suggestion(f"Drop {term.name}", "drop", (term.name,)) for term in _cures(fit)]
    return Finding("separation", "problem", message, cases, tuple(offers))


def _under_penalty(fit: Projection) -> Finding:
    plain = tried(fit, Suggestion("", "firth", (False,)))
    if plain.traits.finite:
        return Finding("separation", "ok", "No term predicts the response without error.")
    lost = np.flatnonzero(np.isnan(plain.estimates) & np.isfinite(fit.estimates))
    message = (
        f"Maximum likelihood has no finite estimate of {listing([fit.design.names[j] for j in lost], 8)}, as "
        "the data are separated. Firth's is finite, but the data bound it on one side only, and the penalty "
        f"does the rest, so report the interval. {_LEAK}"
    )
    return Finding("separation", "note", message)


def _cures(fit: Projection) -> Iterator[Term]:
    """The terms without which every estimate is finite. One that an interaction holds cannot go alone."""
    terms = fit.design.terms
    lost = [term for term in terms if np.isnan(fit.estimates[list(term.columns)]).any()]
    free = [term for term in lost if not any(set(term.factors) < set(other.factors) for other in terms)]
    if not fit.design.has_constant:
        # Another factor would be coded anew, and so the model would not be the one that is tried here.
        free = [term for term in free if not term.categorical and len(terms) > 1]
    free.sort(key=lambda term: term.name not in fit.alerts[0])
    for term in free[: int(np.clip(_WORK / (fit.sample.size * len(fit.design.names) ** 2), 1, 6))]:
        with suppress(RegwidgetError):
            if fit.with_columns({}, dropped=term.columns).traits.finite:
                yield term
