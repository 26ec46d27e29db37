"""What the findings say of standard errors."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import regwidget as rw

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")


def finding(d, check):
    return d.findings.set_index("check").loc[check]


def followed(d, row):
    return eval(row["remedy"], {"d": d})


def test_few_clusters_lead_to_cr2_and_no_further(table_of):
    d = rw.diagnose("Temp ~ Wind", table_of("datasets", "airquality"), cluster="Month")
    row = finding(d, "precision")
    assert (row["severity"], row["remedy"]) == ("problem", "d.remedy.robust_errors('CR2')")
    assert "wild cluster bootstrap" in row["message"]
    assert finding(followed(d, row), "precision")["severity"] == "note"
    counts = rw.diagnose("Temp ~ Wind", d.data, family="poisson", cluster="Month")
    assert "wild" not in finding(counts, "precision")["message"]


def test_few_clusters_that_are_found_come_with_a_word_on_cr2(table_of):
    d = rw.diagnose("log(inv) ~ log(value)", table_of("plm", "Grunfeld"))
    assert "With only 10 clusters, CR2" in finding(d, "clustering")["message"]


def test_a_long_series_of_counts_leads_to_newey_west_with_enough_lags(table_of):
    table = table_of("datasets", "Seatbelts").assign(month=range(192))
    d = rw.diagnose("DriversKilled ~ law + PetrolPrice", table, family="quasipoisson", time="month")
    row = finding(d, "autocorrelation")
    assert row["remedy"] == "d.remedy.robust_errors('HAC', lags=9)"
    after = finding(followed(d, row), "autocorrelation")
    assert (after["severity"], "But" in after["message"]) == ("note", False)
    assert (
        "more lags, about 9" in finding(d.remedy.robust_errors("HAC", lags=1), "autocorrelation")["message"]
    )


def test_a_short_series_does_not():
    d = rw.diagnose("fconvict ~ tfr + partic + degrees + mconvict", rw.datasets.load("hartnagel"))
    assert "Newey" not in finding(d, "autocorrelation")["message"]
    assert "too short for them" in finding(d.remedy.robust_errors("HAC"), "autocorrelation")["message"]


def test_nor_does_a_lagged_response():
    y = lfilter([1], [1, -1.1, 0.6], np.random.default_rng(0).normal(size=501))
    d = rw.diagnose("y ~ before", pd.DataFrame({"y": y[1:], "before": y[:-1], "t": range(500)}), time="t")
    row = finding(d, "autocorrelation")
    assert "before is the response one step earlier" in row["message"]
    assert "HAC" not in row["remedy"]


def test_a_bend_that_the_models_own_test_denies_is_not_reported():
    """Slow waves in both x and the errors look like a curve."""
    x, e = lfilter([1], [1, -0.9], np.random.default_rng(3).normal(size=(2, 400)))
    d = rw.diagnose("y ~ x", pd.DataFrame({"x": x, "y": x + e}))
    robust = d.remedy.robust_errors("HAC", lags=25)
    assert d.test.curvature()["p_value"].max() < 0.001
    assert robust.test.curvature()["p_value"].min() > 0.05
    assert "The residuals bend" in finding(d, "linearity")["message"]
    assert "no clear bend" in finding(robust, "linearity")["message"]


def test_a_two_way_covariance_that_is_mended_says_so(table_of):
    firms = table_of("plm", "Grunfeld")

    def notices(formula):
        return " ".join(rw.diagnose(formula, firms, cluster=["firm", "year"]).notices)

    assert "positive semidefinite" in notices("inv ~ value + capital + factor(year)")
    assert "positive semidefinite" not in notices("inv ~ value + capital")


def test_skewness_does_not_trade_hac_errors_for_a_bootstrap_of_cases(table_of):
    d = rw.diagnose("ltotqty ~ mon + tues | lavgprc ~ wave2 + wave3", table_of("wooldridge", "fish"))
    assert "bootstrap" in finding(d, "normality")["remedy"]
    row = finding(d.remedy.robust_errors("HAC"), "normality")
    assert (row["severity"], row["remedy"]) == ("note", "")


def test_clusters_are_told_what_hac_errors_miss(table_of):
    d = rw.diagnose("log(violent) ~ law + income", table_of("AER", "Guns")).remedy.robust_errors("HAC")
    row = finding(d, "clustering")
    assert "HAC errors take all but near neighbours to be independent" in row["message"]
    assert row["remedy"] == "d.remedy.robust_errors(cluster='state')"
