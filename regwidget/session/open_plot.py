"""The plot on screen: its panels, each computed when first shown, and what a selection adds to them."""

from collections.abc import Callable, Mapping
from typing import Any

from regwidget.alternatives import Lineage
from regwidget.design.focus import Focus
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit
from regwidget.plots.registry import PlotKind, held_options, is_redrawn
from regwidget.scene import Panel, Scene, Statistic
from regwidget.session.error_messages import guarded

_SECONDS_A_CASE = 5e-6
"""A guess at what a page of overlays costs, until one has been timed."""


class OpenPlot:
    def __init__(
        self,
        kind: PlotKind,
        fit: Fit,
        level: float,
        focus: Focus,
        lineage: Lineage,
        keywords: Mapping[str, Any],
    ) -> None:
        self.kind, self.fit, self._level = kind, fit, level
        self.options = keywords
        self._keywords: dict[str, Any] = {**keywords, "focus": focus, "lineage": lineage, "live": True}
        self.scene = kind.scene(fit, level, **self._keywords)
        self._panels: dict[str, Panel] = {}
        self._tests: dict[str, tuple[Statistic, ...] | str] = {}
        self._refit: tuple[Fit, Scene | str] | None = None
        self.overlay_seconds = _SECONDS_A_CASE * fit.sample.size
        """What the last overlays cost, which decides whether they follow each step of a drag."""

    def panel(self, name: str) -> Panel:
        if name not in self._panels:
            self._panels[name] = _panel(self.scene.panels[name])
        return self._panels[name]

    def shown(self, name: str) -> Panel | None:
        """The panel, if it has been computed."""
        return self._panels.get(name)

    def refits(self, name: str) -> bool:
        return is_redrawn(self.panel(name))

    def test(self, title: str) -> tuple[Statistic, ...] | str:
        """The statistics, or why there are none."""
        if title not in self._tests:
            self._tests[title] = guarded(self.scene.tests[title])
        return self._tests[title]

    def panel_without(self, name: str, refit: Fit) -> Panel | None:
        if without := self.panel(name).without:
            return _panel(lambda: without(refit))
        scene = self._scene_of(refit)
        if isinstance(scene, str):
            return Panel(message=scene)
        return _panel(scene.panels[name]) if name in scene.panels else None

    def test_without(self, title: str, refit: Fit) -> tuple[Statistic, ...] | str:
        scene = self._scene_of(refit)
        return scene if isinstance(scene, str) else guarded(scene.tests.get(title, tuple))

    def _scene_of(self, refit: Fit) -> Scene | str:
        known = self._refit
        if known is None or known[0] is not refit:
            chosen = held_options(self.scene)
            try:
                known = refit, self.kind.scene(refit, self._level, dashed=True, **self._keywords | chosen)
            except RegwidgetError as error:
                known = refit, str(error)
            self._refit = known
        return known[1]


def _panel(draw: Callable[[], Panel]) -> Panel:
    panel = guarded(draw)
    return Panel(message=panel) if isinstance(panel, str) else panel
