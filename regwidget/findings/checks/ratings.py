"""A response of a few ordered values in a model with normal errors."""

import numpy as np

from regwidget.design import NONE
from regwidget.errors import NotApplicable
from regwidget.findings.finding import Finding
from regwidget.fit import MeanModel
from regwidget.measures.piles import distinct_responses
from regwidget.scene import Suggestion

_FEWEST, _MOST = 3, 7
_CASES_FOR_EACH = 5


def ratings(fit: MeanModel) -> Finding:
    """Only a note: counts look the same, and a mean rating can be just what is wanted."""
    design, response = fit.design, fit.sample.response
    plain = fit.traits.normal_errors and design.specification.response_scale is None and design.offset is None
    if not plain or np.ptp(response) >= _MOST or (response % 1).any():
        raise NotApplicable("The response is no rating, or the family allows for that.")
    if not _FEWEST <= (count := distinct_responses(fit)) <= fit.sample.n / _CASES_FOR_EACH:
        raise NotApplicable("The response has too few values, or too few cases, to pass for a rating.")
    message = (
        f"{design.response_name} takes only {count} values, from {response.min():g} to {response.max():g}. "
        "If they are ratings or grades, this model takes their steps to be equal, and can predict beyond "
        "the ends. An ordinal model, family='ordinal', uses only their order."
    )
    if not response.min():
        message += " If they are counts, family='poisson' suits."
    offer = Suggestion("Use an ordinal model", "family", ("ordinal",))
    return Finding("ratings", "note", message, NONE, (offer,), "residuals", advised=False)
