"""A remedy applied on trial, to see what it would do."""

import numpy as np

from regwidget.fit import Fit
from regwidget.remedies.apply import apply
from regwidget.remedies.history import Exclusion, History
from regwidget.scene import Suggestion


def tried(fit: Fit, suggestion: Suggestion) -> Fit:
    """With the same cases excluded."""
    excluded = np.union1d(fit.design.cases[fit.deleted], fit.design.specification.set_aside)
    history = History((Exclusion(excluded, None),))
    return fit.remember(("tried", line(suggestion)), lambda: apply(fit, history, suggestion)[0])


def line(suggestion: Suggestion) -> str:
    keywords = [f"{name}={value!r}" for name, value in suggestion.keywords.items()]
    return f"d.remedy.{suggestion.remedy}({', '.join([*map(repr, suggestion.arguments), *keywords])})"
