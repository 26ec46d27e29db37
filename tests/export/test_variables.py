"""Exported code among the user's other variables."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import regwidget as rw


def run(source, variables):
    exec(source, variables)
    return variables


def cell(source, **variables):
    return run(source, {"regwidget": rw, "formulas": smf, "api": sm, "numpy": np, **variables})


def assert_same(first, second):
    pd.testing.assert_frame_equal(first.coefficients, second.coefficients, rtol=1e-6)


@pytest.mark.parametrize("name", ["d", "rw", "np", "pd", "sm", "smf", "part", "result"])
@pytest.mark.parametrize(
    "model",
    [
        "regwidget.diagnose('y ~ x1', {0}, weights=numpy.linspace(1, 2, 40))",
        "regwidget.diagnose('y ~ x1', {0}.iloc[3:], labels=[*map(stamp, range(37))])",
        "regwidget.diagnose(formulas.glm('count ~ x1', {0}, family=api.families.Poisson()).fit())",
    ],
    ids=["weights", "part", "result"],
)
def test_the_table_is_never_overwritten(table, name, model):
    step = ".remedy.add('x2')"
    variables = cell(f"mine = {model.format(name)}{step}", stamp=pd.Timestamp, **{name: table})
    code = variables["mine"].to_code()
    assert "raise" not in code
    fresh = run(code, run(code, {name: table}))
    assert fresh[name] is table
    assert_same(fresh["d2" if name == "d" else "d"], variables["mine"])


def test_nor_is_anything_else_that_it_reads():
    random = np.random.default_rng(1)
    big, given = pd.DataFrame(random.normal(size=(2100, 2)), columns=["y", "x"]), random.uniform(1, 2, 2100)
    theirs = {"big": big, "d": given, "rw": 3, "d2": big.x**2}
    mine = cell("mine = regwidget.diagnose('y ~ I(x * rw) + d2', big, weights=d)", **theirs)["mine"]
    after = run(mine.to_code(), dict(theirs))
    assert all(after[name] is value for name, value in theirs.items())
    assert_same(after["d3"], mine)


def test_nor_a_table_or_result_that_it_does_not_read(table):
    theirs = {"d": table.head(), "result": "another", "t": table}
    variables = cell("mine = regwidget.diagnose(formulas.ols('y ~ x1', t).fit())", **theirs)
    run(variables["mine"].to_code(), variables)
    assert all(variables[name] is value for name, value in theirs.items())


FIT = "mine = regwidget.diagnose('y ~ x1', data)"
LOST = {
    "no name": "mine = regwidget.diagnose('y ~ x1', data.assign(y=numpy.log(data.y)))",
    "rebound": f"{FIT}; data = data.iloc[1:]",
    "changed in place": f"{FIT}; data.loc['r07', 'y'] += 1",
    "a later step's column": f"{FIT}.remedy.robust_errors(cluster='site'); data['site'] //= 2",
    "part of a changed table": f"{FIT[:-1]}.iloc[5:]); data['x1'] *= 2",
    "loop": "mine = []\nfor _, data in data.groupby('answer'): mine += [regwidget.diagnose('y ~ x1', data)]\n"
    "mine = mine[0]",
    "parameter": f"def fit(data):\n {FIT}\n return mine\nmine = fit(data.assign(y=-data.y))",
    "result": "mine = regwidget.diagnose(formulas.ols('y ~ x1', data).fit()); data['y'] *= 2",
    "arrays": "fit = api.OLS(data.y, data.x1).fit(); mine = regwidget.diagnose(fit)\n"
    "fit = api.OLS(data.y, data.x2).fit()",
    "a formula's variable": "k = 2; mine = regwidget.diagnose('y ~ poly(x1, k)', data); k = 3",
    "a remedy's variable": f"k = 2; {FIT}.remedy.weight('x1^k'); k = 3",
    "a function": "f = lambda x: x**2; mine = regwidget.diagnose('y ~ f(x1)', data); f = lambda x: x**3",
}


@pytest.mark.parametrize("name", LOST)
def test_it_stops_rather_than_make_another_model(table, name):
    variables = cell(LOST[name], data=table)
    with pytest.raises(rw.RegwidgetError, match="not the exported model"):
        run(variables["mine"].to_code(), variables)


@pytest.mark.parametrize("steps", ["", ".remedy.bootstrap(samples=20)", ".remedy.add('I(2 * x1)')"])
def test_the_check_lets_the_right_table_through(table, steps):
    mine = cell(f"{FIT}{steps}; data = None", data=table)["mine"]
    assert "raise" in mine.to_code()
    assert_same(run(mine.to_code(), {"data": table})["d"], mine)


def test_a_new_column_or_another_name_needs_no_check(table):
    variables = cell(f"{FIT}; data['fitted'] = mine.predict()", data=table.copy())
    assert variables["mine"].to_code().endswith('d = rw.diagnose("y ~ x1", data)\n')
    variables = cell(f"def fit(data):\n {FIT}\n return mine\nmine = fit(kept)", kept=table, data=table.head())
    assert variables["mine"].to_code().endswith('d = rw.diagnose("y ~ x1", kept)\n')


def test_long_weights_that_have_changed_are_written_out():
    random = np.random.default_rng(1)
    big, given = pd.DataFrame(random.normal(size=(2100, 2)), columns=["y", "x"]), random.uniform(1, 2, 2100)
    variables = cell("mine = regwidget.diagnose('y ~ x', big, weights=w); w **= 3", big=big, w=given)
    assert_same(run(variables["mine"].to_code(), variables)["d"], variables["mine"])


@pytest.mark.parametrize(
    "model",
    [
        "regwidget.diagnose('y ~ x1', t, weights=t.extra)",
        "regwidget.diagnose('y ~ x1', t).remedy.robust_errors(cluster=t.extra)",
        "regwidget.diagnose('y ~ x1', t).remedy.correct(t.index[0], 'extra', 2)",
    ],
)
def test_a_table_that_has_lost_a_column_of_the_code_is_not_used(table, model):
    whole = table.assign(extra=np.resize([1, 2, 3, 4, 5], len(table)))
    variables = cell(f"mine = {model}\nt = t.drop(columns='extra')", t=whole, kept=whole.copy())
    assert_same(run(variables["mine"].to_code(), variables)["d"], variables["mine"])
