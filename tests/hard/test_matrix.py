"""Each awkward input, for each kind of model. The right numbers are those of a fresh fit to a plain table."""

import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from tests.hard import kinds
from tests.hard.kinds import FORMULAS, KINDS, REMEDIED, diagnose, response
from tests.hard.refusals import KNOWN_DISPERSION
from tests.hard.touring import calls, differences, tables, walk

QUICK = ("weighted", "poisson", "huber", "ar1", "mixed", "mixed_poisson", "GLM")
NUMBERS = ("coefficients", "summary", "cases", "dfbeta")
# GLSAR's errors follow the rows, and the bootstrap draws by position.
BY_POSITION = ("GLSAR", "bootstrap")
OURS = (*FORMULAS, *REMEDIED)


def each(chosen=KINDS, *, but=()):
    marked = [pytest.param(kind, marks=[] if kind in QUICK else pytest.mark.slow) for kind in chosen]
    return pytest.mark.parametrize("kind", [one for one in marked if one.values[0] not in but])


@pytest.fixture
def data():
    return kinds.table()


def assert_same(one, other, only=NUMBERS, tolerance=1e-5):
    assert not differences(tables(one, only), tables(other, only), tolerance)


def assert_says(d, *phrases, selection=(0, 1)):
    """In Python and in the widget."""
    page = walk(d, selection, plots=False)
    for phrase in phrases:
        assert phrase in " ".join(d.notices)
        assert phrase in page


@each(but=["GLSAR"])
def test_missing_values_with_a_repeating_index(kind, data):
    gappy = data.astype({response(kind): float}).set_axis([*range(24)] * 2)
    gappy.iloc[[3, 30], gappy.columns.get_loc("x")] = np.nan
    gappy.iloc[7, gappy.columns.get_loc(response(kind))] = np.nan
    gappy = gappy.dropna() if kind == "GLS" else gappy
    d, whole = diagnose(kind, gappy), gappy.reset_index(drop=True).dropna()
    whole = whole.reset_index(drop=True) if kind == "MixedLM" else whole
    assert_same(d, diagnose(kind, whole))
    assert_says(
        d, "position", {"GLS": "repeats", "MixedLM": "only the rows that it used"}.get(kind, "3 rows")
    )
    assert d.without(25).cases.index.equals(whole.index.drop(25))


@each(but=BY_POSITION)
@pytest.mark.parametrize("index", ["dates", "shuffled", "levels"])
def test_labels_are_never_positions(kind, index, data):
    labels = {
        "dates": pd.date_range("2020-01-01", periods=48)[::-1],
        "shuffled": pd.Index(np.random.default_rng(0).permutation(48)),
        "levels": pd.MultiIndex.from_arrays([data.g, data.t]),
    }[index]
    labelled = data.set_axis(labels)
    less = diagnose(kind, labelled).without([labels[5], labels[20]])
    assert_same(less, diagnose(kind, labelled.drop([labels[5], labels[20]])))
    assert "2 excluded" in repr(less)
    walk(less, plots=False)


@each([*FORMULAS, "WLS"], but=["quasibinomial", "poisson"])
def test_zero_weights_count_for_nothing_and_negative_ones_are_refused(kind, data):
    weights = {} if kind == "WLS" else {"weights": "w"}
    data["w"] = data.k.where(~data.t.isin([2, 40]), 0)
    d = diagnose(kind, data, **weights)
    assert_same(d, diagnose(kind, data[data.w > 0], **weights))
    assert_says(d, "2 rows", "zero weight")
    if weights:
        with pytest.raises(rw.RegwidgetError, match=r"negative.*r9"):
            diagnose(kind, data.assign(w=data.w.where(data.t != 9, -1)), **weights)


@each(["weighted", "quasipoisson", "gamma", "inverse_gaussian", "huber", "ar1", "mixed", "mixed_car1"])
def test_the_scale_of_the_weights_changes_nothing(kind, data):
    one, other = (diagnose(kind, data.assign(w=data.w * scale), weights="w") for scale in (1, 1000))
    free = ["hat", "standardized", "studentized", "cook", "dffits", "covratio"]
    assert not differences({"cases": one.cases[free]}, {"cases": other.cases[free]})
    assert_same(one, other, ("coefficients", "dfbeta", "collinearity", "test.curvature", "test.anova"))


@each(but=["binomial", "Logit", "GLSAR", "hc3", "frequencies"])
def test_a_case_with_leverage_one(kind, data):
    data.loc["r13", "f"] = "alone"
    d = diagnose(kind, data)
    assert d.cases.hat["r13"] == 1
    assert d.cases.loc["r13", ["standardized", "cook"]].isna().all()
    assert d.cases.drop("r13").cook.notna().all()
    assert_says(d, "r13 has leverage 1")


