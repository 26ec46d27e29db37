"""Writes the README's animation, a brush in the overview, by working a real JupyterLab with the mouse."""

import io
import sys
import tempfile
from collections.abc import Iterator
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[1]
ANIMATION = ROOT / "docs/images/overview.gif"
_MODEL = '"prestige ~ income + education", rw.datasets.load("duncan")'
# In the influence plot, as hat value and studentized residual: over the minister, then down to the conductor.
_START, _MINISTER, _CONDUCTOR = (0.15, 3.5), (0.215, 2.3), (0.215, -2.2)
_ARROW = np.array([(0, 0), (0, 16), (4, 12), (7, 18), (9, 17), (7, 11), (12, 11)])
_STEP, _PAUSE = 70, 1400
"""Milliseconds."""


def _frames(view: Any) -> Iterator[tuple[Image.Image, int]]:
    """Each with how long it is shown."""
    mouse, box = view.page.mouse, view.root.bounding_box()

    def frame(at: Any) -> Image.Image:
        image = Image.open(io.BytesIO(view.settle().root.screenshot())).convert("RGB")
        # A screenshot has no pointer.
        arrow = _ARROW + at - np.array([box["x"], box["y"]])
        ImageDraw.Draw(image).polygon(arrow.ravel().tolist(), fill="black", outline="white")
        return image

    start, *stops = (np.array(view.at("influence", *at)) for at in (_START, _MINISTER, _CONDUCTOR))
    yield frame(start), _PAUSE
    mouse.move(*start)
    mouse.down()
    for begin, end, pause in zip([start, stops[0]], stops, (_PAUSE, 2 * _PAUSE), strict=True):
        for at in np.linspace(begin, end, 9)[1:]:
            mouse.move(*at)
            yield frame(at), pause if np.array_equal(at, end) else _STEP
    mouse.up()


def record() -> list[tuple[Image.Image, int]]:
    sys.path.insert(0, str(ROOT / "tests/browser"))
    driving: Any = import_module("driving")
    with (
        tempfile.TemporaryDirectory() as folder,
        driving.Jupyter(folder).running() as server,
        sync_playwright() as play,
    ):
        page = driving.launch(play).new_page(viewport={"width": 1340, "height": 1100})
        view = driving.Notebook(page, server.url(f"lab/tree/{server.new_notebook()}")).explore(_MODEL)
        view.root.locator("[data-role=verdict][data-severity]").first.wait_for()
        return list(_frames(view))


def write(frames: list[tuple[Image.Image, int]]) -> None:
    """With one palette for all, a frame is stored as the few pixels that change."""
    images, durations = zip(*frames, strict=True)
    strip = Image.fromarray(np.vstack(images)).quantize(255, Image.Quantize.MEDIANCUT)
    width, height = images[0].size
    first, *rest = (strip.crop((0, top, width, top + height)) for top in range(0, strip.height, height))
    first.save(ANIMATION, save_all=True, append_images=rest, duration=durations, loop=0, optimize=True)


if __name__ == "__main__":
    write(record())
