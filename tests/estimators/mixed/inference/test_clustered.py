import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import regwidget as rw

CLUSTERS = {
    "sleep": "Subject",
    "chicks": "Chick",
    "air": "Month",
    "pupils": "room",
    "split_plot": "B",
    "states": "region",
    "regions": "region",
}


@pytest.mark.parametrize("name", CLUSTERS)
def test_clubsandwich(name, model, from_r):
    d, expected, by = model(name), from_r["clustered"][name], CLUSTERS[name]
    for kind, theirs in (("HC0", "CR0"), ("HC1", "CR1S"), ("CR2", "CR2")):
        table = d.remedy.robust_errors(kind, cluster=by).coefficients
        assert_allclose(table.std_error, expected[theirs], rtol=2e-5)
        assert_allclose(table.estimate, d.coefficients.estimate, rtol=1e-6)
    assert_allclose(
        (table.upper - table.estimate) / table.std_error, stats.t.ppf(0.975, expected["df"]), 1e-4
    )


def test_a_joint_test_with_cr2(model, from_r):
    found = model("pupils").remedy.robust_errors("CR2", cluster="room").test.nested(["IQ", "SES"])
    assert_allclose(
        found[["statistic", "df_denominator"]].iloc[0], from_r["clustered"]["pupils"]["joint"], 1e-4
    )


def test_from_the_start_and_after_a_deletion(load):
    table, formula = load("air"), "Ozone ~ Wind + Temp + (1 | Month)"
    d = rw.diagnose(formula, table, cluster="Month").without([0, 1, 40, 116])
    fresh = rw.diagnose(formula, table.drop([0, 1, 40, 116])).remedy.robust_errors(cluster="Month")
    assert_allclose(d.coefficients, fresh.coefficients, rtol=1e-5)
    ratios = d.coefficients.estimate / d.coefficients.std_error
    assert_allclose(d.coefficients.p_value, 2 * stats.t.sf(abs(ratios), 4))


def test_weights_and_serial_errors_against_dense_matrices(load):
    table = load("sleep").sample(120, random_state=3).assign(w=lambda t: 1 / (1 + t.Days))
    d = rw.diagnose("Reaction ~ Days + (1 | Subject)", table, correlation="ar1", time="Days", weights="w")
    sd, sigma, rho = d.summary[["sd(Intercept | Subject)", "sigma", "rho"]]
    parts = []
    for _, group in table.groupby("Subject"):
        days, spread = group.Days.to_numpy(), sigma / np.sqrt(group.w.to_numpy())
        v = sd**2 + np.outer(spread, spread) * rho ** abs(days[:, None] - days)
        x = np.c_[np.ones(len(days)), days]
        parts.append((x, v, group.Reaction.to_numpy() - x @ d.coefficients.estimate.to_numpy()))
    bread = np.linalg.inv(sum(x.T @ np.linalg.solve(v, x) for x, v, _ in parts))

    def adjusted(x, v, e):
        upper = np.linalg.cholesky(v).T
        values, axes = np.linalg.eigh(upper @ (v - x @ bread @ x.T) @ upper.T)
        return upper.T @ (axes / np.sqrt(values)) @ axes.T @ upper @ e

    for kind, residuals in (("HC0", lambda x, v, e: e), ("CR2", adjusted)):
        changes = np.array([bread @ x.T @ np.linalg.solve(v, residuals(x, v, e)) for x, v, e in parts])
        found = d.remedy.robust_errors(kind, cluster="Subject").coefficients.std_error
        assert_allclose(found, np.linalg.norm(changes, axis=0), rtol=1e-6)


def laplace(name, y, eta, sd, theta, groups):
    """Each group's log likelihood, written out for one intercept."""
    modes = np.zeros(groups.max() + 1)
    for _ in range(60):
        mean = (stats.logistic.cdf if name == "bacteria" else np.exp)(eta + sd * modes[groups])
        shrink = 1 / (1 + mean / theta)
        weights = mean * (1 - mean) if name == "bacteria" else mean * shrink
        information = 1 + sd**2 * np.bincount(groups, weights)
        modes += np.clip((sd * np.bincount(groups, (y - mean) * shrink) - modes) / information, -1, 1)
    if name == "overdispersed":
        each = stats.nbinom.logpmf(y, theta, shrink)
        information = 1 + sd**2 * np.bincount(groups, weights * shrink * (1 + y / theta))
    else:
        each = (stats.bernoulli if name == "bacteria" else stats.poisson).logpmf(y, mean)
    return np.bincount(groups, each) - (modes**2 + np.log(information)) / 2


@pytest.mark.parametrize("name", ["bacteria", "seizures", "overdispersed"])
def test_generalized_against_differences_of_the_likelihood(name, model, load):
    d, table = model(name), load("bacteria" if name == "bacteria" else "seizures")
    if name == "bacteria":
        by, y, columns = "ID", table.y == "y", [table.trt == "drug+", table.trt == "placebo", table.week]
    else:
        by, y, columns = "subject", table.y, [table.lbase, table.trt == "progabide", table.V4]
    x, groups, y = np.column_stack([np.ones(len(y)), *columns]), table[by].factorize()[0], y.to_numpy(float)
    point = np.r_[d.coefficients.estimate, d.summary.filter(regex=r"^(sd\(|theta)")]

    def scores(at):
        def by_group(p):
            return laplace(name, y, x @ p[:4], p[4], p[5] if len(p) > 5 else np.inf, groups)

        return np.array([by_group(at + h) - by_group(at - h) for h in 1e-4 * np.eye(len(at))]) / 2e-4

    hessian = optimize.approx_fprime(point, lambda at: scores(at).sum(axis=1), 1e-4)
    expected = np.linalg.norm(np.linalg.solve(hessian, scores(point)), axis=1)[:4]
    assert_allclose(d.remedy.robust_errors("HC0", cluster=by).coefficients.std_error, expected, rtol=1e-3)


