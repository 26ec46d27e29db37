import numpy as np
import pandas as pd
import pytest

import regwidget as rw


def test_sensitivity_gives_labels_and_the_exact_refit(duncan):
    found = duncan.sensitivity("education", "significance")
    fresh = rw.diagnose(duncan.formula, duncan.data.drop(found.labels))
    np.testing.assert_allclose(found.after.coefficients, fresh.coefficients, rtol=1e-9)
    assert found.after.coefficients.p_value["education"] > 0.05
    assert set(found.after.excluded.index) == set(found.labels)
    assert "no longer significant" in repr(found)


def test_sensitivity_that_finds_nothing():
    x = np.arange(30.0)
    found = rw.diagnose("y ~ x", {"x": x, "y": x + 0.01 * np.sin(x)}).sensitivity("x")
    assert (found.labels, found.after) == (None, None)


def test_the_remedy_of_a_finding_mends_it():
    wool = rw.diagnose("cycles ~ len + amp + load", rw.datasets.load("wool"))
    assert "problem" in set(wool.findings.severity)
    assert "problem" not in set(wool.remedy.transform_response(0).findings.severity)


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
@pytest.mark.parametrize("y", [[1.0] * 6, [1, 2, 3, 4, 5, 6], [1e150, 2, -1e150, 4, 5, 9]])
def test_no_numpy_warning_escapes(y):
    d = rw.diagnose("y ~ x + g", pd.DataFrame({"y": y, "x": range(6), "g": list("aaaaab")}))
    members = [name for name in dir(d) if not name.startswith("_") and name != "to_html"]
    refused = []
    with np.errstate(all="raise"):
        for name in members:
            try:
                value = getattr(d, name)
                if name in ("predict", "power_transform", "to_code"):
                    value()
            except rw.RegwidgetError:
                refused.append(name)
    # The fit is perfect, or the response is negative; and a linear model has no ratios.
    assert refused == ["power_transform", "ratios"]
