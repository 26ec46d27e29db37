"""Standard errors that ask less of the errors. The estimates stay as they are."""

from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Ints
from regwidget.data import Table
from regwidget.errors import NotApplicable, RegwidgetError, one_of
from regwidget.fit import Fit
from regwidget.fit.bootstrap import Bootstrap
from regwidget.fit.sandwich import HETEROSCEDASTIC, Clustered, Heteroscedastic
from regwidget.remedies.registry import Change, edited, remedy, whole

MOST_SAMPLES = 1_000_000


@remedy
def robust_errors(fit: Fit, kind: str = "HC3", *, cluster: Any = None) -> Change:
    """Sandwich errors, "HC0" to "HC3" (MacKinnon and White 1985); "classical" goes back to the model's own.

    With `cluster`, a column's name or values, they allow any correlation within a cluster (Liang and Zeger
    1986). Those are corrected by G / (G - 1) × (n - 1) / (n - p), as in Stata, unless `kind` is "HC0".
    """
    one_of("The kind of standard errors", kind, (*HETEROSCEDASTIC, "classical"))
    if cluster is None:
        errors = None if kind == "classical" else Heteroscedastic(kind)
        return Change(f"Use {kind} standard errors", edited(fit, vcov=errors))
    if kind in ("HC2", "classical"):
        raise NotApplicable(f"There are no {kind} errors for clusters here. Leave out the kind.")
    name = cluster if isinstance(cluster, str) else None
    codes = cluster_codes(fit.design.table, cluster)
    changed = edited(fit, vcov=Clustered(codes, corrected=kind != "HC0", column=name))
    label = f"Use standard errors clustered by {name or 'the given values'}"
    return Change(label, changed, {"cluster": name or np.where(codes < 0, np.nan, codes)})


def cluster_codes(table: Table, cluster: Any) -> Ints:
    """-1 for a row that is in none."""
    return pd.factorize(table.variable(cluster).values)[0].astype(np.intp)


@remedy
def bootstrap(
    fit: Fit, kind: str = "cases", *, samples: int = 1000, seed: int = 0, n_jobs: int | None = None
) -> Change:
    """Standard errors from refits to resampled "cases" or "residuals" (Davison and Hinkley 1997, chapter 6).

    A mixed model's groups are resampled whole. The work is done when the errors are first asked for, and
    `n_jobs`, which is joblib's, changes no result.
    """
    one_of("The kind of bootstrap", kind, ("cases", "residuals"))
    if (samples := whole("samples", samples, least=20)) > MOST_SAMPLES:
        raise RegwidgetError(f"samples can be {MOST_SAMPLES:,} at most. A few thousand are plenty.")
    if n_jobs is not None and whole("n_jobs", n_jobs, least=-1024) == 0:
        raise RegwidgetError("n_jobs cannot be 0. Give a number of processes, or -1 for all cores.")
    errors = Bootstrap(kind, samples, whole("The seed", seed, least=0), n_jobs and int(n_jobs))
    what = kind if fit.design.groups is None else f"groups of {fit.design.groups.name}"
    label = f"Bootstrap the standard errors from {samples:,} samples of {what}"
    return Change(label, edited(fit, vcov=errors))
