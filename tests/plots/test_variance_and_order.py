import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from tests.internals import panels_of


def marks(plot, role="cases"):
    return plot.data.query("role == @role")


def values(plot):
    return plot.statistics.drop_duplicates("label", keep="last").set_index("label").value


def suggestions(plot):
    return [
        (suggestion.label, suggestion.remedy, suggestion.arguments)
        for suggestion in panels_of(plot)["fitted"].suggestions
    ]


def test_sizes_equal_r(model, model_name, reference):
    r = reference("errors")[model_name]
    points = marks(model.plot.scale_location())
    assert points.x.tolist() == pytest.approx(model.cases.fitted.tolist())
    assert points.y.tolist() == pytest.approx(r["scale_location"])
    points = marks(model.plot.squared_residuals("z"))
    assert points.x.tolist() == model.data.z.tolist()
    assert points.y.tolist() == pytest.approx((model.cases.pearson**2).tolist())


def test_spread_level_equals_r(model, model_name, reference):
    r, plot = reference("errors")[model_name], model.plot.spread_level()
    assert marks(plot).y.tolist() == pytest.approx(np.abs(r["studentized"]))
    assert values(plot)["Suggested power"] == pytest.approx(r["power"])
    line = marks(plot, "fit")
    assert np.polyfit(np.log(line.x), np.log(line.y), 1)[0] == pytest.approx(1 - r["power"])
    assert suggestions(plot) == []


def test_transact():
    table = rw.datasets.load("transact")
    plot = rw.diagnose("time ~ t1 + t2", table).plot.spread_level()
    assert values(plot)["Suggested power"] == pytest.approx(0.247, abs=5e-4)
    assert suggestions(plot) == [("Use time^(1/3)", "transform_response", (1 / 3,))]
    assert suggestions(rw.diagnose("I(time^2) ~ t1 + t2", table).plot.spread_level()) == []


def test_spread_level_says_what_it_leaves_out(sample):
    d = rw.diagnose("I(y - 22) ~ x1", sample)
    lost = (d.cases.fitted <= 0).sum()
    assert panels_of(d.plot.spread_level())["fitted"].message.startswith(f"Not shown: {lost} cases")
    with pytest.raises(rw.NotApplicable, match="positive fitted values"):
        rw.diagnose("I(-y) ~ x1", sample).plot.spread_level()


def test_the_options_choose_the_variables_of_the_tests(model):
    found, test = values(model.plot.squared_residuals(["x1", "z"], given="z", split="x2")), model.test
    expected = {
        "Breusch-Pagan": test.breusch_pagan(["x1", "z"]),
        "Koenker": test.breusch_pagan(["x1", "z"], studentize=True),
        "Squared residuals": test.squared_residuals(["x1", "z"]),
        "Nested Breusch-Pagan": test.breusch_pagan("x1", given="z"),
        "Nested Koenker": test.breusch_pagan("x1", studentize=True, given="z"),
        "Levene": test.levene("x2"),
        "Variance ratio": test.variance_ratio("x2"),
        "White": test.white(),
    }
    assert found.to_dict() == pytest.approx(
        {label: table.statistic.iloc[0] for label, table in expected.items()}
    )


def test_order_plots_equal_r(model, model_name, reference, sample):
    r = reference("errors")[model_name]
    points = marks(model.plot.sequence())
    assert points.x.tolist() == (sample.index.get_indexer(model.cases.index) + 1).tolist()
    assert points.y.tolist() == pytest.approx(r["studentized"])
    plot = model.plot.lag(lag=2)
    points, line = marks(plot).dropna(subset="x"), marks(plot, "fit")
    assert points.x.tolist() == pytest.approx(r["studentized"][:-2])
    assert points.y.tolist() == pytest.approx(r["studentized"][2:])
    assert np.polyfit(line.x, line.y, 1)[::-1] == pytest.approx(r["lag_line"])
    assert values(plot)["Correlation of these points"] == pytest.approx(points.x.corr(points.y))
    plot = model.plot.autocorrelation()
    assert marks(plot, "estimate").y.tolist() == pytest.approx(r["acf"])
    assert marks(plot, "envelope").y.abs().to_numpy() == pytest.approx(1.959964 / np.sqrt(len(model.cases)))


def test_autocorrelations_with_gaps_equal_r(sample, reference):
    d = rw.diagnose("y ~ x1 + log(x2) + gappy + g", sample.assign(t=range(40)))
    found = marks(d.plot.autocorrelation("t", max_lag=6), "estimate").y
    assert found.tolist() == pytest.approx(reference("errors")["factors"]["acf_with_gaps"])


def test_a_model_s_own_time_is_the_default_and_an_excluded_case_breaks_the_line(sample):
    table = sample.assign(day=pd.date_range("2020-01-01", periods=40)[::-1])
    plot = rw.diagnose("y ~ x1", table, time="day", correlation="ar1").without("r05").plot.sequence()
    assert plot.data.panel.unique().tolist() == ["day"]
    assert panels_of(plot)["day"].x.dates
    assert marks(plot, "reference").y.isna().sum() == 1
