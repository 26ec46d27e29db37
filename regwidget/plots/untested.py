"""A scene without its p values, for a fit that has none."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from regwidget.scene import Panel, Scene


def without_tests(scene: Scene) -> Scene:
    panels = {name: partial(_untested, draw) for name, draw in scene.panels.items()}
    return replace(scene, panels=panels, tests={})


def _untested(draw: Callable[[], Panel]) -> Panel:
    panel = draw()
    kept = (replace(one, interval=None) for one in panel.statistics if one.p_value is None)
    return replace(panel, statistics=tuple(kept))
