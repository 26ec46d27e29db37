"""A mixed model's tests follow the brush."""

import pytest

MODEL = '"Reaction ~ Days + (Days | Subject)", rw.datasets.load("sleepstudy")'


@pytest.mark.slow
@pytest.mark.parametrize("errors", ["", ".remedy.robust_errors('CR2')"])
def test_the_comparison_has_each_fits_own_degrees_of_freedom(errors, notebook):
    view = notebook.explore(f"rw.diagnose({MODEL}){errors}")
    view.tab("residuals").brush("Days", [56], release=False)
    row = view.part("comparison").locator("[data-coefficient=Days] [data-column=interval]")
    before, after = row.all_inner_texts()
    # 10.47 ± 1.546 times the t on 17 degrees of freedom. The normal would give 7.44 to 13.5.
    assert before == "7.21, 13.7"
    lower = notebook.value("float(ex.preview.coefficients.lower.Days)")
    assert abs(lower - 7.21) > 0.05
    assert after.startswith(f"{lower:.2f},")
    view.release()
