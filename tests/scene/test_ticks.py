"""js/test/ticks.test.ts reads the same cases. `browser` is the text where the page writes it differently."""

import json
from pathlib import Path

import numpy as np
import pytest

from regwidget.scene import Axis, Panel, Points, Scene
from regwidget.scene.static import render
from regwidget.scene.ticks import ticks, ticks_up_to

CASES = json.loads(Path(__file__).with_name("ticks.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_cases_shared_with_the_browser(case):
    found = ticks(Axis(**case.get("axis", {})), *case["range"], case["count"])
    assert (list(found), list(found.values())) == (case["at"], case["text"])


@pytest.mark.parametrize(("high", "step"), [(4.9, 1), (5.1, 2), (9.9, 2), (10.1, 5), (24.9, 5), (25.1, 10)])
def test_the_finest_ticks_with_at_most_five_steps(high, step):
    assert list(ticks_up_to(Axis(), 0, high, 5)) == list(np.arange(0, high, step))


@pytest.mark.parametrize("log", [False, True])
def test_a_figure_gets_new_ticks_when_its_limits_are_changed(log):
    x = np.array([1.0, 1000.0])
    figure = render(Scene({}), {"only": Panel(Axis(log=log), marks=(Points("cases", x, x),))})
    figure.axes[0].set_xlim(1.05, 1.65)
    figure.canvas.draw()
    texts = [tick.get_text() for tick in figure.axes[0].get_xticklabels()]
    assert texts == ["1.1", "1.2", "1.3", "1.4", "1.5", "1.6"]
