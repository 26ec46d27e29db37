"""What the overview holds: the model's usual panels, less those unpinned, and then the user's own."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from regwidget.errors import RegwidgetError
from regwidget.fit import Fit, Influence
from regwidget.plots.options import PlotOptions
from regwidget.plots.overview.pins import Pin, pins_of
from regwidget.plots.overview.usual import usual


class _Names(NamedTuple):
    response: str
    terms: dict[str, set[str]]
    """The variables of each."""

    @classmethod
    def of(cls, fit: Fit) -> "_Names":
        return cls(fit.design.response_name, {term.name: set(term.variables) for term in fit.design.terms})


class Pinboard:
    """Pins are no steps of the history. Each stays as it was made, and is drawn as near as a model allows."""

    def __init__(self) -> None:
        self._unpinned: set[str] = set()
        """The plots of usual panels."""
        self._own: list[tuple[Pin, _Names]] = []
        """Each with the names of the model that it was made for."""

    def pins(self, fit: Fit, look: PlotOptions) -> list[Pin]:
        kept = [pin for pin in _usual(fit, look) if pin.plot not in self._unpinned]
        for own in self._own:
            kept += [pin for pin in _followed(*own, fit, look) if not any(map(pin.is_like, kept))]
        return kept

    def idle(self, fit: Fit, look: PlotOptions) -> list[Pin]:
        """Those that this model has no panel for."""
        return [own[0] for own in self._own if not _followed(*own, fit, look)]

    def add(self, pins: list[Pin], fit: Fit, look: PlotOptions) -> None:
        own, present = _usual(fit, look), self.pins(fit, look)
        for pin in pins:
            if any(map(pin.is_like, own)):
                self._unpinned.discard(pin.plot)
            elif not any(map(pin.is_like, present)):
                self._own.append((pin, _Names.of(fit)))

    def remove(self, matches: Callable[[Pin], bool], fit: Fit, look: PlotOptions) -> bool:
        """False if nothing matches. Of a pin that has become several panels, the others stay."""
        gone = {pin.plot for pin in _usual(fit, look) if matches(pin)} - self._unpinned
        self._unpinned |= gone
        found, kept = bool(gone), list[tuple[Pin, _Names]]()
        for own in self._own:
            now = _followed(*own, fit, look)
            if any(map(matches, now or [own[0]])):
                found = True
                kept += [(pin, _Names.of(fit)) for pin in now if not matches(pin)]
            else:
                kept.append(own)
        self._own = kept
        return found

    def changes(self, fit: Fit, look: PlotOptions) -> list[tuple[str, list[Any], dict[str, Any]]]:
        """The calls that make a new explorer of this model hold the same: each a method and its arguments."""
        own, held = _usual(fit, look), self.pins(fit, look)
        gone = [pin for pin in own if pin.plot in self._unpinned]
        calls: list[tuple[str, list[Any], dict[str, Any]]] = [("unpin", [pin.plot], {}) for pin in gone]
        for pin in held:
            if pin not in own or pin in gone:
                terms = [] if pin.terms is None else [_listed(pin.terms)]
                panel = {"panel": pin.panel} if len(pin.scene(fit, look).panels) > 1 else {}
                options = {name: _listed(value) for name, value in pin.options.items()}
                calls.append(("pin", [pin.plot, *terms], panel | options))
        return calls


def _listed(value: Any) -> Any:
    return list(value) if isinstance(value, tuple) else value


def _usual(fit: Fit, look: PlotOptions) -> list[Pin]:
    return [one.pin for one in usual(fit, look.focus)] if isinstance(fit, Influence) else []


def _followed(pin: Pin, made_for: _Names, fit: Fit, look: PlotOptions) -> list[Pin]:
    """The pin's panels for this model: several if its term has become a curve, and none if it has gone."""
    for attempt in _attempts(pin, _renamed(made_for, _Names.of(fit))):
        with suppress(RegwidgetError):
            if attempt.panel in attempt.scene(fit, look).panels:
                return [attempt]
            if attempt.terms == attempt.panel:
                return pins_of(fit, look, attempt.plot, attempt.terms, None, attempt.options)
    return []


def _attempts(pin: Pin, renamed: dict[str, str]) -> Iterator[Pin]:
    """With the terms' new names; then without one option, or without all, that the model may not allow."""

    def now(value: Any) -> Any:
        return tuple(map(now, value)) if isinstance(value, tuple) else renamed.get(value, value)

    # After a transformation, a power on trial would be applied on top of it.
    options = {name: now(value) for name, value in pin.options.items() if not (renamed and name == "power")}
    panel = now(pin.panel)
    if panel == pin.panel and pin.terms != pin.panel and renamed:
        names = "|".join(map(re.escape, sorted(renamed, key=len, reverse=True)))
        panel = re.sub(rf"(?<![\w(])({names})(?!\w)", lambda found: renamed[found[0]], panel)
    fewer = [{name: value for name, value in options.items() if name != out} for out in options]
    for each in (options, *fewer, *[{}] * (len(options) > 1)):
        yield Pin(pin.plot, now(pin.terms), panel, each)
        yield pin._replace(options=each)


def _renamed(before: _Names, after: _Names) -> dict[str, str]:
    """What has become of the terms and the response, such as log(income) of income."""
    old, new = before.terms, after.terms
    renamed = {
        name: other
        for name in old.keys() - new.keys()
        for other in reversed(new)
        if other not in old and new[other] == old[name]
    }
    return renamed | ({} if before.response == after.response else {before.response: after.response})
