"""A step that is recorded has happened."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import regwidget as rw

POISSON = sm.families.Poisson()


@pytest.fixture
def claims():
    random = np.random.default_rng(3)
    age, years = random.uniform(2, 7, 48), random.uniform(1, 4, 48)
    table = pd.DataFrame({"age": age, "years": years, "n": random.poisson(years * np.exp(0.2 * age))})
    table = table.assign(town=np.resize(["Ayr", "Bath", "Cork", "Derry"], 48), band=np.arange(48) % 6)
    return table.assign(day=np.cumsum(random.uniform(1, 2, 48))).set_axis(
        [f"p{i}" for i in range(147, 99, -1)]
    )


def clustered(table, groups):
    return smf.ols("n ~ age", table).fit(cov_type="cluster", cov_kwds={"groups": groups(table.dropna())})


GIVEN = {
    "weights": ("years", lambda t: rw.diagnose("n ~ age", t, weights=1 / t.years)),
    "a remedy's weights": ("years", lambda t: rw.diagnose("n ~ age", t).remedy.weight(t.years.tolist())),
    "offset": ("years", lambda t: rw.diagnose("n ~ age", t, family="poisson", offset=np.log(t.years))),
    "exposure": ("years", lambda t: rw.diagnose("n ~ age", t, family="poisson", exposure=t.years)),
    "time": (
        "day",
        lambda t: rw.diagnose(
            "years ~ 1", t.assign(years=np.sin(np.arange(48) / 3)), correlation="car1", time=t.day
        ),
    ),
    "cluster": ("band", lambda t: rw.diagnose("n ~ age", t).remedy.robust_errors(cluster=t.band)),
    "WLS": ("years", lambda t: rw.diagnose(smf.wls("n ~ age", t, weights=t.years**2).fit())),
    "GLM": ("years", lambda t: rw.diagnose(smf.glm("n ~ age", t, family=POISSON, exposure=t.years).fit())),
    "clustered OLS": ("band", lambda t: rw.diagnose(clustered(t, lambda rows: rows.band))),
}


@pytest.mark.parametrize("name", GIVEN)
def test_values_taken_from_a_column_follow_its_correction(claims, name):
    column, make = GIVEN[name]
    claims.loc["p110", "age"] = np.nan
    before = make(claims)
    with pytest.warns(rw.RegwidgetWarning, match=f"{column}.*corrected too"):
        after = before.remedy.correct("p120", column, 5)
    claims.loc["p120", column] = 5
    pd.testing.assert_frame_equal(after.coefficients, make(claims).coefficients, rtol=1e-6)
    assert not np.allclose(after.coefficients, before.coefficients, rtol=1e-5)


@pytest.mark.parametrize("name", ["WLS", "GLM", "clustered OLS"])
def test_a_row_that_a_result_dropped_comes_back_when_it_is_filled(claims, name):
    make = GIVEN[name][1]
    gappy = claims.assign(age=claims.age.drop("p110"))
    filled = make(gappy).remedy.correct("p110", "age", claims.age["p110"])
    pd.testing.assert_frame_equal(filled.coefficients, make(claims).coefficients, rtol=1e-6)


def test_values_of_no_known_column_are_said_to_stay(claims):
    d = rw.diagnose("n ~ age", claims, weights=claims.years**1.5)
    with pytest.warns(rw.RegwidgetWarning, match="weights stay as they were"):
        after = d.remedy.correct("p120", "years", 5)
    pd.testing.assert_frame_equal(after.coefficients, d.coefficients)
    assert not rw.diagnose("n ~ age", claims, weights=claims.years).remedy.correct("p120", "age", 5).notices


def test_a_column_that_the_model_does_not_use_is_said_to_be(claims):
    d = rw.diagnose(sm.OLS(claims.n, claims[["age"]].to_numpy()).fit(), claims)
    assert "does not use age" in " ".join(d.remedy.correct("p120", "age", 5).notices)
    d = rw.diagnose("n ~ Q('age')", claims, weights="1 / years").remedy.estimate_weights("day")
    for column in ("n", "age", "years", "day"):
        assert not d.remedy.correct("p120", column, 5).notices


def test_labels_are_said_to_stay(claims):
    d = rw.diagnose("n ~ age", claims.assign(name=[f"c{i}" for i in range(48)]), labels="name")
    assert "still c3" in " ".join(d.remedy.correct("c3", "name", "other").notices)


@pytest.mark.parametrize(
    ("formula", "column", "known", "slip"),
    [
        ("n ~ town", "town", "Cork", "Crok"),
        ("n ~ kind", "kind", "Cork", "cork"),
        ("n ~ age", "town", "Cork", "Crok"),
        ("n ~ age:factor(band)", "band", 4, 44),
        ("n ~ age + (1 | band)", "band", 4, 44),
    ],
)
def test_a_new_level_is_told_of(claims, formula, column, known, slip):
    d = rw.diagnose(formula, claims.assign(kind=pd.Categorical(claims.town)))
    with pytest.warns(rw.RegwidgetWarning, match=f"new level, '{slip}'.*Did you mean '{known}'"):
        d.remedy.correct("p120", column, slip)
    for value in (known, None):
        assert "new level" not in " ".join(d.remedy.correct("p120", column, value).notices)


def test_a_number_is_no_level_and_a_boolean_takes_no_third(claims):
    d = rw.diagnose("n ~ band:town + old", claims.assign(old=claims.age > 4))
    assert "new level" not in " ".join(d.remedy.correct("p120", "band", 7).notices)
    with pytest.raises(rw.RegwidgetError, match="True and False"):
        d.remedy.correct("p120", "old", "Ture")


@pytest.mark.parametrize(
    ("remedy", "arguments"),
    [
        ("robust", [None]),
        ("weight", [None]),
        ("family", ["gaussian"]),
        ("robust_errors", ["classical"]),
        ("transform_response", [1]),
        ("transform_predictor", ["age", 1]),
        ("polynomial", ["age", 1]),
        ("correct", ["p147", "town", "Ayr"]),
    ],
)
def test_asking_for_what_the_model_has_records_nothing(claims, remedy, arguments):
    d = rw.diagnose("n ~ age+town", claims)
    with pytest.warns(rw.RegwidgetWarning, match="no step is recorded"):
        assert getattr(d.remedy, remedy)(*arguments).to_code() == d.to_code()


def test_a_repeated_remedy_is_recorded_once(claims):
    for step in (
        lambda d: d.remedy.robust(),
        lambda d: d.remedy.family("poisson"),
        lambda d: d.remedy.weight(claims.years),
        lambda d: d.remedy.robust_errors(cluster="town"),
        lambda d: d.remedy.spline("age", 4),
        lambda d: d.remedy.estimate_weights("age"),
    ):
        assert step(step(rw.diagnose("n ~ age", claims))).to_code().count("remedy") == 1
