import numpy as np
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.internals import layout_of, panels_of


def part(plot, panel, role):
    return plot.data.query("panel == @panel and role == @role")


def test_the_matrix_shows_each_pair(model):
    plot = model.plot.scatter_matrix(["y", "x1", "log(z)"])
    assert (layout_of(plot).columns, layout_of(plot).shared, len(panels_of(plot))) == (3, True, 9)
    assert list(panels_of(plot))[:4] == ["y", "y against x1", "y against log(z)", "x1 against y"]
    cases = part(plot, "log(z) against x1", "cases")
    assert_allclose(cases[["x", "y"]].T, [model.data.x1, np.log(model.data.z)])
    assert len({panel.y.limits for panel in list(panels_of(plot).values())[:3]}) == 1
    bars = part(plot, "x1", "bar")
    counts = np.histogram(model.data.x1, [*bars.x, bars.x_end.iloc[-1]])[0]
    heights = bars.y_end - bars.y
    assert_allclose(heights / heights.sum(), counts / len(model.data))


def test_the_matrix_is_kept_small(sample):
    d = rw.diagnose("y ~ x1 + x2 + x3 + z + w + g", sample)
    assert layout_of(d.plot.scatter_matrix()).notes == (
        "These are the first 5 of 7 variables. Others can be chosen.",
    )
    assert panels_of(d.plot.scatter_matrix("g"))["g against y"].y.levels == ("a", "b", "c")
    with pytest.raises(rw.RegwidgetError, match="room for 12"):
        d.plot.scatter_matrix([f"x1 + {k}" for k in range(13)])


def test_collinearity_against_r(model, model_name, reference):
    expected, plot = reference("influence_plots")[model_name], model.plot.collinearity("x1")
    assert_allclose(part(plot, "x1", "cases")[["x", "y"]].T, [expected["x1_by_others"], model.data.x1])
    bars = part(plot, "inflation", "bar").x_end[::-1]
    assert_allclose(bars, np.power(expected["gvif"], 1 / model.collinearity.df.to_numpy()))
    shares = part(model.plot.collinearity(view="conditions"), "conditions", "values")["size"]
    assert_allclose(shares, np.fliplr(expected["shares"]).ravel(), atol=1e-9)


def test_a_factor_shows_its_first_canonical_variate(sample):
    plot = rw.diagnose("y ~ x1 + x2 + g", sample).plot.collinearity("g")
    blocks = (sample[["x1", "x2"]].to_numpy(), np.column_stack([sample.g == "b", sample.g == "c"]))
    first, second = (np.linalg.qr(block - block.mean(axis=0))[0] for block in blocks)
    canonical, cases = np.linalg.norm(first.T @ second, 2), part(plot, "g", "cases")
    assert cases.x.corr(cases.y) == pytest.approx(canonical)
    assert plot.statistics.value.iloc[-1] == pytest.approx(canonical**2)


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
def test_aliasing_and_no_intercept_are_told(sample):
    plot = rw.diagnose("y ~ x1 + x2 + I(x1 + x2) + z", sample).plot.collinearity()
    assert part(plot, "inflation", "note").text.tolist()[1:] == ["∞"] * 3
    assert "predict x1 exactly" in panels_of(plot)["x1"].message
    assert "uncentred" in layout_of(rw.diagnose("y ~ 0 + x1 + x2", sample).plot.collinearity()).notes[0]


def test_a_term_keeps_its_panel_when_a_selection_cures_it(sample):
    sample.loc["r01", ["z", "w"]] = 500
    d = rw.diagnose("y ~ x1 + x2 + z + w", sample)
    assert {"z", "w"} <= set(panels_of(d.without("r01").plot.collinearity()))
