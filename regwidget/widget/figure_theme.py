"""A bqplot figure's colours: those of JupyterLab's theme, and in any other host dark ink on white paper.

bqplot's own styles have no fallback, and would draw black on black. Some hosts set a few of JupyterLab's
variables for their widgets, the text's colour without the background's, so those are not the ones used here.
"""

from typing import Any

import bqplot
import ipywidgets
import traitlets

from regwidget.scene.palette import TONES, colour
from regwidget.scene.roles import Role

_PAPER = "var(--jp-cell-editor-active-background, white)"
INK = f"var(--jp-inverse-layout-color2, {TONES['ink']})"
MUTED = f"var(--jp-inverse-layout-color3, {TONES['muted']})"
_THEMED = {TONES["ink"]: INK, TONES["muted"]: MUTED}

BACKGROUND = {"fill": _PAPER, "stroke": _PAPER, "stroke-width": "2000px"}
"""bqplot paints only the area within the axes. The stroke of that rectangle covers the margins."""


def css_colour(role: Role, group: int | None = None) -> str:
    light = colour(role, group)
    return _THEMED.get(light, light)


class _Colour(ipywidgets.Color):  # type: ignore[misc]
    """Before 8.1, ipywidgets refuses a CSS variable for a colour."""

    def validate(self, obj: Any, value: Any) -> Any:
        return value if isinstance(value, str) and value in (INK, MUTED) else super().validate(obj, value)


def _colours() -> Any:
    return traitlets.List(_Colour(None, allow_none=True)).tag(sync=True)


class Scatter(bqplot.Scatter):  # type: ignore[misc]
    colors = _colours()


class Lines(bqplot.Lines):  # type: ignore[misc]
    colors, fill_colors = _colours(), _colours()


class Label(bqplot.Label):  # type: ignore[misc]
    colors = _colours()


class Axis(bqplot.Axis):  # type: ignore[misc]
    color = _Colour(MUTED, allow_none=True).tag(sync=True)
    grid_color = _Colour(MUTED, allow_none=True).tag(sync=True)
    label_color = _Colour(INK, allow_none=True).tag(sync=True)
