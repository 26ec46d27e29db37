import numpy as np
import pytest
from matplotlib.path import Path

from regwidget.scene import Axis, Panel, Points
from regwidget.scene.regions import cases_in, nearest

STEPS = np.arange(3.0)
MIXED = Panel(
    marks=(
        Points("cases", STEPS, STEPS, cases=np.array([7, 2, 5])),
        Points("excluded", STEPS[1:], STEPS[1:], cases=np.array([0, 1])),
        Points("sets", STEPS[:2], STEPS[:2], sets=(np.array([9, 7]), np.array([4, 3]))),
        Points("values", STEPS, STEPS),
    )
)


def rectangle(x, y):
    return {"shape": "rectangle", "x": x, "y": y}


def test_a_rectangle_holds_its_edges_and_unites_cases_and_sets():
    assert cases_in(MIXED, rectangle([1, 0], [0, 1])).tolist() == [0, 2, 3, 4, 7, 9]
    assert cases_in(MIXED, rectangle([2, 2], [2, 2])).tolist() == [1, 5]
    assert cases_in(MIXED, rectangle([8, 9], [0, 1])).tolist() == []
    assert cases_in(Panel(), rectangle([0, 1], [0, 1])).tolist() == []


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("seed", range(5))
def test_a_polygon_agrees_with_matplotlib(seed, log):
    random = np.random.default_rng(seed)
    points, corners = random.normal(size=(5_000, 2)), random.normal(size=(3 + 9 * seed, 2))
    cases = random.permutation(len(points))
    expected = np.sort(cases[Path(corners).contains_points(points)])
    if log:
        points, corners = np.exp(points), np.exp(corners)
    panel = Panel(Axis(log=log), Axis(log=log), (Points("cases", *points.T, cases=cases),))
    found = cases_in(panel, {"shape": "polygon", "x": corners[:, 0].tolist(), "y": corners[:, 1].tolist()})
    assert len(found) > 10
    np.testing.assert_array_equal(found, expected)


def test_a_flat_polygon_holds_nothing():
    assert cases_in(MIXED, {"shape": "polygon", "x": [0, 1, 2], "y": [1, 1, 1]}).size == 0


def test_points_that_are_not_drawn_are_not_selected():
    x = np.array([-1, 0, 1, np.nan, np.inf])
    panel = Panel(Axis(log=True), marks=(Points("cases", x, np.ones(5), cases=np.arange(5)),))
    assert cases_in(panel, rectangle([-5, 5], [0, 2])).tolist() == [2]


@pytest.mark.parametrize(
    "region",
    [
        None,
        {},
        {"shape": "circle", "x": [0, 1], "y": [0, 1]},
        {"shape": "polygon", "x": [0, 1], "y": [0, 1]},
        {"shape": "polygon", "x": [0, 1, 2], "y": [0, 1, 2, 3]},
        {"shape": "polygon", "x": [0] * 5_001, "y": [0] * 5_001},
        *(rectangle(x, [0, 1]) for x in ("01", [0], [0, None], [0, "1"], [0, True], [0, [1]])),
        *(rectangle([0, end], [0, 1]) for end in (np.nan, np.inf, 10**400)),
    ],
)
def test_a_malformed_region_is_refused(region):
    with pytest.raises(ValueError, match=r"region|rectangle|Coordinates"):
        cases_in(MIXED, region)


def test_nearest_measures_in_reaches():
    panel = Panel(marks=(Points("cases", np.array([1.0, 0]), np.array([0, 30.0]), cases=np.array([4, 8])),))
    assert nearest(panel, 0, 0, 2, 40) == 4
    assert nearest(panel, 0, 0, 2, 100) == 8
    assert nearest(panel, 0.2, -8, 1, 10) is None  # inside the box, outside the ellipse
    with pytest.raises(ValueError, match="reach"):
        nearest(panel, 0, 0, 0, 1)
