import numpy as np
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.internals import panels_of


@pytest.fixture
def expected(model_name, reference):
    return reference("influence_plots")[model_name]


def test_bubbles_against_r(model, expected):
    data = model.plot.influence().data
    cases, cook = data[data.role == "cases"], np.array(expected["cook"])
    assert_allclose(
        cases[["x", "y", "size"]].T, [expected["hat"], expected["studentized"], cook / cook.max()]
    )
    cutoffs = data[data.role == "cutoff"]
    assert_allclose(cutoffs.x.dropna(), np.mean(expected["hat"]) * np.array([2, 3]))
    assert cutoffs.y.dropna().tolist() == [-2, 2]


def test_a_case_on_a_contour_has_that_distance(duncan):
    data = duncan.plot.influence().data
    contour = data[data.role == "contour"].dropna(subset="x")
    # Cook's distance is DFFITS² s₍ᵢ₎² / (p s²), and s² / s₍ᵢ₎² = (df - 1 + t²) / df.
    distances = contour.y**2 * contour.x / (1 - contour.x) / 3 * 42 / (41 + contour.y**2)
    assert_allclose(np.unique(distances.round(10)), [4 / 45, 0.5])
    assert set(data[data.role == "label"].case) == {"minister", "conductor", "reporter", "RR.engineer"}


def test_other_models_have_bubbles_but_no_contours(sample):
    d = rw.diagnose("x3 ~ x1", sample, family="poisson")
    data = d.plot.influence().data
    assert "contour" not in set(data.role)
    assert_allclose(data[data.role == "cases"].y, d.cases.studentized)


@pytest.mark.parametrize("name", ["cook", "studentized", "hat", "dffits", "covratio"])
def test_index_against_r(model, expected, sample, name):
    cases = model.plot.index(name).data.query("role == 'cases'")
    assert_allclose(cases.y, expected[name])
    assert cases.x.tolist() == (sample.index.get_indexer(cases.case) + 1).tolist()


def test_index_panels_and_cutoffs(duncan):
    assert duncan.plot.index().data.panel.unique().tolist() == ["cook", "studentized", "bonferroni_p", "hat"]
    data = duncan.plot.index(list(duncan.cases)).data
    cutoffs = data[data.role == "cutoff"].groupby("panel").y.agg(list)
    assert_allclose(cutoffs["dffits"], [2 / np.sqrt(15), -2 / np.sqrt(15)])
    assert_allclose([*cutoffs["covratio"], *cutoffs["cook"]], [1.2, 0.8, 4 / 45])
    assert data.query("panel == 'bonferroni_p' and role == 'label'").case.iloc[0] == "minister"
    with pytest.raises(rw.RegwidgetError, match="Did you mean 'cook'"):
        duncan.plot.index("cooks")


def test_dfbetas_against_r(model, expected):
    names = list(model.coefficients.index[1:3])
    by_row = model.plot.dfbetas(names).data.query("role == 'cases'")
    assert_allclose(by_row.y, np.ravel(expected["dfbetas"]))
    pairs = model.plot.dfbetas(names, view="pairs").data.query("role == 'cases'")
    assert_allclose(pairs[["x", "y"]].T, expected["dfbetas"])


def test_dfbeta_is_the_change_in_the_estimate(duncan):
    cases = duncan.plot.dfbetas("income", scaled=False).data.query("role == 'cases'").set_index("case")
    assert cases.y["minister"] == pytest.approx(0.598733 - 0.731550, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "keywords"), [("influence", {}), ("index", {}), ("dfbetas", {}), ("dfbetas", {"scaled": False})]
)
def test_an_excluded_case_stays_where_it_was(duncan, name, keywords):
    before = getattr(duncan.plot, name)(**keywords).data.query("role == 'cases' and case == 'minister'")
    after = getattr(duncan.without("minister").plot, name)(**keywords).data.query("role == 'excluded'")
    assert_allclose(after[["x", "y"]], before[["x", "y"]])


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
def test_what_cannot_be_drawn_is_named(sample):
    d = rw.diagnose("y ~ x1 + I(2 * x1) + solo", sample.assign(solo=1.0 * (sample.index == "r05")))
    assert panels_of(d.plot.influence())["influence"].message == "Not drawn (leverage 1): r05."
    assert "not estimable" in panels_of(d.plot.dfbetas())["I(2 * x1)"].message
    with pytest.raises(rw.NotApplicable, match="too few"):
        rw.diagnose("y ~ x1", sample[:3]).plot.influence()
    perfect = rw.diagnose("I(2 * x1) ~ x1", sample)
    assert set(perfect.plot.index().data.panel) == {"hat"}
