import math

import numpy as np
import pytest
from scipy import special, stats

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
