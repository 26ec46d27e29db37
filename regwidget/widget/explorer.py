"""The widget: a session, its traits, and its messages."""

from __future__ import annotations

import os
import threading
import time
import weakref
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, NamedTuple

import anywidget
import traitlets

from regwidget.design.selection import are_given, cases_and_groups, cases_labelled
from regwidget.diagnostics.facade import Diagnostics
from regwidget.diagnostics.warnings import warn_of
from regwidget.errors import RegwidgetError
from regwidget.export.report import written
from regwidget.fit.fit import shared_notices
from regwidget.plots.overview.pins import Pin, matching
from regwidget.session.dispatcher import Dispatcher
from regwidget.session.offline.page import Page
from regwidget.session.state import Session
from regwidget.session.tabs import checked_tabs
from regwidget.session.wire import pack
from regwidget.widget import fallback
from regwidget.widget.assets import asset
from regwidget.widget.figure_link import SessionLink
from regwidget.widget.saved import Saved, Still
from regwidget.widget.traits import SessionTrait, TraitSync

if TYPE_CHECKING:
    from bqplot import Figure


class _Live(NamedTuple):
    """All that holds a model, so that `close` can drop it at once."""

    session: Session
    dispatcher: Dispatcher
    traits: TraitSync


class _DecidedTrait(SessionTrait):
    """The page's decisions change it, so to read it is to wait for those that are under way."""

    def get(self, obj: Any, cls: Any = None) -> Any:
        obj._await_decisions()
        return super().get(obj, cls)


