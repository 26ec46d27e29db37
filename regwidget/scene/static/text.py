"""Text that stays text, whatever it holds and whatever the user's matplotlib settings are."""

import re
import textwrap
from functools import cache
from typing import Any

from matplotlib import font_manager

from regwidget.scene.palette import TONES
from regwidget.scene.roles import Tone
from regwidget.scene.shortening import shortened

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
    letters = _letters(inches, size)
    return textwrap.fill(text, letters, max_lines=most_lines, placeholder="…", break_on_hyphens=False)


def wrapped_name(text: str, inches: float, most_lines: int, peers: tuple[str, ...]) -> str:
    """A title, whose lines may also break within a name. It keeps what tells it from its `peers`."""
    letters = _letters(inches, NORMAL)
    for room in range(letters * most_lines, 0, -2):
        lines = [""]
        for piece in re.split(r"(?<=[ _…])|(?=\[)", shortened(text, room, peers)):
            for part in (piece[start : start + letters] for start in range(0, len(piece), letters)):
                if len(lines[-1] + part.rstrip()) > letters:
                    lines.append("")
                lines[-1] += part
        if len(lines) <= most_lines:
            break
    return "\n".join(filter(None, map(str.strip, lines)))


def _letters(inches: float, size: float) -> int:
    return max(8, int(inches * 72 / (0.56 * size)))
