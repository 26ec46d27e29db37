import math

import numpy as np
import pytest
from scipy import special, stats

import regwidget as rw
from regwidget import RegwidgetError
from regwidget.data import Table
from regwidget.formula import register
from regwidget.formula.functions import FUNCTIONS

X = np.array([-3.0, -0.5, 0.0, 0.25, 4.0])
P = np.array([0.1, 0.2, 0.5, 0.7, 0.9])


def values(text, **namespace):
    return Table({"x": X, "p": P, "gap": [1, None, 3, 4, 5]}, namespace=namespace).variable(text).values


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("logit(p)", special.logit(P)),
        ("logit(100 * p, percents=TRUE)", special.logit(P)),
        ("asin(sqrt(p))", np.arcsin(P**0.5)),
        ("log1p(abs(x))", np.log(1 + abs(X))),
        ("np.log(p) + Q('x')", np.log(P) + X),
        ("center(x)", X - X.mean()),
        ("standardize(x)", stats.zscore(X)),
        ("x - x.mean() + sd(p)", X - X.mean() + P.std(ddof=1)),
        ("bcn(x, 0, 2)", np.log((X + np.sqrt(X**2 + 4)) / 2)),
        ("bcn(x, -0.5, gamma=1)", special.boxcox((X + np.sqrt(X**2 + 1)) / 2, -0.5)),
        ("bcn(x * 0 - 1e12, 0, 1)", np.full(5, np.log(0.25e-12))),
        *((f"yeo_johnson(x, {k})", stats.yeojohnson(X, k)) for k in (-1, 0, 0.5, 2)),
        ("gap^0", [1, np.nan, 1, 1, 1]),
        ("np.where(gap > 3, 7, x)", [-3, np.nan, 0, 7, 7]),
        ("gap > 3", [0, np.nan, 0, 1, 1]),
        ("gap > 3 | x < 0", [1, 1, 0, 1, 1]),
        ("(x > 0) & ~(p > 0.8)", [0, 0, 0, 1, 0]),
        ("(x > 0) + (p > 0.8)", [0, 0, 0, 1, 2]),
        ("cut(x, c(-5, 0, 1))", [0, 0, 0, 1, np.nan]),
        ("factor(gap, levels=c(5, 1))", [1, np.nan, np.nan, np.nan, 0]),
        ("x.shift(-1)", [*X[1:], np.nan]),
    ],
)
def test_a_function_gives_its_definition(text, expected):
    np.testing.assert_allclose(values(text), expected, rtol=1e-12, atol=1e-15)


def test_the_callers_names_are_found_but_an_import_does_not_displace_ours():
    np.testing.assert_allclose(values("twice(x) + k", twice=lambda v: 2 * v, k=1), 2 * X + 1)
    np.testing.assert_allclose(values("scale(x)", scale=lambda v: v / 10), X / 10)
    np.testing.assert_allclose(values("log(p)", log=math.log, p=3), np.log(P))
    np.testing.assert_allclose(values("sp.expit(x) + other", sp=special, other=P), special.expit(X) + P)


def test_the_callers_function_cannot_write_to_the_table():
    def spoil(column):
        column[:] = 0
        return column

    np.testing.assert_array_equal(values("spoil(x) + x", spoil=spoil), X)


def test_a_function_can_be_registered(monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "cube", None)
    register("cube")(lambda x: x**3)
    np.testing.assert_allclose(values("cube(x)"), X**3)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("lg(x)", "no function 'lg'. Did you mean 'log'"),
        ("poly(x, 5)", "lower degree"),
        ("poly(x, p)", "one variable"),
        ("bs(x, knots=9)", "strictly between"),
        ("bcn(x, 1)", "gamma"),
        ("poly(x, 2)", "2 columns"),
        ("mean(x)", "a value for each"),
        ("x.__class__", "private"),
        ("fails(x)", "Cannot compute fails.*division by zero"),
    ],
)
def test_a_wrong_call_says_why(text, says):
    with pytest.raises(RegwidgetError, match=says):
        values(text, fails=lambda _: 1 / 0)


def doses():
    random = np.random.default_rng(0)
    return {"y": random.normal(size=30), "x": random.uniform(1, 9, 30), "dose": np.resize([2, 5, 9], 30)}