class Explorer(Saved, anywidget.AnyWidget):
    """Linked diagnostic plots of one model. Make one with `regwidget.explore`.

    Whatever the mouse does can be done through these members, with or without a browser.

    Parameters
    ----------
    model : Diagnostics
        The model to start from.
    tab : str, optional
        The tab to open, such as `"influence"`. By default the first on offer, which is the overview.
    tabs : iterable of str, optional
        The tabs to offer. By default all that apply to the model.

    Attributes
    ----------
    selected : list
        The labels of the selected cases. Like `tab` and `tabs`, it can be assigned and observed.
    focus : list of str
        The terms or coefficients that the analysis is about. Assign a name, a list or None, or click a row
        of the coefficients. It can be observed, and undo leaves it alone.
    tab : str
        The name of the open tab.
    tabs : tuple of str
        The names of the tabs on offer. Assign None to offer them all.
    current : Diagnostics
        The model after all exclusions and remedies. It can be observed.

    Examples
    --------
    >>> import regwidget as rw
    >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> ex.observe(lambda change: print(change["new"]), "selected")
    >>> ex.selected = ["Utah"]
    ['Utah']
    """

    _esm = asset("explorer.js")
    _css = asset("explorer.css")

    # None of these is synced: the browser gets messages, so that a saved notebook holds no data.
    selected = _DecidedTrait(help="The labels of the selected cases.")
    focus = SessionTrait(help="The terms or coefficients that the analysis is about.")
    tab = SessionTrait(help="The name of the open tab.")
    tabs = SessionTrait(help="The names of the tabs on offer.")
    current: Diagnostics = _DecidedTrait(  # type: ignore[assignment]
        read_only=True, help="The `Diagnostics` after all exclusions and remedies."
    )
    # For a page that has the widget's saved state and no kernel.
    _picture = traitlets.Dict().tag(sync=True)
    _live: _Live | None = None

    def __init__(
        self, model: Diagnostics, *, tab: str | None = None, tabs: Iterable[str] | None = None
    ) -> None:
        session = Session(model, tab, tabs)
        self._depth, self._answering = 0, False
        self._serving: list[int] = []
        """The threads that are handling a gesture, its observers included."""
        self._figures: weakref.WeakSet[Figure] = weakref.WeakSet()
        super().__init__()
        self._own_layout = self.layout
        self._live = _Live(session, Dispatcher(session), TraitSync(session, self._trait_values))
        session.watchers.append(self._changed)
        self.on_msg(Explorer._receive)

    @property
    def _session(self) -> Session:
        if self._live is None:
            raise RegwidgetError("This explorer has been closed. Make a new one with regwidget.explore.")
        return self._live.session

    @property
    def preview(self) -> Diagnostics:
        """`current` without the selection.

        Returns
        -------
        Diagnostics
            The refit that the widget draws dashed.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> ex.selected = ["Utah"]
        >>> "Utah" in ex.preview.cases.index
        False
        """
        with self._changing() as session:
            return session.preview

    def exclude(
        self, labels: Any = None, reason: str | None = None, *, groups: Any = (), by: str | None = None
    ) -> None:
        """Refit without some cases, or without whole groups. It can be undone.

        Parameters
        ----------
        labels : label, list of labels or boolean mask, optional
            The cases to leave out. The selected ones by default.
        reason : str, optional
            Why, for the history, the exported code and the report.
        groups : label or list of labels, optional
            Groups to leave out whole, in place of the selected cases.
        by : str, optional
            The grouping factor or column that holds `groups`. The model's first factor by default.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> ex.exclude("District of Columbia", reason="a city, not a state")
        >>> len(ex.current.cases)
        50
        """
        with self._changing() as session:
            known = shared_notices(session.fit)
            cases, named = session.selected, None
            if labels is not None or by is not None or are_given(groups):
                cases, named = cases_and_groups(
                    session.fit.sample, () if labels is None else labels, groups, by
                )
            session.exclude(cases, reason, named)
            warn_of(shared_notices(session.fit), known)

    def restore(self, labels: Any = None) -> None:
        """Put excluded cases back.

        Parameters
        ----------
        labels : label, list of labels or boolean mask, optional
            The cases to put back. All that are excluded by default.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> ex.exclude(["Utah", "Ohio"])
        >>> ex.restore("Utah")
        >>> len(ex.current.cases)
        50
        """
        with self._changing() as session:
            session.advance(session.current.restore(labels))

    def apply(self, diagnostics: Diagnostics) -> None:
        """Go on to another model. It can be undone.

        Parameters
        ----------
        diagnostics : Diagnostics
            The new model, such as a remedy of `current`.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> ex.apply(ex.current.remedy.transform_response(0))
        >>> ex.current.formula
        'log(murder) ~ poverty + single'
        """
        if not isinstance(diagnostics, Diagnostics):
            raise RegwidgetError(
                "apply takes a Diagnostics, such as ex.current.remedy.transform_response(0)."
            )
        with self._changing() as session:
            session.advance(diagnostics)

    def undo(self) -> None:
        """Go back one step, if there is one.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> ex.exclude("Utah")
        >>> ex.undo()
        >>> len(ex.current.cases)
        51
        """
        with self._changing() as session:
            session.go_to(session.undo_stack.position - 1)

    def redo(self) -> None:
        """Take again the step that was undone, if there is one.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> ex.exclude("Utah")
        >>> ex.undo()
        >>> ex.redo()
        >>> len(ex.current.cases)
        50
        """
        with self._changing() as session:
            session.go_to(session.undo_stack.position + 1)

    @property
    def pinned(self) -> list[Pin]:
        """What the overview holds: at first, the four usual panels of this kind of model.

        Returns
        -------
        list
            A named tuple for each panel, in order: `plot`, `terms`, `panel` and `options`.
            `ex.current.plot.overview(pins=ex.pinned)` draws them as one figure.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> [pin.plot for pin in ex.pinned]
        ['residuals', 'qq', 'scale_location', 'influence']
        """
        with self._session.lock:
            return [pin._replace(options=dict(pin.options)) for pin in self._session.pinned]

    def pin(
        self, plot_name: str | Pin, terms: Any = None, *, panel: str | None = None, **options: Any
    ) -> None:
        """Add the panels of a plot to the overview.

        A pin follows its term through a transformation. One that a model has no panel for is set aside, and
        comes back with a model that has.

        Parameters
        ----------
        plot_name : str
            The name of a method of `d.plot`, such as `"added_variable"`; or an item of `pinned`.
        terms : str or list of str, optional
            The terms, as for that method.
        panel : str, optional
            The name of one panel. By default all that the plot has.
        **options
            The keywords of that method.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> ex.pin("added_variable", "poverty")
        >>> ex.pinned[-1]
        Pin(plot='added_variable', terms='poverty', panel='poverty', options={})
        """
        with self._changing() as session:
            if isinstance(pin := plot_name, Pin):
                session.pin(pin.plot, terms or pin.terms, panel or pin.panel, {**pin.options, **options})
            else:
                session.pin(pin, terms, panel, options)

    def unpin(
        self, plot_name: str | Pin, terms: Any = None, *, panel: str | None = None, **options: Any
    ) -> None:
        """Take panels out of the overview, be they pinned or among the usual four.

        Parameters
        ----------
        plot_name : str
            The name of the plot, or an item of `pinned`.
        terms : str or list of str, optional
            Only the panels of these terms. By default all of that plot.
        panel : str, optional
            Only the panel of this name.
        **options
            Only the panels that were pinned with these keywords.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> ex.unpin("qq")
        >>> [pin.plot for pin in ex.pinned]
        ['residuals', 'scale_location', 'influence']
        """
        with self._changing() as session:
            given = plot_name
            session.unpin(given.is_like if isinstance(given, Pin) else matching(given, terms, panel, options))

    def to_code(self, name: str | None = None) -> str:
        """Write Python that rebuilds `current` as `d`.

        Parameters
        ----------
        name : str, optional
            The variable that holds the table or, for a model made from arrays, the fitted result. By default
            the name that it had where the model was made, else `data`.

        Returns
        -------
        str
            The code, with each exclusion and remedy. If the overview was changed, it goes on to make an
            explorer, `ex`, with the same pins.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> ex.exclude("Utah")
        >>> "Utah" in ex.to_code("crime")
        True
        """
        self._await_decisions()
        return self._session.to_code(name)

    def to_html(
        self, path: str | os.PathLike[str] | None = None, *, findings: bool = True, interactive: bool = False
    ) -> str:
        """Write a report of `current`, or this explorer, as one file that needs no other.

        Parameters
        ----------
        path : str or path, optional
            The file to write it to. By default nothing is written.
        findings : bool, default True
            Whether it includes the findings. It never does where `tabs` hides them.
        interactive : bool, default False
            Write the explorer as it stands, with its tabs, options, pins and selection, to run with no
            kernel. It takes up to 20,000 cases, and holds their labels and the model's own columns.

        Returns
        -------
        str
            The HTML.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"), tabs="influence")
        >>> ex.selected = ["District of Columbia"]
        >>> html = ex.to_html("explorer.html", interactive=True)
        """
        if not interactive:
            return self.current.to_html(path, findings=findings and "findings" in self.tabs)
        with self._changing() as session:
            page = Page(session, findings=findings)
        return written(page.html, path)

    def figure(self, plot_name: str, *arguments: Any, panel: str | None = None, **options: Any) -> Figure:
        """Make one panel of a plot as a bqplot figure, whose brush is linked both ways to the selection.

        Parameters
        ----------
        plot_name : str
            The name of a method of `d.plot`, such as `"influence"`.
        *arguments
            The positional arguments of that method.
        panel : str, optional
            The name of the panel: a term, or `"fitted"`. The first by default.
        **options
            The keywords of that method.

        Returns
        -------
        bqplot.Figure
            It follows the explorer's model and selection until either is closed.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> figure = ex.figure("residuals", panel="poverty")
        >>> figure.axes[0].label
        'poverty'
        """
        from regwidget.widget.figure import linked_figure

        # A figure that the user still holds must not keep the models of a closed explorer.
        session = weakref.proxy(self._session)
        link = SessionLink(session, self._gesture, lambda: self._is_serving, lambda: self._answering)
        figure = linked_figure(link, plot_name, *arguments, panel=panel, **options)
        self._figures.add(figure)
        return figure

    def close(self) -> None:
        """Remove the widget and its linked figures from the page, and let go of its models.

        Examples
        --------
        >>> import regwidget as rw
        >>> ex = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> ex.close()
        >>> ex
        <Explorer, closed>
        """
        if (live := self._live) is not None:
            with live.session.lock:
                self._live = None
                for figure in list(self._figures):
                    figure.close()
                live.session.close()
                self._trait_values.update(current=None, selected=[], _picture={})
                self._send_message({"closed": True})
            super().close()
            self._own_layout.close()

    def __repr__(self) -> str:
        return "<Explorer, closed>" if self._live is None else repr(self._session.current)

    def _still(self) -> Still | None:
        self._await_decisions()  # Or the picture would be of one model and the table of the next.
        if self._live is None:
            return None
        self._picture = picture = fallback.picture(self._live.session, self._live.dispatcher)
        return Still.of_model(picture, self.current, "Run this cell to explore the model.")

    @contextmanager
    def _changing(self, *, in_turn: bool = True) -> Iterator[Session]:
        """Observers run after the change is complete and the lock is free, so they may do as they please.

        A change `in_turn` comes after the page's decisions that are still waiting for their fits.
        """
        session, outermost = self._session, False
        try:
            with session.lock:
                self._depth += 1
                try:
                    if in_turn:
                        session.carry_out()
                    yield session
                finally:
                    if session.failure:
                        self._send_message({"notice": session.failure})
                        session.failure = ""
                    self._depth -= 1
                    outermost = not self._depth
        finally:
            if outermost:
                self._run_observers()

    @contextmanager
    def _gesture(self) -> Iterator[Session]:
        """A change by the mouse, for which nothing slow is waited for."""
        self._serving.append(threading.get_ident())
        try:
            with self._changing(in_turn=False) as session:
                yield session
        finally:
            self._serving.remove(threading.get_ident())

    @property
    def _is_serving(self) -> bool:
        return threading.get_ident() in self._serving

    def _await_decisions(self) -> None:
        """But a gesture's observer reads the state as it stands, and is told when that changes."""
        if self._live is not None and self._live.session.deciding and not self._is_serving:
            with self._changing():
                pass

    def _assign(self, name: str, value: Any) -> None:
        """`current` is read-only, but `hold_trait_notifications` assigns again all that changed."""
        with self._changing() as session:
            if name == "selected":
                session.select(cases_labelled(session.fit.sample, () if value is None else value))
            elif name == "focus":
                session.focus_on(session.current.focus_on(value)._focus)
            elif name == "tab":
                session.open(value)
            elif name == "tabs":
                session.offer_tabs(checked_tabs(value))

    def _changed(self, parts: tuple[str, ...]) -> None:
        if self._live is None:
            return
        self._live.traits.copy()
        if parts not in ((), ("refit",)) and not self._answering:
            self._send_message({"versions": dict(self._session.versions)})

    def _run_observers(self) -> None:
        if self._live is not None:
            self._live.traits.notify_changes(self._notify_trait)

    def _send_message(self, message: dict[str, Any]) -> None:
        self.send(*pack(message))
        if message.get("following"):
            # The kernel's own threads pass it on, and would have to share the interpreter with the next work.
            time.sleep(0.002)

    def _send_sequels(self) -> None:
        if (live := self._live) is not None:
            with self._gesture():
                for message in live.dispatcher.sequels(self._send_sequels):
                    self._send_message(message)

    def _receive(self, message: object, buffers: Sequence[Any]) -> None:
        if (live := self._live) is None:
            return
        replied = False
        try:
            with self._gesture():
                self._answering = True
                try:
                    reply = live.dispatcher.answer(message, buffers)
                finally:
                    self._answering = False
                if reply is not None:
                    self._send_message(reply)
                self._send_sequels()
                replied = True
        except Exception as error:
            # Most hosts hide what a widget's callback raises. ipywidgets logs the traceback.
            if replied:
                self._send_message({"notice": f"Your observer raised {type(error).__name__}: {error}"[:300]})
            raise
