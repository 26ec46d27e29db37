import json
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from regwidget.scene.shortening import shortened
from regwidget.scene.static.text import wrapped_name

CASES = json.loads(Path(__file__).with_name("shortened.json").read_text(encoding="utf-8"))
NAMES = [
    f"household_{what}_{year}_adjusted_for_inflation"
    for what in ("income", "spending")
    for year in (2019, 2020)
]


def test_a_number_is_kept_whole_or_left_out():
    text = "a −41.9 b 1,200e-3 cd"
    cuts = {letters: shortened(text, letters) for letters in range(1, len(text) + 1)}
    assert all(len(cut) <= letters for letters, cut in cuts.items())
    assert {word for cut in cuts.values() for word in cut.replace("…", " ").split()} == set(text.split())
    assert cuts[len(text)] == text


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["short"])
def test_the_cases_shared_with_the_browser(case):
    assert shortened(case["text"], case["letters"], case["peers"]) == case["short"]


@pytest.mark.parametrize("form", ["{}", "DFBETAS: {}", "{} | others"])
def test_names_that_differ_anywhere_stay_apart(form):
    for letters in range(17, 60):
        short = {shortened(form.format(name), letters, NAMES) for name in NAMES}
        assert len(short) == len(NAMES)
        assert max(map(len, short)) <= letters


def test_a_figures_title_breaks_between_words_and_stays_apart():
    titles = [wrapped_name(f"DFBETAS: {name}", 1.4, 2, tuple(NAMES)) for name in NAMES]
    assert len(set(titles)) == len(NAMES)
    assert all(title.count("\n") == 1 and max(map(len, title.split("\n"))) <= 18 for title in titles)
    assert wrapped_name("household_income_2020", 1.4, 2, ()) == "household_income_\n2020"


def test_the_titles_of_a_static_matrix_are_distinct_apart_and_within_the_figure():
    random = np.random.default_rng(0)
    table = pd.DataFrame(random.normal(size=(40, 4)), columns=NAMES)
    table["nation_of_the_owner"] = random.choice(["Controlled from Canada", "Controlled from Chile"], 40)
    figure = rw.diagnose(f"{NAMES[0]} ~ .", table).plot.scatter_matrix().to_matplotlib()
    figure.draw_without_rendering()
    for side in ("xaxis", "yaxis"):
        titles = [label for axes in figure.axes if (label := getattr(axes, side).label).get_text()]
        boxes = [title.get_window_extent() for title in titles]
        assert len({title.get_text() for title in titles}) == 5
        assert not any(one.overlaps(other) for one, other in pairwise(boxes))
        assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
