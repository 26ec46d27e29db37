"""linearmodels' results, against the numbers that linearmodels prints."""

import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from tests.adapters.comparing import assert_comes_back, assert_same, differences, library, load

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore:::linearmodels", "ignore:(?s).*(missing values|singleton|absorbed)"),
]


@pytest.fixture(scope="module")
def lm():
    return library("linearmodels")


def training():
    """Unbalanced, with missing values and singletons, and here in no order."""
    return load("wooldridge", "jtrain").sample(frac=1, random_state=0).set_index(["fcode", "year"])


def states():
    return load("plm", "Produc").set_index(["state", "year"])


def firms():
    return load("plm", "EmplUK").set_index(["firm", "year"])


def women():
    return load("wooldridge", "mroz").sample(frac=1, random_state=0)


def check(d, result):
    rows = result.params.index
    rows = rows.difference(["Intercept", "const"]) if getattr(result, "included_effects", ()) else rows
    assert_same(d, result.params[rows], result.std_errors[rows], result.pvalues[rows], result.nobs)


ERRORS = {
    "unadjusted": lambda table: {},
    "robust": lambda table: {"cov_type": "robust"},
    "entity": lambda table: {"cov_type": "clustered", "cluster_entity": True},
    "counted": lambda table: {"cov_type": "clustered", "cluster_entity": True, "auto_df": False},
    "region": lambda table: {"cov_type": "clustered", "clusters": table["region"], "group_debias": True},
    "both": lambda table: {"cov_type": "clustered", "cluster_entity": True, "cluster_time": True},
    "kernel": lambda table: {"cov_type": "kernel", "kernel": "parzen", "bandwidth": 3},
}
EFFECTS = {
    "plain": "1",
    "absorbed-entity": "1 + EntityEffects",
    "absorbed-both": "EntityEffects + TimeEffects",
}


@pytest.mark.parametrize("errors", ERRORS)
@pytest.mark.parametrize("effects", EFFECTS)
def test_a_panels_errors_are_the_results_also_after_a_deletion(lm, effects, errors):
    table, formula = states(), f"np.log(gsp) ~ np.log(pc) + unemp + {EFFECTS[effects]}"

    def fit(table, debiased):
        return lm.PanelOLS.from_formula(formula, table).fit(debiased=debiased, **ERRORS[errors](table))

    result = fit(table, debiased=False)
    check(rw.diagnose(result, table), result)
    # A whole state goes, so that effects and clusters have to be counted again.
    gone = (table.index.get_level_values(0) == "IOWA") | (np.arange(len(table)) % 97 == 0)
    d = rw.diagnose(fit(table, debiased=True), table).without(gone)
    check(d, fit(table[~gone], debiased=True))
    if effects == "absorbed-entity":
        assert_comes_back(d, table=table)


PANELS = {
    "plain-factor": (
        firms,
        "np.log(emp) ~ 1 + wage + C(sector)",
        lambda table: {"weights": table["capital"]},
    ),
    "absorbed-missing": (
        training,
        "hrsemp ~ 1 + grant + lsales + EntityEffects + TimeEffects",
        lambda table: {},
    ),
    "absorbed-singletons": (
        training,
        "hrsemp ~ grant + lsales + EntityEffects",
        lambda table: {"singletons": False},
    ),
    "absorbed-weights": (
        training,
        "hrsemp ~ grant + TimeEffects",
        lambda table: {"weights": table["employ"]},
    ),
    "absorbed-other": (
        firms,
        "emp ~ 1 + wage * capital + TimeEffects",
        lambda table: {"other_effects": table["sector"]},
    ),
    "absorbed-dropped": (
        firms,
        "emp ~ 1 + wage + sector + EntityEffects",
        lambda table: {"drop_absorbed": True},
    ),
}


@pytest.mark.parametrize("name", PANELS)
def test_a_panel_is_the_results_with_its_rows_and_comes_back(lm, name):
    make, formula, options = PANELS[name]
    table = make()

    def fit(rows):
        return lm.PanelOLS.from_formula(formula, rows, **options(rows)).fit(**ERRORS["entity"](rows))

    result = fit(table)
    d = rw.diagnose(result)
    check(d, result)
    assert d.cases.index.equals(result.resids.index)
    np.testing.assert_allclose(d.cases["residual"], result.resids, atol=1e-6)
    told = "Left out sector, which the result dropped as absorbed."
    assert [notice for notice in d.notices if "Left out" in notice] == [told] * ("dropped" in name)
    gone = [d.cases["cook"].idxmax()]
    check(d.without(gone), fit(table.drop(gone)))
    assert_comes_back(d.without(gone), table=table)
    del table
    bare = rw.diagnose(result)
    check(bare, result)
    assert bare.cases.index.equals(result.resids.index)


