"""What regwidget raises and warns, and the phrases that its messages share."""

import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice


class RegwidgetError(ValueError):
    """Something cannot be done. The message names the cause and the way out.

    It is a `ValueError`, so `except ValueError` catches it too.
    """


class NotApplicable(RegwidgetError):
    """This diagnostic does not exist for this model."""


class RegwidgetWarning(UserWarning):
    """A notice on how the input was read."""


def listing(names: Iterable[object], most: int = 5, total: int | None = None) -> str:
    """`a, b and c`, or `a, b and 7 more`. Give `total` where `names` is only the start of a long list."""
    texts = [str(name) for name in names]
    more = (len(texts) if total is None else total) - min(len(texts), most)
    texts = [*texts[:most], f"{more:,} more"] if more else texts
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """`1 case`, `2,000 cases`."""
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def near_matches(wrong: object, known: Iterable[object]) -> str:
    """` Did you mean 'income'?`, or nothing. Case and outer spaces are ignored in the search."""
    folded = {str(name).strip().casefold(): name for name in islice(known, 20_000)}
    close = get_close_matches(str(wrong).strip().casefold()[:200], folded, n=3)
    return f" Did you mean {' or '.join(repr(folded[name]) for name in close)}?" if close else ""


def one_of(what: str, value: object, allowed: Iterable[str]) -> str:
    """`value`, once it is known to be among `allowed`."""
    names = list(allowed)
    if isinstance(value, str) and value in names:
        return value
    choices = listing(map(repr, names), most=20)
    raise RegwidgetError(
        f"{what} cannot be {value!r}.{near_matches(value, names)} The choices are {choices}."
    )


def warn(message: str) -> None:
    """A `RegwidgetWarning` that points at the nearest line outside the package."""
    frame, depth = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("regwidget."):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, RegwidgetWarning, stacklevel=depth)
