"""A plot, its test and its finding report one number where they report the same thing."""

import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from regwidget.scene.formatting import format_number, format_p_value


@pytest.fixture
def table():
    random = np.random.default_rng(7)
    return pd.DataFrame(
        {"x": random.normal(size=120), "e": random.normal(size=120), "g": random.choice(list("abc"), 120)}
    )


def message(d, check):
    return d.findings.set_index("check").message[check]


def shown(plot, label):
    rows = plot.statistics
    return rows[rows.label == label].iloc[0]


def test_normality(table):
    d = rw.diagnose("y ~ x", table.assign(y=table.x + np.exp(table.e / 4)))
    p_value = d.test.shapiro().p_value.iloc[0]
    assert shown(d.plot.qq(envelope=False), "Shapiro-Wilk").p_value == p_value
    assert f"Shapiro-Wilk {format_p_value(p_value)}" in message(d, "normality")


def test_autocorrelation(table):
    d = rw.diagnose("y ~ x", table.assign(y=table.x + table.e.ewm(alpha=0.4).mean()))
    correlation = d.test.durbin_watson().autocorrelation.iloc[0]
    assert shown(d.plot.autocorrelation(), "Lag 1").value == correlation
    assert f"their correlation is {format_number(correlation, 2)} " in message(d, "autocorrelation")


def test_outliers(table):
    d = rw.diagnose("y ~ x", table.assign(y=table.x + table.e + 7 * (table.index == 30)))
    p_value = d.test.outliers().bonferroni_p.iloc[0]
    assert shown(d.plot.influence(), "Worst outlier, Bonferroni").p_value == p_value
    assert f"Bonferroni {format_p_value(p_value)}" in message(d, "outliers")


def test_overdispersion(table):
    counts = np.random.default_rng(1).poisson(np.exp(1 + table.x / 3 + table.e / 2))
    d = rw.diagnose("y ~ x", table.assign(y=counts), family="poisson")
    ratio = d.test.overdispersion().dispersion["Pearson"]
    assert shown(d.plot.binned_residuals(), "Pearson").value == ratio
    assert f"is {format_number(ratio)} times" in message(d, "overdispersion")


def test_unequal_spread(table):
    # Equal groups have equal leverage, so the finding's standardized residuals are the test's, rescaled.
    groups = np.tile(list("abc"), 40)
    d = rw.diagnose("y ~ g", table.assign(g=groups, y=table.e * np.where(groups == "b", 2.0, 1.0)))
    p_value = d.test.levene("g").p_value.iloc[0]
    assert shown(d.plot.scale_location("g"), "Levene").p_value == p_value
    assert f"adjusted {format_p_value(p_value)}" in message(d, "variance")


def test_curvature(table):
    d = rw.diagnose("y ~ x", table.assign(y=table.x + table.x**2 / 4 + table.e))
    assert shown(d.plot.residuals("x"), "Curvature").p_value == d.test.curvature().p_value["x"]
