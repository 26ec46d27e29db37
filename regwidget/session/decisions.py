"""Exclusions and restorations whose fits are slow. They wait in line, while other gestures are answered."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from regwidget.arrays import Ints
from regwidget.diagnostics.facade import Diagnostics
from regwidget.session.preview import Preview, prepared
from regwidget.session.worker import Worker


@dataclass(eq=False)
class Decision:
    change: Callable[[Diagnostics], Diagnostics]
    """It gets the model that the decisions before it have left."""
    cases: Ints
    """They leave the selection when it is carried out."""
    preview: Preview | None = None
    """The refit that it waits for, if that had begun already."""
    withdrawn: bool = False


class Decisions:
    def __init__(self) -> None:
        self.waiting: deque[Decision] = deque()
        self._worker = Worker(sliced=False)

    def take(self, model: Diagnostics, patience: float | None) -> tuple[Diagnostics, Ints]:
        """What the first makes of `model`, and its cases; or `Pending` after `patience`, if there is any.

        If it fails, the rest are given up too, since they were made in the belief that it would not.
        """
        first = self.waiting[0]

        def work() -> Diagnostics | Exception:
            try:
                return prepared(first.change(model))
            except Exception as error:
                return error

        if patience is None:
            outcome = self._worker.collect(first, work)
        else:
            outcome = self._worker.outcome(first, work, patience, stale=lambda: first.withdrawn)
        if isinstance(outcome, Exception):
            self.withdraw_all()
            raise outcome
        return outcome, self.waiting.popleft().cases

    def withdraw_last(self) -> None:
        last = self.waiting.pop()
        last.withdrawn = True
        if last.preview is not None:
            last.preview.abandon()

    def withdraw_all(self) -> None:
        while self.waiting:
            self.withdraw_last()
