"""Slow work on another thread, so that a brush is answered while a refit, a panel or a test is computed.

The thread never sends anything, as not every host allows that. It can have the kernel's event loop call back
when the work is done. Otherwise the browser asks again until then.
"""

import asyncio
import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, wait
from contextlib import nullcontext, suppress
from contextvars import copy_context
from threading import Thread
from typing import Any, TypeVar

import numpy as np

from regwidget.numerics.batches import Unfinished, time_slice
from regwidget.numerics.cancellation import Cancelled, cancelled_when, checkpoint
from regwidget.numerics.threads import one_thread

Outcome = TypeVar("Outcome")

SLICE = 0.1
PATIENCE = {"drag": 0.02, "lines": 0.02, "click": 0.05, "view": 0.15}
"""The seconds for which a reply waits for work, and so the longest that the next gesture waits for the reply.
A new view waits longest, since its page is empty meanwhile.
"""
_KEPT = 3


class Pending(Exception):
    """The work goes on. Ask again."""


def event_loop() -> asyncio.AbstractEventLoop | None:
    """The one that runs on this thread, as it does where a kernel handles a message."""
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None


class Worker:
    """It does one piece of work at a time. Unless it is `sliced`, a `Batch` in the work runs to its end."""

    def __init__(self, *, sliced: bool = True) -> None:
        self._sliced = sliced
        self._outcomes: dict[Hashable, Future[Any]] = {}
        self._stale: dict[Hashable, Callable[[], bool]] = {}

    def outcome(
        self,
        key: Hashable,
        work: Callable[[], Outcome],
        patience: float,
        *,
        stale: Callable[[], bool] = bool,
        may_block: bool = True,
    ) -> Outcome:
        """`work()`, or `Pending` if it takes over `patience` seconds. `key` tells it from other work.

        The work stops at its next checkpoint once it is `stale`. Where there are no threads it is done here:
        to its end if it `may_block`, and otherwise given up when the patience runs out.
        """
        deadline = time.monotonic() + patience
        if key not in self._outcomes:
            if wait(self._outcomes.values(), patience).not_done:
                raise Pending
            kept = [old for old in self._outcomes if not self._stale[old]()][-_KEPT:]
            self._outcomes = {old: self._outcomes[old] for old in kept}
            self._stale = {old: self._stale[old] for old in kept} | {key: stale}
            self._outcomes[key] = self._start(work, stale, np.inf if may_block else deadline)
        if wait([self._outcomes[key]], max(deadline - time.monotonic(), 0)).not_done:
            raise Pending
        return self.collect(key, work)

    def collect(self, key: Hashable, work: Callable[[], Outcome]) -> Outcome:
        """Wait for the work however long it takes or, if it was never started, do it here."""
        if key not in self._outcomes:
            return work()
        wait([self._outcomes[key]])  # An interrupt here leaves it to be collected later.
        del self._stale[key]
        outcome: Outcome = self._outcomes.pop(key).result()
        return outcome

    def call_back(self, resume: Callable[[], None]) -> bool:
        """After `Pending`: have this thread's event loop call `resume` when the work under way has ended.

        False if it never will, for want of a loop or of threads.
        """
        loop, context = event_loop(), copy_context()  # A kernel keeps in the context whom it is answering.
        if loop is None or not self._outcomes:
            return False

        def ended(_: object) -> None:
            with suppress(RuntimeError):  # The loop has been closed.
                loop.call_soon_threadsafe(resume, context=context)

        next(reversed(self._outcomes.values())).add_done_callback(ended)
        return True

    def _start(
        self, work: Callable[[], Outcome], stale: Callable[[], bool], deadline: float
    ) -> Future[Outcome]:
        future: Future[Outcome] = Future()

        def run(unwanted: Callable[[], bool]) -> None:
            slicing = time_slice(SLICE) if self._sliced else nullcontext()
            try:
                with np.errstate(all="ignore"), one_thread(), slicing, cancelled_when(unwanted):
                    checkpoint()
                    outcome = work()
            except Cancelled:
                future.set_exception(Pending())
            except Unfinished as progress:
                future.set_exception(progress.with_traceback(None))  # Its frames would hold their arrays.
            except Exception as error:
                future.set_exception(error)
            else:
                future.set_result(outcome)

        try:
            Thread(target=run, args=[stale], name="regwidget", daemon=True).start()
        except RuntimeError:  # A kernel in the browser has no threads.
            run(lambda: time.monotonic() > deadline)
        return future
