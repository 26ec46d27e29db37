import re
from pathlib import Path

from regwidget.scene import palette


def test_the_palette_is_the_widgets_light_theme():
    css = (Path(__file__).parents[2] / "js/src/chart/chart.css").read_text()
    light = dict(reversed(re.findall(r"--rw-([\w-]+): (#\w+);", css)))
    ours = {**palette.TONES, "grid": palette.GRID, "selected-fill": palette.SELECTED}
    ours |= {f"group-{k}": colour for k, colour in enumerate(palette.GROUPS)}
    assert ours == {name: light[name] for name in ours}
