"""What js/src/offline/downdate.ts needs to follow a selection, and the words for what it then shows."""

from typing import Any

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.errors import RegwidgetError
from regwidget.fit import Fit, Influence, Projection, require
from regwidget.fit.sandwich import Clustered, Heteroscedastic
from regwidget.measures.group_influence import group_influence, groups_of
from regwidget.measures.sensitivity import caution

_ONE_STEP = (
    "The one-step estimate is an approximation, not a refit: it adds up what each selected {} does alone, "
    "and is rougher the more there are."
)
_NO_ERRORS = "The estimates are refitted exactly, but this model's {} standard errors would need Python."
_DEPENDENT = " Cases that are {} can together move the estimates far more."


def refitting(fit: Fit) -> dict[str, Any]:
    """The `Refitting` of js/src/offline/recording.ts. Its rows are the cases in the fit."""
    common = {
        "cases": fit.sample.cases.astype(np.int32),
        "names": list(fit.design.names),
        "estimates": np.array(fit.estimates, dtype=float),
        "rank": fit.sample.n - fit.df_residual,
        "caution": f"{caution(fit)} Report both fits.".strip(),
    }
    if isinstance(fit, Projection) and fit.traits.least_squares and not fit.design.absorbed:
        return common | _design(fit) | _exact(fit)
    return common | _design(fit) | _one_step(require(fit, Influence))


def _design(fit: Fit) -> dict[str, Any]:
    """`places` has each column's coefficient, or -1 for a constant that the model has with no column."""
    design, sample = fit.design, fit.sample
    # With a penalty no coefficient is ever lost, which is all that the columns would be there to tell.
    places = [] if fit.traits.untestable else [k for k in range(len(design.names)) if k not in fit.aliases]
    places.sort(key=lambda place: place != design.intercept)
    if places and design.has_constant and places[0] != design.intercept:
        places.insert(0, -1)
    columns = [np.ones(sample.size) if place < 0 else sample.column(place) for place in places]
    constant = float(columns[0][0]) if places and design.has_constant else 0.0
    centres = [float(np.median(one)) if constant and k else 0.0 for k, one in enumerate(columns)]
    response = sample.take(design.target)
    middle = float(np.median(response)) if constant else 0.0
    return {
        "places": places,
        "design": {
            "columns": [column - centre for column, centre in zip(columns, centres, strict=True)],
            "centres": centres,
            "constant": constant or None,
            "response": response - middle,
            "responseCentre": middle,
            "weights": None if design.weights is None else _floats(sample.take(design.weights)),
        },
    }


def _exact(fit: Projection) -> dict[str, Any]:
    errors = _errors(fit)
    name = getattr(fit.design.specification.applied_vcov, "name", "")
    return {
        "method": "exact",
        "errors": errors,
        "centred": fit.design.intercept is not None or fit.counted_constant is not None,
        "note": "" if errors else _NO_ERRORS.format(name),
    }


def _errors(fit: Fit) -> dict[str, Any] | None:
    """None for those that the script lacks. A subclass has other formulas, so the class must match."""
    vcov = fit.design.specification.applied_vcov
    if vcov is None:
        return {"kind": "classical", "t": bool(np.isfinite(fit.reference_df))}
    if type(vcov) is Heteroscedastic:
        return {"kind": vcov.name, "t": vcov.use_t is not False}
    if type(vcov) is Clustered and len(ways := vcov.codes(fit)) == 1:
        return {
            "kind": "cluster",
            "t": vcov.use_t is not False,
            "codes": ways[0].astype(np.int32),
            "corrected": vcov.corrected,
            "clusterDf": vcov.cluster_df,
        }
    return None


def _one_step(fit: Influence) -> dict[str, Any]:
    """A whole group has its own change: as its cases share an effect, the sum of theirs is far too small."""
    factors = sorted(fit.design.grouping_factors, key=lambda factor: len(factor.labels))
    try:
        rows = {"codes": None, "changes": [_floats(column) for column in fit.dfbeta.T]}
    except RegwidgetError as error:
        return {"method": "one-step", "units": [], "note": str(error)}
    groups = [found for factor in factors if (found := _of_groups(fit, factor.name))]
    note = _ONE_STEP.format("case, or whole group," if groups else "case")
    if not fit.traits.independent or factors:
        note += _DEPENDENT.format("part of one group" if factors else "correlated")
    return {"method": "one-step", "units": [*groups, rows], "note": note}


def _of_groups(fit: Influence, by: str) -> dict[str, Any] | None:
    try:
        table, groups = group_influence(fit, by), groups_of(fit, by)
    except RegwidgetError:
        return None
    refitted = groups.codes[groups.labels.get_indexer(table.index)]
    changes = table.to_numpy(dtype=float)[:, 2 : 2 + len(fit.estimates)]
    return {
        "codes": pd.Index(refitted).get_indexer(pd.Index(groups.by_case)).astype(np.int32),
        "changes": [_floats(column) for column in changes.T],
    }


def _floats(values: Floats) -> Floats:
    return np.ascontiguousarray(values, dtype=float)
