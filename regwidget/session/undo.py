"""The models that an explorer has been through, for undo, redo and the History tab."""

from dataclasses import dataclass, replace
from functools import partial
from operator import is_

import numpy as np

from regwidget.arrays import Ints
from regwidget.design.focus import Focus
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import counted


@dataclass(frozen=True, eq=False)
class Step:
    model: Diagnostics
    changes: tuple[str, ...]
    """What was done to the model before, in words."""


class UndoStack:
    def __init__(self, model: Diagnostics) -> None:
        self.steps = [Step(model.original, ("The model as first fitted",))]
        self.position = 0
        if changes := _changes(model.original, model):
            self.steps.append(Step(model, changes))
            self.position = 1
        else:
            self.steps[0] = Step(model, self.steps[0].changes)

    @property
    def current(self) -> Diagnostics:
        return self.steps[self.position].model

    def push(self, model: Diagnostics) -> bool:
        """Go on to `model`, and forget what could be redone. False if it is the same model."""
        changes = _changes(self.current, model)
        if changes:
            self.steps[self.position + 1 :] = [Step(model, changes)]
            self.go_to(self.position + 1)
        return bool(changes)

    def refocus(self, focus: Focus) -> None:
        """The focus is no step: it holds for all models that come from the same first one."""
        first = self.current.original._fit
        self.steps = [
            replace(step, model=step.model._focused(focus))
            if step.model.original._fit is first and step.model._focus != focus
            else step
            for step in self.steps
        ]

    def go_to(self, position: int) -> bool:
        if position == self.position or not 0 <= position < len(self.steps):
            return False
        self.position = position
        # All of them, as work that was under way on another thread may have filled an earlier one again.
        for step in self.steps:
            if step.model._fit is not self.current._fit:
                step.model._fit.release()
        return True


def _changes(before: Diagnostics, after: Diagnostics) -> tuple[str, ...]:
    old, new = before._history, after._history
    related = before.original._fit is after.original._fit
    goes_on = len(new.remedies) >= len(old.remedies) and all(map(is_, old.remedies, new.remedies))
    kept = old.remedies if related and goes_on else None
    sentences = [] if kept is not None else [f"Changed the model to {after.original.formula}"]
    sentences += [remedy.label for remedy in new.remedies[len(kept or ()) :]]
    was_out = old.cases if related else old.cases[:0]
    if len(back := was_out[~np.isin(was_out, new.cases)]):
        sentences.append(f"Restored {_named(after, back)}")
    for step in new.exclusions:
        if not np.isin(step.cases, was_out).all():
            named = step.less(was_out).named(partial(_named, after), 6)
            sentences.append(f"Excluded {named}: {step.reason or 'no reason given'}")
    return tuple(sentences)


def _named(model: Diagnostics, cases: Ints) -> str:
    names = model._table.listed(cases, 6)
    return names if len(cases) < 3 else f"{counted(len(cases), 'case')} ({names})"
