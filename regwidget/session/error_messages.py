"""In the widget an error is a sentence in the place that it concerns, and the rest keeps working."""

import logging
from collections.abc import Callable
from typing import TypeVar

from regwidget.errors import RegwidgetError
from regwidget.numerics.batches import Unfinished

Value = TypeVar("Value")

log = logging.getLogger("regwidget")
log.addHandler(logging.NullHandler())


def sentence(error: Exception) -> str:
    if isinstance(error, RegwidgetError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The kernel has too little memory for this. Choose fewer terms, or free some memory."
    log.error("Unexpected error", exc_info=error)
    return (
        f"This could not be computed, through a fault in regwidget ({type(error).__name__}: {error}). "
        "The same call from Python gives a traceback to report."
    )


def guarded(compute: Callable[[], Value]) -> Value | str:
    try:
        return compute()
    except Unfinished:
        raise
    except Exception as error:
        return sentence(error)
