"""Standard errors or tests by resampling. The estimates stay as they are."""

from dataclasses import replace

from regwidget.errors import NotApplicable, RegwidgetError, one_of
from regwidget.fit import Fit
from regwidget.fit.bootstrap import Bootstrap, ClusterBootstrap
from regwidget.fit.estimator import estimator_of
from regwidget.fit.resampling import resampled_factor
from regwidget.fit.sandwich import Clustered
from regwidget.fit.wild import WildBootstrap, WildClusterBootstrap
from regwidget.remedies.registry import Change, edited, remedy, whole
from regwidget.remedies.standard_errors import for_dependence

MOST_SAMPLES = 1_000_000


@remedy
def bootstrap(
    fit: Fit, kind: str = "cases", *, samples: int = 1000, seed: int = 0, n_jobs: int | None = None
) -> Change:
    """Take the standard errors from refits to resampled data (Davison and Hinkley 1997, chapter 6).

    The estimates stay as they are. A mixed model's groups are resampled whole, and so are the clusters
    of a model with clustered errors. The work is done when the errors are first asked for.

    Parameters
    ----------
    kind : {"cases", "residuals", "wild"}, default "cases"
        What to resample. Resampling the residuals is for linear models, and assumes that the variance
        is constant. "wild" is for linear models too, and holds with few clusters. It multiplies each
        cluster's residuals, or each case's, by a random weight, with the null hypothesis imposed
        (Cameron, Gelbach and Miller 2008). It gives p values and intervals, beside the clustered or HC1
        standard errors that make its t.
    samples : int, default 1000
        The number of resamples, from 20 to a million.
    seed : int, default 0
        The seed of the resampling.
    n_jobs : int, optional
        The number of processes that share the work, as in joblib; -1 is one for each core. It changes
        no result. The wild bootstrap refits nothing, and uses one.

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
    one_of("The kind of bootstrap", kind, ("cases", "residuals", "wild"))
    if (samples := whole("samples", samples, least=20)) > MOST_SAMPLES:
        raise RegwidgetError(f"samples can be {MOST_SAMPLES:,} at most. A few thousand are plenty.")
    if n_jobs is not None and whole("n_jobs", n_jobs, least=-1024) == 0:
        raise RegwidgetError("n_jobs cannot be 0. Give a number of processes, or -1 for all cores.")
    errors = Bootstrap(kind, samples, whole("The seed", seed, least=0), n_jobs and int(n_jobs))
    if kind == "wild":
        return _wild(fit, samples, errors.seed)
    label, old = f"Bootstrap the standard errors from {samples:,} samples of", fit.design.specification.vcov
    if kind != "cases" or not isinstance(old, Clustered):
        what = f"groups of {resampled_factor(fit.design).name}" if fit.design.random else kind
        replaced = for_dependence(fit) if fit.design.groups is None else f"samples of {what}"
        return Change(f"{label} {what}", edited(fit, vcov=replace(errors, replaced=replaced)))
    _need_one_way(fit)
    clustered = ClusterBootstrap(old.clusters, old.use_t, column=old.column, resampling=errors)
    what = f"clusters of {old.column}" if old.column else "clusters"
    return Change(f"{label} {what}", edited(fit, vcov=clustered))


def _wild(fit: Fit, samples: int, seed: int) -> Change:
    old, label = fit.design.specification.vcov, f"Test by a wild bootstrap of {samples:,} samples"
    errors: WildBootstrap | WildClusterBootstrap
    if isinstance(old, Clustered):
        errors = WildClusterBootstrap(old.clusters, column=old.column, samples=samples, seed=seed)
        label += f", by {old.columns[0] if old.column else 'cluster'}"
    else:
        errors = WildBootstrap(for_dependence(fit), samples=samples, seed=seed)
    try:
        changed = edited(fit, vcov=errors)
    except NotApplicable as refusal:
        allowed = estimator_of(fit.design.specification).allows
        if isinstance(old, Clustered) and "CR2" in allowed:
            raise NotApplicable(f"With few clusters, use remedy.robust_errors('CR2'). {refusal}") from None
        try:
            bootstrap(fit)
        except NotApplicable:
            raise refusal from None
        raise NotApplicable(f"This model can use remedy.bootstrap('cases'). {refusal}") from None
    _need_one_way(fit)
    errors.draws(fit)
    return Change(label, changed)


def _need_one_way(fit: Fit) -> None:
    old = fit.design.specification.vcov
    if isinstance(old, Clustered) and old.clusters.size > len(old.clusters):
        raise NotApplicable(
            "The errors are clustered in two ways, and a bootstrap can resample only one. Choose it first, "
            "with remedy.robust_errors(cluster=...)."
        )
