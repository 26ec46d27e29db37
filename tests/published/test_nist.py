"""Correct digits on NIST's hardest linear problems, against rational arithmetic on the printed values."""

from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.published.nist import CERTIFIED, TABLES

# The formula, the powers of each predictor that it has, and the digits that every coefficient must keep.
PROBLEMS = {
    "Longley": ("y ~ .", [0, 1], 9),
    "Pontius": ("y ~ x + I(x^2)", range(3), 9),
    "Wampler5": ("y ~ poly(x, 5, raw=TRUE)", range(6), 5),
    "Filip": ("y ~ poly(x, 10, raw=TRUE)", range(11), 6),
    "NoInt1": ("y ~ 0 + x", [1], 9),
}
each_problem = pytest.mark.parametrize("name", PROBLEMS)


def exact(name, without=()):
    """The normal equations, solved with no rounding."""
    table, powers = TABLES[name].drop(list(without)), PROBLEMS[name][1]
    predictors = [[*map(Fraction, table[column])] for column in table.columns.drop("y")]
    columns = [[1] * len(table)] if 0 in powers else []
    columns += [[value**power for value in values] for values in predictors for power in powers if power]
    both = np.array([*columns, [*map(Fraction, table.y)]], dtype=object)
    system = both[:-1] @ both.T
    for i in range(len(system)):
        pivot = system[i] / Fraction(system[i, i])
        system -= np.outer(system[:, i], pivot)
        system[i] = pivot
    return system[:, -1].astype(float)


def assert_digits(name, without=()):
    formula, _, digits = PROBLEMS[name]
    d = rw.diagnose(formula, TABLES[name].astype(float)).without(list(without))
    assert_allclose(d.coefficients.estimate, exact(name, without), rtol=10.0**-digits, err_msg=str(without))


@each_problem
def test_rational_arithmetic_gives_the_certified_values(name):
    """Which shows that the table here is NIST's."""
    assert_allclose(exact(name), CERTIFIED[name], rtol=1e-14)


@each_problem
def test_every_coefficient_keeps_its_digits(name):
    assert_digits(name)


@each_problem
def test_so_it_does_after_deleting_several_cases(name):
    assert_digits(name, TABLES[name].index[[0, 2, 9]])


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.slow] * (name == "Filip")) for name in PROBLEMS]
)
def test_so_it_does_after_deleting_any_one_case(name):
    for label in TABLES[name].index:
        assert_digits(name, [label])
