"""`cluster=`: clustered errors from the start, which outlive the remedies."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.remedies.menu import menu
from regwidget.remedies.registry import REMEDIES
from tests.estimators.contract.examples import EXAMPLES, OF_ONE_KIND, fatalities

BOTH = ["firm", "year"]
MODELS = {
    "plain": ("y ~ x1 + x2", {}),
    "weighted": ("y ~ x1 + x2", {"weights": "w"}),
    "poisson": ("count ~ x1 + x2", {"family": "poisson"}),
}


@pytest.fixture
def panel(sample):
    rows = np.arange(len(sample))
    firm, year = rows // 5, rows % 7
    sample = sample.assign(x1=sample.x1 + 9 * np.sin(firm), x2=sample.x2 + 9 * np.cos(firm))
    y = sample.y + 30 * np.sin(3 * firm) + 9 * np.cos(2 * year)
    return sample.assign(y=y, firm=firm, year=np.where(rows == 3, np.nan, year), count=y.abs().round())


def errors(d):
    return d.coefficients["std_error"]


@pytest.mark.parametrize("name", MODELS)
def test_one_way_and_two_agree_with_vcovcl(panel, reference, name):
    (formula, options), expected = MODELS[name], reference("clusters")[name]
    with pytest.warns(rw.RegwidgetWarning, match="Dropped 1 row with no cluster"):
        one, two = (rw.diagnose(formula, panel, cluster=by, **options) for by in ("year", BOTH))
    assert_allclose(errors(one), expected["year"], rtol=1e-6)
    assert_allclose(errors(two), expected["both"], rtol=1e-6)
    assert_allclose(errors(one.remedy.robust_errors("HC0", cluster=BOTH)), expected["uncorrected"], rtol=1e-6)
    assert two.original is two


def test_every_spelling_gives_the_same_clusters_and_is_exported_and_pickled(panel, reference):
    result = smf.ols("y ~ x1 + x2", panel).fit()
    arrays = sm.OLS(panel["y"], sm.add_constant(panel[["x1", "x2"]])).fit()
    hidden = panel[["y", "x1", "x2"]]
    models = [
        rw.diagnose("y ~ x1 + x2", panel, cluster=("firm", "year")),
        rw.diagnose("y ~ x1 + x2", panel, cluster=["firm", panel["year"].sort_values()]),
        rw.diagnose("y ~ x1 + x2", hidden, cluster=panel[BOTH]),
        rw.diagnose("y ~ x1 + x2", hidden).remedy.robust_errors(cluster=panel[BOTH].to_numpy()),
        rw.diagnose("y ~ x1 + x2", panel).remedy.robust_errors(cluster=BOTH),
        rw.diagnose(result, cluster=BOTH),
        rw.diagnose(smf.ols("y ~ x1 + x2", panel).fit(cov_type="HC3"), cluster=BOTH),
        rw.diagnose(arrays, panel, cluster=BOTH),
    ]
    for d in models:
        names = {"panel": panel, "hidden": hidden, "arrays": arrays}
        exec(d.to_code(), names)
        again = pickle.loads(pickle.dumps(d))
        for each in (d, names["d"], again, pickle.loads(pickle.dumps(again))):
            assert_allclose(errors(each), reference("clusters")["plain"]["both"], rtol=1e-6)
    assert 'cluster=["firm", "year"]' in models[0].to_code()
    assert "The result's HC3 errors are replaced by errors clustered by firm and year." in models[-2].notices


def test_an_earlier_release_cannot_open_a_pickle_and_lose_its_clusters(panel):
    formats = [rw.diagnose("y ~ x1", panel, cluster=by).__reduce__()[1][0]["format"] for by in (None, "firm")]
    assert formats == [1, 2]


@pytest.mark.parametrize("cluster", ["year", BOTH])
def test_every_remedy_keeps_the_clusters_or_says_how_to_give_them_up(panel, cluster):
    d = rw.diagnose(
        "count ~ x1 + x2 + dose", panel.assign(count=panel["count"] + 1, dose=panel.firm % 3), cluster=cluster
    )
    offered = {(one.remedy, heading): one for heading, offers in menu(d._fit).items() for one in offers}
    calls = [(one.remedy, one.arguments, one.keywords) for one in offered.values()]
    calls += [("correct", (panel.index[0], column, 2), {}) for column in ("x1", "year")]
    calls += [("robust", (), {}), ("family", ("poisson",), {}), ("autoregressive", (), {})]
    calls += [("add", ("(1 | firm)",), {}), ("polynomial", ("x1", 2), {}), ("bootstrap", (), {"samples": 20})]
    calls = [call for call in calls if call[0] != "robust_errors" and call[1] != ("residuals",)]
    assert {name for name, _, _ in calls} >= set(REMEDIES.entries) - {"robust_errors", *OF_ONE_KIND}
    refusals = []
    for name, arguments, keywords in calls:
        try:
            after = getattr(d.remedy, name)(*arguments, **keywords).without(panel.index[9]).restore()
        except rw.NotApplicable as refusal:
            refusals.append(str(refusal))
            continue
        assert "cluster" in repr(after).splitlines()[0], name
        assert after.summary["n"] == len(panel) - 1
        if name != "bootstrap":
            afresh = after.remedy.robust_errors("classical").remedy.robust_errors(cluster=cluster)
            assert_allclose(errors(after), errors(afresh), rtol=1e-6, err_msg=name)
    assert refusals
    assert not [refusal for refusal in refusals if "remedy.robust_errors(" not in refusal]


@pytest.mark.parametrize("remedy", sorted(OF_ONE_KIND.keys() - {"drop_penalty"}))  # A penalty has no errors.
def test_a_remedy_for_one_kind_keeps_the_clusters(remedy):
    kind, arguments = OF_ONE_KIND[remedy]
    d = EXAMPLES[kind](fatalities())
    after = getattr(d.remedy.robust_errors(cluster="state").remedy, remedy)(*arguments)
    afresh = getattr(d.remedy, remedy)(*arguments).remedy.robust_errors(cluster="state")
    assert_allclose(errors(after), errors(afresh), rtol=1e-6)


@pytest.mark.parametrize(
    "remedy",
    [
        "robust_errors()",
        "robust_errors('classical')",
        "robust_errors(cluster='g')",
        "bootstrap('residuals', samples=20)",
    ],
)
def test_a_request_for_other_errors_says_what_it_replaces_until_they_are_back(panel, remedy):
    d = rw.diagnose("y ~ x1", panel, cluster="firm")
    with pytest.warns(rw.RegwidgetWarning, match="errors clustered by firm"):
        other = eval(f"d.remedy.{remedy}", {"d": d})
    back = other.remedy.robust_errors(cluster="firm")
    assert not any("independent" in notice or "clustered by firm are" in notice for notice in back.notices)
    pd.testing.assert_series_equal(errors(back), errors(d))


def test_wider_clusters_forget_nothing(panel):
    d = rw.diagnose("y ~ x1", panel.assign(year=panel["year"].fillna(3)), cluster="firm")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        d.remedy.robust_errors(cluster="firm // 2")
        d.remedy.robust_errors(cluster=BOTH)


def test_a_negative_variance_of_two_ways_is_told_of(panel):
    table, formula = panel.dropna(subset="year").astype({"year": int}), "y ~ C(year) + x1"
    theirs = smf.ols(formula, table).fit(cov_type="cluster", cov_kwds={"groups": table[BOTH].to_numpy()})
    d = rw.diagnose(formula, table, cluster=BOTH)
    assert np.linalg.eigvalsh(theirs.cov_params()).min() < 0
    assert "negative variance" in d.notices[-1]
    assert (errors(d) ** 2 >= np.diag(theirs.cov_params())).all()


@pytest.mark.parametrize(
    ("cluster", "message"),
    [
        ("frim", "Did you mean 'firm'"),
        (["frim", "year"], "Did you mean 'firm'"),
        (["firm", "year", "g"], "one column or by two"),
        ([], "has 0 values"),
        (True, "must be a column's name"),
        ("firm * 0", "at least two clusters"),
    ],
)
def test_bad_clusters_are_refused_at_once(panel, cluster, message):
    with pytest.raises(rw.RegwidgetError, match=message):
        rw.diagnose("y ~ x1", panel, cluster=cluster)


def test_a_level_that_has_no_cluster_is_not_the_reference(panel):
    table = panel.assign(firm=panel["firm"].where(panel["g"] != min(panel["g"])))
    known = table.dropna(subset="firm")
    expected = smf.ols("y ~ g + x1", known).fit(cov_type="cluster", cov_kwds={"groups": known["firm"]})
    for model in ("y ~ g + x1", smf.ols("y ~ g + x1", table).fit()):
        d = rw.diagnose(model, table, cluster="firm")
        for each in (d, pickle.loads(pickle.dumps(d)), d.remedy.add("x2").remedy.drop("x2")):
            assert_allclose(each.coefficients["estimate"], expected.params)
            assert_allclose(errors(each), expected.bse)
