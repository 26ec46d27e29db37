import copy
import datetime
import io
import pickle
import uuid
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import regwidget as rw
from tests.estimators.contract.examples import EXAMPLES, OF_ONE_KIND, fatalities
from tests.export.test_code import RESULTS

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ConvergenceWarning")


class OnlyPlainData(pickle.Unpickler):
    def find_class(self, module, name):
        assert (module, name) == ("regwidget", "_unpickle")
        return super().find_class(module, name)


def assert_comes_back(d):
    again = OnlyPlainData(io.BytesIO(pickle.dumps(d))).load()
    assert repr(again).splitlines()[0] == repr(d).splitlines()[0]
    for name in ("coefficients", "excluded", "data"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(d, name), rtol=1e-6, check_freq=False)
    pd.testing.assert_frame_equal(again.original.coefficients, d.original.coefficients, rtol=1e-6)
    assert again.to_code("table").split("\n# Stop")[0] == d.to_code("table").split("\n# Stop")[0]
    return again


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_estimator(name):
    d = EXAMPLES[name](fatalities())
    assert_comes_back(d.without(d.cases.index[-2:], reason="late").remedy.transform_predictor("unemp", 0))


@pytest.mark.parametrize("name", RESULTS)
def test_every_formula_result(table, name):
    d = rw.diagnose(RESULTS[name](table))
    assert_comes_back(d.without(d.cases.index[3]))


@pytest.mark.parametrize(
    "make",
    [
        lambda t: rw.diagnose(sm.OLS(t.y.to_numpy(), np.column_stack([t.x1, np.ones(40)])).fit()),
        lambda t: rw.diagnose(sm.WLS(t.y, t[["x1", "gappy"]], t.w, missing="drop").fit(), t).remedy.add("z"),
        lambda t: rw.diagnose(
            sm.MixedLM(t.y.to_numpy(), t[["x1"]].to_numpy(), t.site.to_numpy()).fit(), labels=list(range(40))
        ),
        lambda t: rw.diagnose(smf.ols("y ~ x1", t[["y", "x1"]]).fit(), t).remedy.add("z"),
    ],
)
def test_results_of_arrays_and_with_further_columns(table, make):
    assert_comes_back(make(table))


def test_functions_imported_from_libraries(table):
    from numpy import log  # noqa: F401
    from patsy import cr  # noqa: F401

    formula = "log(y) ~ cr(x1, df=3) + x2:C(g, Sum) - 1"
    assert_comes_back(rw.diagnose(smf.ols(formula, table).fit()))
    assert_comes_back(rw.diagnose("log(y) ~ cr(x1, df=3) - 1", table))


def test_every_remedy(table):
    table.loc["r05", "y"] = 0
    shift = np.arange(40.0)  # noqa: F841  (the formula reads it)
    d = rw.diagnose("y ~ x1 + I(x2 + shift)", table, labels=[f"n{i}" for i in range(40)], level=0.8)
    d = d.without(["n4", "n5"], reason="").remedy.transform_response(0).remedy.transform_response(0.5)
    d = d.restore("n4").without(groups=[2], by="site", reason="flooded").remedy.add("np.sin(x3)")
    steps = {
        "polynomial": lambda r: r.polynomial("x1", 2),
        "spline": lambda r: r.spline("x1", 4),
        "as_factor": lambda r: r.add("site").remedy.as_factor("site"),
        "absorb": lambda r: r.absorb("site"),
        "together": lambda r: r.transform_response(0.5, predictors={"x1": 2}),
        "drop": lambda r: r.drop("x1"),
        "weight": lambda r: r.weight(table.w.to_numpy() ** 0.7),
        "estimate_weights": lambda r: r.estimate_weights(["x1"]),
        "robust_errors": lambda r: r.robust_errors(cluster=table.won.to_numpy()),
        "bootstrap": lambda r: r.bootstrap(samples=20, seed=4),
        "robust": lambda r: r.robust("bisquare"),
        "autoregressive": lambda r: r.autoregressive(time=np.arange(40) * 1.5),
        "family": lambda r: r.family(sm.families.Gaussian(sm.families.links.Log())),
        "correct": lambda r: r.correct("n7", "x1", None, reason="unreadable"),
    }
    assert set(dir(d.remedy)) <= {*steps, *OF_ONE_KIND, "add", "transform_response", "transform_predictor"}
    for step in steps.values():
        assert_comes_back(step(d.remedy))


@pytest.mark.parametrize("remedy", OF_ONE_KIND)
def test_a_remedy_for_one_kind(remedy):
    kind, arguments = OF_ONE_KIND[remedy]
    assert_comes_back(getattr(EXAMPLES[kind](fatalities()).remedy, remedy)(*arguments))


