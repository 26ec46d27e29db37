"""Standard errors that ask less of the errors. The estimates stay as they are."""

from dataclasses import replace
from typing import Any

from regwidget.design import Design
from regwidget.design.panel import Units, find_units, named_units, row_units, unfollowed_time
from regwidget.design.specification import as_column
from regwidget.errors import NotApplicable, RegwidgetError, listing, one_of
from regwidget.fit import Fit
from regwidget.fit.cr2 import CR2
from regwidget.fit.estimator import estimator_of
from regwidget.fit.hac import HAC
from regwidget.fit.sandwich import HETEROSCEDASTIC, Clustered, Heteroscedastic, NeweyWest
from regwidget.fit.whole_groups import own_clusters
from regwidget.remedies.clusters import are_nested, read_clusters
from regwidget.remedies.refitting import REPLACED, refit
from regwidget.remedies.registry import Change, edited, remedy, whole


@remedy
def robust_errors(
    fit: Fit,
    kind: str | None = None,
    *,
    cluster: Any = None,
    lags: int | None = None,
    time: Any = None,
    within: str | None = None,
) -> Change:
    """Use standard errors that hold even if the variance is not constant, or the cases not independent.

    These are sandwich errors (MacKinnon and White 1985). The estimates stay as they are.

    Parameters
    ----------
    kind : {"HC0", "HC1", "HC2", "HC3", "CR2", "HAC", "classical"}, optional
        By default "HC3", or "HC0" for a model that has no HC3, as Cox's has none.
        HC1 to HC3 correct HC0 for small samples. "CR2" is for few or uneven clusters, and gives each
        coefficient Satterthwaite's degrees of freedom (Bell and McCaffrey 2002); it keeps the model's
        clusters unless it is given others. "HAC" allows for correlation over time (Newey and West
        1987). "classical" goes back to the model's own errors.
    cluster : str, array-like or a list of two, optional
        A column's name, or values. The errors then allow any correlation within a cluster (Liang and
        Zeger 1986). They are corrected by G / (G - 1) × (n - 1) / (n - p), as in Stata, unless `kind`
        is "HC0" or "CR2". A list of two clusters in both ways, as by firm and by year (Cameron, Gelbach
        and Miller 2011). Clusters do not go with "HC2", "HAC" or "classical".
    lags : int, optional
        For "HAC", the greatest lag at which errors may be correlated. By default the whole part of
        4 (T / 100)^(2/9), for a series of T times: 4 for 100, and 6 for 1,000.
    time : str or array-like, optional
        For "HAC", each case's time, which becomes the model's. By default the model's time, or else the
        order of the rows. Only a time leaves a gap where a case is missing.
    within : str, optional
        For "HAC", the column whose values each have a series of their own. By default the units of a
        panel, if the table is one.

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
    allows = estimator_of(fit.design.specification).allows
    if kind is None:
        lacks_hc3 = fit.traits.independent and "sandwich" in allows and "leverage" not in allows
        kind = "HC0" if lacks_hc3 and cluster is None else "HC3"
    one_of("The kind of standard errors", kind, (*HETEROSCEDASTIC, "CR2", "HAC", "classical"))
    serial = {"lags": lags, "time": time, "within": within}
    if kind != "HAC" and (given := [name for name, value in serial.items() if value is not None]):
        raise RegwidgetError(
            f"{given[0]}= is for Newey-West errors: use robust_errors('HAC', {given[0]}=...)."
        )
    if cluster is not None and kind in ("HC2", "HAC", "classical"):
        way_out = {"HC2": ", or use 'CR2'", "HAC": ", or give a panel's units as within="}
        raise NotApplicable(
            f"There are no {kind} errors for clusters here. Leave out the kind{way_out.get(kind, '')}."
        )
    if cluster is not None or kind == "CR2":
        return _clustered(fit, kind, cluster)
    old = for_dependence(fit)
    if kind == "HAC":
        return _newey_west(fit, lags, time, within)
    if kind == "classical":
        notice = f"The {old} {REPLACED} classical ones, which take the cases to be independent."
        return Change("Use classical standard errors", edited(fit, vcov=None), notices=(notice,) * bool(old))
    return Change(f"Use {kind} standard errors", edited(fit, vcov=Heteroscedastic(kind, replaced=old)))


def _clustered(fit: Fit, kind: str, cluster: Any) -> Change:
    old, before = for_dependence(fit), fit.design.specification.vcov
    if cluster is None and not isinstance(before, Clustered) and fit.design.random:
        cluster = own_clusters(fit.design)
    elif cluster is None and not isinstance(before, Clustered):
        raise NotApplicable(
            "CR2 errors are for clusters: name them with cluster=. For independent cases use 'HC2'."
        )
    errors = read_clusters(
        fit.design.table, getattr(before, "argument", None) if cluster is None else cluster
    )
    by = listing(errors.columns) or "the given values"
    if kind != "CR2":
        errors = replace(errors, corrected=kind != "HC0")
    elif errors.clusters.ndim == 1:
        errors = CR2(errors.clusters, column=errors.column)
    else:
        raise NotApplicable("CR2 errors are clustered in one way. Give cluster= the one with fewer clusters.")
    forgets = bool(old) and not (isinstance(before, Clustered) and are_nested(before, errors))
    notices = (f"The {old} {REPLACED} errors clustered by {by}.",) * forgets
    label = f"Use {'CR2 ' * (kind == 'CR2')}standard errors clustered by {by}"
    return Change(label, edited(fit, vcov=errors), {"cluster": errors.argument}, notices)


def _newey_west(fit: Fit, lags: int | None, time: Any, within: str | None) -> Change:
    if within is not None and not isinstance(within, str):
        raise RegwidgetError("within must be a column's name. Add the units to the table, and name them.")
    if time is not None and fit.traits.autoregressive:
        raise NotApplicable("The model's AR(1) errors follow its own time. Leave out time=.")
    errors = HAC({} if lags is None else {"maxlags": whole("lags", lags, least=0)})
    design, column = fit.design, as_column(fit.design.table, time, "time")
    changed = edited(fit, vcov=errors, time=design.specification.time if time is None else column)
    if time is not None:
        design = refit(fit, replace(changed, vcov=None), design.specification.set_aside).design
    units = _series_units(design) if within is None else named_units(design, within)
    errors = replace(errors, within=None if units is None else units.name)
    given = changed.time if isinstance(changed.time, str) else "the given times"
    label = f"Use {errors.description}, in the order of {'the rows' if design.time is None else given}"
    before = fit.design.specification.vcov
    notices = [f"The {for_dependence(fit)} {REPLACED} HAC errors."] * isinstance(before, Clustered)
    recorded = {"time": column, "within": errors.within}
    return Change(label, replace(changed, vcov=errors), recorded, tuple(notices))


def _series_units(design: Design) -> Units | None:
    if design.time is not None:
        return find_units(design, design.time)
    if (timing := unfollowed_time(design)) is not None:
        way_out = f"give time={timing.argument!r}" if timing.argument else "sort the table by time"
        raise NotApplicable(
            f"The rows are not in the order of {timing.name}. Say which order the lags follow: {way_out}, or "
            f"give time=range({len(design.table)}) for that of the rows."
        )
    return row_units(design)


def for_dependence(fit: Fit) -> str:
    """The fit's standard errors in words, if they allow for dependent cases."""
    errors = fit.design.specification.vcov
    if isinstance(errors, Clustered):
        return f"errors clustered by {listing(errors.columns)}" if errors.column else "clustered errors"
    return "HAC errors" if isinstance(errors, NeweyWest) else ""
