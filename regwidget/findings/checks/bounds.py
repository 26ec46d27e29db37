"""A response that piles up at a floor or a ceiling other than zero."""

from regwidget.errors import NotApplicable
from regwidget.findings.finding import Finding, percent
from regwidget.fit import MeanModel
from regwidget.measures.overdispersion import is_binomial
from regwidget.measures.piles import distinct_responses, piles
from regwidget.measures.response_powers import raw_name, raw_response

LARGE_PILE = 0.1
_LEAST_PILE = 0.01
_FEWEST_VALUES = 8


def bounds(fit: MeanModel) -> Finding:
    if is_binomial(fit) or fit.design.categories or distinct_responses(fit) < _FEWEST_VALUES:
        raise NotApplicable("The response has too few values to pile up, or the family has its bounds.")
    # The family of a count allows for a crowded floor.
    found = [pile for pile in piles(fit) if pile.value != 0 and not (pile.is_floor and fit.traits.discrete)]
    if not (found := [pile for pile in found if pile.share >= _LEAST_PILE]):
        raise NotApplicable("The response does not pile up.")
    ends = " and at ".join(
        f"a {'floor' if pile.is_floor else 'ceiling'} of {pile.value:,.6g} "
        f"({pile.cases:,.0f} cases, {percent(pile.share)})"
        for pile in found
    )
    large = sum(pile.share for pile in found) >= LARGE_PILE
    message = f"{raw_name(fit)} piles up at {ends}. If values beyond that were recorded as the limit, "
    if large:
        message += (
            "the slopes are too flat, and a censored (Tobit) model suits. If the limit is real, the "
            "coefficients describe only the mean within it, and predictions can pass it."
        )
    else:
        message += "the slopes are a little too flat, and those cases can look like outliers or a bend."
    cases = fit.sample.cases[raw_response(fit) == found[0].value]
    return Finding("bounds", "problem" if large else "note", message, cases, plot="residuals")