def test_columns_and_labels_of_every_type(table):
    hours = pd.date_range("2020-03-28", periods=40, freq="7h", tz="Europe/Paris")
    kinds = {
        "zoned": hours,
        "offset": hours.tz_convert(datetime.timezone(datetime.timedelta(hours=2))),
        "naive": hours.tz_localize(None),
        "periods": pd.period_range("2020-01", periods=40, freq="Q"),
        "spans": pd.timedelta_range("1s", periods=40, freq="90min"),
        "intervals": pd.interval_range(0, 40),
        "ordered": pd.cut(np.arange(40), 40),
        "dates": [datetime.date(2020, 1, 1) + datetime.timedelta(i) for i in range(40)],
        "decimals": [Decimal(i) / 4 for i in range(40)],
        "ids": [uuid.UUID(int=i) for i in range(40)],
        "single": np.arange(40, dtype=np.float32) / 7,
    }
    gaps = {
        "whole": pd.array([None, *range(39)], dtype="Int64"),
        "flag": pd.array([None, *[True] * 39], dtype="boolean"),
        "text": pd.array([None, *"x" * 39], dtype="string"),
        "mixed": [None, pd.NA, (1, 2), hours[0], *range(36)],
    }
    wide = table.assign(**kinds, **gaps)
    for labels in (*kinds, ["g", "naive"]):
        d = rw.diagnose("y ~ x1", wide, labels=labels)
        assert_comes_back(d.without(d.cases.index[:2]))
    assert_comes_back(rw.diagnose("y ~ x1", table.set_index(["g", "site"]), weights="site"))


def test_what_cannot_be_stored_is_named_but_can_be_copied(table):
    def squash(x):
        return x / (1 + x)

    class Gentle(sm.robust.norms.HuberT):
        pass

    for d, name in [
        (rw.diagnose("y ~ x1", table).remedy.add("squash(x2)"), "squash"),
        (rw.diagnose(smf.rlm("y ~ x1", table, M=Gentle()).fit()), "Gentle"),
        (rw.diagnose("y ~ x1", table.assign(norm=[Gentle()] * 40)), "The table .* Gentle"),
    ]:
        with pytest.raises(rw.RegwidgetError, match=name):
            pickle.dumps(d)
        for twin in (copy.copy(d.without("r03")), copy.deepcopy(d.without("r03"))):
            assert twin.restore().coefficients.equals(d.coefficients)


def test_a_variable_that_only_shares_a_name_is_not_in_the_way(table):
    df = x1 = lambda: None  # noqa: F841
    assert_comes_back(rw.diagnose("y ~ bs(x1, df=4)", table))


def test_a_newer_format_is_refused_and_other_numbers_are_told_of(table):
    reopen, (state,) = rw.diagnose("y ~ x1", table).__reduce__()
    with pytest.raises(rw.RegwidgetError, match=r"regwidget 9\.1 in format 99"):
        reopen(state | {"format": 99, "release": "9.1"})
    with pytest.warns(rw.RegwidgetWarning, match="estimates differ"):
        reopen(state | {"estimates": [1.0, 2.0]})


@pytest.mark.parametrize("name", ["formula", "result"])
def test_pickles_of_format_1_still_open(name):
    """Never write these files again. Both hold Duncan's data, and the steps that the numbers below take."""
    d = pickle.loads((Path(__file__).parent / "samples" / f"{name}-1.pickle").read_bytes())
    jobs = rw.datasets.load("duncan").query("type != 'wc'").drop("minister")
    jobs.loc["pilot", "income"] = 70
    expected = smf.wls("prestige ~ np.log(income)", jobs, weights=jobs.education).fit(cov_type="HC3")
    np.testing.assert_allclose(d.coefficients["estimate"], expected.params)
    np.testing.assert_allclose(d.coefficients["std_error"], expected.bse)
    assert d.excluded["reason"]["minister"] == "misreported"
    assert 'groups=["wc"]' in d.to_code()


def test_a_pickle_of_format_2_still_opens():
    """Never write this file again."""
    d = pickle.loads((Path(__file__).parent / "samples" / "clustered-2.pickle").read_bytes())
    jobs = rw.datasets.load("duncan").drop("minister")
    groups = {"groups": jobs["type"].factorize()[0]}
    expected = smf.ols("prestige ~ np.log(income)", jobs).fit(cov_type="cluster", cov_kwds=groups)
    np.testing.assert_allclose(d.coefficients["std_error"], expected.bse)
    assert d.focus == ["income"]
