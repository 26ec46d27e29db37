import datetime
import gc
import uuid
import weakref
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import regwidget as rw

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
HOSTILE = [
    "<b>x</b>",
    "a\"b'c\\",
    "$x_1$",
    "=1+1",
    "two\nlines",
    '"); raise SystemExit #',
    "\u2028\x00é",
    "'''",
]
FAMILIES = sm.families


def test_it_is_short_and_uses_the_name_that_the_table_has():
    jobs = rw.datasets.load("duncan")
    d = rw.diagnose("prestige ~ income + education", jobs).without(
        ["minister", "pilot"], reason="misreported"
    )
    assert d.remedy.transform_response(0).restore("pilot").to_code() == (
        "import regwidget as rw\n\n"
        'd = rw.diagnose("prestige ~ income + education", jobs)\n'
        'd = d.without(["minister"], reason="misreported")\n'
        "d = d.remedy.transform_response(0)\n"
    )
    assert ", other)" in d.to_code("other")
    with pytest.raises(rw.RegwidgetError, match="variable"):
        d.to_code("a; b")


def test_a_table_with_no_name_is_data(duncan):
    assert '"prestige ~ income + education", data)' in duncan.to_code()


def test_the_users_table_is_not_kept_alive(table):
    mine = table.copy()
    watch, d = weakref.ref(mine), rw.diagnose("y ~ x1", mine)
    del mine
    locals()  # Before Python 3.13, this is what refreshes the frame's own copy of its variables.
    gc.collect()
    assert watch() is None
    assert ", mine)" in d.to_code()


def test_a_variable_in_a_formula_is_held(table):
    shift = np.arange(40.0)
    d = rw.diagnose("y ~ I(x1 + shift)", table)
    shift[:] = 0
    assert d.remedy.add("x2").remedy.drop("x2").coefficients.equals(d.coefficients)


@pytest.mark.parametrize(
    "make",
    [
        lambda t: rw.diagnose("y ~ x1", t[t.x1 > 9]),
        lambda t: rw.diagnose("y ~ .", t[["y", "gappy"]].dropna()),
        lambda t: rw.diagnose("y ~ x1", t.sort_values("x2"), correlation="ar1"),
        lambda t: rw.diagnose(smf.ols("y ~ x1", t, subset=t.x1 > 9).fit()),
    ],
)
def test_some_rows_of_a_named_table(table, make, rebuilds):
    d = make(table)
    rebuilds(d, d.to_code(), t=table)


@pytest.mark.parametrize(
    "index",
    [
        pd.Index(HOSTILE * 5) + np.repeat(list("abcde"), 8),
        pd.Index(np.arange(40)[::-1] * 3),
        pd.Index(np.arange(40) / 7),
        pd.Index(np.arange(40, dtype=np.float32) / 7),
        pd.Index([1] * 40),
        pd.date_range("2020-01-01", periods=40),
        pd.date_range("2020-03-28", periods=40, freq="7h", tz="Europe/Paris"),
        pd.period_range("2020-01", periods=40, freq="Q"),
        pd.timedelta_range("1s", periods=40, freq="90min"),
        pd.interval_range(0, 40),
        pd.CategoricalIndex([f"c{i}" for i in range(40)]),
        pd.MultiIndex.from_product([["a", "b"], pd.date_range("2020", periods=20)]),
        pd.Index([datetime.date(2020, 1, 1) + datetime.timedelta(i) for i in range(40)]),
        pd.Index([Decimal(i) / 4 for i in range(40)]),
        pd.Index([uuid.UUID(int=i) for i in range(40)]),
    ],
    ids=lambda index: type(index[0]).__name__,
)
def test_labels_of_every_type(table, index, rebuilds):
    d = rw.diagnose("y ~ x1", data := table.set_axis(index))
    labels = d.cases.index
    d = d.without(labels[:8], reason=" ".join(HOSTILE)).remedy.correct(labels[9], "x1", np.float32(9.3))
    rebuilds(d, d.to_code(), data=data)


def test_hostile_names_stay_text(table, rebuilds):
    for name in HOSTILE:
        data = table.rename(columns={"x2": name})
        d = rw.diagnose("y ~ x1", data, weights=name).remedy.add(name).remedy.transform_predictor(name, 0)
        d = d.remedy.correct("r01", name, 4, reason=name).remedy.estimate_weights([name])
        rebuilds(d, d.to_code(), data=data)


def test_arguments_given_as_values(table, rebuilds):
    noise = np.random.default_rng(0).uniform(1, 2, 40)
    d = rw.diagnose(
        "count ~ np.log(x1)",
        table,
        family=FAMILIES.NegativeBinomial(FAMILIES.links.Sqrt(), alpha=0.3),
        weights=1 / table.x2,
        offset=noise,
        labels=[f"n{i}" for i in range(40)],
        level=0.9,
    )
    d = d.without("n3").remedy.robust_errors(cluster=table.site.to_numpy())
    assert 'weights="1 / x2"' in d.to_code()
    assert 'cluster="site"' in d.to_code()
    rebuilds(d, d.to_code(), table=table)
    changed = d.remedy.correct("n0", "x2", 50).remedy.correct("n1", "site", 7)
    rebuilds(changed, changed.to_code(), table=table)


def test_an_estimated_gamma_is_written_down(table, rebuilds):
    d = rw.diagnose("I(y - 22) ~ x1", table).without(["r01", "r02"])
    d = d.remedy.transform_response(0.5, family="box-cox-negative").restore()
    assert "gamma=" in d.to_code()
    rebuilds(d, d.to_code(), table=table)


