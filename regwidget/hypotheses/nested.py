"""The test of a model against a smaller one that it contains."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pandas as pd

from regwidget.arrays import Floats
from regwidget.design import Design, read_design
from regwidget.design.nesting import is_nested
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.fit import Fit, Influence, Projection, require
from regwidget.fit.absorbing import demeaned
from regwidget.fit.hazards import Hazards
from regwidget.fit.instrumented import need_no_instruments
from regwidget.fit.zero_part import ZeroPart
from regwidget.formula import Formula
from regwidget.hypotheses.registry import hypothesis, tabulate
from regwidget.measures.anova import without_terms
from regwidget.measures.nested_hazards import against_smaller
from regwidget.measures.nested_parts import against_parts
from regwidget.measures.terms import named, need_errors
from regwidget.numerics.inference import TestResult
from regwidget.numerics.least_squares import factorize

_SHARED = {
    "response": "responses",
    "trials": "numbers of trials",
    "weights": "weights",
    "frequencies": "frequencies",
    "offset": "offsets",
}
_need_one_first_stage = need_no_instruments(
    "A smaller model with instruments has another first stage, so the two fits cannot be compared. Give the "
    "terms to drop, as a list, for their Wald test."
)


@hypothesis(needs=Projection | Hazards)
def nested(fit: Projection | Hazards, smaller: Fit | str | Sequence[str]) -> pd.DataFrame:
    """Test whether this model fits any better than a smaller one that it contains.

    A small p value says that it does. The statistic is F, or the likelihood ratio, as in `anova`.

    Parameters
    ----------
    smaller : Diagnostics, str or list of str
        The smaller model: another `Diagnostics` of the same cases, a formula, or the terms to drop.

    Returns
    -------
    DataFrame
        One row: `statistic`, `df`, `p_value`, and `df_denominator` for an F.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> d.test.nested("murder ~ single").round(3)
                statistic   df  df_denominator  p_value
    hypothesis
    nested          3.514  1.0            48.0    0.067
    >>> d.test.nested(["poverty", "single"]).round(3)
                statistic   df  df_denominator  p_value
    hypothesis
    nested         87.768  2.0            48.0      0.0
    """
    need_errors(fit)
    if isinstance(smaller, Fit) or (isinstance(smaller, str) and "~" in smaller):
        _need_one_first_stage(fit)
    if isinstance(smaller, Fit):
        _check_fit(fit, require(smaller, Influence))
        result = _against(fit, smaller.sample.as_design())
    elif isinstance(smaller, str) and "~" in smaller and fit.design.find_term(smaller) is None:
        result = _against(fit, _design_of(fit, smaller))
    elif isinstance(smaller, str | list | tuple):
        result = without_terms(fit, [fit.design.term(name) for name in named(smaller, ())])
    else:
        raise RegwidgetError(
            "The smaller model is a Diagnostics, a formula or a list of terms to drop, not a "
            f"{type(smaller).__name__}. Pass a statsmodels result through rw.diagnose first."
        )
    return tabulate({"nested": result})


def _check_fit(fit: Influence, smaller: Influence) -> None:
    ours, theirs = (one.design.table.labels.take(one.sample.cases) for one in (fit, smaller))
    if not ours.equals(theirs):
        raise RegwidgetError(
            f"The models are fitted to different cases ({fit.sample.size:,} and {smaller.sample.size:,}), "
            "or to them in another order. Give the smaller one as a formula, which is fitted to these cases."
        )
    eta = fit.linear_predictor[np.isfinite(fit.linear_predictor)][:100]
    # A negative binomial's variance depends on its estimates, so only the kind can stand for it.
    # So does an ordinal model's mean.
    means = [
        one.mean(eta) for one in (fit, smaller) if isinstance(one, Projection) and not one.design.categories
    ] or [eta]
    if fit.kind != smaller.kind or not np.allclose(means[-1], means[0], rtol=1e-9, atol=0):
        raise RegwidgetError(
            f"The models differ in more than their terms: one is {fit.kind} and the other {smaller.kind}. "
            "Give the smaller model as a formula."
        )


def _design_of(fit: Fit, text: str) -> Design:
    """The formula's design on the fit's cases, though it may have more that are complete."""
    specification = fit.design.specification
    left, _, right = text.partition("~")
    if left.strip() in ("", "."):
        text = f"{specification.formula.response} ~{right}"
    if right.strip().startswith("."):
        own = specification.formula.text.partition("~")[2]
        terms, bar, effects = own.rpartition("|") if fit.design.absorbed else (own, "", "")
        text = f"{text.partition('~')[0]}~{terms}{right.strip()[1:]}{'' if '|' in right else bar + effects}"
    formula = Formula.parse(text, fit.design.table.columns)
    if not formula.random:
        formula = replace(formula, random=specification.formula.random)
    design = read_design(replace(specification, formula=formula))
    if not np.isin(fit.sample.cases, design.cases).all():
        raise RegwidgetError(
            f"{text} is not nested in this model: some of this model's cases lack its variables."
        )
    design = design.take(np.searchsorted(design.cases, fit.sample.cases))
    if "".join(formula.response.split()) != "".join(specification.formula.response.split()):
        return design
    # How the response and the weights were read or estimated is the fit's own affair.
    kept = fit.sample.as_design()
    return replace(design, response=kept.response, trials=kept.trials, weights=kept.weights)


def _against(fit: Projection | Hazards, smaller: Design) -> TestResult:
    """Refit on the smaller model's columns and what this one has beyond them, and test the latter."""
    for field, what in _SHARED.items():
        ours, theirs = getattr(fit.design, field), getattr(smaller, field)
        _need_same(None if ours is None else fit.sample.take(ours), theirs, what)
    for own, other in zip_longest(fit.sample.as_design().random, smaller.random):
        for field, what in (("codes", "groups"), ("matrix", "random terms")):
            _need_same(getattr(own, field, None), getattr(other, field, None), what)
    if isinstance(fit, ZeroPart):
        return against_parts(fit, smaller)
    if isinstance(fit, Hazards):
        return against_smaller(fit, smaller)
    _need_same_effects(fit, smaller)
    matrix = demeaned(fit, smaller.matrix)
    basis = factorize(matrix, smaller.response, intercept=smaller.intercept).basis(matrix)
    if fit.traits.finite:
        own, inside = fit.basis, fit.coordinates(basis)
    else:
        # Separated cases have no weight, so the fit's own basis lacks the directions that separate them.
        matrix = demeaned(fit, fit.sample.matrix)
        own = factorize(matrix, fit.sample.response, intercept=fit.design.intercept).basis(matrix)
        inside = own.T @ basis
    if np.linalg.norm(basis - own @ inside, axis=0).max(initial=0) > 1e-6:
        hint = " It is the larger: ask it for the test." if basis.shape[1] > own.shape[1] else ""
        raise RegwidgetError(
            f"The other model is not nested in this one: it has terms that this one lacks.{hint}"
        )
    if basis.shape[1] >= own.shape[1]:
        raise NotApplicable("The two models are the same model, so there is nothing to test.")
    beyond = own @ np.linalg.qr(inside, mode="complete")[0][:, basis.shape[1] :]
    keeps_intercept = smaller.intercept is not None and fit.design.intercept is not None
    dropped = [k for k in range(len(fit.design.names)) if not (keeps_intercept and k == fit.design.intercept)]
    columns = {"smaller": basis[:, int(keeps_intercept) :], "beyond": beyond}
    larger = fit.with_columns(columns, dropped=dropped)
    return larger.test_columns(larger.design.terms[-1].columns)


def _need_same_effects(fit: Projection, smaller: Design) -> None:
    ours = {factor.name: fit.sample.take(factor.codes) for factor in fit.design.absorbed}
    theirs = {factor.name: factor.codes for factor in smaller.absorbed}
    if ours.keys() != theirs.keys() or not all(is_nested(ours[name], theirs[name]) for name in ours):
        raise NotApplicable(
            "The two models absorb different effects, and only terms can be tested. Put the same factors "
            "after the bar of each. To test the effects, give them columns with remedy.absorb(None)."
        )


def _need_same(ours: Floats | None, theirs: Floats | None, what: str) -> None:
    if ours is None or theirs is None:
        same = ours is theirs
    else:
        same = ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-13, atol=0)
    if not same:
        raise RegwidgetError(f"The two models have different {what}, so neither is nested in the other.")