@each(but=BY_POSITION)
@pytest.mark.parametrize("level", ["a", "c"])
def test_a_selection_that_empties_a_level(kind, level, data):
    d, gone = diagnose(kind, data), data.f == level
    less, fresh = d.without(gone), diagnose(kind, data[~gone])
    assert less.coefficients.estimate.isna().sum() == 1
    assert not differences(
        {"slopes": less.coefficients.loc[["x", "z"]], "cases": less.cases},
        {"slopes": fresh.coefficients.loc[["x", "z"]], "cases": fresh.cases},
    )
    assert_says(less, "not estimable", *(["reference level is empty"] if level == "a" else []))
    assert "not estimable" in walk(d, np.flatnonzero(gone), plots=False)


@each(but=["frequencies"])
@pytest.mark.parametrize("left", [0, 2])
def test_a_selection_that_leaves_too_little(kind, left, data):
    d = diagnose(kind, data)
    before = d.coefficients
    with pytest.raises(rw.RegwidgetError) as refusal:
        d.without(data.index[left:])
    assert str(refusal.value)[:40] in walk(d, range(left, 48), plots=False)
    assert d.coefficients.equals(before)


@each(but=["Logit", "MixedLM"])
def test_aliased_columns(kind, data):
    data["total"] = data.x + data.z
    d, plain = diagnose(kind, data, "x + z + f + total"), diagnose(kind, data)
    assert d.coefficients.loc["total"].isna().all()
    assert not differences(
        {"coefficients": d.coefficients.drop("total"), "cases": d.cases, "summary": d.summary},
        {"coefficients": plain.coefficients, "cases": plain.cases, "summary": plain.summary},
    )
    assert np.isinf(d.collinearity.gvif).to_dict() == {"x": True, "z": True, "f": False, "total": True}
    assert_says(d, "total is not estimable", "x and z")


@each()
def test_a_constant_response_makes_no_outliers(kind, data):
    data = data.assign(y=0.1, hit=1, count=3, wins=3, losses=6, share=1 / 3, w=1.0)
    if kind in ("ar1", "mixed", "mixed_car1", "estimated_weights", "GLSAR", "MixedLM"):
        with pytest.raises(rw.RegwidgetError, match="The fit is perfect"):
            diagnose(kind, data)
        return
    d = diagnose(kind, data)
    if response(kind) == "hit":
        refused = dict.fromkeys(("cases", "test.outliers"), "Complete separation")
    else:
        refused = {} if kind in KNOWN_DISPERSION else {"test.outliers": "The fit is perfect"}
    for table in tables(d, ("cases", "test.outliers"), refused=refused).values():
        assert not (table.bonferroni_p < 1).any()
    assert_says(d, "separation" if response(kind) == "hit" else "no errors to")


@each([kind for kind in KINDS if response(kind) == "y"], but=[*BY_POSITION, "MixedLM"])
def test_deleting_an_outlier_a_billion_times_the_noise(kind, data):
    data.loc["r11", "y"] = 1e9
    assert_same(diagnose(kind, data).without("r11"), diagnose(kind, data.drop("r11")))


@each([*OURS, "OLS"])
def test_predictors_far_from_zero_and_of_any_scale(kind, data):
    moved = data.assign(x=data.x + 1e9, z=data.z * 1e-8)
    only = ("cases", "collinearity", "test.curvature", "test.anova", "predict")
    assert_same(diagnose(kind, moved), diagnose(kind, data.assign(x=moved.x - 1e9)), only, 1e-4)


@each([kind for kind in KINDS if response(kind) == "y"], but=["gamma", "inverse_gaussian", "log_gaussian"])
def test_the_most_extreme_outlier_is_negative(kind, data):
    data.loc["r11", "y"] -= 15
    d = diagnose(kind, data)
    assert d.test.outliers().index[0] == "r11"
    assert d.test.outliers().statistic.iloc[0] < 0


@each(["linear", "weighted", "ar1", "mixed", "OLS", "GLS"])
@pytest.mark.parametrize(("least", "family"), [(0, "Box-Cox with negatives"), (-1, "Yeo-Johnson")])
def test_box_cox_moves_to_a_family_that_allows_the_response(kind, least, family, data, browse):
    page = browse(diagnose(kind, data.assign(y=data.y - data.y.min() + least)), tab="boxcox")
    assert family in page.scene["notes"][0]


@each(["binomial", "trials", "quasibinomial", "poisson", "negative_binomial", "GLM", "frequencies"])
def test_separation_from_the_start_and_after_a_selection(kind, data):
    rare = data.f == "c"
    data.loc[rare, ["hit", "wins", "share", "count"]] = 0
    d = diagnose(kind, data)
    assert d.coefficients.loc["f[T.c]"].isna().all()
    assert_says(d, "separation: f predicts")
    for refused in ("collinearity", "condition_indices"):
        with pytest.raises(rw.NotApplicable, match="separation"):
            getattr(d, refused)
    first = np.flatnonzero(rare)[0]
    data.loc[data.index[first], ["hit", "wins", "share", "count"]] = 1
    assert "f predicts" in walk(diagnose(kind, data), [first], plots=False)