@pytest.mark.parametrize("singletons", [True, False])
@pytest.mark.parametrize("errors", ["unadjusted", "robust", "entity", "kernel"])
def test_singletons_that_a_deletion_leaves_count_as_they_would_there(lm, errors, singletons):
    def fit(rows):
        model = lm.PanelOLS.from_formula(
            "hrsemp ~ grant + lsales + EntityEffects", rows, singletons=singletons
        )
        return model.fit(**ERRORS[errors](rows) | ({"bandwidth": 1} if errors == "kernel" else {}))

    table = training()
    d = rw.diagnose(fit(table))
    gone = [(firm, year) for firm, year in d.cases.index if firm % 4 == 0 and year > 1987]
    refit, result = d.without(gone), fit(table.drop(gone))
    alone = refit.summary["n"] - result.nobs
    assert (alone == 0) == singletons
    assert_same(refit, result.params, result.std_errors, result.pvalues, result.nobs + alone)


def test_cases_that_a_remedy_brings_back_have_their_periods(lm):
    table, errors = training(), {"cov_type": "kernel", "bandwidth": 1}
    result = lm.PanelOLS.from_formula("hrsemp ~ grant + lsales + EntityEffects", table).fit(**errors)
    d = rw.diagnose(result).remedy.drop("lsales")
    check(d, lm.PanelOLS.from_formula("hrsemp ~ grant + EntityEffects", table).fit(**errors))


def test_the_panels_time_orders_the_residuals(lm):
    table = states().sample(frac=1, random_state=0)
    result = lm.PanelOLS.from_formula("np.log(gsp) ~ unemp + EntityEffects", table).fit()
    in_order = rw.diagnose("log(gsp) ~ unemp | state", states(), time="year").test.durbin_watson()[
        "statistic"
    ]
    assert rw.diagnose(result).test.durbin_watson()["statistic"].iloc[0] == pytest.approx(in_order.iloc[0])
    assert in_order.iloc[0] < 0.2


def test_the_tutorials_panel_has_its_years_as_a_factor_too(lm):
    table = load("wooldridge", "wagepan").head(800).sample(frac=1, random_state=0)
    panel = table.set_index(["nr", "year"]).assign(year=pd.Categorical(table.year))
    result = lm.PanelOLS.from_formula("lwage ~ 1 + union + year + EntityEffects", panel).fit()
    d = rw.diagnose(result)
    check(d, result)
    in_order = rw.diagnose("lwage ~ union + factor(year) | nr", table, time="year")
    ours, expected = (each.test.durbin_watson()["statistic"].iloc[0] for each in (d, in_order))
    assert ours == pytest.approx(expected)
    assert_comes_back(d, panel=panel)


def test_a_first_stage_is_a_result_too_and_has_the_f_that_is_shown(lm):
    table = women()
    result = lm.IV2SLS.from_formula(INSTRUMENTED["mroz"][1], table).fit()
    stage = result.first_stage.individual["educ"]
    check(rw.diagnose(stage), stage)
    chi_square = result.first_stage.diagnostics.loc["educ", "f.stat"]
    assert rw.diagnose(result).summary["first_stage_f"] == pytest.approx(chi_square / 2)


def test_a_panel_from_arrays_takes_its_table_in_any_order_and_with_further_rows_absorbed(lm):
    table = training()
    part = table[table.union == 0].assign(const=1.0)
    model = lm.PanelOLS(part.hrsemp, part[["const", "grant", "lsales"]], entity_effects=True)
    result = model.fit(cov_type="kernel", bandwidth=1)
    for data in (table.sort_index(), table.reset_index()):
        d = rw.diagnose(result, data, labels=None if data.index.nlevels == 2 else ["fcode", "year"])
        check(d, result)
        np.testing.assert_allclose(d.cases["residual"].loc[result.resids.index], result.resids, atol=1e-8)
    assert any("const is the mean of the absorbed effects" in notice for notice in d.notices)
    assert_comes_back(d, result=result, data=data)


INSTRUMENTED = {
    "mroz": (women, "lwage ~ 1 + exper + I(exper**2) + [educ ~ motheduc + fatheduc]", "age"),
    "card": (
        lambda: load("wooldridge", "card"),
        "np.log(wage) ~ 1 + [educ + exper ~ nearc4 + age] + C(south) + IQ",
        "KWW",
    ),
    "cigarettes": (
        lambda: load("AER", "CigarettesSW"),
        "np.log(packs) ~ 1 + [np.log(price) ~ tax + taxs]",
        "year",
    ),
    "no instruments": (women, "lwage ~ educ + C(city)", "age"),
}


