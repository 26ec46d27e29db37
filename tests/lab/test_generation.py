import hashlib

import numpy as np
import pytest
import statsmodels.formula.api as smf
from statsmodels.stats.diagnostic import het_breuschpagan
from statsmodels.stats.stattools import durbin_watson

import regwidget as rw

FORMULA = "height ~ light + water + variety"
# Hidden tests draw the data again, so a change here would fail work that is already handed in.
DIGESTS = {
    "curvature": "89c11eaa5ea3",
    "fan": "e0a84b54635f",
    "outlier": "89bc430f576a",
    "cluster": "31b90cedbf68",
    "interaction": "4cac6c445378",
    "collinearity": "66cd970f1c5f",
    "autocorrelation": "8d82b91d1f8e",
    "none": "f394e15845cf",
}

OF_TWELVE = {
    "curvature": "aee06a552875",
    "fan": "dd1cad9fcfbe",
    "outlier": "85437c75784d",
    "cluster": "dee6a39875dc",
    "interaction": "62b3b7ae7536",
    "collinearity": "c8c919c86884",
    "autocorrelation": "568bd3d3f67b",
    "none": "2d8b66316f7c",
}


def digest(lab):
    return hashlib.sha256(lab.data.to_csv(lineterminator="\n").encode()).hexdigest()[:12]


def faults_seen_by_statsmodels(data):
    """The usual test of each fault, by code that the generator does not use."""
    fit = smf.ols(FORMULA, data).fit()
    influence = fit.get_influence()
    standardized = influence.resid_studentized_internal

    def added(term):
        return smf.ols(f"{FORMULA} + {term}", data).fit().compare_f_test(fit)[1]

    seen = {
        "curvature": min(added("I(light**2)"), added("I(water**2)")) < 1e-3,
        "interaction": min(added("light:variety"), added("water:variety")) < 1e-3,
        "fan": min(het_breuschpagan(fit.resid, fit.model.exog[:, [0, j]], robust=False)[1] for j in (2, 3))
        < 1e-3,
        "outlier": np.abs(standardized).max() > 3.5,
        "collinearity": data["light"].corr(data["water"]) > 0.99,
        "autocorrelation": durbin_watson(fit.resid) < 1.2,
    }
    return {name for name, shows in seen.items() if shows}, fit


def assert_plain(student, fault):
    lab = rw.lab.generate(student, fault)
    truth = lab.reveal()
    seen, fit = faults_seen_by_statsmodels(lab.data)
    assert (lab.data[["height", "light", "water"]] > 0).all(axis=None)
    assert lab.check_model(truth.solution), student
    if truth.cases:
        rest, refit = faults_seen_by_statsmodels(lab.data.drop(truth.cases))
        assert not rest, student
        assert ("outlier" in seen) == (fault == "outlier"), student
        shift = (refit.params - fit.params) / refit.bse
        assert shift[truth.predictor] > (4 if fault == "cluster" else 1.5), student
    else:
        assert seen == {fault} - {"none"}, student


@pytest.mark.parametrize("fault", rw.lab.FAULTS)
def test_the_fault_is_plain_and_alone(fault):
    assert_plain("s1", fault)


@pytest.mark.slow
@pytest.mark.parametrize("start", [0, 100, 200])
def test_it_is_plain_for_hundreds_of_students(start):
    for number in range(start, start + 100):
        assert_plain(f"s{number}", rw.lab.FAULTS[number % 8])


@pytest.mark.parametrize("fault", rw.lab.FAULTS)
def test_the_data_never_change(fault):
    assert digest(rw.lab.generate("ada", fault)) == DIGESTS[fault]


def test_the_data_follow_the_student_and_the_seed():
    def drawn(student, **options):
        return digest(rw.lab.generate(student, "none", **options))

    assert drawn(" ADA ") == drawn("ada")
    assert drawn(17) == drawn("17") == drawn(np.int64(17))
    assert len({drawn("ada"), drawn("adb"), drawn("ada", seed=1), drawn("Þóra 李")}) == 4


def test_the_fault_is_drawn_from_those_given_in_any_order():
    def drawn(faults):
        return [rw.lab.generate(student, faults).reveal().fault for student in range(10)]

    assert drawn(["none", "cluster"]) == drawn(("cluster", "none"))
    assert set(drawn(["none", "cluster"])) == {"none", "cluster"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("",), "student ID"),
        ((None,), "student ID"),
        ((1.5,), "student ID"),
        (("a", "fann"), "Did you mean 'fan'"),
        (("a", []), "at least one"),
        (("a", 3), "choices"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(rw.RegwidgetError, match=message):
        rw.lab.generate(*arguments)


@pytest.mark.slow
@pytest.mark.parametrize("fault", OF_TWELVE)
def test_the_same_draws_are_kept_for_many_students(fault):
    """The package's own tests decide which draw is kept, so a change in one reaches only some students."""
    text = "".join(
        rw.lab.generate(f"s{n}", fault, seed=n).data.to_csv(lineterminator="\n") for n in range(12)
    )
    assert hashlib.sha256(text.encode()).hexdigest()[:12] == OF_TWELVE[fault]