def test_a_completely_separated_fit_opens_and_says_why(data):
    d = diagnose("binomial", data.assign(hit=data.x > 5))
    assert d.coefficients.isna().all(axis=None)
    assert "Complete separation: x predicts" in walk(d)
    answered = {"coefficients", "summary", "findings", "plot.scatter_matrix", "test.anova", "test.nested"}
    tables(d, refused=calls(d).keys() - answered)
    rw.explore(d).close()


@each(["mixed", "mixed_car1", "mixed_poisson", "MixedLM"])
def test_a_variance_at_zero_and_groups_of_one(kind, data):
    data["g"] = np.where(data.t < 2, data.t, 2 + data.t % 2)
    data.loc[:, ["y", "count"]] = np.repeat(data[["y", "count"]].to_numpy()[::2], 2, axis=0)
    d = diagnose(kind, data, "1")
    assert_says(d, "zero", "2 groups of one case")
    assert_same(d.without(["r0", "r9"]), diagnose(kind, data.drop(["r0", "r9"]), "1"), tolerance=1e-4)


@each(OURS)
@pytest.mark.parametrize("backend", ["numpy_nullable", "pyarrow"])
def test_other_dtypes(kind, backend, data):
    assert_same(diagnose(kind, data.convert_dtypes(dtype_backend=backend)), diagnose(kind, data))


@each(FORMULAS)
def test_bad_tables_and_names_are_refused_with_the_cause(kind, data):
    for changed, terms, cause in [
        (data, "X + z", "Did you mean 'x'"),
        (data.assign(x=data.x.astype(str).where(data.t != 4, "1,5")), "x + z", "1,5"),
        (data.assign(x=data.x.where(data.t != 4, np.inf)), "x + z", "r4"),
        (data.assign(z=data.z.where(data.t != 4, 0)), "x + log(z)", r"log\(z\).*r4"),
    ]:
        with pytest.raises(rw.RegwidgetError, match=cause):
            diagnose(kind, changed, terms)
    with pytest.raises(rw.RegwidgetError, match="Did you mean 'r4'"):
        diagnose(kind, data).without("R4")


@each(FORMULAS)
def test_odd_names_and_labels(kind, data):
    odd = data.rename(columns={"x": "<b>x</b> é", "z": "class", "f": "C"})
    odd.index = [f"a\"b'c\\$x_{row}$\n" for row in range(48)]
    d = diagnose(kind, odd, "`<b>x</b> é` + class + C")
    assert np.allclose(d.cases, diagnose(kind, data).cases)
    less, space = d.without(odd.index[3], reason="<script>"), {"data": odd}
    exec(less.to_code("data"), space)
    assert np.allclose(space["d"].coefficients, less.coefficients)
    report = less.to_html(findings=False) if kind == "weighted" else ""
    assert "<b>x</b>" not in report
    walk(less, plots=False)


AWKWARD = {
    "plain": lambda data: (data, "x + z + f"),
    "intercept only": lambda data: (data, "1"),
    "no intercept": lambda data: (data, "0 + x"),
    "one spare case": lambda data: (data.iloc[2:6], "x + z"),
    "interactions": lambda data: (data, "x * f + bs(z, df=4)"),
    "aliased and alone": lambda data: (
        data.assign(total=data.x + data.z, f=data.f.where(data.t != 13, "alone")),
        "x + z + f + total",
    ),
    "perfect": lambda data: (data.assign(y=1 + data.x, count=3, hit=data.x > 5, wins=3, losses=6), "x + z"),
}
# The shapes that leave nothing to estimate a correlation from.
NO_CORRELATION = {"one spare case": "too few residual degrees", "perfect": "The fit is perfect"}

# Each kind as it is, and each class of fit in every shape.
TOURS = [(kind, "plain") for kind in KINDS] + [
    (kind, shape)
    for shape in list(AWKWARD)[1:]
    for kind in ("weighted", "poisson", "huber", "ar1", "mixed", "mixed_poisson")
]


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "shape"), TOURS)
def test_all_that_the_widget_can_show(kind, shape):
    problem = AWKWARD[shape](kinds.table(32))
    if kind in ("ar1", "mixed") and shape in NO_CORRELATION:
        with pytest.raises(rw.RegwidgetError, match=NO_CORRELATION[shape]):
            diagnose(kind, *problem)
    else:
        d = diagnose(kind, *problem)
        assert d.formula[:6] in walk(d)
