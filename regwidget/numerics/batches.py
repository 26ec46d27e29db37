"""Long work as a batch of tasks that shows progress, survives an interrupt, and can be done in slices."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Integral
from threading import Lock
from typing import Generic, TypeVar

from regwidget.errors import RegwidgetError
from regwidget.numerics.cancellation import checkpoint

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


class Unfinished(Exception):
    """The time slice ran out. Asking again goes on from here."""

    def __init__(self, label: str, done: int, total: int) -> None:
        super().__init__(label)
        self.label, self.done, self.total = label, done, total


@contextmanager
def time_slice(seconds: float) -> Iterator[None]:
    """Within this, a batch raises `Unfinished` when the time is up, so that its caller can answer a brush."""
    token = _deadline.set(time.monotonic() + seconds)
    try:
        yield
    finally:
        _deadline.reset(token)


class Batch(Generic[Task, Outcome]):
    """`work` for each task. Keep the batch (`Fit.remember`), and what is done is never done again.

    `work` must be picklable, and a task must carry its own seed, so that `n_jobs` changes no result.
    """

    def __init__(self, label: str, work: Callable[[Task], Outcome], tasks: Sequence[Task]) -> None:
        self._label, self._work, self._tasks = label, work, tasks
        self._outcomes: list[Outcome] = []
        self._lock = Lock()
        """A cell may ask for what the widget is computing on its own thread."""

    def __reduce__(self) -> tuple[object, ...]:
        return Batch, (self._label, self._work, self._tasks), {"_outcomes": self._outcomes}

    def outcomes(self, n_jobs: int | None = None) -> list[Outcome]:
        """`n_jobs` is joblib's: None is one process, unless a `joblib.parallel_config` says otherwise."""
        if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
            raise RegwidgetError(f"n_jobs is a number of processes, or -1 for all cores, not {n_jobs!r:.80}.")
        deadline = _deadline.get()
        if not self._lock.acquire(timeout=-1 if deadline is None else max(deadline - time.monotonic(), 0)):
            raise Unfinished(self._label, len(self._outcomes), len(self._tasks))
        try:
            if deadline is not None:
                self._advance(deadline)
            elif len(self._outcomes) < len(self._tasks):
                self._finish(n_jobs)
        finally:
            self._lock.release()
        return self._outcomes

    def _advance(self, deadline: float) -> None:
        for task in self._tasks[len(self._outcomes) :]:
            checkpoint()
            self._outcomes.append(self._work(task))
            if time.monotonic() > deadline and len(self._outcomes) < len(self._tasks):
                raise Unfinished(self._label, len(self._outcomes), len(self._tasks))

    def _finish(self, n_jobs: int | None) -> None:
        from joblib import Parallel, delayed
        from tqdm.auto import tqdm

        done = len(self._outcomes)
        calls = (delayed(self._work)(task) for task in self._tasks[done:])
        with tqdm(desc=self._label, initial=done, total=len(self._tasks), delay=2, leave=False) as bar:
            for outcome in Parallel(n_jobs=n_jobs, return_as="generator")(calls):
                self._outcomes.append(outcome)
                bar.update()
