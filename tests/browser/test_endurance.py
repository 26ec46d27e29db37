import random

import pytest

from regwidget.scene.formatting import format_number

TABS = [
    "overview",
    "residuals",
    "marginal",
    "partial",
    "influence",
    "boxcox",
    "distribution",
    "variance",
    "order",
    "history",
]


@pytest.mark.parametrize("actions", [100, pytest.param(2000, marks=pytest.mark.slow)])
def test_the_screen_ends_on_the_latest_selection(notebook, actions):
    """Bursts of actions that do not wait for the kernel; after each, the screen and the kernel agree."""
    chance, page = random.Random(actions), notebook.page
    view = notebook.explore('"prestige ~ education + income + type", rw.datasets.load("prestige")')
    area = view.root.locator(".rw-area").bounding_box()
    tabs = [view.root.locator(f"[data-tab={name}]").bounding_box() for name in TABS]

    def anywhere():
        return area["x"] + area["width"] * chance.random(), area["y"] + area["height"] * chance.uniform(
            0.25, 0.8
        )

    def drag():
        modifier = chance.choice([None, None, "Shift", "Alt"])
        if modifier:
            page.keyboard.down(modifier)
        page.mouse.move(*anywhere())
        page.mouse.down()
        page.mouse.move(*anywhere(), steps=chance.randint(1, 4))
        page.mouse.up()
        if modifier:
            page.keyboard.up(modifier)

    def change_tab():
        box = chance.choice(tabs)
        page.mouse.click(box["x"] + 12, box["y"] + 12)

    def in_python():
        notebook.run(
            chance.choice(
                [
                    "ex.selected = ex.current.cases.index[::9]",
                    "ex.undo()",
                    "ex.exclude(ex.current.cases.index[0])",
                ]
            )
        )

    moves = [drag] * 12 + [change_tab] * 4 + [in_python, lambda: page.keyboard.press("Escape")]
    moves.append(lambda: page.mouse.click(*anywhere()))
    refits = 0
    for _ in range(actions // 20):
        for move in chance.choices(moves, k=19):
            move()
        view.settle().tab("partial")
        selected, excluded = notebook.value("[ex.selected, list(ex.current.excluded.index)]")
        assert view.lit == [len(selected)] * len(view.panels)
        assert len(view.panels) == 4
        if set(selected) - set(excluded) and len(selected) + len(excluded) < 90:
            slope = notebook.value("ex.current.without(ex.selected).coefficients.estimate['education']")
            assert view.estimates("education")[1] in (format_number(slope), format_number(slope, 4))
            assert f"without: {format_number(slope)}" in view.panel("education").inner_text()
            refits += 1
    assert refits >= actions // 60
