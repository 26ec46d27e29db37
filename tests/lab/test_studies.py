"""The studies beyond the greenhouse: that each fault is there, and what is said to each try at it."""

import hashlib
import re
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from scipy import stats

import regwidget as rw
from regwidget.lab.screening import screen
from regwidget.lab.studies import first_plain_draw

# Hidden tests draw the data again, so a change here would fail work that is already handed in.
DIGESTS = {
    ("germination", "curvature"): "04270784f51a",
    ("germination", "interaction"): "8f9f583b0ced",
    ("traps", "exposure"): "2a70e2f18a14",
    ("traps", "overdispersion"): "332f7ddebde8",
    ("traps", "zeros"): "92ab3e5db971",
    ("additive", "dependence"): "8e0049cf515a",
    ("growth", "slopes"): "b02bb0c8de98",
    ("growth", "group"): "32ba5d82030d",
    ("music", "none"): "c8dc68a4266d",
}


@cache
def exercise(study, fault, student="ada"):
    return rw.lab.generate(student, fault, study=study)


def digest(tables):
    text = "".join(table.to_csv(lineterminator="\n") for table in tables)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


@pytest.mark.parametrize(("study", "fault"), DIGESTS)
def test_the_data_never_change(study, fault):
    """Of many students, since a change in which draws are kept reaches only some."""
    others = (first_plain_draw(study, fault, f"{n} s{n}").data for n in range(5 if study == "music" else 15))
    assert digest([exercise(study, fault).data, *others]) == DIGESTS[study, fault]


def test_the_data_rest_on_no_estimator_and_no_librarys_random_numbers():
    for name in ("study_data", "screening", "random_stream"):
        source = Path(rw.lab.__file__).with_name(f"{name}.py").read_text(encoding="utf-8")
        imported = set(re.findall(r"^(?:from|import) regwidget\.(\S+)", source, re.MULTILINE))
        assert imported <= {"arrays", "lab.random_stream", "lab.screening"}
        assert not re.search(r"np\.random|import random|\.rvs\(|\.sample\(", source)


@pytest.mark.parametrize("family", ["gaussian", "binomial", "poisson"])
def test_the_screens_fit_is_statsmodels(family):
    data = exercise("traps", "exposure").data
    y = (data["flies"] > 12 if family == "binomial" else data["flies"]).to_numpy(float)
    x, z, offset = data["warmth"].to_numpy(), data["days"].to_numpy(float), np.log(data["days"].to_numpy())
    kind = getattr(sm.families, family.title())()
    small, large = (
        sm.GLM(y, sm.add_constant(np.column_stack(columns)), kind, offset=offset).fit(tol=1e-13)
        for columns in ([x], [x, z])
    )
    ours = screen(y, [x], family, offset)
    assert [*ours.estimates, *ours.t] == pytest.approx([small.params[1], small.tvalues[1]], rel=1e-6)
    scale = 1 if family == "binomial" else large.pearson_chi2 / large.df_resid
    expected = stats.f.sf((small.deviance - large.deviance) / scale, 1, large.df_resid)
    assert ours.p_added(z, x + z) == pytest.approx(expected, rel=1e-6, abs=0)


def grouping(lab):
    return next(name for name in ("bench", "tank", "compost") if lab.check_answer(name, about="grouping"))


# Each of these finds the fault with code that the generator does not use.


def germination(data, truth):
    def gain(term):
        return smf.logit(f"sprouted ~ warmth + moisture + variety{term}", data).fit(disp=0).llf

    terms = {("curvature", x): f"+ I({x}**2)" for x in ("warmth", "moisture")}
    terms |= {("interaction", x): f"+ {x}:variety" for x in ("warmth", "moisture")}
    first = gain("")
    seen = [name for name, term in terms.items() if stats.chi2.sf(2 * (gain(term) - first), 1) < 1e-3]
    assert seen == [(truth.fault, truth.predictor)]


def traps(data, truth):
    def fit(table, **options):
        found = smf.poisson("flies ~ warmth + variety", table, **options).fit(disp=0)
        return np.sum(found.resid_pearson**2) / found.df_resid, found.params["variety[T.B]"]

    (ratio, naive), (by_day, fair) = fit(data), fit(data, exposure=data["days"])
    assert ratio > 1.5
    assert (by_day < 1.3 and naive > 0 > fair) == (truth.fault == "exposure")
    assert (fit(data[data["flies"] > 0])[0] < 1.3) == (truth.fault == "zeros")


def additive(data, truth):
    (name,) = (
        name for name in ("bench", "tank", "compost") if data.groupby(name)["additive"].nunique().max() == 1
    )
    naive = smf.ols("height ~ additive + water", data).fit()
    assert naive.pvalues["additive[T.yes]"] < 0.01
    assert name in truth.explanation
    levels = (
        (data["height"] - naive.params["water"] * data["water"])
        .groupby([data["additive"], data[name]])
        .mean()
    )
    assert stats.ttest_ind(levels["yes"], levels["no"]).pvalue > 0.05


