"""A scene as a matplotlib figure, for papers and reports."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from regwidget.scene.panels import Panel, Scene

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["render"]


def render(scene: Scene, panels: Mapping[str, Panel], *, size: tuple[float, float] | None = None) -> "Figure":
    """Draw the scene's computed `panels`. `size` is the width and height in inches. pyplot is not used."""
    from regwidget.scene.static.layout import lay_out

    return lay_out(scene, panels, size)
