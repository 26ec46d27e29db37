"""Remedies on offer go to the browser as numbers, so that no formula ever comes back from it."""

from collections.abc import Iterable
from itertools import count
from typing import Any

from regwidget.scene import Offer
from regwidget.session.requests import Refused

_KEPT = 5_000


class Offers:
    def __init__(self) -> None:
        self._numbers = count()
        self._offers: dict[int, tuple[int, Offer]] = {}

    def buttons(self, offers: Iterable[Offer], model: int) -> list[dict[str, Any]]:
        """`model` is the version of the model that they are for."""
        buttons = []
        for offer in offers:
            number = next(self._numbers)
            self._offers[number] = model, offer
            self._offers.pop(number - _KEPT, None)
            buttons.append({"id": number, "label": offer.label})
        return buttons

    def chosen(self, number: int, model: int) -> Offer:
        made_for, offer = self._offers.get(number, (None, None))
        if offer is None or made_for != model:
            raise Refused("That remedy was offered for another model.")
        return offer
