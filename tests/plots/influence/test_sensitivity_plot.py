import pytest

import regwidget as rw
from regwidget.measures.sensitivity import CAUTION
from tests.internals import follows_the_brush, scene_of


def test_each_step_selects_the_cases_removed_by_then(duncan):
    scene = scene_of(duncan, "sensitivity", coefficient="education", change="significance")
    panel = scene.panels["education"]()
    points = next(mark for mark in panel.marks if mark.role == "sets")
    labels = duncan.data.index
    assert [len(cases) for cases in points.sets] == points.x.tolist()
    assert labels[points.sets[-1]].tolist() == duncan.sensitivity("education", "significance").labels
    for cases, estimate in zip(points.sets, points.y, strict=True):
        assert duncan.without(list(labels[cases])).coefficients.estimate.education == pytest.approx(estimate)
    assert scene.notes == (CAUTION,)
    assert not panel.statistics
    assert not any(follows_the_brush(mark.role) for mark in panel.marks)


def test_needs_no_argument(model):
    assert set(model.plot.sensitivity().data.panel) == {"x1"}


def test_is_not_for_mixed_models(sample):
    with pytest.raises(rw.NotApplicable, match="group_influence"):
        rw.diagnose("y ~ x1 + (1 | g)", sample).plot.sensitivity()
