import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import regwidget as rw

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


def check_sandwiches(d, expected, site):
    for kind, errors in expected.items():
        changed = d.remedy.robust_errors(cluster=site) if kind == "cluster" else d.remedy.robust_errors(kind)
        np.testing.assert_allclose(changed.coefficients.std_error, errors, rtol=1e-6)


def test_sandwiches_against_r(model, model_name, table, reference):
    check_sandwiches(model, reference("remedies")["sandwich"][model_name], table.site)


def test_sandwiches_of_a_poisson_model_against_r(table, reference):
    d = rw.diagnose("count ~ x1 + x2", table, family="poisson")
    check_sandwiches(d, reference("remedies")["sandwich"]["poisson"], "site")


def test_published_hc3_errors_and_huber_fit(duncan):
    errors = duncan.remedy.robust_errors().coefficients.std_error
    assert list(errors[1:]) == pytest.approx([0.183468, 0.149469], abs=1e-6)
    assert list(duncan.remedy.robust().coefficients.estimate[1:]) == pytest.approx([0.701, 0.485], abs=1e-3)


def test_weights_and_clusters_survive_later_remedies(plain, table):
    d = plain.remedy.weight(table.w.to_numpy()).remedy.robust_errors(cluster="site").without("r03")
    d = d.remedy.transform_response(0).remedy.add("z").remedy.correct("r01", "site", 5)
    table.loc["r01", "site"] = 5
    rows = table.drop("r03")
    expected = smf.wls("np.log(y) ~ x1 + x2 + x3 + z", rows, weights=rows.w).fit(
        cov_type="cluster", cov_kwds={"groups": rows.site}
    )
    np.testing.assert_allclose(d.coefficients.std_error, expected.bse, rtol=1e-8)


def test_rows_without_a_cluster_never_form_one(table, same):
    rows = table.dropna()
    result = smf.ols("y ~ x1 + gappy", table).fit(cov_type="cluster", cov_kwds={"groups": rows.site})
    smaller = rw.diagnose(result).remedy.drop("gappy")
    same(smaller, rw.diagnose("y ~ x1", rows).remedy.robust_errors(cluster="site"))
    assert any("no cluster" in notice for notice in smaller.notices)
    assert smaller.remedy.robust_errors("classical").summary["n"] == len(table)


def test_weights_made_from_the_cases_in_the_fit(plain, table, same):
    d = plain.without("r04")
    weights = 1 / d.cases.fitted
    expected = rw.diagnose(plain.formula, table.drop("r04"), weights=weights)
    same(d.remedy.weight(weights), expected)
    same(d.remedy.weight(weights.to_numpy()), expected)
    with pytest.warns(rw.RegwidgetWarning, match="still leaves out r04"):
        same(d.remedy.weight(weights).restore(), expected)


@pytest.mark.parametrize(
    ("name", "step"),
    [
        ("fitted", lambda d: d.remedy.estimate_weights()),
        ("terms", lambda d: d.remedy.estimate_weights(["x1", "x2"])),
        ("deleted", lambda d: d.remedy.estimate_weights().without("r01").without(["r02", "r03"])),
    ],
)
def test_estimated_weights_against_r(plain, reference, name, step):
    for column, values in reference("remedies")["estimated"][name].items():
        np.testing.assert_allclose(step(plain).coefficients[column], values, rtol=1e-5)


def test_estimated_weights_recover_a_power_of_x():
    random = np.random.default_rng(1)
    x = random.uniform(1, 20, 5000)
    data = pd.DataFrame({"x": x, "y": 2 + x + x * random.standard_normal(5000)})
    weights = rw.diagnose("y ~ x", data).remedy.estimate_weights("x").result.model.weights
    assert np.polyfit(np.log(x), np.log(weights), 1)[0] == pytest.approx(-2, abs=0.1)


def test_weights_from_replicates_are_estimated_again_after_a_deletion(same):
    x = np.repeat([1.0, 2, 3, 4, 5], 4)
    data = pd.DataFrame({"x": x, "y": x + x * np.random.default_rng(2).standard_normal(20)})
    d = rw.diagnose("y ~ poly(x, 2, raw=TRUE)", data).remedy.estimate_weights(replicates=True)
    for out in ([], [0, 7], [0, 1, 2, 3]):
        rows = data.drop(out)
        same(d.without(out), rw.diagnose(d.formula, rows, weights=1 / rows.groupby("x").y.transform("var")))
    with pytest.raises(rw.NotApplicable, match="two different responses"):
        d.without([0, 1, 2])


def test_a_variance_that_cannot_be_estimated_is_refused(table):
    table.loc["r01", "g"] = "alone"
    with pytest.raises(rw.RegwidgetError, match="no variance at all"):
        rw.diagnose("y ~ x1 + g", table).remedy.estimate_weights("g")
