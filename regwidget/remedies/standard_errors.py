"""Standard errors that ask less of the errors. The estimates stay as they are."""

from dataclasses import replace
from typing import Any

from regwidget.errors import NotApplicable, RegwidgetError, listing, one_of
from regwidget.fit import Fit
from regwidget.fit.bootstrap import Bootstrap, ClusterBootstrap
from regwidget.fit.sandwich import HETEROSCEDASTIC, Clustered, Heteroscedastic, NeweyWest
from regwidget.remedies.clusters import are_nested, read_clusters
from regwidget.remedies.refitting import REPLACED
from regwidget.remedies.registry import Change, edited, remedy, whole

MOST_SAMPLES = 1_000_000


@remedy
def robust_errors(fit: Fit, kind: str = "HC3", *, cluster: Any = None) -> Change:
    """Use standard errors that hold even if the variance is not constant.

    These are sandwich errors (MacKinnon and White 1985). The estimates stay as they are.

    Parameters
    ----------
    kind : {"HC0", "HC1", "HC2", "HC3", "classical"}, default "HC3"
        HC1 to HC3 correct HC0 for small samples. "classical" goes back to the model's own errors.
    cluster : str, array-like or a list of two, optional
        A column's name, or values. The errors then allow any correlation within a cluster (Liang and
        Zeger 1986). They are corrected by G / (G - 1) × (n - 1) / (n - p), as in Stata, unless `kind`
        is "HC0". A list of two clusters in both ways, as by firm and by year (Cameron, Gelbach and
        Miller 2011). Clusters do not go with "HC2" or "classical".

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> rw.compare(d, d.remedy.robust_errors()).round(2)
                 model 1            model 2
                estimate std_error estimate std_error
    coefficient
    Intercept     -12.91      1.41   -12.91      4.19
    poverty         0.17      0.09     0.17      0.13
    single          0.61      0.06     0.61      0.21
    """
    one_of("The kind of standard errors", kind, (*HETEROSCEDASTIC, "classical"))
    old = _for_dependence(fit)
    if cluster is None and kind == "classical":
        notice = f"The {old} {REPLACED} classical ones, which take the cases to be independent."
        return Change("Use classical standard errors", edited(fit, vcov=None), notices=(notice,) * bool(old))
    if cluster is None:
        return Change(f"Use {kind} standard errors", edited(fit, vcov=Heteroscedastic(kind, replaced=old)))
    if kind in ("HC2", "classical"):
        raise NotApplicable(f"There are no {kind} errors for clusters here. Leave out the kind.")
    errors = replace(read_clusters(fit.design.table, cluster), corrected=kind != "HC0")
    by, before = listing(errors.columns) or "the given values", fit.design.specification.vcov
    forgets = bool(old) and not (isinstance(before, Clustered) and are_nested(before, errors))
    notices = (f"The {old} {REPLACED} errors clustered by {by}.",) * forgets
    changed = edited(fit, vcov=errors)
    return Change(f"Use standard errors clustered by {by}", changed, {"cluster": errors.argument}, notices)


def _for_dependence(fit: Fit) -> str:
    """The fit's standard errors in words, if they allow for dependent cases."""
    errors = fit.design.specification.vcov
    if isinstance(errors, Clustered):
        return f"errors clustered by {listing(errors.columns)}" if errors.column else "clustered errors"
    return "HAC errors" if isinstance(errors, NeweyWest) else ""


@remedy
def bootstrap(
    fit: Fit, kind: str = "cases", *, samples: int = 1000, seed: int = 0, n_jobs: int | None = None
) -> Change:
    """Take the standard errors from refits to resampled data (Davison and Hinkley 1997, chapter 6).

    The estimates stay as they are. A mixed model's groups are resampled whole, and so are the clusters
    of a model with clustered errors. The work is done when the errors are first asked for.

    Parameters
    ----------
    kind : {"cases", "residuals"}, default "cases"
        What to resample. Resampling the residuals is for linear models, and assumes that the variance
        is constant.
    samples : int, default 1000
        The number of resamples, from 20 to a million.
    seed : int, default 0
        The seed of the resampling.
    n_jobs : int, optional
        The number of processes that share the work, as in joblib; -1 is one for each core. It changes
        no result.

    Returns
    -------
    Diagnostics
        The new model, with the same cases excluded. This one is unchanged.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> resampled = d.remedy.bootstrap(samples=200)
    >>> bool(resampled.coefficients.loc["single", "lower"] > 0)
    True
    """
    one_of("The kind of bootstrap", kind, ("cases", "residuals"))
    if (samples := whole("samples", samples, least=20)) > MOST_SAMPLES:
        raise RegwidgetError(f"samples can be {MOST_SAMPLES:,} at most. A few thousand are plenty.")
    if n_jobs is not None and whole("n_jobs", n_jobs, least=-1024) == 0:
        raise RegwidgetError("n_jobs cannot be 0. Give a number of processes, or -1 for all cores.")
    errors = Bootstrap(kind, samples, whole("The seed", seed, least=0), n_jobs and int(n_jobs))
    label, old = f"Bootstrap the standard errors from {samples:,} samples of", fit.design.specification.vcov
    if kind != "cases" or not isinstance(old, Clustered):
        what = kind if fit.design.groups is None else f"groups of {fit.design.groups.name}"
        replaced = _for_dependence(fit) if fit.design.groups is None else f"samples of {what}"
        return Change(f"{label} {what}", edited(fit, vcov=replace(errors, replaced=replaced)))
    if old.clusters.size > len(old.clusters):
        raise NotApplicable(
            "The errors are clustered in two ways, and a bootstrap can resample only one. Choose it first, "
            "with remedy.robust_errors(cluster=...)."
        )
    clustered = ClusterBootstrap(old.clusters, old.use_t, column=old.column, resampling=errors)
    what = f"clusters of {old.column}" if old.column else "clusters"
    return Change(f"{label} {what}", edited(fit, vcov=clustered))
