"""Newton's method and the unit basis, on logistic regressions whose answers statsmodels gives."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy.special import expit, log_expit

from regwidget.numerics.newton import Derivatives, maximize
from regwidget.numerics.unit_basis import UnitBasis


def logistic(matrix, y):
    basis = UnitBasis(matrix, 0)
    columns, sign = basis.of(matrix), 2 * y - 1

    def evaluate(point):
        eta = columns @ point
        information = columns.T * (expit(eta) * expit(-eta)) @ columns
        return Derivatives(log_expit(sign * eta).sum(), sign * expit(-sign * eta) @ columns, information)

    return basis, maximize(evaluate, np.zeros(basis.rank), size=len(y))


def sample(n=200):
    random = np.random.default_rng(1)
    matrix = np.column_stack([np.ones(n), random.normal(size=(n, 2))])
    return matrix, (random.random(n) < expit(matrix @ [0.3, 1, -1])).astype(float)


@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (1e-9, 0), (1e6, 1e10)])
def test_the_maximum_and_its_errors_do_not_depend_on_units(scale, shift):
    matrix, y = sample()
    expected = sm.Logit(y, matrix).fit(disp=0, tol=1e-12)
    basis, found = logistic(matrix * [1, scale, 1] + [0, shift, 0], y)
    assert found.converged
    assert found.flat.shape == (3, 0)
    assert found.value == pytest.approx(expected.llf)
    assert (basis.root @ found.point)[1:] * [scale, 1] == pytest.approx(expected.params[1:])
    errors = np.linalg.norm(basis.root @ found.root, axis=1)
    assert errors[1:] * [scale, 1] == pytest.approx(expected.bse[1:])


@pytest.mark.parametrize("n", [50, 20_000])
def test_one_separated_case_gives_one_flat_direction_and_leaves_the_rest(n):
    matrix, y = sample(n)
    basis, found = logistic(np.column_stack([matrix, np.arange(n) == 0]), y)
    assert found.converged
    moved = (basis.root @ found.flat)[:, 0]
    assert np.abs(moved / moved[3]) == pytest.approx([0, 0, 0, 1], abs=1e-8)
    assert (basis.root @ found.point)[:3] == pytest.approx(sm.Logit(y[1:], matrix[1:]).fit(disp=0).params)


def test_complete_separation_is_flat_in_every_direction():
    matrix, _ = sample()
    _, found = logistic(matrix, (matrix[:, 1] > 0).astype(float))
    assert found.converged
    assert found.flat.shape == (3, 3)


def test_it_climbs_out_of_a_convex_region_and_keeps_to_allowed_points():
    def cauchy(point):
        x = point[0]
        value = -np.log1p(x**2) if x > -0.5 else -np.inf
        return Derivatives(value, -2 * point / (1 + x**2), np.array([[2 * (1 - x**2) / (1 + x**2) ** 2]]))

    assert maximize(cauchy, np.array([5.0]), size=1).point == pytest.approx([0], abs=1e-12)
    assert not maximize(cauchy, np.array([-1.0]), size=1).converged


def test_a_baseline_centres_the_columns_and_makes_a_constant_one_aliased():
    x = sample()[0][:, 1:] + 50
    matrix = np.column_stack([x, np.full(len(x), 2.0), x.sum(axis=1)])
    basis = UnitBasis(matrix, baseline=True)
    columns = basis.of(matrix)
    assert basis.aliases == {2: (), 3: (0, 1)}
    assert columns.T @ columns / len(x) == pytest.approx(np.eye(2))
    assert columns == pytest.approx((matrix - matrix.mean(axis=0)) @ basis.root)
    assert basis.coordinates(basis.root @ [1.0, 2.0]) == pytest.approx([1, 2])
    assert basis.inestimable(np.array([[1.0, 2, 2, 3], [1, 2, 2, 4]])).tolist() == [False, True]
