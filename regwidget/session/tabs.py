"""Which tabs and plots a model has, and the options that the user has set for them."""

from collections.abc import Iterable, Mapping
from typing import Any

from regwidget.alternatives import Lineage
from regwidget.design.focus import Focus
from regwidget.errors import NotApplicable, RegwidgetError, listing, one_of
from regwidget.fit import Fit
from regwidget.plots.options import PlotOptions
from regwidget.plots.registry import NAMED_FOR, OVERVIEW, TABS, PlotKind, plots_in
from regwidget.session.open_plot import OpenPlot
from regwidget.session.pinboard import Pinboard

_PLOT_TABS = list(TABS.items())
TITLES = dict([*_PLOT_TABS[:6], ("findings", "Findings"), *_PLOT_TABS[6:], ("history", "History")])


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
        self.pinboard = Pinboard()
        self._plots: dict[str, str] = {}
        self._options: dict[str, dict[str, Any]] = {}
        self._look: dict[str, Any] = {}
        """Options that several plots share, such as the colour, hold in every tab."""
        self._variables: dict[str, set[str]] = {}
        """Of each term and coefficient of the models for which options were set."""

    def applicable(self, fit: Fit, level: float) -> dict[str, list[PlotKind]]:
        """The tabs that the model has, each with its plots."""
        plots = fit.remember("plots", lambda: {tab: _applying(tab, fit, level) for tab in TABS})
        return {tab: plots.get(tab, []) for tab in self.offered if plots.get(tab, True)}

    def open_plot(self, fit: Fit, level: float, focus: Focus, lineage: Lineage) -> OpenPlot | None:
        """Of the open tab. With those of its options that the model allows."""
        kinds = self.applicable(fit, level).get(self.open)
        if not kinds:
            return None
        kind = next((kind for kind in kinds if kind.name == self._plots.get(self.open)), kinds[0])
        if kind.name == OVERVIEW:
            pins = self.pinboard.pins(fit, PlotOptions(level=level, focus=focus, lineage=lineage))
            return OpenPlot(
                kind, fit, level, focus, lineage, self._allowed(kind, fit, level) | {"pins": pins}
            )
        try:
            return OpenPlot(kind, fit, level, focus, lineage, self._keywords(kind))
        except RegwidgetError:
            allowed = self._allowed(kind, fit, level)
        try:
            return OpenPlot(kind, fit, level, focus, lineage, allowed)
        except RegwidgetError:  # The focus may have no estimate.
            return OpenPlot(kind, fit, level, (), lineage, allowed)

    def choose(self, kind: PlotKind) -> None:
        self.open, self._plots[kind.tab] = kind.tab, kind.name

    def set(self, kind: PlotKind, fit: Fit, level: float, options: Mapping[str, Any]) -> None:
        """Raises, and sets nothing, if the plot refuses them."""
        kind.scene(fit, level, **self._allowed(kind, fit, level) | dict(options))
        self._variables |= _variables(fit)
        for name, value in options.items():
            (self._look if name in kind.shares else self._options.setdefault(kind.name, {}))[name] = value

    def reset(self, kind: PlotKind) -> None:
        self._options.pop(kind.name, None)
        self._look = {name: value for name, value in self._look.items() if name not in kind.shares}

    def forget_powers(self, before: Fit, after: Fit) -> None:
        """After a transformation, a power that was being tried would be applied on top of it."""
        old, new = ({fit.design.response_name, *_variables(fit)} for fit in (before, after))
        if old <= new or new <= old:
            return
        for options in self._options.values():
            options.pop("power", None)

    def _keywords(self, kind: PlotKind) -> dict[str, Any]:
        shared = {name: value for name, value in self._look.items() if name in kind.shares}
        return shared | self._options.get(kind.name, {})

    def _allowed(self, kind: PlotKind, fit: Fit, level: float) -> dict[str, Any]:
        """The options, as near as this model allows. They stay as they were set, for one that allows them."""
        wanted, kept = self._keywords(kind), dict[str, Any]()

        def allows(options: Mapping[str, Any]) -> bool:
            try:
                kind.scene(fit, level, **kept | dict(options))
            except RegwidgetError:
                return False
            return True

        if allows(wanted):
            return wanted
        for name, value in wanted.items():
            if isinstance(value, list | tuple):
                each = (
                    next((one for one in self._stand_ins(term, fit) if allows({name: [one]})), None)
                    for term in value
                )
                attempts = [list(filter(None, each))]
            else:
                attempts = self._stand_ins(value, fit)
            kept |= next(({name: one} for one in attempts if allows({name: one})), {})
        return kept

    def _stand_ins(self, value: Any, fit: Fit) -> list[Any]:
        """The value, and then what a remedy may have made of it, such as log(income) for income."""
        variables = self._variables.get(value)
        return [value, *(name for name, others in _variables(fit).items() if others == variables)]


def _variables(fit: Fit) -> dict[str, set[str]]:
    """What each term, and each of its coefficients, is made from."""
    design = fit.design
    return {
        name: set(term.variables)
        for term in design.terms
        for name in (term.name, *(design.names[column] for column in term.columns))
    }


def _applying(tab: str, fit: Fit, level: float) -> list[PlotKind]:
    kinds = []
    for kind in plots_in(tab):
        try:
            kind.scene(fit, level)
        except NotApplicable:
            continue
        kinds.append(kind)
    return kinds if tab not in NAMED_FOR or any(kind.name == NAMED_FOR[tab] for kind in kinds) else []
