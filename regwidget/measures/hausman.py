"""Random against fixed effects: Hausman's contrast, and the groups' means added to the model (Mundlak 1978).

The means' coefficients are the slopes between groups less those within, so that test cannot be negative, and
weights, other random terms and robust errors carry over.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from regwidget import limits
from regwidget.arrays import Floats, Ints
from regwidget.design import Design
from regwidget.design.columns import rearranged
from regwidget.design.design import GroupingFactor, RandomDesign
from regwidget.design.nesting import is_nested, outermost_factor
from regwidget.design.specification import Vcov
from regwidget.errors import NotApplicable, counted, listing, one_of
from regwidget.estimators.registry import revised
from regwidget.fit import Fit, Projection
from regwidget.fit.estimator import fit_design
from regwidget.fit.instrumented import Instrumented
from regwidget.fit.needs import require
from regwidget.fit.sandwich import Clustered
from regwidget.formula import quote
from regwidget.numerics.inference import TestResult
from regwidget.numerics.panel_contrast import group_means, hausman_contrast


def need_group_effects(fit: Fit) -> None:
    if not _candidates(fit.design):
        raise NotApplicable(
            "Hausman's test compares random with fixed effects of groups, and this model has neither. Add a "
            "random intercept, as in y ~ x + (1 | group)."
        )
    if isinstance(fit, Instrumented):
        raise NotApplicable(
            "Hausman's test of random effects is for models without instruments. To test whether a term is "
            "endogenous, use test.wu_hausman()."
        )
    if not fit.traits.normal_errors:
        raise NotApplicable(
            f"Hausman's test is for linear models, and this one is {fit.kind}. In a mixed model, add the "
            "groups' means of the predictors as columns, and test those."
        )


def _candidates(design: Design) -> dict[str, GroupingFactor]:
    intercepts = (term for term in design.random if (term.matrix == 1).all(axis=0).any())
    return {factor.name: factor for factor in (*intercepts, *design.absorbed)}


def hausman_tests(fit: Projection, by: str | None) -> dict[str, TestResult]:
    """Hausman's contrast where it holds; then the test of the means, as a χ² and as an F."""
    factors = _candidates(fit.design)
    factor = factors[next(iter(factors)) if by is None else one_of("by", by, factors)]
    codes, matrix = pd.factorize(fit.sample.take(factor.codes))[0], fit.sample.matrix
    if fit.design.absorbed or fit.design.intercept is not None:
        matrix = matrix - matrix[0]
    if fit.design.absorbed:
        means = matrix - fit.basis @ fit.coordinates(matrix)
    else:
        means = group_means(matrix, codes, fit.sample.weights)[codes]
    # The means of a centred column are rounding error, which would pass for a column of its own.
    sizes = np.ptp(matrix, axis=0)
    if not len(varying := np.flatnonzero((sizes > 0) & (np.ptp(means, axis=0) > 1e-9 * sizes))):
        raise _nothing_to_compare(factor)
    design = _with_random_effects(fit, factor) if fit.design.absorbed else _with_sandwich(fit, factor)
    larger = require(fit_design(rearranged(design, {"means": means[:, varying]}, ())), Projection)
    pairs = zip(larger.design.terms[-1].columns, varying.tolist(), strict=True)
    if not (compared := {mean: column for mean, column in pairs if mean not in larger.aliases}):
        raise _nothing_to_compare(factor)
    if larger.rank > codes.max() and _fits_every_group(larger, codes):
        raise NotApplicable(
            f"With {counted(codes.max() + 1, 'group')} of {factor.name}, the slopes between groups leave no "
            "degrees of freedom. Use fewer terms, or keep to fixed effects, which assume less."
        )
    tested, tests = list(compared), {}
    if np.isfinite(contrast := _contrast(design, larger, codes, list(compared.values()))):
        tests[f"{factor.name}: Hausman's contrast"] = TestResult.chi_square(contrast, len(tested))
    small = larger.test_columns(tested)
    upper = np.linalg.qr(larger.covariance_root[tested].T, mode="r")
    whitened = solve_triangular(upper, larger.estimates[tested], trans="T")
    title = f"{factor.name}{_errors_in_words(design.specification.vcov)}: group means"
    tests[f"{title}, chi-square"] = TestResult.chi_square(whitened @ whitened, len(tested))
    return tests if small.df_denominator is None else tests | {f"{title}, F": small}


