"""The page's changes of model. Slow ones wait in line, while other gestures are answered."""

from collections import deque
from collections.abc import Callable, Hashable
from dataclasses import dataclass

from regwidget.diagnostics.facade import Diagnostics
from regwidget.session.preview import Preview
from regwidget.session.worker import Worker


@dataclass(eq=False)
class Decision:
    change: Callable[[Diagnostics], Diagnostics]
    """The slow part, for another thread. It gets the model that the decisions before it have left."""
    adopt: Callable[[Diagnostics], None]
    """It makes the outcome the session's model."""
    forward: bool = True
    """Undo would bring back the model before it, and so may as well give it up."""
    preview: Preview | None = None
    """The refit that it waits for, if that had begun already."""
    key: Hashable = None
    """What a second press of its button would have too. Undo and Redo have none, as each press counts."""
    withdrawn: bool = False


class Decisions:
    def __init__(self, prepare: Callable[[Diagnostics], Diagnostics]) -> None:
        """`prepare` computes what it takes to show a model."""
        self._prepare = prepare
        self.waiting: deque[Decision] = deque()
        self._worker = Worker(sliced=False)

    def carry_out_first(self, model: Diagnostics, patience: float | None) -> None:
        """On `model`. It raises `Pending` after `patience`, if there is any.

        If it fails, the rest are given up too, since they were made in the belief that it would not.
        """
        first = self.waiting[0]

        def work() -> Diagnostics | Exception:
            try:
                return self._prepare(first.change(model))
            except Exception as error:
                return error

        if patience is None:
            outcome = self._worker.collect(first, work)
        else:
            outcome = self._worker.outcome(first, work, patience, stale=lambda: first.withdrawn)
        if isinstance(outcome, Exception):
            self.withdraw_all()
            raise outcome
        self.waiting.popleft().adopt(outcome)

    def withdraw_last(self) -> None:
        last = self.waiting.pop()
        last.withdrawn = True
        if last.preview is not None:
            last.preview.abandon()

    def withdraw_all(self) -> None:
        while self.waiting:
            self.withdraw_last()
