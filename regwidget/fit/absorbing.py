"""The capability of having a fixed effect for each group of some factors, with no coefficients for them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.caching import by_case
from regwidget.design import NONE, Design
from regwidget.design.absorbed_factors import groups_of_new_rows, unit_factors
from regwidget.design.focus import Focus, focus_columns
from regwidget.design.nesting import is_nested
from regwidget.errors import RegwidgetError, counted, listing
from regwidget.fit.aliasing import absorbed_columns, absorbed_sentence
from regwidget.fit.fit import Fit
from regwidget.numerics.hat_traces import HatTraces
from regwidget.numerics.schur import MOST_DENSE
from regwidget.numerics.within import PROBES, Within

_SMALL_GROUPS = 0.15


class Absorbing(Fit):
    """Its `rank` counts the slopes alone."""

    within: Within
    """For the rows of the design, with the fit's working weights."""

    @property
    def df_residual(self) -> float:
        return self.sample.n - self.rank - self.within.rank

    def demean(self, values: Floats) -> Floats:
        """What the effects leave unexplained of a vector or a matrix by case."""
        return self.sample.take(self.within.demean(self.by_row(values)))

    def sweep(self, white: Floats) -> Floats:
        """The same for whitened values."""
        return self.sample.take(self.within.sweep(self.by_row(white)))

    @by_case
    def traces(self) -> HatTraces:
        return self.within.traces(self.sample.rows)

    def by_row(self, values: Floats) -> Floats:
        """Values by case, with zeros for the deleted rows."""
        if self.sample.rows is None:
            return values
        padded = np.zeros((len(self.design.cases), *values.shape[1:]))
        padded[self.sample.rows] = values
        return padded

    def clustered_df(self, ways: Sequence[Ints]) -> float:
        """n - K in the correction of clustered errors, with K as fixest counts it.

        Effects that are nested in the clusters do not count, as the clusters' totals lose nothing to them.
        """
        factors = (self.sample.take(factor.codes) for factor in self.design.absorbed)
        return self.df_but_for([any(is_nested(codes, clusters) for clusters in ways) for codes in factors])

    def df_but_for(self, nested: Sequence[bool]) -> float:
        """The same, given which factors are nested."""
        free = (sizes for sizes, is_in in zip(self.within.counts, nested, strict=True) if not is_in)
        count = self.rank + 1 + sum(int(np.count_nonzero(sizes)) - 1 for sizes in free)
        return self.sample.n - count if count < self.sample.n else self.df_residual

    def effects_of_new_rows(self, effects: Floats, rows: Any) -> Floats:
        """Their sum; NaN where a level is missing, has lost its cases, or is not connected to the others."""
        codes = groups_of_new_rows(self.design, rows)
        known = np.all([each >= 0 for each in codes], axis=0) & self.within.estimable(codes)
        return np.where(known, self.within.expand(effects, codes).T, np.nan).T

    def release(self) -> None:
        super().release()
        self.within.release()


def within_of(design: Design, deleted: Ints = NONE) -> Within:
    return Within([factor.codes for factor in design.absorbed], design.weights).without(deleted)


def demeaned(fit: Fit, values: Floats) -> Floats:
    """Within the groups, if the fit absorbs any."""
    return fit.demean(values) if isinstance(fit, Absorbing) else values


def parameters(fit: Fit) -> int:
    """The rank, with that of any absorbed effects."""
    return fit.rank + (fit.within.rank if isinstance(fit, Absorbing) else 0)


def has_small_groups(fit: Fit) -> bool:
    """Absorbed effects take so much of each case that errors which treat the cases one by one are off."""
    return isinstance(fit, Absorbing) and fit.df_residual < (1 - _SMALL_GROUPS) * _informative(fit)


def _informative(fit: Absorbing) -> float:
    """The cases, less the singletons of the largest factor and the slopes."""
    return fit.sample.size - fit.rank - max(int(np.sum(sizes == 1)) for sizes in fit.within.counts)


def group_totals(fit: Fit, values: Floats) -> Floats:
    """For each case, the sum of the values in its group of the absorbed factor with the most groups."""
    codes = fit.sample.take(max(fit.design.absorbed, key=lambda factor: len(factor.labels)).codes)
    return np.asarray(np.bincount(codes, values)[codes], dtype=float)


