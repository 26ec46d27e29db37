"""Long tables are factorized from their products only where that is as good as Householder's QR."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from regwidget.numerics import least_squares

N = 40_000
CHANGES = {
    "plain": (True, lambda t: t),
    "huge means": (True, lambda t: t.assign(a=t.a + 1e9, y=t.y + 1e9)),
    "far apart in size": (True, lambda t: t.assign(a=t.a * 1e40, b=t.b * 1e-40)),
    "correlated": (True, lambda t: t.assign(b=t.a + 0.3 * t.b)),
    "collinear": (False, lambda t: t.assign(b=t.a + 1e-4 * t.b)),
    "close fit": (False, lambda t: t.assign(y=t.a + 1e-4 * t.y)),
    "a wild last row": (False, lambda t: t + 1e5 * (t.index == N - 1)[:, None] * [1, 1, 0, 0]),
    "sorted by a dummy": (False, lambda t: t.assign(b=1.0 * (t.index > 0.8 * N))),
    "squares that underflow": (False, lambda t: t.assign(a=t.a * 1e-120)),
}


@pytest.mark.parametrize("name", CHANGES)
def test_it_is_used_only_where_it_is_accurate(name, monkeypatch):
    random, (is_used, change), found = np.random.default_rng(0), CHANGES[name], []
    a, b, noise = random.normal(size=(3, N))
    table = change(pd.DataFrame({"a": a, "b": b, "y": a + noise, "w": random.uniform(0.1, 3, N)}))
    quick = least_squares.cholesky_triangle

    def recorded(blocks):
        found.append(quick(blocks))
        return found[-1]

    monkeypatch.setattr(least_squares, "cholesky_triangle", recorded)
    d = rw.diagnose("y ~ a + b", table, weights="w")
    assert (found[0] is not None) == is_used
    columns = table[["a", "b", "y"]].to_numpy()
    white = np.c_[np.ones(N), columns - np.median(columns, axis=0)] * np.sqrt(table[["w"]].to_numpy())
    q, r = np.linalg.qr(white)
    inverse, rtol = np.linalg.inv(r[:3, :3]), 1e-11 if is_used else 1e-7
    errors = abs(r[3, 3]) / np.sqrt(N - 3) * np.linalg.norm(inverse, axis=1)
    assert_allclose(d.coefficients["estimate"][1:], (inverse @ r[:3, 3])[1:], rtol=rtol)
    assert_allclose(d.coefficients["std_error"][1:], errors[1:], rtol=rtol)
    assert_allclose(d.cases["hat"], (q[:, :3] ** 2).sum(axis=1), rtol=rtol)