def growth(data, truth):
    heights = data["height"].to_numpy().reshape(24, 8)
    lines = smf.ols("height ~ plant + week + I(week * (variety == 'B'))", data).fit()
    scatter = np.mean([np.polyfit(np.arange(8), one, 1, full=True)[1] for one in heights]) / 6
    assert (lines.scale > 1.4 * scatter) == (truth.fault == "slopes")
    levels = np.sort(heights.mean(axis=1))
    assert ((levels[-1] - levels[:-1].mean()) / levels[:-1].std() > 4) == (truth.fault == "group")


def music(data, truth):
    fit = smf.ols("height ~ music + light + water", data).fit()
    assert fit.pvalues["music"] > 0.15
    for _ in range(3):
        table = sm.add_constant(data[["music", "light", "water"]])
        refits = {case: sm.OLS(data["height"].drop(case), table.drop(case)).fit() for case in data.index}
        worst = max(refits, key=lambda case: refits[case].tvalues["music"])
        data, fit = data.drop(worst), refits[worst]
    assert fit.pvalues["music"] < 0.025


def trimmed(d, _):
    return d.without(list(d.cases["pearson"].abs().nlargest(5).index))


def other(truth):
    return "warmth" if truth.predictor == "moisture" else "moisture"


GONE, ALLOWED = "Right. The fault is gone", "Right. The plots look the same"
BINARY = [
    ("Another link", lambda d, lab: d.remedy.family("binomial", "probit")),
    ("Keep the binomial", lambda d, lab: d.remedy.family("gaussian")),
    ("Take them off", lambda d, lab: d.remedy.weight("1 / warmth")),
    ("do not allow", lambda d, lab: d.remedy.robust_errors()),
    ("Deleting until", trimmed),
]
TRIES = {
    ("germination", "curvature"): [
        (GONE, lambda d, lab: d.remedy.polynomial(lab.reveal().predictor, 2)),
        (GONE, lambda d, lab: d.remedy.spline(lab.reveal().predictor, 4)),
        ("bend against", lambda d, lab: d.remedy.polynomial(other(lab.reveal()), 2)),
        ("form that you gave", lambda d, lab: d.remedy.transform_predictor(lab.reveal().predictor, 0)),
        *BINARY,
    ],
    ("germination", "interaction"): [
        (
            GONE,
            lambda d, lab: smf.logit(f"{d.formula} + {lab.reveal().predictor}:variety", lab.data).fit(disp=0),
        ),
        ("depends on variety", lambda d, lab: d.remedy.add(f"{other(lab.reveal())}:variety")),
        *BINARY,
    ],
    ("traps", "exposure"): [
        (GONE, lambda d, lab: d.remedy.add("log(days)")),
        (GONE, lambda d, lab: rw.diagnose(d.formula, lab.data, family="poisson", exposure="days")),
        ("only hides", lambda d, lab: d.remedy.family("negative_binomial")),
        ("only hides", lambda d, lab: d.remedy.family("quasipoisson")),
        ("Take them off", lambda d, lab: d.remedy.weight("1 / days")),
        ("family for counts", lambda d, lab: rw.diagnose("log(flies + 1) ~ warmth + variety", lab.data)),
    ],
    ("traps", "overdispersion"): [
        (GONE, lambda d, lab: d.remedy.family("negative_binomial")),
        (ALLOWED, lambda d, lab: d.remedy.family("quasipoisson")),
        (ALLOWED, lambda d, lab: d.remedy.robust_errors()),
        (
            "nothing for the other counts",
            lambda d, lab: d.remedy.zero_inflation() if lab.data["flies"].min() == 0 else None,
        ),
        ("times what this family", lambda d, lab: d.remedy.polynomial("warmth", 2)),
        ("Deleting until|zeros are data", trimmed),
    ],
    ("traps", "zeros"): [
        (GONE, lambda d, lab: d.remedy.zero_inflation()),
        (GONE, lambda d, lab: d.remedy.family("negative_binomial").remedy.zero_inflation()),
        ("where they are", lambda d, lab: d.remedy.family("negative_binomial")),
        ("where they are", lambda d, lab: d.remedy.family("quasipoisson")),
        ("zeros are data", lambda d, lab: d.without(lab.data["flies"] == 0)),
    ],
    ("additive", "dependence"): [
        (GONE, lambda d, lab: d.remedy.add(f"(1 | {grouping(lab)})")),
        (ALLOWED, lambda d, lab: d.remedy.robust_errors(cluster=grouping(lab))),
        (ALLOWED, lambda d, lab: d.remedy.robust_errors("CR2", cluster=grouping(lab))),
        ("as one unit", lambda d, lab: d.remedy.robust_errors()),
        (
            "does nothing about",
            lambda d, lab: d.remedy.robust_errors(cluster="tank" if grouping(lab) == "bench" else "bench"),
        ),
        (
            "does nothing about",
            lambda d, lab: d.remedy.add("(1 | tank)" if grouping(lab) == "bench" else "(1 | bench)"),
        ),
        ("leaves nothing", lambda d, lab: d.remedy.add(grouping(lab))),
        ("leaves nothing", lambda d, lab: d.remedy.absorb(grouping(lab))),
        (
            "One mean for each",
            lambda d, lab: rw.diagnose(
                "height ~ additive",
                lab.data.groupby([grouping(lab), "additive"], as_index=False)["height"].mean(),
            ),
        ),
    ],
    ("growth", "slopes"): [
        (GONE, lambda d, lab: d.remedy.add("(week | plant)")),
        (ALLOWED, lambda d, lab: d.remedy.robust_errors(cluster="plant")),
        ("rise with week", lambda d, lab: d.remedy.autoregressive()),
        ("rise with week", lambda d, lab: d.remedy.polynomial("week", 2)),
        ("Deleting until", lambda d, lab: d.without(groups=["P01"], by="plant")),
    ],
    ("growth", "group"): [
        (GONE, lambda d, lab: d.without(lab.reveal().cases)),
        ("the whole plant", lambda d, lab: d.without(lab.reveal().cases[:3])),
        ("still lies far", lambda d, lab: d.remedy.add("(week | plant)")),
        ("share their residuals", lambda d, lab: d.without(lab.reveal().cases).remedy.drop("(1 | plant)")),
    ],
    ("music", "none"): [
        ("Deleting until", trimmed),
        ("What does this change", lambda d, lab: d.remedy.add("depth")),
    ],
}


