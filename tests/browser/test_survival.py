"""Brushing Cox's model."""

import pytest

pytestmark = pytest.mark.slow
MODEL = '"Surv(time, status) ~ karno + trt + celltype", {}'


def test_a_brush_refits_and_the_advice_splits_the_time(notebook):
    view = notebook.explore(MODEL.format("veteran"), "veteran = rw.datasets.load('veteran')").tab("residuals")
    view.plot("schoenfeld").brush("karno", [69, 74], release=False)
    assert {70, 75} <= set(notebook.value("ex.selected"))
    notebook.run(f"fresh = rw.diagnose({MODEL.format('veteran.drop(ex.selected)')})")
    estimate = notebook.value("fresh.coefficients['estimate']['karno']")
    assert float(view.estimates("karno")[1].replace("−", "-")) == pytest.approx(estimate, rel=5e-3)
    assert not view.release().serious_faults()
    for name in ("functional_form", "residuals"):
        assert min(view.plot(name).lit) >= 2
    assert min(view.tab("influence").lit) >= 2
    view.tab("findings").press("Let the effect of karno change")
    view.press("Apply")
    assert "during(karno, 0, 60)" in notebook.value("ex.current.formula")
