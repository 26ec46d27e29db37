import pytest

import regwidget as rw
from regwidget.measures.sensitivity import CAUTION, sensitivity
from regwidget.plots.registry import PLOTS
from regwidget.scene import Points
from regwidget.scene.roles import STYLES


def test_each_step_selects_the_cases_removed_by_then(duncan):
    scene = PLOTS.entries["sensitivity"].scene(
        duncan._fit, 0.95, coefficient="education", change="significance"
    )
    panel = scene.panels["education"]()
    points = next(mark for mark in panel.marks if isinstance(mark, Points))
    assert [len(cases) for cases in points.sets] == points.x.tolist()
    assert points.sets[-1].tolist() == sensitivity(duncan._fit, "education", "significance").cases.tolist()
    for cases, estimate in zip(points.sets, points.y, strict=True):
        assert duncan._fit.without(cases).estimates[2] == pytest.approx(estimate)
    assert scene.notes == (CAUTION,)
    assert not panel.statistics
    assert not any(STYLES[mark.role].refits for mark in panel.marks)


def test_needs_no_argument(model):
    assert set(model.plot.sensitivity().data.panel) == {"x1"}


def test_is_not_for_mixed_models(sample):
    with pytest.raises(rw.NotApplicable, match="group_influence"):
        rw.diagnose("y ~ x1 + (1 | g)", sample).plot.sensitivity()
