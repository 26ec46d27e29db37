import numpy as np
import pytest
from numpy.testing import assert_allclose

from regwidget.numerics import s_estimation
from regwidget.numerics.s_estimation import S_NORM, THOROUGH, s_estimate


def problem(size, rank, seed):
    """A fifth of the cases are far off, the errors have long tails, and one column is a dummy."""
    random = np.random.default_rng(seed)
    matrix = np.column_stack([np.ones(size), random.normal(size=(size, rank - 2)), np.arange(size) % 5 == 0])
    response = random.standard_t(2, size) + 10 * (np.arange(size) < size // 5)
    basis = np.linalg.qr(matrix)[0]
    return basis, response - basis @ (response @ basis)


@pytest.mark.parametrize(("size", "rank", "seed"), [(21, 4, 0), (50, 3, 1), (100, 6, 2), (300, 9, 3)])
def test_newton_ends_where_reweighting_does(size, rank, seed, monkeypatch):
    basis, residuals = problem(size, rank, seed)
    by_newton, answers = s_estimation._by_newton, []
    monkeypatch.setattr(s_estimation, "_by_newton", lambda *given: answers.append(by_newton(*given)))
    reweighted = s_estimate(basis, residuals, 1e-13, THOROUGH)
    assert answers[0] is not None
    monkeypatch.undo()
    found = s_estimate(basis, residuals, 1e-13, THOROUGH)
    assert_allclose(found.residuals, reweighted.residuals, atol=1e-6)
    weights = S_NORM.weights(found.residuals / found.scale)
    assert_allclose((weights * found.residuals) @ basis, 0, atol=1e-10)
    assert np.sum(1 - weights**1.5) == pytest.approx((size - rank) / 2, rel=1e-10)


def test_blocks_and_shared_products_do_not_change_the_estimate(monkeypatch):
    basis, residuals = problem(200, 5, 4)
    found = s_estimate(basis, residuals, 1e-13, THOROUGH)
    for name, cells in {"_BLOCK_CELLS": 10**9, "_FEW_CELLS": 0, "_MOST_CELLS": 0}.items():
        monkeypatch.setattr(s_estimation, name, cells)
    assert_allclose(found.residuals, s_estimate(basis, residuals, 1e-13, THOROUGH).residuals, atol=1e-9)
