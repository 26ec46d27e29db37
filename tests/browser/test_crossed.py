"""Brushing models with crossed random factors."""

import pytest

pytestmark = pytest.mark.slow
FIRMS = 'firms = rw.datasets.load("ornstein")'
TERMS = "log(assets) + (1 | sector) + (1 | nation)"


@pytest.mark.parametrize(
    "model",
    [f'"sqrt(interlocks) ~ {TERMS}", {{}}', f'"interlocks ~ {TERMS}", {{}}, family="negative_binomial"'],
    ids=["linear", "negative binomial"],
)
def test_a_brush_gives_the_numbers_of_a_fresh_fit(model, notebook):
    view = notebook.explore(model.format("firms"), FIRMS)
    worst = notebook.value("int(ex.current.cases['cook'].to_numpy().argmax())")
    view.tab("residuals").brush("log(assets)", [worst], release=False)
    notebook.run(f"fresh = rw.diagnose({model.format('firms.drop(ex.selected)')})")
    ours, without = (float(text) for text in view.estimates("log(assets)")[:2])
    fresh = notebook.value("float(fresh.coefficients['estimate']['log(assets)'])")
    assert without == pytest.approx(fresh, rel=2e-3)
    assert ours != pytest.approx(fresh, rel=4e-3)
    for factor in ("sector", "nation"):
        row = view.part("comparison").locator("tr", has_text=f"| {factor})")
        shown = [float(text) for text in row.locator("td").all_inner_texts() if text][-1]
        expected = notebook.value(f"float(fresh.summary['sd(Intercept | {factor})'])")
        assert shown == pytest.approx(expected, rel=5e-3)
    assert not view.release().serious_faults()
    for name in ("partial", "influence", "marginal"):
        view.tab(name)
        assert min(view.lit) >= 1
