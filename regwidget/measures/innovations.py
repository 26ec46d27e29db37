"""The residuals that checks of the errors examine, observed and simulated, or a column in their place."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np

from regwidget.arrays import Floats
from regwidget.caching import remembered
from regwidget.errors import NotApplicable, one_of
from regwidget.fit import Fit, Influence, MeanModel, Projection
from regwidget.fit.instrumented import observed
from regwidget.fit.portable import portable
from regwidget.measures.terms import PERFECT, need_errors
from regwidget.numerics.batches import Batch
from regwidget.numerics.failures import Tally, successes

SEED = 0
_CELLS_IN_A_TASK = 500_000
_REFITS_IN_A_TASK = 5


def need_single_cases(fit: Fit) -> None:
    if fit.design.frequencies is not None:
        raise NotApplicable(
            "With frequency weights a row stands for several observations, and this check takes them one by "
            "one. Repeat each row by its frequency, and fit the model to that table."
        )


def need_innovations(fit: Influence, kind: str = "pearson") -> None:
    """With one degree of freedom the predictors alone fix the residuals' pattern, so a check needs two."""
    one_of("The kind of residual", kind, fit.residual_kinds)
    need_single_cases(fit)
    need_errors(fit, 1)


def _need_misfit(fit: MeanModel) -> None:
    """A known dispersion stays 1 in a perfect fit, whose residuals are only what the iteration left."""
    if not fit.traits.estimated_dispersion and not (np.abs(fit.pearson) > 1e-6).any():
        raise NotApplicable(PERFECT)


def innovations(fit: MeanModel, kind: str) -> Floats:
    """By case; NaN where leverage 1 leaves the residual undefined."""
    need_innovations(fit, kind)
    _need_misfit(fit)
    values = fit.remember(("innovations", kind), lambda: fit.innovations(kind))
    if np.isinf(values).any():
        label = fit.design.table.texts(fit.sample.cases[np.isinf(values)][:1])[0]
        raise NotApplicable(
            f"Without case {label} the fit is perfect, so its {kind} residual is infinite. Use standardized "
            "residuals."
        )
    return values


def uncorrelated(fit: Projection, kind: str = "pearson") -> Floats:
    """For checks of serial correlation: the `innovations`, except where there are groups.

    Taking off a group's predicted effect makes its residuals negatively correlated, which would pass for a
    fault. So there they are the marginal residuals, whitened by the whole model, for any `kind`.
    """
    if fit.design.groups is None:
        return innovations(fit, kind)
    need_innovations(fit, kind)
    _need_misfit(fit)
    return marginal_fit(fit)[1]


@remembered
def marginal_fit(fit: Projection) -> tuple[Floats, Floats]:
    """The linear predictor without random effects, and the residuals from it, whitened by the whole model."""
    fixed = fit.sample.take(fit.least_squares.predict(fit.design.matrix)) + fit.sample.offset
    return fixed, fit.whiten(fit.working_residuals + (fit.linear_predictor - fixed))


def are_whitened(fit: Fit) -> bool:
    """The innovations differ from the residuals, and a case outside the fit has none."""
    return "whitened" in fit.residual_kinds


def innovations_title(fit: Fit, kind: str) -> str:
    return fit.residual_kinds[kind] + (", whitened" if are_whitened(fit) and kind != "whitened" else "")


def residuals_name(fit: Fit) -> str:
    """What the residuals go by among `terms`."""
    return "(residuals)" if "residuals" in fit.design.table.columns else "residuals"


def _has_distribution(fit: Influence) -> bool:
    """Each row is one draw from the family: it is no quasi family, and any counts are whole."""
    sample = fit.sample
    if not fit.traits.discrete or sample.frequencies is not None:
        return sample.frequencies is None
    counts = (sample.response, sample.response * sample.weights)
    return not fit.traits.estimated_dispersion and any(
        np.allclose(one, np.rint(one), 0, 1e-6) for one in counts
    )


def need_sample(fit: Influence, name: str, kind: str) -> None:
    """That `name`, the residuals or a column, can be compared with a normal distribution. It is quick."""
    one_of("The kind of residual", kind, fit.residual_kinds)
    if name == residuals_name(fit):
        if not fit.traits.normal_errors:
            raise NotApplicable(
                f"The model is {fit.kind}, so its residuals are not meant to be normal. Use "
                f"plot.{'simulated_residuals' if _has_distribution(fit) else 'residuals'}()."
            )
        need_errors(fit, 1)
    need_single_cases(fit)


def sample_of(fit: MeanModel, name: str, kind: str) -> Floats:
    """The residuals or a numeric column, by case, with at least three known values that are not all equal."""
    need_sample(fit, name, kind)
    if name == residuals_name(fit):
        values = innovations(fit, kind)
    elif (variable := observed(fit, name)).levels is None:
        values = np.where(np.isinf(variable.values), np.nan, variable.values)
    else:
        raise NotApplicable(f"{name} is a factor, and only numbers can be normal. Choose a numeric column.")
    known = values[~np.isnan(values)]
    if len(known) < 3 or is_constant(known):
        raise NotApplicable(f"A distribution needs at least 3 values that are not all equal; {name} has not.")
    return values


def is_constant(values: Floats) -> bool:
    """To within rounding."""
    return bool(np.ptp(values) <= 1e-14 * np.abs(values).max())


def is_projection(fit: Fit) -> bool:
    """The residuals of another response take one matrix product, and no refit."""
    return fit.traits.least_squares and fit.traits.independent


Draw = Callable[[Fit, np.random.Generator, int], Floats]


def simulated(
    fit: Fit,
    key: Hashable,
    label: str,
    draw: Draw,
    samples: int,
    seed: int,
    n_jobs: int | None,
    *,
    refits: bool,
) -> tuple[Floats, Tally]:
    """The columns that `draw(fit, random, count)` gives for `samples` samples, less those that failed."""
    size = max(1, min(_CELLS_IN_A_TASK // fit.sample.size, _REFITS_IN_A_TASK if refits else samples))
    tasks = [(start, min(size, samples - start)) for start in range(0, samples, size)]
    batch = fit.remember((key, samples, seed), lambda: Batch(label, _Simulation(fit, draw, seed), tasks))
    advice = "as happens with few cases or groups for its parameters. Try a simpler model."
    drawn, tally = successes(np.hstack(batch.outcomes(n_jobs)).T, "simulated samples", advice)
    return drawn.T, tally


@dataclass(frozen=True)
class _Simulation:
    fit: Fit
    draw: Draw
    seed: int

    def __call__(self, task: tuple[int, int]) -> Floats:
        start, count = task
        with np.errstate(all="ignore"):
            return self.draw(self.fit, np.random.default_rng([self.seed, start]), count)

    def __reduce__(self) -> tuple[object, ...]:
        return _Simulation, (portable(self.fit), self.draw, self.seed)
