from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula
import statsmodels.formula.api as smf
from numpy.testing import assert_allclose, assert_array_equal

from regwidget import RegwidgetError
from regwidget.adapters.registry import read_result as design_of
from regwidget.design import read_design


@pytest.fixture(params=["patsy", "formulaic"])
def engine(request, monkeypatch):
    if hasattr(statsmodels.formula, "options"):
        monkeypatch.setattr(statsmodels.formula.options, "formula_engine", request.param)
    elif request.param == "formulaic":
        pytest.skip("statsmodels 0.14 has patsy alone")
    return request.param


@pytest.fixture
def gappy(table):
    return table.assign(x=table.x.mask(table.index.isin(["r2", "r11"])))


def fitted(design):
    return design.matrix @ np.linalg.lstsq(design.matrix, design.response, rcond=1e-10)[0]


def check(design, result):
    """It is the result's own model, and so is the one that its specification rebuilds."""
    assert_array_equal(design.matrix, result.model.exog)
    assert_array_equal(design.response, result.model.endog)
    assert list(design.names) == result.model.exog_names
    rebuilt = read_design(design.specification)
    assert_array_equal(rebuilt.cases, design.cases)
    assert_allclose(fitted(rebuilt), fitted(design), atol=1e-9)
    assert_allclose(
        design.encode(design.table.frame.iloc[design.cases[:3]])[0], design.matrix[:3], atol=1e-12
    )


@pytest.mark.parametrize(
    "formula",
    [
        "y ~ x*g + I(k**2)",
        "np.log(x) ~ C(k) + bs(w, df=4)",
        "y ~ 0 + g:x",
        "y ~ 1",
        "y ~ g:C(k > 2) + Q('x')",
    ],
)
def test_a_formula_result(formula, engine, gappy):
    result = smf.ols(formula, gappy).fit()
    design = design_of(result)
    check(design, result)
    assert design.table.labels_of(design.cases) == result.resid.index.tolist()
    assert not design.specification.source.from_arrays
    assert design.specification.source.result is result
    assert [notice[:14] for notice in design.notices] == ["Dropped 2 rows"] * ("x" in formula)


def test_terms_and_their_names_survive_an_edit(engine, table):
    design = design_of(smf.ols("y~bs(x,df=4)+g", table).fit())
    assert design.specification.formula.text == "y~bs(x,df=4)+g"
    assert (design.term("g").categorical, design.term("bs(x,df=4)").variables) == (True, ("x",))
    larger = read_design(replace(design.specification, formula=design.specification.formula.add("k")))
    for name, column in zip(design.names, design.matrix.T, strict=True):
        assert_allclose(larger.matrix[:, larger.names.index(name)], column, atol=1e-12)


def test_functions_that_the_formula_captured(table):
    def half(values):
        return values / 2

    result = smf.ols("y ~ half(k) + cr(x, df=3) - 1", table).fit()
    check(design_of(result), result)


def test_rows_are_recovered_by_position(gappy):
    result = smf.ols("y ~ x", pd.concat([gappy, gappy])).fit()
    assert sorted(set(range(48)) - set(design_of(result).cases)) == [2, 11, 26, 35]


def test_weights_are_spread_and_zeros_dropped(gappy):
    gappy.loc["r5", "w"] = 0
    result = smf.wls("y ~ x", gappy, weights=gappy.w).fit()
    design = design_of(result)
    assert_array_equal(design.weights, gappy.w.drop(["r2", "r5", "r11"]))
    assert_array_equal(design.specification.weights, gappy.w.mask(gappy.x.isna()))
    assert len(design.specification.source.cases) == 22
    assert design.specification.source.result is result


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.__setitem__("x", table.x * 2),
        lambda table: table.__setitem__("y", table.y + 1),
        lambda table: table.sort_values("y", inplace=True),
        lambda table: table.drop(columns="x", inplace=True),
        lambda table: table.drop(index="r0", inplace=True),
    ],
)
@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_a_table_changed_since_the_fit_is_not_trusted(change, table):
    result, labels = smf.ols("y ~ x + g", table).fit(), table.index.tolist()
    change(table)
    design = design_of(result)
    check(design, result)
    assert design.table.labels.tolist() == labels
    assert "changed" in design.notices[-1]


