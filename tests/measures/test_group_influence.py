import threading

import joblib
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose

import regwidget as rw
from tests.internals import Unfinished, fit_of, time_slice

MODELS = {
    "linear": ("y ~ x + f", {"weights": "w"}),
    "robust": ("y ~ x", {"robust": "huber"}),
    "negative binomial": ("count ~ x", {"family": "negative_binomial"}),
    "ar1": ("y ~ x", {"correlation": "ar1"}),
    "mixed": ("y ~ x + f + (1 | g)", {}),
    "slopes": ("y ~ x + (x | g)", {"weights": "w"}),
    "zero variance": ("flat ~ x + (1 | g)", {}),
    "perfect correlation": ("tied ~ x + (x | g)", {}),
    "car1": ("serial ~ x + (1 | g)", {"correlation": "car1", "time": "age"}),
    "laplace": ("hit ~ x + (1 | g)", {"family": "binomial"}),
}


@pytest.fixture
def panel(reference):
    return pd.DataFrame(reference("mixed")["panel"])


def estimates(d):
    return np.array([*d.coefficients.estimate, *d.summary.filter(regex=r"^(sd\(|cor\(|(sigma|rho|theta)$)")])


@pytest.mark.parametrize("name", MODELS)
def test_each_row_is_a_refit(name, panel):
    formula, keywords = MODELS[name]
    d = rw.diagnose(formula, panel, **keywords).without([8], groups=[4], by="g")
    table, root = d.group_influence("g"), fit_of(d).covariance_root
    assert table["size"].to_dict() == d.data.groupby("g").size().to_dict()
    for group in table.index[::3]:
        masked = panel.assign(x=panel.x.mask(panel.g.isin([4, group]) | (panel.index == 8)))
        change = estimates(d) - estimates(rw.diagnose(formula, masked, **keywords))
        assert_allclose(table.loc[group].iloc[2:], change, atol=1e-6)
        slopes = change[: len(root)]
        cook = slopes @ np.linalg.solve(root @ root.T, slopes) / len(root)
        assert table.cook[group] == pytest.approx(cook, abs=1e-6)


def test_groups_of_one_case_give_the_cases_statistics(panel):
    d = rw.diagnose("y ~ x + z", panel.assign(row=panel.index))
    table = d.group_influence("row")
    assert_allclose(table.cook, d.cases.cook)
    assert_allclose(table[d.dfbeta.columns], d.dfbeta, atol=1e-12)


def test_a_mixed_model_by_another_column(panel):
    d = rw.diagnose("y ~ x + (1 | g)", panel)
    assert_allclose(d.group_influence("f").loc["b"][2:], estimates(d) - estimates(d.without(panel.f == "b")))


@pytest.mark.parametrize("random", ["", "+ (1 | g)"])
def test_what_a_deletion_makes_inestimable_is_nan(random, panel):
    table = rw.diagnose(f"y ~ x + own {random}", panel.assign(own=1.0 * (panel.g == 5))).group_influence("g")
    assert table.columns[table.loc[5].isna()].tolist() == ["cook", "own"]
    assert table.drop(5).notna().all(axis=None)


def test_a_lost_reference_level_takes_the_others_with_it(panel):
    row = rw.diagnose("y ~ x + f", panel).group_influence("f").loc["a"]
    assert row.dropna().index.tolist() == ["size", "cook", "x", "sigma"]


def test_an_impossible_refit_is_nan(panel):
    table = rw.diagnose("y ~ x + (1 | g)", panel[panel.g.isin([5, 6])]).group_influence()
    assert table.drop(columns="size").isna().all(axis=None)


def test_cases_in_no_group_stay_and_names_do_not_clash(panel):
    panel = panel.assign(size=panel.x, f=panel.f.mask(panel.f == "c"))
    table = rw.diagnose("y ~ size", panel).group_influence("f")
    assert table.index.tolist() == ["a", "b"]
    assert table.columns.tolist() == ["size", "cook", "Intercept", "size (coefficient)", "sigma"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [({}, "no groups"), ({"by": "gg"}, "gg"), ({"by": ["g"]}, "name"), ({"by": "g", "n_jobs": 0}, "n_jobs")],
)
def test_bad_arguments(keywords, message, panel):
    with pytest.raises(rw.RegwidgetError, match=message):
        rw.diagnose("y ~ x", panel).group_influence(**keywords)


def test_it_goes_on_after_a_time_slice(panel):
    d = rw.diagnose("y ~ x", panel)
    with time_slice(0), pytest.raises(Unfinished):
        d.group_influence("g")
    assert d.group_influence("g").equals(rw.diagnose("y ~ x", panel).group_influence("g"))


def tables(panel, n_jobs=None):
    lock = threading.Lock()  # in the formula's namespace, and cannot be pickled
    models = [rw.diagnose(formula, panel, **keywords).without([8]) for formula, keywords in MODELS.values()]
    models.append(rw.diagnose(smf.ols("y ~ np.log(z)", panel).fit(cov_type="HC3")))
    models.append(rw.diagnose(smf.rlm("y ~ x", panel).fit()))
    found = [d.group_influence("g", n_jobs=n_jobs) for d in models]
    blackmore = rw.diagnose("exercise ~ age*group + (age | subject)", rw.datasets.load("blackmore"))
    with lock:
        return pd.concat([*found, blackmore.group_influence(n_jobs=n_jobs)])


@pytest.mark.slow
def test_joblibs_pool_changes_no_digit(panel):
    pd.testing.assert_frame_equal(tables(panel, 2), tables(panel), check_exact=True)


@pytest.mark.slow
def test_a_dask_cluster_changes_no_digit(panel):
    from distributed import Client, LocalCluster

    settings = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        remote = tables(panel, -1)
    pd.testing.assert_frame_equal(remote, tables(panel), check_exact=True)
