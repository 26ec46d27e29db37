"""The report's plots, as PNG, whose size does not depend on the number of cases."""

import base64
import io
from collections.abc import Mapping
from itertools import islice
from typing import Any

from regwidget.design.focus import Focus
from regwidget.errors import RegwidgetError
from regwidget.export.markup import Markup, tag
from regwidget.fit import Fit, Influence, require
from regwidget.plots.registry import PLOTS, drawn
from regwidget.scene.description import describe
from regwidget.scene.static import render

MOST_PANELS = 9


def picture(
    fit: Fit, level: float, focus: Focus, key: str, options: Mapping[str, Any], first: str | None = None
) -> Markup:
    """Nothing, where the model has no such plot. The panel `first` is shown even if there are too many.

    `key` is the plot's name, with a hyphen and a number if it comes more than once.
    """
    from PIL import Image

    name = key.partition("-")[0]
    kind = PLOTS.entries[name]
    try:
        scene = kind.scene(fit, level, focus=focus, **options)
    except RegwidgetError:
        return Markup()
    wanted = sorted(scene.panels, key=lambda panel: panel not in (first, require(fit, Influence).fitted_name))
    chosen = set(islice(wanted, MOST_PANELS))
    panels = {panel: drawn(draw) for panel, draw in scene.panels.items() if panel in chosen}
    if not any(panel.marks for panel in panels.values()):
        return Markup()
    figure, full, small = render(scene, panels), io.BytesIO(), io.BytesIO()
    figure.savefig(full, format="png", dpi=170)
    # A plot has few colours, and a palette takes a third of the room.
    colours = Image.open(full).convert("RGB")
    colours.quantize(256, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(small, "png")
    image = tag(
        "img",
        src="data:image/png;base64," + base64.b64encode(small.getvalue()).decode(),
        alt=" ".join(map(describe, panels.values()))[:2000],
        width=round(figure.get_figwidth() * 88),
        height=round(figure.get_figheight() * 88),
    )
    total = len(scene.panels)
    more = f" These are {len(panels)} of its {total:,} panels." if len(panels) < total else ""
    title = name.replace("_", " ").capitalize().replace("Qq", "Q-Q").replace("Box cox", "Box-Cox")
    caption = tag("figcaption", tag("b", f"{title}. "), kind.reading, more)
    return tag("figure", image, caption, id=f"plot-{key}", class_="single" if len(panels) == 1 else "grid")