def test_a_remedy_that_needed_an_exclusion_since_restored(table, rebuilds):
    table.loc["r05", "y"] = 0
    d = rw.diagnose("y ~ x1", table).without(["r05", "r06"]).remedy.transform_response(0)
    d = d.remedy.transform_response(0.5).restore("r05")
    assert list(d.excluded.index) == ["r06"]
    rebuilds(d, d.to_code(), table=table)
    rebuilds(d.without("r05").restore(), d.without("r05").restore().to_code(), table=table)


def test_huge_exclusions_and_weights_stay_usable(rebuilds):
    random = np.random.default_rng(0)
    data = pd.DataFrame(random.standard_normal((100_000, 2)), columns=["y", "x"])
    given = random.uniform(1, 2, len(data))
    d = rw.diagnose("y ~ x", data, weights=given).without(data.x > 0.5)
    assert len(d.to_code()) < 20_000
    rebuilds(d, d.to_code(), data=data, given=given)
    unnamed = d.remedy.weight(given**0.3)
    rebuilds(unnamed, unnamed.to_code(), data=data, given=given)


def _serial(size):
    return 0.5 ** np.abs(np.subtract.outer(range(size), range(size)))


RESULTS = {
    "missing": lambda t: smf.ols("np.log(y) ~ C(site) + gappy + I(x1**2)", t).fit(cov_type="HC3"),
    "weights": lambda t: smf.wls("y ~ x1 + gappy", t, weights=1 / t.w).fit(),
    "odd weights": lambda t: smf.wls("y ~ x1 + gappy", t, weights=(t.w - 1).clip(0)).fit(),
    "cluster": lambda t: smf.ols("y ~ x1", t).fit(
        cov_type="cluster", cov_kwds={"groups": t.site}, use_t=True
    ),
    "two clusters": lambda t: smf.ols("y ~ x1", t).fit(
        cov_type="cluster", cov_kwds={"groups": t[["site", "won"]].to_numpy(), "use_correction": False}
    ),
    "HAC": lambda t: smf.ols("y ~ x1", t).fit(cov_type="HAC", cov_kwds={"maxlags": 2, "kernel": "uniform"}),
    "first level": lambda t: smf.glm("answer ~ x1", t, family=FAMILIES.Binomial()).fit(),
    "trials": lambda t: smf.glm(
        "won + lost ~ x1", t, family=FAMILIES.Binomial(FAMILIES.links.CLogLog())
    ).fit(),
    "exposure": lambda t: smf.glm("count ~ x1", t, family=FAMILIES.Poisson(), exposure=t.w).fit(scale="X2"),
    "frequencies": lambda t: smf.glm(
        "y ~ x1", t, family=FAMILIES.Gamma(FAMILIES.links.Log()), freq_weights=t.lost, var_weights=t.w
    ).fit(),
    "Tweedie": lambda t: smf.glm("count ~ x1", t, family=FAMILIES.Tweedie(var_power=1.5)).fit(),
    "probit": lambda t: smf.probit("I(1 * (won > 2)) ~ x1", t).fit(disp=0),
    "poisson": lambda t: smf.poisson("count ~ x1", t, offset=np.log(t.w)).fit(disp=0),
    "negative binomial": lambda t: smf.negativebinomial("count ~ x1", t).fit(disp=0),
    "robust": lambda t: smf.rlm("y ~ x1", t, M=sm.robust.norms.HuberT(1.1)).fit(
        scale_est=sm.robust.scale.HuberScale(), cov="H2"
    ),
    "GLS": lambda t: smf.gls("y ~ x1", t, sigma=_serial(40)).fit(),
    "diagonal GLS": lambda t: smf.gls("y ~ x1", t, sigma=t.w.to_numpy()).fit(),
    "GLSAR": lambda t: smf.glsar("y ~ x1", t, rho=1).iterative_fit(8),
    "mixed": lambda t: smf.mixedlm("y ~ x1", t, groups=t.site, re_formula="~ x3").fit(reml=False),
    "mixed, groups apart": lambda t: smf.mixedlm("y ~ x1", t, groups=np.arange(40) // 5).fit(),
    "mixed, missing": lambda t: smf.mixedlm("y ~ x1 + gappy", t, groups="site", missing="drop").fit(),
}


@pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ConvergenceWarning")
@pytest.mark.parametrize("name", RESULTS)
def test_a_formula_result_is_rebuilt_from_its_table(table, name, rebuilds):
    d = rw.diagnose(RESULTS[name](table))
    d = d.without(d.cases.index[3]).remedy.polynomial("x1", 2)
    rebuilds(d, d.to_code(), table=table)
    rebuilds(d.original, d.original.to_code("other"), other=table)


def test_a_model_of_arrays_is_rebuilt_from_its_result(table, rebuilds):
    fitted = sm.OLS(table.y.to_numpy(), np.column_stack([table.x1, np.ones(40)])).fit()
    d = rw.diagnose(fitted).without([3]).remedy.transform_predictor("x1", 0)
    rebuilds(d, d.to_code(), fitted=fitted)
    rebuilds(d, d.to_code("other"), other=fitted)
    larger = rw.diagnose(fitted, table).remedy.add("z")
    rebuilds(larger, larger.to_code(), fitted=fitted, table=table)
