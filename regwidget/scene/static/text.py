"""Text that stays text, whatever it holds and whatever the user's matplotlib settings are."""

import textwrap
from functools import cache
from typing import Any

from matplotlib import font_manager

from regwidget.scene.palette import TONES
from regwidget.scene.roles import Tone

SMALL, NORMAL = 8.0, 9.5
_OTHER_SCRIPTS = ("Noto Sans CJK JP", "Noto Sans", "Arial Unicode MS", "Microsoft YaHei", "PingFang SC")


def text_style(tone: Tone = "ink", size: float = SMALL) -> dict[str, Any]:
    """The keywords of a matplotlib text in which `$x_1$` is not mathematics."""
    return {"size": size, "color": TONES[tone], "parse_math": False, "usetex": False, "family": _fonts()}


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _OTHER_SCRIPTS if name in installed)]


def wrapped(text: str, inches: float, size: float = SMALL, most_lines: int | None = None) -> str:
    """Broken into lines of about that width. matplotlib's own wrapping would read `$` as mathematics."""
    letters = max(8, int(inches * 72 / (0.56 * size)))
    return textwrap.fill(text, letters, max_lines=most_lines, placeholder="…", break_on_hyphens=False)
