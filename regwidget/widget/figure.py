"""One panel of any plot as a bqplot figure, for dashboards made of ipywidgets."""

from typing import Any

from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError, one_of
from regwidget.scene import Panel
from regwidget.widget.figure_link import SessionLink
from regwidget.widget.figure_view import FigureView


def linked_figure(
    link: SessionLink, plot_name: str, *args: Any, panel: str | None = None, **options: Any
) -> Any:
    """A `bqplot.Figure` of the plot's first panel, or the named one, whose brush is the link's selection.

    It follows the link until the figure's `close()`.
    """

    shown = [Panel()]

    def drawn(model: Diagnostics | None = None) -> Panel:
        panels = link.scene(plot_name, *args, preview=model, **options).panels
        return panels[_chosen(list(panels), panel)]()

    def dashed(refit: Diagnostics) -> Panel:
        return without(refit._fit) if (without := shown[0].without) else drawn(refit)

    def computed(preview: bool) -> Panel:
        """What cannot be computed for this model becomes a sentence in the figure."""
        try:
            if preview:
                return link.without_selection(dashed) or Panel(message="refitting…")
            shown[0] = drawn()
            return shown[0]
        except RegwidgetError as error:
            return Panel(message=str(error))

    # A mistake in the call itself is raised.
    _chosen(list(link.scene(plot_name, *args, **options).panels), panel)
    link.prepare_with(drawn)
    return FigureView(link, computed).figure


def _chosen(names: list[str], panel: str | None) -> str:
    if not names:
        raise RegwidgetError("This plot has no panel for this model. Choose another plot.")
    return names[0] if panel is None else one_of("panel", panel, names)
