"""Remedies on offer go to the browser as numbers, so that no formula ever comes back from it."""

from collections.abc import Iterable
from itertools import count
from typing import Any

from regwidget.scene import Suggestion
from regwidget.session.requests import Refused

_KEPT = 5_000


class Suggestions:
    def __init__(self) -> None:
        self._numbers = count()
        self._suggestions: dict[int, tuple[int, Suggestion]] = {}

    def buttons(self, suggestions: Iterable[Suggestion], model: int) -> list[dict[str, Any]]:
        """`model` is the version of the model that they are for."""
        buttons = []
        for suggestion in suggestions:
            number = next(self._numbers)
            self._suggestions[number] = model, suggestion
            self._suggestions.pop(number - _KEPT, None)
            buttons.append({"id": number, "label": suggestion.label})
        return buttons

    def chosen(self, number: int, model: int) -> Suggestion:
        made_for, suggestion = self._suggestions.get(number, (None, None))
        if suggestion is None or made_for != model:
            raise Refused("That remedy was offered for another model.")
        return suggestion
