"""Which tabs and plots a model has, and the options that the user has set for them."""

from collections.abc import Iterable, Mapping
from typing import Any

from regwidget.errors import NotApplicable, RegwidgetError, listing, one_of
from regwidget.fit import Fit
from regwidget.plots.registry import NAMED_FOR, TABS, PlotKind, plots_in
from regwidget.session.open_plot import OpenPlot

_PLOT_TABS = list(TABS.items())
TITLES = dict([*_PLOT_TABS[:5], ("findings", "Findings"), *_PLOT_TABS[5:], ("history", "History")])


def checked_tabs(tabs: str | Iterable[str] | None) -> tuple[str, ...]:
    """The tabs to offer, in the strip's order."""
    if tabs is None:
        return tuple(TITLES)
    given = tabs if isinstance(tabs, Iterable) and not isinstance(tabs, str) else [tabs]
    names = {one_of("A tab", name, TITLES) for name in given}
    if not names:
        raise RegwidgetError(f"tabs needs at least one of {listing(TITLES, most=20)}.")
    return tuple(name for name in TITLES if name in names)


class Tabs:
    def __init__(self, offered: tuple[str, ...]) -> None:
        self.offered = offered
        self.open = offered[0]
        self._plots: dict[str, str] = {}
        self._options: dict[str, dict[str, Any]] = {}
        self._look: dict[str, Any] = {}
        """Options that several plots share, such as the colour, hold in every tab."""

    def applicable(self, fit: Fit, level: float) -> dict[str, list[PlotKind]]:
        """The tabs that the model has, each with its plots."""
        plots = fit.remember("plots", lambda: {tab: _applying(tab, fit, level) for tab in TABS})
        return {tab: plots.get(tab, []) for tab in self.offered if plots.get(tab, True)}

    def open_plot(self, fit: Fit, level: float) -> OpenPlot | None:
        """Of the open tab. Options that the model no longer allows are dropped."""
        kinds = self.applicable(fit, level).get(self.open)
        if not kinds:
            return None
        kind = next((kind for kind in kinds if kind.name == self._plots.get(self.open)), kinds[0])
        try:
            return OpenPlot(kind, fit, level, self._keywords(kind))
        except RegwidgetError:
            self.reset(kind)
            return OpenPlot(kind, fit, level, {})

    def choose(self, kind: PlotKind) -> None:
        self.open, self._plots[kind.tab] = kind.tab, kind.name

    def set(self, kind: PlotKind, fit: Fit, level: float, options: Mapping[str, Any]) -> None:
        """Raises, and sets nothing, if the plot refuses them."""
        kind.scene(fit, level, **self._keywords(kind) | dict(options))
        for name, value in options.items():
            (self._look if name in kind.shares else self._options.setdefault(kind.name, {}))[name] = value

    def reset(self, kind: PlotKind) -> None:
        self._options.pop(kind.name, None)
        self._look = {name: value for name, value in self._look.items() if name not in kind.shares}

    def forget_powers(self) -> None:
        """After a remedy, a power that was being tried would be applied on top of it."""
        for options in self._options.values():
            options.pop("power", None)

    def _keywords(self, kind: PlotKind) -> dict[str, Any]:
        shared = {name: value for name, value in self._look.items() if name in kind.shares}
        return shared | self._options.get(kind.name, {})


def _applying(tab: str, fit: Fit, level: float) -> list[PlotKind]:
    kinds = []
    for kind in plots_in(tab):
        try:
            kind.scene(fit, level)
        except NotApplicable:
            continue
        kinds.append(kind)
    return kinds if tab not in NAMED_FOR or any(kind.name == NAMED_FOR[tab] for kind in kinds) else []
