"""A model that is asked for as a family, and is not one."""

import pytest

import regwidget as rw


@pytest.mark.parametrize(
    ("family", "way"),
    [
        ("ZINB", "zeros='~ 1'"),
        ("zero_inflated_poisson", "zeros='~ 1'"),
        ("hurdle", "not offered"),
        ("multinomial", "Unordered categories are not offered"),
        ("ordered", "family='ordinal'"),
        ("firth", r"remedy\.firth\(\)"),
        ("cox", r"Surv\(time, event\)"),
    ],
)
def test_the_refusal_says_how_to_ask_for_it(family, way):
    with pytest.raises(rw.RegwidgetError, match=way):
        rw.diagnose("y ~ x", {"x": [1, 2, 3, 4], "y": [0, 1, 0, 3]}, family=family)
