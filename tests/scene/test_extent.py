import numpy as np
import pytest

from regwidget.scene import Axis, Band, Line, Panel, Points, Rectangles, Rule
from regwidget.scene.extent import limits


def scatter(values, *others, size=None, **axis):
    values = np.array(values, dtype=float)
    return Panel(x=Axis(**axis), marks=(Points("cases", values, values, size=size), *others))


def test_pads_the_marks_that_frame_and_ignores_the_rest():
    far = np.array([-99.0, 99.0])
    panel = scatter([0, 10, np.nan, np.inf], Line("contour", far, far), Rule("cutoff", "y", 20))
    assert limits(panel, "x") == (-0.5, 10.5)
    assert limits(panel, "y") == (-1, 21)


def test_a_band_frames_by_both_edges():
    x = np.array([0.0, 1.0])
    assert limits(Panel(marks=(Band("envelope", x, x - 10, x + 9),)), "y") == (-11, 11)


def test_given_limits_and_levels_win():
    assert limits(scatter([0, 10], limits=(2, 3)), "x") == (2, 3)
    assert limits(scatter([1], levels=("a", "b", "c")), "x") == (-0.6, 2.6)
    assert limits(scatter([0, 10], limits=(2, np.nan)), "x") == (-0.5, 10.5)


def test_a_log_axis_pads_by_ratio_and_skips_what_it_cannot_show():
    assert limits(scatter([-1, 0, 1, 100], log=True), "x") == pytest.approx((10**-0.1, 10**2.1))


def test_a_small_spread_on_a_large_value_is_kept():
    low, high = limits(scatter([1e9, 1e9 + 1]), "x")
    assert high - low == pytest.approx(1.1)


def test_rounding_error_is_not_a_spread():
    assert limits(scatter([0.3, 0.1 + 0.2]), "x") == pytest.approx((0.27, 0.33))


def test_bubbles_get_more_room():
    assert limits(scatter([0, 1], size=np.ones(2)), "x") == pytest.approx((-0.08, 1.08))


def test_bars_stand_on_the_axis():
    one = np.ones(1)
    assert limits(Panel(marks=(Rectangles("bar", one, 0 * one, 2 * one, one),)), "y") == (0, 1.05)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("values", [[], [np.nan], [0, 0], [1], [-3, -3], [5e-324], [-1.7e308, 1.7e308]])
def test_any_values_give_a_usable_range(values, log):
    low, high = limits(scatter(values, log=log), "x")
    assert 0 < high - low < np.inf
    assert low > 0 or not log
