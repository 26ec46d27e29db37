"""Stopping an iteration whose result nobody wants any more. A thread cannot be stopped from outside."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_condition: ContextVar[Callable[[], bool] | None] = ContextVar("condition", default=None)


class Cancelled(BaseException):
    """It is no `Exception`, so that nothing takes it for a failure of the fit and keeps that as a result."""


@contextmanager
def cancelled_when(condition: Callable[[], bool]) -> Iterator[None]:
    """Within this, on this thread, `checkpoint` raises `Cancelled` once the condition holds."""
    token = _condition.set(condition)
    try:
        yield
    finally:
        _condition.reset(token)


def checkpoint() -> None:
    """Call it at each iteration that passes over the cases, where no shared object is half changed."""
    if (condition := _condition.get()) is not None and condition():
        raise Cancelled
