import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

import regwidget as rw


@pytest.mark.parametrize("rule", ["x", "y", "mahalanobis"])
def test_the_most_extreme_cases_are_labelled(model, rule):
    data = model.plot.response("x1", label=3, label_by=rule).data
    points = data.query("role == 'cases'").set_index("case")[["x", "y"]]
    centred = points - points.mean()
    distances = centred.abs().assign(
        mahalanobis=cdist(centred, [[0, 0]], "mahalanobis", VI=np.linalg.inv(points.cov()))
    )
    assert list(data.query("role == 'label'").case) == list(distances[rule].nlargest(3).index)


def test_semistudentized_residuals(model):
    points = model.plot.residuals("x1", kind="semistudentized").data.query("role == 'cases'")
    assert_allclose(points.y, model.cases.pearson / model.summary.sigma)


def test_a_smooth_does_not_swing_across_a_gap():
    data = (
        rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime")).plot.residuals("single").data
    )
    assert data.query("role == 'smooth'").y.min() > data.query("role == 'cases'").y.min()
