import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import regwidget as rw
from tests.internals import follows_the_brush, random_effects, scene_of


@pytest.fixture
def panel(reference):
    return pd.DataFrame(reference("mixed")["panel"])


def points(drawn):
    return next(mark for mark in drawn.marks if mark.role == "sets")


def test_group_influence_plots_the_table_and_selects_whole_groups(panel):
    d = rw.diagnose("y ~ x + (x | g)", panel).without([8], groups=[4])
    table, panels = d.group_influence(), scene_of(d, "group_influence").panels
    assert list(panels) == list(table.columns[1:])
    for name, draw in panels.items():
        drawn = draw()
        assert_allclose(points(drawn).y, table[name])
        assert drawn.marks[-1].text[0] == str(table[name].abs().idxmax())
        assert not drawn.statistics
        assert not any(follows_the_brush(mark.role) for mark in drawn.marks)
    for label, cases in zip(points(drawn).names, points(drawn).sets, strict=True):
        assert cases.tolist() == d.data.index[d.data.g == int(label)].tolist()


def test_without_groups_it_takes_a_factor_outside_the_model(panel):
    d = rw.diagnose("y ~ x + f", panel.assign(site=panel.g.astype(str)))
    by = scene_of(d, "group_influence").options[0]
    assert by.value == "site"
    assert {"f", "g"} <= {value for value, _ in by.choices}
    assert list(scene_of(d, "group_influence", terms="f").panels) == ["f[T.b]", "f[T.c]"]
    assert scene_of(d, "group_influence", by="f").panels["cook"]().marks
    with pytest.raises(rw.NotApplicable, match="No group of f has a value"):
        scene_of(rw.diagnose("y ~ f", panel), "group_influence", by="f").panels["cook"]()


def test_without_a_factor_it_says_what_to_choose(panel):
    with pytest.raises(rw.NotApplicable, match="by='g'"):
        rw.diagnose("y ~ x", panel.drop(columns="f")).plot.group_influence()


def test_random_effects_against_normal_quantiles(panel):
    d = rw.diagnose("y ~ x + (x | g)", panel).without(groups=[4])
    effects = random_effects(d).x
    marks = points(scene_of(d, "random_effects").panels["x"]())
    assert_allclose(marks.y, effects)
    assert_allclose(marks.x, stats.norm.ppf((effects.rank() - 0.5) / 17))
    assert np.array_equal(marks.sets[3], panel.index[panel.g == 5])


def test_random_effects_that_do_not_exist(panel):
    with pytest.raises(rw.NotApplicable, match="mixed model"):
        rw.diagnose("y ~ x", panel).plot.random_effects()
    with pytest.raises(rw.NotApplicable, match="zero"):
        rw.diagnose("flat ~ x + (1 | g)", panel).plot.random_effects("Intercept")
