"""What a check says."""

from dataclasses import dataclass
from html import escape


@dataclass(frozen=True, repr=False)
class Feedback:
    """The result of a check. It displays itself, and is true if the check was passed.

    Parameters
    ----------
    passed : bool
        Whether the check was passed.
    message : str
        Why the answer is right, or a hint.

    Examples
    --------
    >>> import regwidget as rw
    >>> rw.lab.Feedback(False, "Look at the Influence tab.")
    Not yet. Look at the Influence tab.
    """

    passed: bool
    message: str

    def __post_init__(self) -> None:
        object.__setattr__(self, "passed", bool(self.passed))

    def require(self) -> None:
        """Fail a graded cell, unless the check was passed.

        Raises
        ------
        AssertionError
            With the hint as its message.

        Examples
        --------
        >>> import regwidget as rw
        >>> rw.lab.check_answer("fan", "curvature", hint="Look at the smooth.").require()
        Traceback (most recent call last):
        AssertionError: Look at the smooth.
        """
        if not self.passed:
            raise AssertionError(self.message)

    def __bool__(self) -> bool:
        return self.passed

    def __repr__(self) -> str:
        return f"{self._title} {self.message}"

    def _repr_html_(self) -> str:
        return card(self._title, self.message, "27,140,85" if self.passed else "245,130,11")

    @property
    def _title(self) -> str:
        return "Right." if self.passed else "Not yet."


def card(title: str, text: str, colour: str) -> str:
    """A tinted box. The tint is see-through and the ink is the page's, so that it suits light and dark."""
    style = (
        f"max-width:60em;padding:8px 12px;border-left:4px solid rgb({colour});background:rgba({colour},0.1)"
    )
    content = f"<b>{escape(title)}</b> {escape(text)}"
    return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{content}</div>'


def is_blank(answer: object) -> bool:
    return answer is None or answer is Ellipsis or (isinstance(answer, str) and not answer.strip())


UNANSWERED = Feedback(
    False, "There is no answer so far. Write yours in the cell above, run it, and run this again."
)