def check_estimable(fit: Absorbing) -> None:
    if fit.df_residual < 1:
        raise RegwidgetError(
            f"The model has {fit.within.rank:,} absorbed effects and {counted(fit.rank, 'coefficient')} for "
            f"{counted(fit.sample.size, 'case')}, which leaves no residual degrees of freedom and so nothing "
            "to diagnose. Absorb fewer factors, or coarser ones."
        )
    if len(lost := absorbed_columns(fit)) == len(fit.design.names) and fit.traits.finite:
        raise RegwidgetError(
            f"{absorbed_sentence(fit, lost)} No other term is left. Add one that varies within the groups, "
            f"or use random effects, such as (1 | {fit.design.specification.formula.absorbed[0]})."
        )


def check_terms(fit: Fit) -> None:
    """A term that was asked for by name must vary within the groups, unless an interaction holds it."""
    design, lost = fit.design, set(absorbed_columns(fit) if fit.traits.finite else ())
    formula, held = design.specification.formula, [set(term.factors) for term in design.terms]
    whole = [term for term in design.terms if lost >= set(term.columns) and term.name not in formula.dotted]
    if whole := [term for term in whole if not any(set(term.factors) < other for other in held)]:
        raise RegwidgetError(
            f"{absorbed_sentence(fit, [column for term in whole for column in term.columns])} Leave "
            f"{'it' if len(whole) == 1 else 'them'} out, which changes no other estimate, or use random "
            f"effects, such as (1 | {formula.absorbed[0]})."
        )


def check_focus(fit: Fit, focus: Focus) -> Focus:
    """The focus, once it is known that the effects leave something of each of its terms."""
    lost = set(absorbed_columns(fit.whole) if fit.traits.finite else ())
    for name in focus:
        if (columns := focus_columns(fit.design, (name,))) and lost >= set(columns):
            raise RegwidgetError(
                f"The focus cannot be {name}. {absorbed_sentence(fit.whole, columns)} To estimate it, use "
                f"random effects, such as (1 | {fit.design.specification.formula.absorbed[0]})."
            )
    return focus


def absorbed_notices(fit: Absorbing) -> tuple[str, ...]:
    design, within, sentences = fit.design, fit.within, []
    alone = {
        factor.name: fit.sample.take(sizes[factor.codes] == 1)
        for factor, sizes in zip(design.absorbed, within.counts, strict=True)
    }
    singletons = np.any(list(alone.values()), axis=0)
    if singletons.any():
        counts = listing(f"{each.sum():,} of {name}" for name, each in alone.items() if each.any())
        sentences.append(
            f"The model has {counted(int(singletons.sum()), 'singleton')}, alone in a group ({counts}): "
            f"{design.table.listed(fit.sample.cases[singletons])}. Such a case has leverage 1 and no "
            "residual, and says nothing of the coefficients. It is kept, and counts in n."
        )
    # Estimated hat values take long, and are not to hold up the first fit.
    if within.has_exact_leverage and (others := (fit.sample.take(within.leverage) == 1) & ~singletons).any():
        sentences.append(
            f"The absorbed effects fit {design.table.named(fit.sample.cases[others])} exactly: such a case "
            "is the only link between some groups, so it has leverage 1 and says nothing of the coefficients."
        )
    name, labels = (
        design.absorbed[0].name,
        {str(label).removesuffix(".0") for label in design.absorbed[0].labels[:3]},
    )
    if len(design.absorbed) == 1 and labels == {"0", "1"} and not design.specification.formula.instruments:
        sentences.append(
            f"After the bar, {name} is a factor with an absorbed effect for 0 and for 1. If it is an "
            f"instrument, as ivreg would read it, write y ~ w | x ~ {name}."
        )
    errors = design.specification.vcov
    if errors is not None and errors.name in ("HC0", "HC3", "bootstrap") and has_small_groups(fit):
        sentences.append(
            f"With absorbed groups this small, {errors.name} standard errors tend to be too "
            f"{'small' if errors.name == 'HC0' else 'large'}. Cluster by {unit_factors(design)[0].name}, or "
            "use HC2 errors."
        )
    if not within.has_exact_leverage:
        sentences.append(
            f"The absorbed factors have over {MOST_DENSE:,} levels besides those of the largest, so their "
            f"part of each hat value is estimated from {PROBES} random projections, to about 10%. "
            "Standardized residuals, influence and HC2 or HC3 errors rest on that. The estimates do not."
        )
    if not within.has_exact_rank:
        sentences.append(
            "With so many levels, redundant effects are sought only in pairs of factors. The residual "
            "degrees of freedom may be a little too few."
        )
    return tuple(sentences)
