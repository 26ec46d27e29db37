"""A plot that has been computed: its numbers, and its picture."""

from __future__ import annotations

import io
import os
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from regwidget.errors import NotApplicable, RegwidgetError, counted, listing
from regwidget.limits import within_memory
from regwidget.numerics.threads import threads_for
from regwidget.scene import Panel, Scene, Statistic

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Plot:
    """A plot that has been computed, as the methods of `Diagnostics.plot` return it.

    It displays itself as the last line of a notebook's cell.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.plot.residuals()
    <Plot residuals, 3 panels: poverty, single and fitted>
    """

    def __init__(self, name: str, scene: Scene, labels: pd.Index) -> None:
        self._name, self._scene, self._labels = name, scene, labels
        self._panels: dict[str, Panel] = {}
        refusals = []
        for panel, draw in scene.panels.items():
            try:
                with np.errstate(all="ignore"), within_memory(), threads_for(len(labels)):
                    self._panels[panel] = draw()
            except NotApplicable as refusal:
                refusals.append(refusal)
                self._panels[panel] = Panel(title=panel, message=str(refusal))
        if refusals and len(refusals) == len(self._panels):
            raise refusals[0]

    @property
    def data(self) -> pd.DataFrame:
        """A row for each point drawn: `panel`, `role`, `case`, `x`, `y`.

        Cases have the role `cases`. Marks that need them add `size`, `group`, `text`, `x_end` and `y_end`.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> points = d.plot.residuals("poverty").data
        >>> points.query("role == 'cases'")[["case", "x", "y"]].head(2).round(2)
              case     x     y
        1  Alabama  17.5 -0.76
        2   Alaska   9.0 -1.07
        """
        from regwidget.scene.tidy import tidy

        return tidy(self._panels, self._labels)

    @property
    def statistics(self) -> pd.DataFrame:
        """The numbers shown with this plot: `panel` (or the test's title), `label`, `value`, `p_value`.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.plot.residuals("poverty").statistics.round(3)
             panel      label  value  p_value
        0  poverty  Curvature -1.508    0.138
        """
        found = [(name, panel.statistics) for name, panel in self._panels.items()] + self._tests
        rows = [(name, one.label, one.value, one.p_value) for name, statistics in found for one in statistics]
        return pd.DataFrame(rows, columns=["panel", "label", "value", "p_value"]).astype({"p_value": float})

    @cached_property
    def _tests(self) -> list[tuple[str, tuple[Statistic, ...]]]:
        found = []
        for title, compute in self._scene.tests.items():
            try:
                with np.errstate(all="ignore"), within_memory(), threads_for(len(self._labels)):
                    found.append((title, compute()))
            except NotApplicable:
                continue
        return found

    def to_matplotlib(self) -> Figure:
        """Draw the plot as a matplotlib figure, to change as you like.

        Returns
        -------
        matplotlib.figure.Figure
            A new figure, which pyplot does not know of.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> figure = d.plot.influence().to_matplotlib()
        >>> title = figure.suptitle("Murder in the US states")
        """
        from regwidget.scene.static import render

        return render(self._scene, self._panels)

    def save(self, path: str | os.PathLike[str], *, dpi: int = 200) -> None:
        """Write the picture to a file.

        Parameters
        ----------
        path : str or path
            The file. Its ending sets the format: .png, .pdf, .svg and others.
        dpi : int, default 200
            Dots to the inch, for a format made of pixels.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.plot.influence().save("influence.png", dpi=100)
        """
        figure, target = self.to_matplotlib(), Path(path)
        formats = figure.canvas.get_supported_filetypes()
        if target.suffix[1:].lower() not in formats:
            raise RegwidgetError(
                f"The name {target.name!r} does not end in a format. Use .png, .pdf or .svg."
            )
        try:
            figure.savefig(target, dpi=dpi)
        except OSError as error:
            raise RegwidgetError(f"The plot could not be written to {target}: {error.strerror}.") from error

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        figure, picture = self.to_matplotlib(), io.BytesIO()
        figure.savefig(picture, format="png", dpi=160)
        return picture.getvalue(), {"width": round(figure.get_figwidth() * 96)}

    def __repr__(self) -> str:
        return f"<Plot {self._name}, {counted(len(self._panels), 'panel')}: {listing(self._panels)}>"