@pytest.mark.parametrize(
    ("name", "by", "says"),
    [
        ("sleep", "Days", "split the groups of Subject.*cluster='Subject'"),
        ("sleep", ["Subject", "Days"], "clusters of Days split"),
        ("states", "state", "split the groups of region.*cluster='region'"),
        ("crossed", "Month", r"split the groups of Day.*crossed.*cluster=\['Month', 'Day'\]"),
        ("seizures", "period", "split the groups of subject"),
    ],
)
def test_clusters_must_hold_the_groups_whole(name, by, says, model):
    with pytest.raises(rw.NotApplicable, match=says):
        model(name).remedy.robust_errors(cluster=by)


def test_the_other_ways_to_split_a_group_are_refused(load):
    with pytest.raises(rw.NotApplicable, match="split the groups of Subject"):
        rw.diagnose("Reaction ~ Days + (1 | Subject)", load("sleep"), cluster="Days")
    with pytest.raises(rw.NotApplicable, match="split the groups of Subject"):
        rw.diagnose("Reaction ~ Days", load("sleep"), cluster="Days").remedy.add("(1 | Subject)")


@pytest.mark.parametrize("kind", ["HC0", "HC3"])
def test_errors_for_independent_cases_are_refused(kind, model):
    with pytest.raises(rw.NotApplicable, match=r"ignore groups.*cluster='Subject'"):
        model("sleep").remedy.robust_errors(kind)


@pytest.mark.slow
@pytest.mark.parametrize("random", ["(period | subject)", "(1 | subject/late)"])
def test_generalized_with_several_effects_against_refits(random, load):
    # A cluster's term of the sandwich is the estimates' derivative by how often that cluster is in the data.
    table = load("seizures").query("subject in (5, 8, 10, 11, 16, 25, 43, 56)").eval("late = period > 2")
    formula, copies = f"y ~ lbase + period + {random}", 40
    many = pd.concat([table.assign(subject=table.subject + 100 * copy) for copy in range(copies + 1)])
    changes = []
    for subject in table.subject.unique():
        usual, own = many.subject < 100 * copies, many.subject % 100 == subject
        more, fewer = (
            rw.diagnose(formula, many[rows], family="poisson").coefficients.estimate
            for rows in (usual | own, usual & (many.subject != subject))
        )
        changes.append(copies * (more - fewer) / 2)
    d = rw.diagnose(formula, table, family="poisson").remedy.robust_errors("HC0", cluster="subject")
    assert not any("singular" in notice for notice in d.notices)
    assert_allclose(d.coefficients.std_error, np.linalg.norm(changes, axis=0), rtol=2e-3)


def test_cr2_takes_the_outermost_groups_unless_it_is_given_clusters(model, from_r):
    d = model("states").remedy.robust_errors("CR2")
    assert_allclose(d.coefficients.std_error, from_r["clustered"]["states"]["CR2"], rtol=2e-5)
    assert 'cluster="region"' in d.to_code()
    with pytest.raises(rw.NotApplicable, match="Month and Day are crossed"):
        model("crossed").remedy.robust_errors("CR2")


def test_a_generalized_model_has_no_cr2(model):
    with pytest.raises(rw.NotApplicable, match="cannot have CR2 standard errors if it has a family"):
        model("seizures").remedy.robust_errors("CR2")


def test_a_bootstrap_of_groups_has_the_degrees_of_freedom_of_clusters(model):
    groups = model("air").remedy.bootstrap(samples=20).coefficients
    assert_allclose(groups.p_value, 2 * stats.t.sf(abs(groups.statistic), 4))
    clusters = model("air").remedy.robust_errors(cluster="Month").remedy.bootstrap(samples=20).coefficients
    assert_allclose(clusters.p_value, 2 * stats.t.sf(abs(clusters.statistic), 4))


def test_clusters_with_means_of_their_own_get_a_way_out_that_a_mixed_model_has(model):
    notices = model("chicks").remedy.robust_errors(cluster="Diet").notices
    assert any("too small" in notice and "robust_errors('classical')" in notice for notice in notices)


@pytest.mark.slow
def test_clusters_show_what_a_missing_random_slope_hides(load, from_r):
    d = rw.diagnose("Reaction ~ Days + (1 | Subject)", load("sleep"))
    errors = d.robustness("Days").set_index("alternative").std_error
    assert errors["The model as it is"] == pytest.approx(0.8042, abs=1e-4)
    assert errors["Clusters by Subject"] == pytest.approx(from_r["clustered"]["sleep"]["CR1S"][1], rel=1e-4)


def test_a_missing_or_corrected_group_splits_nothing(load):
    table, formula = load("grunfeld"), "inv ~ value + (1 | firm)"
    gappy = table.assign(unit=table.firm.where(table.index % 7 > 0))
    found = rw.diagnose("inv ~ value", gappy, cluster="firm").remedy.add("(1 | unit)").coefficients
    assert_allclose(found, rw.diagnose(formula, gappy.dropna(), cluster="firm").coefficients, rtol=1e-5)
    found = rw.diagnose(formula, table, cluster="firm").remedy.correct(3, "firm", 2).coefficients
    moved = table.assign(firm=table.firm.mask(table.index == 3, 2))
    assert_allclose(found, rw.diagnose(formula, moved, cluster="firm").coefficients, rtol=1e-5)
