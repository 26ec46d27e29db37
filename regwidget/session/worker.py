"""Slow work on a second thread, so that a brush is answered while a panel or a test is computed.

The thread never sends anything, as not every host allows that. The browser asks again until the work is done.
"""

from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from threading import Thread
from typing import Any, TypeVar

import numpy as np

from regwidget.numerics.batches import Unfinished, time_slice
from regwidget.numerics.threads import one_thread

Outcome = TypeVar("Outcome")

SLICE = 0.1
_KEPT = 3


class Pending(Exception):
    """The work goes on. Ask again."""


class Worker:
    def __init__(self) -> None:
        self._outcomes: dict[Hashable, Future[Any]] = {}

    def outcome(self, key: Hashable, work: Callable[[], Outcome], patience: float) -> Outcome:
        """`work()`, or `Pending` if it takes over `patience` seconds. `key` tells it from other work."""
        if key not in self._outcomes:
            if wait(self._outcomes.values(), patience).not_done:
                raise Pending
            for uncollected in list(self._outcomes)[:-_KEPT]:
                del self._outcomes[uncollected]
            self._outcomes[key] = _start(work)
        if wait([self._outcomes[key]], patience).not_done:
            raise Pending
        outcome: Outcome = self._outcomes.pop(key).result()
        return outcome


def _start(work: Callable[[], Outcome]) -> Future[Outcome]:
    future: Future[Outcome] = Future()

    def run() -> None:
        try:
            with np.errstate(all="ignore"), one_thread(), time_slice(SLICE):
                outcome = work()
        except Unfinished as progress:
            future.set_exception(progress.with_traceback(None))  # Its frames would hold their arrays.
        except Exception as error:
            future.set_exception(error)
        else:
            future.set_result(outcome)

    try:
        Thread(target=run, name="regwidget", daemon=True).start()
    except RuntimeError:  # A kernel in the browser has no threads.
        run()
    return future
