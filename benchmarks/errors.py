"""Refits with sandwich errors and by M-estimation, each beside statsmodels' fresh fit and its target."""

from functools import partial
from typing import Any

import numpy as np
import statsmodels.api as sm

import regwidget as rw
from benchmarks.peers import deletions, versus
from benchmarks.problems import chosen, simulated
from benchmarks.timing import duration, heading, median_seconds, row

CLUSTERS = 1_000


def rows(n: int = 1_000_000) -> dict[str, float]:
    """Print them, and return the seconds of each model's first refit.

    The Huber fit has a tenth of the cases. The peer gets ready-made arrays.
    """
    table, formula = simulated(n), "y ~ . - firm"
    table["firm"] = np.random.default_rng(CLUSTERS).integers(CLUSTERS, size=n)
    rest = table.drop(chosen(n, 0))
    ols = partial(sm.OLS, *_arrays(rest.drop(columns="firm")))
    clustered = {"cov_type": "cluster", "cov_kwds": {"groups": rest.firm.to_numpy()}}
    errors = (
        (f"errors in {CLUSTERS:,} clusters", {"cluster": "firm"}, clustered, 100),
        ("HC1 errors", {"kind": "HC1"}, {"cov_type": "HC1"}, 50),
        ("HC3 errors", {"kind": "HC3"}, {"cov_type": "HC3"}, 8),
    )
    firsts = {}
    for name, ours, theirs, target in errors:
        work = f"{name}, n = {n:,}"
        peer = median_seconds(lambda _, theirs=theirs: ols().fit(**theirs).bse, 5)  # type: ignore[misc]
        d = rw.diagnose(formula, table).remedy.robust_errors(**ours)  # type: ignore[arg-type]
        firsts[work] = _first_refit(d, n)
        versus(f"refit with {work}", deletions(d, n, 21), "statsmodels `OLS`", peer, target)

    table = simulated(n := n // 10)
    y, x = _arrays(table.drop(chosen(n, 0)))
    peer = median_seconds(lambda _: sm.RLM(y, x).fit().bse, 5)
    d = rw.diagnose("y ~ .", table, robust="huber")
    firsts[f"Huber, n = {n:,}"] = _first_refit(d, n)
    versus(f"Huber refit, n = {n:,}", deletions(d, n, 21), "statsmodels `RLM`", peer, 15)
    return firsts


def first_refits(firsts: dict[str, float]) -> None:
    heading("Model", "Its first refit, which makes what the others reuse")
    for work, seconds in firsts.items():
        row(work, duration(seconds))


def _arrays(table: Any) -> tuple[Any, Any]:
    return table.y.to_numpy(), sm.add_constant(table.drop(columns="y").to_numpy())


def _first_refit(d: rw.Diagnostics, n: int) -> float:
    d.coefficients  # noqa: B018
    return median_seconds(lambda _: d.without(chosen(n, 99)).coefficients, 1)
