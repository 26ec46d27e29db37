"""Fitting an edited specification, with the excluded cases kept out.

The model is built from all cases and the excluded ones are then deleted, so that the order of remedies and
exclusions makes no difference. Where that cannot be, as for the log of an excluded zero, the cases in the way
are *set aside*: they are not in the design at all.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import fields, replace
from functools import cached_property

import numpy as np

from regwidget.arrays import Ints, Mask
from regwidget.design import NONE, Design, Specification, read_design
from regwidget.design.model_frame import FrameColumn
from regwidget.design.variables import variable_of
from regwidget.errors import RegwidgetError, counted
from regwidget.fit import Fit
from regwidget.fit.cr2 import CR2
from regwidget.fit.estimator import estimator_of, fit_design
from regwidget.fit.hac import HAC
from regwidget.fit.sandwich import Clustered
from regwidget.fit.wild import WildClusterBootstrap

_READ = ("table", "formula", "weights", "time", "within", "learnt")
_NO_CLUSTER = "with no cluster."
REPLACED = "are replaced by"
"""In a notice on the standard errors, which lapses when they change again."""


def refit(fit: Fit, specification: Specification, excluded: Ints, notices: tuple[str, ...] = ()) -> Fit:
    """The model of that specification without the `excluded` cases, which are ascending."""
    old, refusals = estimator_of(fit.design.specification).design_of(fit), []
    for aside in _asides(specification, excluded):
        try:
            design = _design(old, specification, aside)
            design = replace(design, notices=(*design.notices, *notices)) if notices else design
            whole = _carried(fit.whole, design) or fit_design(design)
        except RegwidgetError as refusal:
            refusals.append(refusal)
            continue
        remedied = whole.without(excluded)
        if type(specification.vcov) in (Clustered, CR2, HAC, WildClusterBootstrap):
            remedied.covariance_root  # noqa: B018  (too few clusters or times are to be told of now)
        return remedied
    raise refusals[-1]


def _carried(whole: Fit, design: Design) -> Fit | None:
    """The same estimates with no search for them, if only the standard errors change."""
    old, new = whole.design, design.specification
    own = (part.name for part in fields(old) if part.name not in ("specification", "notices"))
    if any(getattr(design, name) is not getattr(old, name) for name in own):
        return None
    if new.estimator != old.specification.estimator:
        return None
    carried = copy(whole)
    for name in list(vars(carried)):
        if isinstance(getattr(type(carried), name, None), cached_property):
            del vars(carried)[name]
    # A fit that is made of other fits would keep their old errors.
    if any(isinstance(part, Fit | Design) for name, part in vars(carried).items() if name != "design"):
        return None
    carried.design = design
    return carried


def restored(fit: Fit, cases: Ints, excluded: Ints) -> Fit:
    """The fit with `cases` put back, so that only the `excluded` ones are out."""
    if not np.isin(cases, fit.design.specification.set_aside).any():
        return fit.whole.without(excluded)
    try:
        return refit(fit, fit.design.specification, excluded)
    except RegwidgetError as refusal:
        raise RegwidgetError(f"Nothing was restored, as this model needs that exclusion. {refusal}") from None


def _asides(specification: Specification, excluded: Ints) -> Iterator[Ints]:
    """Ever more of the excluded cases: the others stay in the design, to be drawn and restored."""
    yield NONE
    if len(excluded):
        if 0 < len(undefined := excluded[_undefined(specification)[excluded]]) < len(excluded):
            yield undefined
        yield excluded


def _undefined(specification: Specification) -> Mask:
    table, formula = specification.table, specification.formula
    scale = specification.response_scale
    rows = np.zeros(len(table), dtype=bool) if scale is None else scale.outside(table)
    for text in {formula.response, *formula.offsets, *(piece for term in formula.factors for piece in term)}:
        if (undefined := FrameColumn.compute(table, text).gaps(table)[1]) is not None:
            rows |= undefined
    return np.asarray(rows)


def _design(old: Design, specification: Specification, aside: Ints) -> Design:
    table, before, unclustered = specification.table, old.specification, _unclustered(specification)
    specification = replace(specification, set_aside=aside)
    same_rows = not (len(aside) or len(before.set_aside) or np.isin(unclustered, old.cases).any())
    same_rows = same_rows and not any(notice.endswith(_NO_CLUSTER) for notice in old.notices)
    same_rows = same_rows and specification.estimator.texts == before.estimator.texts
    same_rows = same_rows and specification.estimator.has_baseline == before.estimator.has_baseline
    if same_rows and all(getattr(specification, name) is getattr(before, name) for name in _READ):
        same_errors = specification.vcov is before.vcov
        standing = tuple(notice for notice in old.notices if same_errors or REPLACED not in notice)
        return replace(old, specification=specification, notices=standing)

    design, notices = only_clustered(_read(specification, aside, old.cases)), []
    if len(aside):
        notices.append(
            f"This model cannot be fitted to all cases, so {counted(len(aside), 'excluded case')} "
            f"({table.listed(aside)}) cannot be shown in its plots."
        )
    known = np.concatenate([old.cases, before.set_aside])
    if gained := int(np.isin(design.cases, known, invert=True).sum()):
        notices.append(f"The model now has {counted(gained, 'more case')}, which it had dropped before.")
    return replace(design, notices=(*design.notices, *notices))


def only_clustered(design: Design) -> Design:
    """Without the rows that are in no cluster, where the errors are clustered."""
    if not (lacking := np.isin(design.cases, _unclustered(design.specification))).any():
        return design
    if lacking.all():
        raise RegwidgetError("No case has a cluster. Name a column that has a value for each case.")
    notice = f"Dropped {counted(int(lacking.sum()), 'row')} {_NO_CLUSTER}"
    kept, specification = design.take(np.flatnonzero(~lacking)), design.specification
    if _loses_a_level(design, lacking):
        kept = _read(specification, np.union1d(specification.set_aside, design.cases[lacking]), kept.cases)
    return replace(kept, notices=(*design.notices, notice))


def _loses_a_level(design: Design, lacking: Mask) -> bool:
    """The factor must then be coded again, or its reference level could be an empty one."""
    factors = (term for term in design.terms if term.categorical and not term.is_interaction)
    codes = (variable_of(design, term.name).values for term in factors)
    return any(not np.isin(each[lacking], each[~lacking]).all() for each in codes)


def _unclustered(specification: Specification) -> Ints:
    if not isinstance(errors := specification.vcov, Clustered):
        return NONE
    return np.flatnonzero(errors.clusters.reshape(len(specification.table), -1).min(axis=1) < 0)


def _read(specification: Specification, aside: Ints, likely: Ints) -> Design:
    """`likely` are the cases to blame if the response cannot be read."""
    table, scale = specification.table, specification.response_scale
    reading = specification
    if len(aside):
        # A row of zero frequency is one that the reader passes over.
        counts = np.ones(len(table))
        if (given := specification.frequencies) is not None:
            counts = FrameColumn.numeric(table, given, "frequencies").numbers.copy()
        counts[aside] = 0.0
        reading = replace(specification, frequencies=counts)
    try:
        design = read_design(reading)
    except RegwidgetError:
        if scale is not None:
            scale.check(table, np.setdiff1d(likely, aside))
        raise
    if scale is not None:
        scale.check(table, design.cases)
    if not len(aside):
        return design
    frequencies = None if specification.frequencies is None else design.frequencies
    notices = tuple(notice for notice in design.notices if " with zero frequency: " not in notice)
    return replace(design, specification=specification, frequencies=frequencies, notices=notices)
