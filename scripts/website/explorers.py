"""Writes explorers that run with no kernel, and puts them in the gallery and on a page of their own."""

import re
from pathlib import Path

import regwidget as rw
from regwidget.plots.registry import TABS
from scripts import gallery
from scripts.website.pages import append

# The example of each tab of the gallery that Duncan's occupations do not show best.
TAB_EXAMPLES = {
    "residuals": "prestige",
    "marginal": "prestige",
    "boxcox": "wool",
    "variance": "transact",
    "order": "hartnagel",
    "predictors": "ericksen",
    "instruments": "statecrime",
}
KINDS = {
    "Least squares": "duncan",
    "Logistic regression": "mroz",
    "Counts": "ornstein",
    "Ordered categories": "womenlf",
    "A mixed model": "sleepstudy",
    "Instruments": "statecrime",
    "Survival times": "veteran",
}
INTRODUCTION = """\
# Explorers to try

Drag over points in any panel. They light up in the others, and the table shows the coefficients without
them. These are [interactive files](export.md#an-interactive-file), with no Python behind them: only least
squares is refitted exactly, and the curves do not follow the brush. A notebook refits and redraws them all.
"""


def _frame(source: Path, name: str, data: str, tabs: list[str]) -> str:
    """Write one explorer, and give the Markdown that shows it, with the credit for its data."""
    explorer = rw.explore(gallery.model(data), tabs=tabs)
    explorer.to_html(source / f"files/explorers/{name}.html", interactive=True)
    explorer.close()
    formula, address = gallery.MODELS[data][0], f"../explorers/{name}.html"
    return (
        f'<iframe class="explorer" src="{address}" title="Explorer: {name}" loading="lazy"></iframe>\n\n'
        f'Drag over points, or <a href="{address}">fill the window</a>. `{formula}` in `{data}`. '
        f"{rw.datasets.source(data)}\n"
    )


def write(source: Path) -> None:
    (source / "files/explorers").mkdir()
    page = source / "docs/gallery.md"
    text = page.read_text(encoding="utf-8")
    for tab, title in TABS.items():
        heading = re.search(rf"^## \[{re.escape(title)}\].*\n", text, flags=re.MULTILINE)
        if heading:
            frame = _frame(source, f"tab-{tab}", TAB_EXAMPLES.get(tab, "duncan"), [tab])
            text = text.replace(heading[0], f"{heading[0]}\n{frame}")
    page.write_text(text, encoding="utf-8")

    append(source / "docs/explorers.md", INTRODUCTION)
    for title, data in KINDS.items():
        frame = _frame(source, data, data, ["overview", "findings"])
        append(source / "docs/explorers.md", f"## {title}\n\n{frame}")