@pytest.mark.parametrize(
    ("name", "cov_type"),
    [
        *(("mroz", kind) for kind in ("unadjusted", "robust", "clustered", "kernel")),
        ("card", "robust"),
        ("card", "kernel"),
        ("cigarettes", "clustered"),
        ("no instruments", "unadjusted"),
    ],
)
def test_two_stage_least_squares_is_the_results(lm, name, cov_type):
    make, formula, column = INSTRUMENTED[name]
    table = make().dropna(subset=column)

    def fit(rows, debiased):
        model = lm.IV2SLS.from_formula(formula, rows, weights=rows[column] if debiased else None)
        options = {"clustered": {"clusters": rows[column][model.notnull] % 7}, "kernel": {"bandwidth": 4}}
        return model.fit(cov_type=cov_type, debiased=debiased, **options.get(cov_type, {}))

    for debiased in (False, True):
        result = fit(table, debiased)
        d = rw.diagnose(result)
        check(d, result)
    gone = d.cases["cook"].nlargest(3).index
    check(d.without(gone), fit(table.drop(gone), debiased=True))
    assert d.cases.index.equals(result.resids.index)
    assert list(d.data.columns) == list(table.columns)
    if name == "mroz":
        assert_comes_back(d, table=table, result=result)


def test_errors_that_are_not_debiased_stay_so_through_a_deletion_and_a_remedy(lm):
    table, formula = women(), "lwage ~ 1 + exper {} + [educ ~ motheduc + fatheduc]"
    result = lm.IV2SLS.from_formula(formula.format(""), table).fit(cov_type="unadjusted")
    d = rw.diagnose(result).without([0, 5]).remedy.add("age")
    check(d, lm.IV2SLS.from_formula(formula.format("+ age"), table.drop([0, 5])).fit(cov_type="unadjusted"))


def test_instruments_from_arrays_are_labelled_by_position_or_by_the_table(lm):
    table = women().assign(const=1.0)
    parts = (table.lwage, table[["const", "exper"]], table.educ, table[["motheduc", "fatheduc"]])
    used = table.lwage.notna().to_numpy()
    clusters = table[["age", "exper"]].to_numpy()[used]
    result = lm.IV2SLS(*(part.to_numpy() for part in parts)).fit(
        cov_type="clustered", clusters=clusters, debiased=True
    )
    d = rw.diagnose(result)
    check(d, result)
    assert d.cases.index.tolist() == np.flatnonzero(used).tolist()
    assert_comes_back(d, result=result)
    assert rw.diagnose(result, table).cases.index.equals(table.index[used])
    named = lm.IV2SLS(*parts).fit()
    check(rw.diagnose(named), named)
    assert rw.diagnose(named).cases.index.equals(table.index[used])


def test_a_wrong_table_is_caught(lm):
    table = states()
    result = lm.PanelOLS.from_formula("np.log(gsp) ~ 1 + np.log(pc) + unemp", table).fit()
    wrong = [
        table.iloc[1:],
        table.drop(columns="pc"),
        table.assign(gsp=table.pc),
        table.assign(unemp=table.pc),
    ]
    for other in wrong:
        with pytest.raises(rw.RegwidgetError, match="not the table that the result was fitted to"):
            rw.diagnose(result, other)
    # A term that differs may be one that the two formula languages read in two ways.
    d = rw.diagnose(result, table.assign(pc=table.emp))
    check(d, result)
    assert any("does not give the result's np.log(pc)" in notice for notice in d.notices)


def test_a_negative_variance_of_two_way_clusters_is_told(lm):
    table = load("plm", "Grunfeld").set_index(["firm", "year"], drop=False).rename_axis(["f", "y"])
    model = lm.PanelOLS.from_formula("inv ~ 1 + value + C(year)", table)
    d = rw.diagnose(model.fit(cov_type="clustered", cluster_entity=True, cluster_time=True))
    assert "negative variance" in differences(d)[0]


def test_other_classes_are_refused_by_name(lm):
    table, formula = states(), "gsp ~ 1 + [pc ~ hwy + water]"
    refused = {
        r"RandomEffects.*\(1 \| entity\)": lm.RandomEffects.from_formula("gsp ~ 1 + pc", table).fit(),
        "PooledOLS.*PanelOLS": lm.PooledOLS.from_formula("gsp ~ 1 + pc", table).fit(),
        "IVGMM.*IV2SLS": lm.IVGMM.from_formula(formula, table).fit(),
        "IVLIML.*IV2SLS": lm.IVLIML.from_formula(formula, table).fit(),
        "IV2SLS model has not been fitted": lm.IV2SLS.from_formula(formula, table),
        "autocorrelated.*'kernel'": lm.PanelOLS.from_formula("gsp ~ pc", table).fit(
            cov_type="autocorrelated"
        ),
    }
    for message, result in refused.items():
        with pytest.raises(rw.RegwidgetError, match=message):
            rw.diagnose(result)