def test_a_number_that_is_both_a_position_and_a_level_gets_a_notice():
    with pytest.warns(rw.RegwidgetWarning, match="the reference is '5'"):
        rw.diagnose("y ~ relevel(factor(dose), 2)", doses())
    for ref, others in [("'2'", ["5", "9"]), ("9", ["2", "5"])]:
        d = rw.diagnose(f"y ~ relevel(factor(dose), {ref})", doses())
        assert ([name[-2] for name in d.coefficients.index[1:]], d.notices) == (others, [])


@pytest.mark.parametrize(
    ("contrast", "others"),
    [
        ("contr.treatment(3)", "59"),
        ("contr.treatment(3, base=2)", "29"),
        ("contr.treatment(base=9)", "25"),
        ("contr.treatment(5)", "29"),
        ("contr.sum(3)", "25"),
        ("contr.sum(0)", "59"),
    ],
)
def test_a_number_that_r_would_refuse_still_names_a_level(contrast, others):
    d = rw.diagnose(f"y ~ C(dose, {contrast})", doses())
    assert "".join(name[-2] for name in d.coefficients.index[1:]) == others


@pytest.mark.parametrize(
    "term",
    [
        "cut(x, quantile(x, 0:2/2), include.lowest=TRUE)",
        "factor(dose, labels=c('a', 'b', 'c'))",
        "relevel(factor(dose), 3)",
        "I(dose %in% (2 + 0:2))",
    ],
)
def test_new_rows_are_coded_as_the_fitted_ones_were(term):
    d, rows = rw.diagnose(f"y ~ {term}", doses()), [1, 2, 4]
    new = {name: column[rows] for name, column in doses().items()}
    np.testing.assert_allclose(d.predict(new), d.predict().iloc[rows])


def test_a_rank_has_no_value_for_new_rows():
    with pytest.raises(RegwidgetError, match="more than a row's own values"):
        rw.diagnose("y ~ rank(x)", doses()).predict({"x": [3.0, 4.0]})


@pytest.mark.parametrize(
    ("term", "says"),
    [
        ("lag(x)", r"x.shift\(1\)"),
        ("diff(x)", r"x.diff\(\)"),
        ("s(x)", r"ns\(x"),
        *((f"{name}(x)", "column of the table") for name in ("sort", "cor", "signif", "lgamma", "rev")),
        ("logit(10 * x)", "percentages by 100"),
        ("I(x > 2 & quantile(x))", "a value for each row"),
        ("I(x:dose)", "interaction"),
        ("factor(x, levels=1:1e9)", "1,000,000 values"),
        ("cut(dose, quantile(dose, 0:9/9))", "repeat 2"),
        ("cut(x, 3, labels=c('a', 'b'))", "one label a level"),
    ],
)
def test_what_r_has_and_we_lack_is_not_called_a_misspelling(term, says):
    with pytest.raises(RegwidgetError, match=says) as refusal:
        rw.diagnose(f"y ~ {term}", doses())
    assert "Did you mean" not in str(refusal.value)


def test_a_base_that_is_both_a_position_and_a_level_gets_a_notice():
    with pytest.warns(rw.RegwidgetWarning, match="base=2 is a position .* the reference is '5'"):
        rw.diagnose("y ~ C(dose, contr.treatment(base=2))", doses())


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("x + dose %in% c(2, 9)", "x + (dose != 5)"),
        ("dose %in% 1:2 * 2", "2 * (dose == 2)"),
        ("x * dose %% 4", "x * (dose - 4 * floor(dose / 4))"),
        ("x / dose %/% 2", "x / floor(dose / 2)"),
        ("-dose^2 %% 7 - x", "-(dose^2) + 7 * ceiling(dose^2 / 7) - x"),
        ("!abs(dose - 1) %% 2 %in% c(0) & x > 2", "(dose == 2) & (x > 2)"),
    ],
)
def test_the_percent_operators_bind_more_tightly_than_products(typed, meant):
    ours, expected = (rw.diagnose(f"y ~ I({text})", doses()).coefficients for text in (typed, meant))
    np.testing.assert_allclose(ours, expected)
