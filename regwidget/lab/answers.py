"""The check of a short answer: a word, a number, or yes or no."""

import math
import re
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from regwidget.errors import RegwidgetError
from regwidget.lab.feedback import UNANSWERED, Feedback, is_blank

_TRUTHS = {"yes": "true", "no": "false"}


def check_answer(
    answer: Any,
    right: Any,
    *,
    hints: Mapping[Any, str] | None = None,
    hint: str = "Look again, and try another answer.",
    why: str = "",
    tolerance: float = 0.01,
) -> Feedback:
    """Check a short answer: a word, a number, or yes or no.

    Text is compared without regard to case or spacing.

    Parameters
    ----------
    answer : str, number or bool
        What the student gave. None, `...` and blank text count as no answer yet.
    right : str, number, bool or list of those
        The right answer, or all that are right.
    hints : mapping, optional
        A hint for each wrong answer that you foresee.
    hint : str, optional
        The hint for any other wrong answer.
    why : str, optional
        What is said if the answer is right.
    tolerance : float, default 0.01
        The share by which a number may be off, unless the right one is an `int`.

    Returns
    -------
    Feedback
        Whether the answer is right, with `why` or a hint.

    Examples
    --------
    >>> import regwidget as rw
    >>> rw.lab.check_answer(2.0, 4.0, hints={2.0: "That is the factor for the standard error."})
    Not yet. That is the factor for the standard error.
    """
    if not isinstance(tolerance, Real) or not 0 <= tolerance < 1:
        raise RegwidgetError(f"tolerance is a share from 0 to 1, such as 0.01, not {tolerance!r:.40}.")
    if is_blank(answer):
        return UNANSWERED
    if not isinstance(answer, str | Real | np.bool_):
        return Feedback(False, f"Give one word or one number, not a {type(answer).__name__}.")
    accepted = right if isinstance(right, list | tuple | set) else [right]
    if any(_same(answer, one, tolerance) for one in accepted):
        return Feedback(True, why)
    fitting = (text for wrong, text in (hints or {}).items() if _same(answer, wrong, tolerance))
    return Feedback(False, next(fitting, hint))


def normalized(answer: object) -> str:
    """Without capitals, outer quotes, a full stop, or the difference between a space and a hyphen."""
    return re.sub(r"(?<=\w)[-_](?=\w)|\s+", " ", str(answer).casefold()).strip(" '\"").rstrip(".")


def _same(answer: Any, expected: Any, tolerance: float) -> bool:
    if isinstance(expected, Real) and not isinstance(expected, bool):
        try:
            number = float(str(answer).replace("−", "-"))
        except ValueError:
            return False
        allowed = 0 if isinstance(expected, int | np.integer) else tolerance * math.fabs(expected)
        return math.fabs(number - float(expected)) <= allowed
    given, wanted = normalized(answer), normalized(expected)
    return _TRUTHS.get(given, given) == _TRUTHS.get(wanted, wanted)