def test_patsys_xor_is_pointed_out(table):
    assert "XOR" in design_of(smf.ols("y ~ I(k^2)", table).fit()).notices[0]


@pytest.mark.parametrize("response", ["flag", "word", "I(y > 0)"])
def test_a_response_of_levels_keeps_statsmodels_meaning(response, table):
    table = table.assign(flag=table.y > 0, word=np.where(table.y > 0, "yes", "no"))
    result = smf.glm(f"{response} ~ x", table, family=sm.families.Binomial()).fit()
    design = design_of(result)
    check(design, result)
    assert design.trials is None
    assert design.notices[0].endswith("its first level.")


def test_a_two_column_binomial(table):
    family, counts = sm.families.Binomial(), np.column_stack([table.k, np.full(24, 3)])
    by_formula = smf.glm("k + misses ~ x", table.assign(misses=3), family=family)
    for model in by_formula, sm.GLM(counts, sm.add_constant(table.x.to_numpy()), family=family):
        result = model.fit()
        design = design_of(result)
        check(design, result)
        assert_array_equal([design.trials, read_design(design.specification).trials], [table.k + 3] * 2)


def test_exposure_and_further_parameters(table):
    result = smf.negativebinomial("I(k**3) ~ x", table, exposure=table.w).fit(disp=0)
    design = design_of(result)
    assert design.names == ("Intercept", "x")
    assert_allclose(design.offset, np.log(table.w))


@pytest.mark.parametrize("constant", [0, 2, None])
def test_arrays(constant, gappy):
    exog = gappy[["x", "w"]].to_numpy()
    exog = exog if constant is None else np.insert(exog, constant, 1, axis=1)
    result = sm.OLS(gappy.y.to_numpy(), exog, missing="drop").fit()
    design = design_of(result)
    check(design, result)
    assert (design.intercept, design.specification.source.from_arrays) == (constant, True)
    assert sorted(set(range(24)) - set(design.table.labels_of(design.cases))) == [2, 11]
    assert_array_equal(design.encode(gappy[["x", "w"]].to_numpy()[:2])[0], exog[:2])
    labelled = design_of(result, labels=gappy.index)
    assert labelled.table.labels_of(labelled.cases) == gappy.dropna().index.tolist()


@pytest.mark.parametrize("rows", [slice(None), slice(None, None, -1)])
def test_further_columns_for_arrays(rows, gappy):
    result = sm.OLS(gappy.y, sm.add_constant(gappy[["x"]].add_suffix(" (cm)")), missing="drop").fit()
    design = design_of(result, data=gappy[rows])
    check(design, result)
    assert design.table.frame.g.iloc[design.cases].to_dict() == gappy.dropna().g.to_dict()
    assert design.specification.formula.add("g").text == "y ~ `x (cm)` + g"
    with pytest.raises(RegwidgetError, match="Pass the table that it was fitted to"):
        design_of(result, data=gappy[:5])


@pytest.mark.filterwarnings("ignore")
def test_a_mixed_model(table):
    by_formula = smf.mixedlm("y ~ x", table, groups="g", re_formula="~ k")
    by_arrays = sm.MixedLM(by_formula.endog, by_formula.exog, by_formula.groups, by_formula.exog_re)
    designs = [design_of(model.fit(maxiter=1, method="bfgs")) for model in (by_formula, by_arrays)]
    assert designs[0].specification.formula.text == "y ~ x + (1 + k | g)"
    for design in *designs, read_design(designs[1].specification):
        assert design.groups.labels[design.groups.codes].tolist() == table.g.tolist()
        assert_array_equal(design.random[0].matrix, by_formula.exog_re)
