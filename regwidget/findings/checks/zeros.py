"""More zeros than the family gives, or fewer."""

import numpy as np

from regwidget.alternatives.inflation import (
    CONSTANT,
    can_have_one,
    is_affordable,
    is_clear,
    trial,
    zero_parts,
)
from regwidget.alternatives.trial import tried
from regwidget.design import NONE
from regwidget.errors import NotApplicable, counted
from regwidget.findings.checks.bounds import LARGE_PILE
from regwidget.findings.checks.overdispersion import SANDWICH
from regwidget.findings.checks.variance import allowing_errors
from regwidget.findings.checks.zero_part import of_zero_part
from regwidget.findings.finding import Finding, caveat, graded, percent
from regwidget.fit import MeanModel
from regwidget.fit.zero_part import ZeroPart
from regwidget.measures.overdispersion import has_whole_counts, is_binomial, quadratic_of, wider_families
from regwidget.measures.piles import distinct_responses, piles
from regwidget.measures.response_powers import raw_name
from regwidget.measures.terms import need_errors
from regwidget.measures.zeros import (
    CLEAR,
    ZeroCount,
    explained_by_negative_binomial,
    under_negative_binomial,
    zero_count,
)
from regwidget.scene import Suggestion
from regwidget.scene.formatting import format_number, format_p_value

_FEWEST_VALUES = 5
_FEW = 5  # zeros or other counts, with which the check has little power
_FAIR_SHARE = 0.1
_SAME_MEANING = (
    "A zero-inflated model treats those apart. If every case has the same chance of being one, the rate "
    "ratios keep their meaning."
)
_PLOT = "simulated_residuals"


def zeros(fit: MeanModel) -> Finding:
    need_errors(fit)
    if isinstance(fit, ZeroPart):
        return of_zero_part(fit)
    return _of_counts(fit) if fit.traits.discrete else _of_amounts(fit)


def _of_counts(fit: MeanModel) -> Finding:
    binary = is_binomial(fit) and np.isin(fit.sample.response, (0, 1)).all() and _is_tally(fit)
    if binary or fit.traits.estimated_dispersion or not has_whole_counts(fit):
        raise NotApplicable("The model does not say how many zeros there should be.")
    found = zero_count(fit)
    # A negative binomial's θ is fitted to the zeros too, which hides most of what chance could do to them.
    severity = graded(found.p_value, found.is_large and (found.p_value < CLEAR or quadratic_of(fit) > 0))
    plot = "rootogram" if not is_binomial(fit) else _PLOT if fit.sample.frequencies is None else None
    expected = f"{found.expected:,.0f}" if found.expected >= 1 else "less than 1"
    evidence = (
        f"The count is zero in {found.observed:,.0f} of {counted(found.cases, 'case')}, where the model "
        f"expects {expected}"
    )
    if not (severity == "problem" and found.observed > found.expected) and (
        bent := _bent_to_the_zeros(fit, evidence)
    ):
        return bent
    if severity == "ok":
        few = found.observed > 0 and min(found.observed, found.cases - found.observed) < _FEW
        return Finding("zeros", "ok", f"{evidence}.{' So few can show little.' * few}", plot=plot)
    evidence += f" ({format_p_value(found.p_value)})."
    if not found.observed:
        message = (
            f"{evidence} If a case with a count of zero could not have been in the table, the model is "
            "biased where the counts are small, and a zero-truncated model suits."
        )
        return Finding("zeros", severity, message, plot=plot)
    if severity == "note":
        return Finding("zeros", "note", f"{evidence} {caveat(found.is_large)}", plot=plot)
    if found.observed < found.expected:
        message = f"{evidence} The coefficients may hold, but the model's chances of single counts do not."
        return Finding("zeros", "note", message, plot=plot)
    return _too_many(fit, evidence, plot)


def _bent_to_the_zeros(fit: MeanModel, evidence: str) -> Finding | None:
    """A negative binomial can match a pile of zeros by a small θ, and then misfit all the other counts."""
    if "theta" not in fit.variance_parameters or zero_count(fit).observed < _FAIR_SHARE * fit.sample.n:
        return None
    if not is_affordable(fit) or (found := trial(fit, CONSTANT)) is None:
        return None
    if (share := tried(fit, CONSTANT).measures["zero_share"]) < _FAIR_SHARE:
        return None
    message = (
        f"{evidence}. But the negative binomial comes so near only by fitting the other counts worse: taking "
        f"{percent(share)} of the cases to be unable to have any lowers the AIC by "
        f"{format_number(found.gain)}."
    )
    if errors := allowing_errors(fit):
        message += f" The {errors} standard errors allow for that."
    if errors or not is_clear(fit, found):
        return Finding("zeros", "note", message, NONE, (CONSTANT,), "rootogram")
    return Finding("zeros", "problem", f"{message} {_SAME_MEANING}", NONE, (CONSTANT, SANDWICH), "rootogram")