def assert_plain_and_solvable(study, fault, student):
    lab = exercise(study, fault, student)
    globals()[study](lab.data, lab.reveal())
    assert lab.check_answer(fault)
    assert lab.check_model(lab.model).passed == (fault == "none")
    for words, repair in TRIES[study, fault]:
        if (model := repair(lab.model, lab)) is not None:
            feedback = lab.check_model(model)
            assert any(one in repr(feedback) for one in words.split("|")), (student, words, feedback)
            assert feedback.passed == words.startswith("Right.")


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
@pytest.mark.parametrize(
    "students", [["ada"], pytest.param(range(2), marks=pytest.mark.slow)], ids=["one", "more"]
)
@pytest.mark.parametrize(("study", "fault"), TRIES)
def test_the_fault_is_there_and_each_try_gets_its_answer(study, fault, students):
    for student in students:
        assert_plain_and_solvable(study, fault, student)


@pytest.mark.parametrize(
    ("study", "fault", "answer", "said"),
    [
        ("germination", "curvature", "overdispersion", "Not yet. A yes or no cannot"),
        ("germination", "curvature", "heteroscedasticity", "Not yet. The two stripes"),
        ("germination", "interaction", "an outlier", "Not yet. A large residual here"),
        ("traps", "exposure", "missing offset", "Right."),
        (
            "traps",
            "exposure",
            "over-dispersion",
            "Not yet. The counts do vary too much, but that is a symptom. Was",
        ),
        ("traps", "zeros", "zero inflation", "Right."),
        (
            "traps",
            "zeros",
            "overdispersion",
            "Not yet. The counts do vary too much, but that is a symptom. In",
        ),
        ("traps", "zeros", "zeros or exposure", 'Not yet. Answer with just one of "exposure"'),
        ("additive", "dependence", "clustering", "Right."),
        ("growth", "slopes", "a random slope", "Right."),
        ("growth", "slopes", "group", "Not yet. Some group is always"),
        ("growth", "group", "an odd plant", "Right."),
    ],
)
def test_the_names_of_faults(study, fault, answer, said):
    assert repr(exercise(study, fault).check_answer(answer)).startswith(said)


def test_a_wrong_grouping_has_its_hint():
    lab = exercise("additive", "dependence")
    decoy = "tank" if grouping(lab) == "bench" else "bench"
    for answer, hint in {decoy: "by chance", "water": "already", "soil": "name of one column"}.items():
        with pytest.raises(AssertionError, match=hint):
            lab.check_answer(answer, about="grouping").require()


def test_an_instructors_own_grouped_exercise_and_slips():
    d = rw.diagnose("Reaction ~ Days + (1 | Subject)", rw.datasets.load("sleepstudy"))
    sloped = d.remedy.add("(Days | Subject)")
    lab = rw.lab.Exercise(d, fault="slopes", solution=sloped, predictor="Days")
    lab.check_model(d.remedy.add("(Days || Subject)")).require()
    assert "rise with Days for one Subject" in lab.check_model(d.remedy.polynomial("Days", 2)).message
    counts, pooled = exercise("traps", "exposure").model, d.remedy.drop("(1 | Subject)")
    slips = {
        "predictor=": (d, "slopes", sloped),
        "model of counts": (d, "zeros", sloped),
        "have the exposure": (counts, "exposure", counts),
        "random term, or clusters": (pooled, "dependence", pooled.remedy.robust_errors()),
    }
    for message, (model, fault, solution) in slips.items():
        with pytest.raises(rw.RegwidgetError, match=message):
            rw.lab.Exercise(model, fault=fault, solution=solution)


def test_a_study_has_only_its_own_faults():
    with pytest.raises(rw.RegwidgetError, match="Did you mean 'traps'"):
        rw.lab.generate("ada", study="trap")
    with pytest.raises(rw.RegwidgetError, match="of the study 'greenhouse'"):
        rw.lab.generate("ada", "zeros")
