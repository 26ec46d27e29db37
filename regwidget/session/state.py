"""What an explorer knows: the model, the selection, the open tab and a remedy on preview."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import suppress
from functools import partial
from threading import RLock
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE
from regwidget.design.design import GroupingFactor
from regwidget.design.focus import Focus, focus_columns
from regwidget.design.nesting import are_whole, is_nested
from regwidget.design.selection import Groups
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import NotApplicable, RegwidgetError, listing, one_of
from regwidget.fit import Fit
from regwidget.measures.terms import Terms
from regwidget.numerics.batches import Unfinished, time_slice
from regwidget.plots.options import PlotOptions
from regwidget.plots.overview.pins import Pin, pins_of
from regwidget.plots.registry import OVERVIEW, PlotKind
from regwidget.scene import Suggestion
from regwidget.scene.regions import is_in
from regwidget.session.decisions import Decision, Decisions
from regwidget.session.error_messages import guarded, sentence
from regwidget.session.open_plot import OpenPlot
from regwidget.session.preview import Preview, prepared
from regwidget.session.tabs import TITLES, Tabs, checked_tabs
from regwidget.session.undo import UndoStack
from regwidget.session.worker import PATIENCE, Pending

PARTS = ("model", "view", "selection")
_NOTHING_TO_EXCLUDE = "There is nothing to exclude. Select some cases, or give their labels."


class Session:
    """Each of `PARTS` has a version, which tells what the browser lacks and whether a request is stale."""

    def __init__(self, model: Diagnostics, tab: str | None = None, tabs: Iterable[str] | None = None) -> None:
        self.lock = RLock()
        """A host with subshells delivers messages on a thread of their own, while a cell may be running."""
        self.undo_stack, self.tabs = UndoStack(model), Tabs(checked_tabs(tabs))
        self.versions = dict.fromkeys(PARTS, 1)
        self.selected: Ints = NONE
        self.dragging = False
        self.whole_groups = False
        self.ratios = False
        """The comparison shows ratios, for the models that have them."""
        self._brushed_name: str | None = None
        self._widening: tuple[Ints, Ints] = NONE, NONE
        """The selection just before and just after `whole_groups` was turned on."""
        self.candidate: tuple[Suggestion, Diagnostics] | None = None
        self.plots_of_candidate = False
        self.watchers: list[Callable[[tuple[str, ...]], None]] = []
        """They get the parts that changed, or "refit" when one that was found to be slow has come."""
        self.preparers: dict[object, Callable[[Diagnostics], object]] = {}
        """By owner. On another thread, they get a model that is about to be shown, to fill its caches."""
        self.closed = False
        self.awaited = False
        """The refit without the selection was found to be slow, and has not been collected yet."""
        self.failure = ""
        """Why a decision that had to wait was not carried out, until the page has been told."""
        self._preview, self._decisions = Preview(), Decisions(self.ready_to_show)
        self._open_plot: OpenPlot | None = None
        if not self.applicable:
            raise NotApplicable(
                f"This model has none of the tabs {listing(self.tabs.offered)}. Offer others."
            )
        self.open(next(iter(self.applicable)) if tab is None else tab)

    def _changed(self, *parts: str, same_refit: bool = False) -> None:
        for part in parts:
            self.versions[part] += 1
        if "selection" in parts and not same_refit:
            self._preview.abandon()
            self.awaited = False
        if "model" in parts:
            self._preview.forget_model()
        if "view" in parts:
            self._open_plot = None
            if self.tabs.open not in self.applicable:
                self.tabs.open = next(iter(self.applicable), "history")
        for watcher in list(self.watchers):
            watcher(parts)

    def close(self) -> None:
        """Stop all work on other threads, and let go of what grows with n."""
        self.closed = True
        self.watchers.clear()
        self.preparers.clear()
        self._decisions.withdraw_all()
        self._preview.abandon()
        self._preview.forget_model()
        self.fit.release()

    def outdated(self, *parts: str) -> Callable[[], bool]:
        """A test, for any thread, of whether one of these parts has changed since now."""
        then = [self.versions[part] for part in parts]
        return lambda: self.closed or then != [self.versions[part] for part in parts]

    @property
    def patience(self) -> float:
        return PATIENCE["drag" if self.dragging else "click"]

    # The model.

    @property
    def current(self) -> Diagnostics:
        return self.undo_stack.current

    @property
    def fit(self) -> Fit:
        return self.current._fit

    def advance(self, model: Diagnostics, *, deselect: Ints = NONE) -> None:
        """A model that has no focus takes the explorer's, as far as it has those terms."""
        before = self.current
        if self.undo_stack.push(model):
            inherited = (name for name in before._focus if focus_columns(model._fit.design, (name,)))
            self.undo_stack.refocus(model._focus or tuple(inherited))
            self.selected = self.selected[~is_in(self.selected, deselect)]
            self._moved_from(before)
        else:
            self.focus_on(model._focus)

    def focus_on(self, focus: Focus) -> None:
        if focus != self.current._focus:
            self.undo_stack.refocus(focus)
            self.candidate = self.candidate and (self.candidate[0], self.candidate[1]._focused(focus))
            self._changed(*PARTS)

    def go_to(self, position: int) -> None:
        before = self.current
        if self.undo_stack.go_to(position):
            self._moved_from(before)

    def _moved_from(self, before: Diagnostics) -> None:
        if self.fit.whole is not before._fit.whole:
            self.tabs.forget_powers(before._fit, self.fit)
            related = self.current.original._fit is before.original._fit
            self.selected = self.selected[is_in(self.selected, self.fit.design.cases)] if related else NONE
            if not related:
                self.withdraw()  # Their cases are rows of another table.
        self.candidate, self.plots_of_candidate, self.dragging = None, False, False
        self._changed(*PARTS)

    def exclude(self, cases: Ints, reason: str | None, groups: Groups | None = None) -> None:
        if not len(cases):
            raise RegwidgetError(_NOTHING_TO_EXCLUDE)
        refit = self.preview._fit if np.array_equal(cases, self.selected) else None
        self.advance(self.current._without(cases, reason, groups, refit), deselect=cases)

    # Decisions of the page, which must not keep it waiting.

    @property
    def deciding(self) -> int:
        """How many are waiting for their fits."""
        return len(self._decisions.waiting)

    def decide_to_exclude(self, reason: str | None) -> None:
        cases, begun = self.selected, None
        if not len(cases):
            raise RegwidgetError(_NOTHING_TO_EXCLUDE)
        if not self.deciding:
            if self.is_refitted(patience=0.0):
                _ = self.preview  # If it has failed, that is said at once.
            begun = self._preview.hand_over()

        def change(model: Diagnostics) -> Diagnostics:
            refit = None if begun is None else begun.exact(model, cases)._fit
            return model._without(cases, reason, None, refit)

        key = "exclude", cases.tobytes()
        self._decide(Decision(change, partial(self._adopt, cases), preview=begun, key=key))

    def decide_to_restore(self, *, everything: bool) -> None:
        cases = self.current._history.cases if everything else self.selected

        def change(model: Diagnostics) -> Diagnostics:
            return model._restore(model._history.cases if everything else cases)

        self._decide(Decision(change, partial(self._adopt, cases), key=("restore", cases.tobytes())))

    def decide_to_apply(self, model: Diagnostics) -> None:
        self._decide(Decision(lambda _: model, partial(self._adopt, NONE), key="apply"))

    def is_waiting_for(self, key: Hashable) -> bool:
        """Whether the latest decision has this key, and has not been carried out yet."""
        waiting = self._decisions.waiting
        return key is not None and bool(waiting) and waiting[-1].key == key

    def decide_to_move(self, steps: int) -> None:
        """Through the history. That takes no refit, but what a model's plots need was released with it."""
        waiting, stack = self._decisions.waiting, self.undo_stack
        if steps == -1 and waiting and waiting[-1].forward:
            self._decisions.withdraw_last()
            return

        def change(model: Diagnostics) -> Diagnostics:
            position = stack.position + steps
            return stack.steps[position].model if 0 <= position < len(stack.steps) else model

        forward = steps == 1 and not waiting and stack.position + 1 < len(stack.steps)
        self._decide(Decision(change, lambda _: self.go_to(stack.position + steps), forward))

    def ready_to_show(self, model: Diagnostics) -> Diagnostics:
        """For another thread. To choose a model's plots may take further fits."""
        self.tabs.applicable(model._fit, model._level)
        for prepare in list(self.preparers.values()):
            guarded(partial(prepare, model))
        return prepared(model)

    def _adopt(self, deselect: Ints, model: Diagnostics) -> None:
        self.advance(model._focused(self.current._focus), deselect=deselect)

    def _decide(self, decision: Decision) -> None:
        if self.is_waiting_for(decision.key):  # Undo would take back only the second press.
            return
        self._decisions.waiting.append(decision)
        if self.deciding == 1:
            with suppress(Pending):
                self._decisions.carry_out_first(self.current, self.patience)

    def carry_out(self, patience: float | None = None) -> None:
        """The decisions whose fits come within `patience`, in order. By default it waits for all."""
        try:
            while self.deciding:
                self._decisions.carry_out_first(self.current, patience)
        except Pending:
            pass
        except Exception as error:
            self.failure = sentence(error)

    def withdraw(self) -> None:
        """Give up all that are waiting."""
        self._decisions.withdraw_all()

    # The selection.

    def select(self, cases: Ints, *, dragging: bool = False) -> None:
        same = np.array_equal(cases, self.selected)
        ended, self.dragging = self.dragging and not dragging, dragging
        if not same:
            self.selected = cases
            dismissed = self.candidate is not None and not self.plots_of_candidate
            self.candidate = None if dismissed else self.candidate
            self._changed("selection")
        elif ended:
            self._changed()

    @property
    def selected_excluded(self) -> int:
        """How many of the selected cases are out of the fit already."""
        fit = self.fit
        return int(is_in(self.selected, fit.design.cases[fit.deleted]).sum()) if len(fit.deleted) else 0

    @property
    def preview(self) -> Diagnostics:
        """The current model without the selection. It waits for the exact refit."""
        return self._preview.exact(self.current, self.selected)

    def is_refitted(self, *, may_block: bool = False, patience: float | None = None) -> bool:
        """Whether `preview` is at hand after a short wait.

        If not it is being computed, unless a decision is about to change the model.
        """
        cases = NONE if self.selected_excluded == len(self.selected) else self.selected
        patience = self.patience if patience is None else patience
        ready = not (self.deciding and len(cases)) and self._preview.is_ready(
            self.current, cases, patience, may_block=may_block
        )
        awaited, self.awaited = self.awaited, not ready
        for watcher in list(self.watchers) if ready and awaited else ():
            watcher(("refit",))
        return ready

    def when_refitted(self, resume: Callable[[], None]) -> bool:
        """Where `is_refitted` has said no: whether `resume` will be called when it is worth asking again."""
        return not self.deciding and self._preview.call_back(resume)

    def one_step(self) -> Floats | None:
        """Rough estimates without the selection, if there are any yet."""
        return self._preview.one_step(self.fit, self.selected, PATIENCE["drag"] / 2)

    @property
    def refit(self) -> Fit | None:
        """The fit to draw dashed, if there is one."""
        if self.candidate:
            return None
        fit = guarded(lambda: self.preview._fit)
        return None if isinstance(fit, str) or fit is self.fit else fit

    @property
    def brushed_factor(self) -> GroupingFactor | None:
        """The factor whose groups the brush can take whole: the chosen one, while the model has it."""
        factors = self.fit.design.grouping_factors
        return next((one for one in factors if one.name == self._brushed_name), next(iter(factors), None))

    def brush_groups(self, on: bool, by: str | None = None) -> None:
        """Widens the selection. Turning it off again takes that back, if the selection is still the same."""
        was_on, untouched = self.whole_groups, self.selected is self._widening[1]
        self.whole_groups, self._brushed_name = on, by or self._brushed_name
        narrow = self._widening[0] if untouched else self.selected
        if not on:
            self.select(narrow)
        elif untouched or not was_on:
            self.select(self.widened(narrow))
            self._widening = narrow, self.selected
        self._changed("view")

    def widened(self, cases: Ints) -> Ints:
        """With the rest of their groups, where the brush takes whole ones.

        Whole groups of a factor that cuts across those stay as they are, or a click on one would take all.
        """
        design, factor = self.fit.design, self.brushed_factor
        if not self.whole_groups or factor is None:
            return cases
        rows = np.searchsorted(design.cases, cases)
        for other in design.grouping_factors:
            whole = other is not factor and are_whole(other, rows)
            if whole and not is_nested(other.codes[rows], factor.codes[rows]):
                return cases
        return design.cases[is_in(factor.codes, factor.codes[rows])]

    def show_ratios(self, on: bool) -> None:
        self.ratios = on
        self._changed("selection", same_refit=True)

    # A remedy on preview.

    def propose(self, candidate: tuple[Suggestion, Diagnostics] | None, *, plots: bool = False) -> None:
        redraw = plots or self.plots_of_candidate
        self.candidate, self.plots_of_candidate = candidate, plots and candidate is not None
        self._changed(*(["view"] if redraw else []), "selection", same_refit=True)

    # The tabs.

    @property
    def shown(self) -> Diagnostics:
        """The model whose plots are on screen."""
        return self.candidate[1] if self.candidate and self.plots_of_candidate else self.current

    @property
    def applicable(self) -> dict[str, list[PlotKind]]:
        return self.tabs.applicable(self.shown._fit, self.shown._level)

    @property
    def open_plot(self) -> OpenPlot | None:
        if self._open_plot is None:
            shown = self.shown
            self._open_plot = self.tabs.open_plot(shown._fit, shown._level, shown._focus, shown._lineage)
        return self._open_plot

    def check_tab(self, tab: object) -> str:
        name = one_of("tab", tab, TITLES)
        if name not in self.applicable:
            why = "does not apply to this model" if name in self.tabs.offered else "is not offered here"
            raise NotApplicable(f"The tab {name!r} {why}. There are {listing(self.applicable, most=20)}.")
        return name

    def open(self, tab: str) -> None:
        if self.check_tab(tab) != self.tabs.open:
            self.tabs.open = tab
            self._changed("view")

    def offer_tabs(self, tabs: tuple[str, ...]) -> None:
        if tabs != self.tabs.offered:
            self.tabs.offered = tabs
            self._changed("view")

    def show(self, kind: PlotKind, options: Mapping[str, Any], *, afresh: bool = False) -> None:
        """Open a plot, with some of its options changed."""
        self.check_tab(kind.tab)
        if afresh:
            self.tabs.reset(kind)
        self.tabs.set(kind, self.shown._fit, self.shown._level, options)
        self.tabs.choose(kind)
        self._changed("view")

    # The overview.

    @property
    def pinned(self) -> list[Pin]:
        return self.tabs.pinboard.pins(*seen_as(self.shown))

    def pin(
        self,
        plot_name: str,
        terms: Terms,
        panel: str | None,
        options: Mapping[str, Any],
        *,
        tried: bool = True,
    ) -> None:
        """`tried`: each panel is drawn first, as only that finds some mistakes, such as a misspelt term."""
        self.check_tab(OVERVIEW)
        fit, look = seen_as(self.shown)
        pins = pins_of(fit, look, plot_name, terms, panel, options)
        for pin in pins if tried else ():
            with suppress(Unfinished), time_slice(0), np.errstate(all="ignore"):
                pin.scene(fit, look).panels[pin.panel]()
        self.tabs.pinboard.add(pins, fit, look)
        self._changed("view")

    def unpin(self, matches: Callable[[Pin], bool]) -> None:
        if not self.tabs.pinboard.remove(matches, *seen_as(self.shown)):
            held = listing([f"{pin.plot} ({pin.panel})" for pin in self.pinned], most=12) or "nothing"
            raise RegwidgetError(f"No such panel is pinned. The overview holds {held}.")
        self._changed("view")

    def to_code(self, name: str | None = None) -> str:
        """Of the current model and, if the overview was changed, of an explorer with the same pins."""
        return self.current._code(name, self.tabs.pinboard.changes(*seen_as(self.current)))


def seen_as(model: Diagnostics) -> tuple[Fit, PlotOptions]:
    """What a pin is drawn from."""
    return model._fit, PlotOptions(level=model._level, focus=model._focus, lineage=model._lineage)