def _is_tally(fit: MeanModel) -> bool:
    """Each row is one trial, or stands for several like it."""
    return fit.design.trials is None or bool((fit.sample.take(fit.design.trials) == 1).all())


def _too_many(fit: MeanModel, evidence: str, plot: str | None) -> Finding:
    suggestions: tuple[Suggestion, ...] = (SANDWICH,) if fit.traits.independent else ()
    wider = under_negative_binomial(fit)
    if wider and (explained_by_negative_binomial(fit) or wider.expected > wider.observed):
        suggestions = wider_families(fit)[1:] + suggestions
        advice = _of_negative_binomial(wider)
    elif parts := zero_parts(fit):
        advice = "Even the negative binomial gives too few, so some cases may be unable to have any. "
        if CONSTANT in parts:
            suggestions = parts + suggestions
            advice += _SAME_MEANING
        else:
            suggestions += parts
            advice += (
                "Robust standard errors keep the coefficients, which describe the mean of all the cases. A "
                "zero-inflated model with the terms in both parts fits better, but its rate ratios are only "
                "of the cases that can have a count."
            )
    elif can_have_one(fit):
        advice = "Yet no zero-inflated model that was tried has finite estimates and a lower BIC than "
        if wider is None:
            message = f"{evidence} {advice}this one. The coefficients describe the mean of all the cases."
            return Finding("zeros", "note", message, plot=plot)
        suggestions = wider_families(fit)[1:] + suggestions
        advice = f"{_of_negative_binomial(wider)} {advice}that."
    else:
        advice = (
            "Some cases may be unable to have any. A zero-inflated or hurdle model would treat those apart; "
            "this one describes only the mean of all the cases, and needs robust standard errors."
        )
    if errors := allowing_errors(fit):
        message = f"{evidence} {advice} The {errors} standard errors allow for the zeros."
        return Finding("zeros", "note", message, plot=plot)
    return Finding("zeros", "problem", f"{evidence} {advice}", NONE, suggestions, plot)


def _of_negative_binomial(found: ZeroCount) -> str:
    many = "about as many"
    if found.p_value < 0.05:
        many = f"about {found.expected:,.0f}" + ", which is still too few" * (found.expected < found.observed)
    return f"The negative binomial, in which the cases differ in their rates, gives {many}."


def _of_amounts(fit: MeanModel) -> Finding:
    pile = next((pile for pile in piles(fit) if pile.value == 0), None)
    if pile is None or distinct_responses(fit) < _FEWEST_VALUES:
        raise NotApplicable("The response does not pile up at zero.")
    name = raw_name(fit)
    message = (
        f"{name} is zero in {percent(pile.share)} of the cases ({pile.cases:,.0f} of {fit.sample.n:,.0f}), "
        "so its errors cannot be normal, and no transformation makes them so."
    )
    if pile.share < LARGE_PILE:
        return Finding(
            "zeros", "note", f"{message} Check that zero is not a code for missing.", plot="residuals"
        )
    message += (
        " The coefficients describe the mean of all the cases, the zeros too. A two-part or a Tobit "
        "model would describe both whether it is zero and how large it is otherwise."
    )
    if errors := allowing_errors(fit):
        return Finding(
            "zeros", "note", f"{message} The {errors} standard errors allow for the zeros.", plot="residuals"
        )
    suggestions, specification = [SANDWICH] if fit.traits.independent else [], fit.design.specification
    plain = fit.traits.least_squares and specification.response_scale is None and fit.design.offset is None
    if suggestions and plain and pile.is_floor and name in fit.design.table.names:
        suggestions.append(Suggestion("Use quasi-Poisson", "family", ("quasipoisson",)))
        message += (
            " Robust standard errors keep the coefficients as they are. Quasi-Poisson keeps predictions "
            "above zero, and its coefficients are relative changes in the mean."
        )
    return Finding("zeros", "problem", message, NONE, tuple(suggestions), "residuals")
