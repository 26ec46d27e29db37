"""All that fitting a generalized linear model finds: estimates, θ, separated cases, or why there are none."""

from dataclasses import dataclass, field, replace

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.design import NONE, Design
from regwidget.estimators.families import Family
from regwidget.estimators.glm.irls import IrlsOutcome, first_step, irls, likelihood_of, total_weights
from regwidget.estimators.glm.joint_newton import highest_peak
from regwidget.estimators.glm.scoring import GlmLikelihood
from regwidget.estimators.glm.theta import estimate_theta
from regwidget.numerics.least_squares import LeastSquares
from regwidget.numerics.threads import one_thread

_MOST_ROUNDS = 100
_FEW_CASES = 100


@dataclass(frozen=True, eq=False)
class Solution:
    family: Family
    """With θ, if it has one."""
    least_squares: LeastSquares
    """Of the cases that are not separated. It has rank 0 if there are none, or if the fit failed."""
    structure: LeastSquares
    """Of all the cases. Only its rank and aliases mean anything."""
    converged: bool = True
    separated: Ints = field(default_factory=lambda: NONE)
    """Case numbers, as are `at_edge`."""
    at_edge: Ints = field(default_factory=lambda: NONE)
    moving: tuple[int, ...] = ()

    @property
    def is_regular(self) -> bool:
        return self.converged and not len(self.separated)

    @property
    def unbounded(self) -> list[int]:
        """The columns with no finite estimate: those in a dependency that only the separated cases break."""
        aliases = self.least_squares.aliases
        new = [column for column in aliases if column not in self.structure.aliases]
        return sorted({*new, *(partner for column in new for partner in aliases[column])})


def solve(
    design: Design, family: Family, start: Floats | None = None, *, guess: float | None = None
) -> Solution:
    """A negative binomial with no θ gets one, from `guess` on."""
    with np.errstate(all="ignore"), one_thread():
        if not family.needs_theta:
            return _solve(design, family, start)
        first = first_step(design, replace(family, theta=guess or 1.0), start)[0]
        likelihood = likelihood_of(design, family, first, first.basis(design.matrix))
        # The weights at a given start could be so small as to hide a column.
        if (start is None or not first.aliases) and (quick := solve_from(likelihood, first, guess)):
            return quick
        thetas = _first_thetas(len(design.cases), guess)
        found = (_with_theta(design, family, start if len(thetas) == 1 else None, theta) for theta in thetas)
        return max(found, key=lambda pair: pair[1])[0]


def solve_from(likelihood: GlmLikelihood, factor: LeastSquares, guess: float | None) -> Solution | None:
    """With θ, from a fit nearby whose basis the likelihood has. None where only `solve` is safe."""
    found = highest_peak(likelihood, factor, _first_thetas(len(likelihood.response), guess))
    return None if found is None else Solution(*found, found[1])


def _first_thetas(cases: int, guess: float | None) -> tuple[float, ...]:
    """With few cases the likelihood can have one peak at the Poisson and another far from it."""
    return (guess or 1.0,) if cases > _FEW_CASES else (1.0, np.inf)


def _with_theta(design: Design, family: Family, start: Floats | None, theta: float) -> tuple[Solution, float]:
    """θ and the coefficients in turn, which is quick as they are orthogonal; and the log likelihood."""
    weights, typical = total_weights(design), float(np.mean(design.response))
    for _ in range(_MOST_ROUNDS):
        solution = _solve(design, replace(family, theta=theta), start)
        rest = ~np.isin(design.cases, solution.separated)
        if not solution.converged or not rest.any():
            return solution, 0.0 if solution.converged else -np.inf
        predictor = solution.least_squares.predict(design.matrix)
        predictor += 0.0 if design.offset is None else design.offset
        start = predictor if solution.is_regular else None
        cases = design.response[rest], family.mean(predictor[rest]), weights[rest]
        better = estimate_theta(*cases, theta)
        if abs((1 + typical / better) / (1 + typical / theta) - 1) < 1e-9:
            return solution, float(solution.family.log_likelihood(*cases).sum())
        theta = better
    return replace(solution, least_squares=_nothing(design), converged=False), -np.inf


def _solve(design: Design, family: Family, start: Floats | None) -> Solution:
    """Separated cases are set aside, since in the limit they are fitted exactly, and the rest are fitted."""
    outcome = _from_either_start(design, family, start)
    structure, rest, separated = outcome.least_squares, design, NONE
    while outcome.separated is not None:
        separated = np.union1d(separated, rest.cases[outcome.separated])
        if outcome.separated.all():
            return Solution(family, _nothing(design), structure, separated=separated)
        rest = rest.take(np.flatnonzero(~outcome.separated))
        outcome = irls(rest, family)
    if outcome.converged:
        return Solution(family, outcome.least_squares, structure, separated=separated)
    at_edge = NONE if outcome.at_edge is None else rest.cases[outcome.at_edge]
    return Solution(family, _nothing(design), structure, False, at_edge=at_edge, moving=outcome.moving)


def _from_either_start(design: Design, family: Family, start: Floats | None) -> IrlsOutcome:
    """A start near separation has weights so small that they can hide columns, so only convergence counts."""
    if start is not None and (warm := irls(design, family, start)).converged:
        return warm
    return irls(design, family)


def _nothing(design: Design) -> LeastSquares:
    width = len(design.names)
    aliases = dict.fromkeys(range(width), ())
    return LeastSquares(NONE, aliases, np.zeros(width), 0.0, None, np.zeros((0, 0)), np.zeros(0), 0.0)
