"""One BLAS thread for small products: on a busy machine, waking the others costs milliseconds."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from threading import Lock
from typing import Any

_FEW_CASES = 20_000


class _Limit:
    """The limit is the whole process's, so the first to enter sets it and the last to leave lifts it."""

    lock = Lock()
    holders = 0
    limiter: Any = None


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    with _Limit.lock:
        if not _Limit.holders:
            _Limit.limiter = _controller().limit(limits=1)
        _Limit.holders += 1
    try:
        yield
    finally:
        with _Limit.lock:
            _Limit.holders -= 1
            if not _Limit.holders:
                _Limit.limiter.restore_original_limits()


def threads_for(cases: int) -> AbstractContextManager[None]:
    """One, unless there are so many cases that the products are long."""
    return one_thread() if cases <= _FEW_CASES else nullcontext()
