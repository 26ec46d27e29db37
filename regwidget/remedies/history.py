"""What was done to a model since it was first made."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from regwidget.arrays import Ints
from regwidget.data.labels import label_in_list
from regwidget.design.selection import Groups
from regwidget.errors import counted, listing
from regwidget.remedies.registry import expressions_of
from regwidget.scene import Suggestion


@dataclass(frozen=True, eq=False)
class Exclusion:
    cases: Ints
    reason: str | None
    groups: Groups | None = None
    """Those that it leaves out whole. Some of their cases may have been out before."""

    @property
    def ungrouped(self) -> Ints:
        return self.cases if self.groups is None else np.setdiff1d(self.cases, self.groups.cases)

    def named(self, name_cases: Callable[[Ints], str], most: int) -> str:
        """`site ash hill (10 cases)`, then any other cases."""
        if self.groups is None:
            return name_cases(self.cases)
        labels, others = self.groups.labels, self.ungrouped
        names = listing((label_in_list(label)[:200] for label in labels[:most]), most, len(labels))
        text = f"{self.groups.by} {names} ({counted(len(self.cases) - len(others), 'case')})"
        return f"{text}, and {name_cases(others)}" if len(others) else text

    def less(self, cases: Ints) -> Exclusion:
        groups = self.groups and self.groups.apart_from(cases)
        return Exclusion(self.cases[~np.isin(self.cases, cases)], self.reason, groups)


@dataclass(frozen=True, eq=False)
class Restoration:
    cases: Ints


Step = Exclusion | Restoration | Suggestion


@dataclass(frozen=True, eq=False)
class History:
    """The steps in their order, such that taking them again leads to the same model.

    Restoring a case strikes it from its exclusion, as if it had never been out. That cannot be done to the
    first `settled` steps, which end in a remedy that was possible only because of what was excluded at the
    time.
    """

    steps: tuple[Step, ...] = ()
    settled: int = 0

    @property
    def remedies(self) -> tuple[Suggestion, ...]:
        return tuple(step for step in self.steps if isinstance(step, Suggestion))

    @property
    def expressions(self) -> list[Any]:
        """The arguments of its steps that can be formula text."""
        groupings = [step.groups.by for step in self.steps if isinstance(step, Exclusion) and step.groups]
        return [*groupings, *map(expressions_of, self.remedies)]

    @cached_property
    def exclusions(self) -> tuple[Exclusion, ...]:
        """Those still in force."""
        standing: tuple[Step, ...] = ()
        for step in self.steps:
            standing = _struck(standing, step.cases) if isinstance(step, Restoration) else (*standing, step)
        return tuple(step for step in standing if isinstance(step, Exclusion))

    @property
    def cases(self) -> Ints:
        """Every excluded case, in the order of exclusion."""
        return np.concatenate([np.empty(0, dtype=np.intp), *(step.cases for step in self.exclusions)])

    def excluding(self, cases: Ints, reason: str | None, groups: Groups | None = None) -> History:
        """A case that is out already keeps its first reason."""
        new = cases[~np.isin(cases, self.cases)] if self.exclusions else cases
        return replace(self, steps=(*self.steps, Exclusion(new, reason, groups))) if len(new) else self

    def restoring(self, cases: Ints) -> History:
        earlier, later = self.steps[: self.settled], self.steps[self.settled :]
        struck = replace(self, steps=(*earlier, *_struck(later, cases)))
        if len(still_out := np.intersect1d(cases, struck.cases) if earlier else cases[:0]):
            return History((*struck.steps, Restoration(still_out)), len(struck.steps) + 1)
        return struck

    def applying(self, remedy: Suggestion, *, settles: bool = False) -> History:
        return History((*self.steps, remedy), len(self.steps) + 1 if settles else self.settled)


def _struck(steps: tuple[Step, ...], cases: Ints) -> tuple[Step, ...]:
    changed = (step.less(cases) if isinstance(step, Exclusion) else step for step in steps)
    return tuple(step for step in changed if isinstance(step, Suggestion) or len(step.cases))
