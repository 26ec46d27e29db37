"""Another model, as the steps that lead to it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regwidget.fit import Fit
from regwidget.remedies.apply import apply
from regwidget.remedies.history import Exclusion, History, Restoration, Step
from regwidget.remedies.refitting import restored
from regwidget.scene import Suggestion


@dataclass(frozen=True, eq=False)
class Lineage:
    """How a fit came about, which the fit itself does not know."""

    original: Fit
    history: History

    @classmethod
    def none(cls, fit: Fit) -> Lineage:
        return cls(fit, History())


@dataclass(frozen=True, eq=False)
class Alternative:
    label: str
    kind: str
    """What it changes: "model" (nothing), "errors", "fit", "cases", "controls" or "history"."""
    steps: tuple[Step, ...] = ()
    note: str = ""
    from_original: bool = False
    """The steps start at the model as first made, and not at the model as it is."""
    otherwise: Alternative | None = None
    """What to try if this one fails."""

    @classmethod
    def remedy(cls, label: str, kind: str, name: str, *arguments: object, **keywords: object) -> Alternative:
        return cls(label, kind, (Suggestion(label, name, arguments, keywords),))

    def taken(self, fit: Fit, lineage: Lineage) -> tuple[Fit, History]:
        fit, history = (lineage.original, History()) if self.from_original else (fit, lineage.history)
        for step in self.steps:
            if isinstance(step, Exclusion):
                fit, history = (
                    fit.without(step.cases),
                    history.excluding(step.cases, step.reason, step.groups),
                )
            elif isinstance(step, Restoration):
                history = history.restoring(step.cases)
                fit = restored(fit, step.cases, np.sort(history.cases))
            else:
                fit, history = apply(fit, history, step)
        return fit, history


Proposal = Alternative | str
"""An alternative, or a sentence on some that are not tried."""
