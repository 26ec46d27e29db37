"""The real residual plot, hidden among plots simulated from the fit."""

from numbers import Integral
from typing import Any

import numpy as np
import traitlets

from regwidget.diagnostics.entry import caller_namespace
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError, one_of
from regwidget.fit import Simulable
from regwidget.lab.conversion import as_diagnostics
from regwidget.lab.decoys import PANELS, lineup_panels
from regwidget.lab.lab_widget import LabWidget
from regwidget.measures.terms import need_whole
from regwidget.scene.encoding import encode
from regwidget.widget import fallback
from regwidget.widget.assets import asset
from regwidget.widget.saved import Spare, Still

_POINTS_IN_A_PANEL = 2_000


def lineup(
    model: Any, data: Any = None, *, plot: str = "residuals", term: str | None = None, seed: int = 0
) -> "Lineup":
    """Hide the model's plot among 19 made from responses simulated from the fit.

    This is the lineup protocol of Buja et al. (2009).

    Parameters
    ----------
    model : str, statsmodels result, Diagnostics or Explorer
        A formula, or a model that is already fitted.
    data : DataFrame or other table, optional
        The columns that the formula names.
    plot : {"residuals", "qq"}, default "residuals"
        The kind of plot.
    term : str, optional
        The term or column that residuals are drawn against. The fitted values by default.
    seed : int, default 0
        Another seed gives other decoys.

    Returns
    -------
    Lineup
        The widget, in which a click chooses a plot.

    Examples
    --------
    >>> import regwidget as rw
    >>> game = rw.lab.lineup("murder ~ poverty + single", rw.datasets.load("statecrime"), plot="qq")
    >>> game
    <Lineup of murder ~ poverty + single. No plot has been chosen.>
    """
    return Lineup(as_diagnostics(model, data, caller_namespace()), plot=plot, term=term, seed=seed)


class Lineup(LabWidget):
    """Twenty plots, of which one is real. Make one with `regwidget.lab.lineup`.

    Parameters
    ----------
    model : Diagnostics
        The model whose plot is hidden.
    plot : {"residuals", "qq"}, default "residuals"
        The kind of plot.
    term : str, optional
        The term or column that residuals are drawn against. The fitted values by default.
    seed : int, default 0
        Another seed gives other decoys.

    Attributes
    ----------
    choice : int or None
        The number of the plot that was chosen. It can be observed.

    Examples
    --------
    >>> import regwidget as rw
    >>> game = rw.lab.lineup("murder ~ poverty + single", rw.datasets.load("statecrime"), plot="qq")
    >>> game.choice is None
    True
    """

    _esm = asset("lineup.js")
    _css = asset("explorer.css") + asset("lineup.css")

    choice: Any = traitlets.Any(None, read_only=True, help="The number of the plot that was chosen, or None.")

    def __init__(
        self, model: Diagnostics, *, plot: str = "residuals", term: str | None = None, seed: int = 0
    ) -> None:
        need_whole("seed", seed, 0)
        if one_of("The plot", plot, ("residuals", "qq")) == "qq" and term is not None:
            raise RegwidgetError("A Q-Q plot has no term. Leave out term=, or use plot='residuals'.")
        if term is not None and not isinstance(term, str):
            raise RegwidgetError(f"term is the name of one term or column, not {term!r:.60}.")
        with np.errstate(all="ignore"):
            panels, place = lineup_panels(model._with(Simulable, "A lineup"), plot, term, seed)
            self._drawings = [encode(panel, budget=_POINTS_IN_A_PANEL) for panel in panels]
        self._real, self._formula = place + 1, model.formula
        against = "normal quantiles" if plot == "qq" else term or "fitted values"
        self._axes = f"{panels[0].y.title} against {against}"
        self._spares: list[Spare] = []
        super().__init__()
        # Drawn now, because the panels are twenty times the size of the data and are not kept.
        self._picture = fallback.drawn(lambda: panels, size=(300, 210), lineup_columns=5)

    @property
    def answer(self) -> int | None:
        """The number of the real plot.

        Returns
        -------
        int or None
            None until a plot has been chosen.

        Examples
        --------
        >>> import regwidget as rw
        >>> game = rw.lab.lineup("murder ~ poverty + single", rw.datasets.load("statecrime"), plot="qq")
        >>> game.choose(7)
        >>> 1 <= game.answer <= 20
        True
        """
        return None if self.choice is None else self._real

    @property
    def p_value(self) -> float | None:
        """The chance of doing as well if the model is right.

        Returns
        -------
        float or None
            1/20 for the real plot, 1 for a decoy, and None until a plot has been chosen.

        Examples
        --------
        >>> import regwidget as rw
        >>> game = rw.lab.lineup("murder ~ poverty + single", rw.datasets.load("statecrime"), plot="qq")
        >>> game.choose(7)
        >>> game.p_value == (0.05 if game.answer == 7 else 1)
        True
        """
        return None if self.choice is None else 1 / PANELS if self.choice == self._real else 1.0

    def choose(self, number: int) -> None:
        """Pick a plot, as a click does. There is one try.

        Parameters
        ----------
        number : int
            The plot's number, from 1 to 20.

        Examples
        --------
        >>> import regwidget as rw
        >>> game = rw.lab.lineup("murder ~ poverty + single", rw.datasets.load("statecrime"), plot="qq")
        >>> game.choose(7)
        >>> game.choice
        7
        """
        if isinstance(number, bool) or not isinstance(number, Integral) or not 1 <= number <= PANELS:
            raise RegwidgetError(
                f"The plots are numbered from 1 to {PANELS}. There is no plot {number!r:.40}."
            )
        with self._lock:
            if self.choice not in (None, number):
                raise RegwidgetError(
                    f"Plot {self.choice} has been chosen, and the answer is out. Make a lineup with another "
                    "seed."
                )
            try:
                self.set_trait("choice", int(number))
            finally:
                self._changed()
                while self._spares:
                    self._spares.pop().publish(" ".join(self._conclusion()))

    def __repr__(self) -> str:
        return f"<Lineup of {self._formula}. {' '.join(self._conclusion()) or 'No plot has been chosen.'}>"

    def _plain(self) -> str:
        """An output outlasts the choice, so it does not say that there is none."""
        return f"<Lineup of {self._formula}>" if self.choice is None else repr(self)

    def _still(self) -> Still:
        caption = f"Lineup of {self._formula}: {self._axes}. One of the {PANELS} plots is the real one."
        caption = " ".join([caption, *self._conclusion()])
        return Still.captioned(self._picture, caption, "Run this cell to use the lineup.")

    def _published(self, spare: Spare) -> None:
        if self.choice is None:
            self._spares.append(spare)

    def _conclusion(self) -> tuple[str, ...]:
        if self.choice is None:
            return ()
        if self.choice == self._real:
            return (
                f"Yes: plot {self._real} is the real one. p = {1 / PANELS:g}.",
                f"If the model were right, you would find it only 1 time in {PANELS}. So this is evidence "
                "against the model, provided that you had not seen the real plot before.",
            )
        return (
            f"Plot {self.choice} is a decoy: the real one is plot {self._real}. p = 1.",
            "The real plot did not stand out, so you have no evidence against the model. What caught your "
            f"eye in plot {self.choice} is pure chance.",
        )

    def _handle(self, request: dict[str, Any]) -> None:
        if "choose" in request and self.choice is None:
            self.choose(request["choose"])

    def _state(self) -> dict[str, Any]:
        return {
            "formula": self._formula,
            "axes": self._axes,
            "drawings": self._drawings,
            "choice": self.choice,
            "answer": self.answer,
            "verdict": self._conclusion(),
        }
