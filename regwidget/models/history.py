"""What was done to a model since it was first made."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from regwidget.arrays import Ints
from regwidget.scene import Offer


@dataclass(frozen=True, eq=False)
class Exclusion:
    cases: Ints
    reason: str | None


@dataclass(frozen=True, eq=False)
class History:
    """Remedies build on all cases, excluded or not, so the order between the two lists does not matter."""

    remedies: tuple[Offer, ...] = ()
    exclusions: tuple[Exclusion, ...] = ()

    @property
    def cases(self) -> Ints:
        """Every excluded case, in the order of exclusion."""
        return np.concatenate([np.empty(0, dtype=np.intp), *(step.cases for step in self.exclusions)])

    def excluding(self, cases: Ints, reason: str | None) -> History:
        """A case that is out already keeps its first reason."""
        new = cases[~np.isin(cases, self.cases)] if self.exclusions else cases
        return replace(self, exclusions=(*self.exclusions, Exclusion(new, reason))) if len(new) else self

    def restoring(self, cases: Ints) -> History:
        steps = (Exclusion(step.cases[~np.isin(step.cases, cases)], step.reason) for step in self.exclusions)
        return replace(self, exclusions=tuple(step for step in steps if len(step.cases)))

    def applying(self, remedy: Offer) -> History:
        return replace(self, remedies=(*self.remedies, remedy))