def _fits_every_group(fit: Projection, codes: Ints) -> bool:
    """Columns that span arbitrary levels for the groups span any."""
    levels = np.random.default_rng(0).standard_normal(codes.max() + 1)[codes]
    return bool(np.abs(fit.residualize(levels)).max() < 1e-5)


def _contrast(design: Design, larger: Fit, codes: Ints, compared: list[int]) -> float:
    """It takes one random intercept and errors that are alike to be the whole truth."""
    is_plain = design.weights is None and design.specification.vcov is None and design.intercept is not None
    if not is_plain or larger.traits.autoregressive or [len(term.names) for term in design.random] != [1]:
        return np.nan
    kept = [j for j in range(len(design.names)) if j != design.intercept and j not in larger.aliases]
    if not set(compared) <= set(kept):
        return np.nan
    return hausman_contrast(design.matrix[:, kept], design.target, codes, [kept.index(j) for j in compared])


def _nothing_to_compare(factor: GroupingFactor) -> NotApplicable:
    return NotApplicable(
        f"No term varies both within and between the groups of {factor.name}, so random and fixed effects "
        "estimate the same slopes, and there is nothing to compare."
    )


def _errors_in_words(errors: Vcov | None) -> str:
    if not isinstance(errors, Clustered):
        return ""
    kind = "" if errors.name == "cluster" else f", {errors.name}"
    return f"{kind}, clustered" + (f" by {listing(errors.columns)}" if errors.columns else "")


def _with_sandwich(fit: Projection, factor: GroupingFactor) -> Design:
    """A mixed model's design, with clustered errors in place of a bootstrap."""
    design, errors = fit.sample.as_design(), _by_groups(fit, outermost_factor(fit.design) or factor)
    return replace(design, specification=replace(design.specification, vcov=errors))


def _with_random_effects(fit: Projection, factor: GroupingFactor) -> Design:
    """With a random intercept for that absorbed factor, and columns for the others."""
    design, size = fit.sample.as_design(), fit.sample.size
    codes = fit.sample.take(factor.codes)
    others = {each.name: pd.factorize(each.codes)[0] for each in design.absorbed if each.name != factor.name}
    width = 2 * len(design.names) + sum(int(levels.max()) for levels in others.values())
    cause = f"With a random intercept for {factor.name}, and a column for each other effect, the model"
    limits.check_size(size, width, cause=cause, copies=8)
    columns: dict[str, Floats] = {"Intercept": np.ones(size)}
    for name, levels in others.items():
        columns[name] = np.asarray(levels[:, None] == np.arange(1, levels.max() + 1), dtype=float)
    old = design.specification
    random = tuple(old.formula.read(f"(1 | {quote(factor.name)})").random)
    formula = replace(old.formula, absorbed=(), random=random)
    return replace(
        rearranged(design, columns, ()),
        specification=revised(replace(old, formula=formula, vcov=_by_groups(fit, factor), source=None)),
        intercept=len(design.names),
        absorbed=(),
        random=(RandomDesign(factor.name, codes, factor.labels, np.ones((size, 1)), ("Intercept",)),),
    )


def _by_groups(fit: Fit, factor: GroupingFactor) -> Vcov | None:
    """The nearest to the fit's errors that random effects can have: any robust ones must be clustered."""
    if (errors := fit.design.specification.vcov) is None:
        return None
    if isinstance(errors, Clustered):
        ways, codes = errors.codes(fit), fit.sample.take(factor.codes)
        if all(is_nested(codes, way) for way in ways):
            plain = Clustered(errors.clusters, corrected=errors.corrected, column=errors.column)
            return errors if errors.name == "CR2" else plain
    clusters = np.full(len(fit.design.table), -1)
    clusters[fit.design.cases] = factor.codes
    return Clustered(clusters, column=factor.name)
