"""Satterthwaite's degrees of freedom for a linear mixed model, as lmerTest has them.

An estimated variance v counts as a χ² on 2 / var(log v) degrees of freedom. Once σ² is written as a multiple
of RSS(x) / m, it is independent of the other parameters x, so the delta method gives 1 / df = 1 / m + g'H⁻¹g.
Here m is σ²'s divisor, H the Hessian of the profiled deviance, and g the gradient of log v with σ² profiled.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from regwidget.arrays import Floats
from regwidget.estimators.mixed.objective import NUDGE, Objective
from regwidget.fit import Fit
from regwidget.numerics.minima import derivatives_from, stencil

Profile = Callable[[Floats], tuple[Floats, Floats, Floats]]
"""From points to the deviance's log determinants, the RSS, and a root of the covariance of b, over σ²."""

_SPACING = 1e-3
_ROUNDING = 2e-14
_TIE_BREAK = 1e-5


class Derivatives(NamedTuple):
    """By the variance parameters."""

    deviance: float
    hessian: Floats
    root: Floats
    changes: Floats


@dataclass(frozen=True, eq=False)
class Satterthwaite:
    """A `ContrastDf`."""

    root: Floats
    """Of the coefficients' covariance."""
    changes: Floats
    """The root's derivatives, along directions in the parameters that make H the identity."""
    divisor: float

    @classmethod
    def of(cls, derivatives: Derivatives, divisor: float) -> Self:
        size, hessian, root, changes = derivatives
        curvatures, axes = np.linalg.eigh(np.nan_to_num(hessian))
        # At a singular fit some combinations of the parameters do nothing.
        known = curvatures > _ROUNDING * (abs(size) + divisor) / _SPACING**2
        return cls(root, np.tensordot((axes[:, known] / np.sqrt(curvatures[known])).T, changes, 1), divisor)

    def contrast_df(self, fit: Fit, contrasts: Floats) -> Floats:
        rows = contrasts @ self.root
        variances = (rows**2).sum(axis=1)
        slopes = 2 * ((contrasts @ self.changes) * rows).sum(axis=2) / np.where(variances, variances, np.inf)
        return np.asarray(1 / (1 / self.divisor + (slopes**2).sum(axis=0)))

    def joint_df(self, fit: Fit, contrasts: Floats) -> tuple[float, float]:
        """The F whose mean is that of the principal contrasts' t² (Fai and Cornelius 1996)."""
        each = self.contrast_df(fit, self._principal(contrasts))
        if np.ptp(each) < 1e-4 * each.min():
            return 1.0, float(each.mean())
        # With 2 or fewer, a t² has no mean.
        return 1.0, 2.0 if each.min() <= 2 else float(2 + 1 / np.mean(1 / (each - 2)))

    def _principal(self, contrasts: Floats) -> Floats:
        """Those along the axes of their covariance.

        Where variances tie, as for orthonormal columns, rounding would choose the axes. A small nudge chooses
        those that part the well known variances from the poorly known, as the strata of a balanced design do.
        """
        axes, sizes, unit = np.linalg.svd(contrasts @ self.root, full_matrices=False)
        turned = axes.T @ contrasts
        halves = (turned / sizes[:, None]) @ self.changes @ unit.T
        changes = halves + halves.swapaxes(1, 2)
        doubt = (changes @ changes).sum(axis=0)
        nudged = np.eye(len(sizes)) + _TIE_BREAK * doubt / (np.trace(doubt) or 1.0)
        return np.asarray(np.linalg.svd(sizes[:, None] * nudged)[0].T @ turned)


def by_values(profile: Profile, point: Floats, divisor: float) -> Derivatives:
    """k² + k + 1 evaluations for k parameters, all at once."""
    width, steps = len(point), stencil(len(point), _SPACING)
    logs, rss, roots = profile(point + steps)
    deviances = logs + divisor * np.log(rss / rss[0])
    hessian = derivatives_from(deviances[None], width, _SPACING)[2][0]
    roots *= np.sqrt(rss / rss[0])[:, None, None]
    ahead, behind = (half[:width] for half in np.split(roots[1:], 2))
    return Derivatives(deviances[0], hessian, roots[0].copy(), (ahead - behind) / (2 * _SPACING))


def by_gradients(profile: Profile, point: Floats, objective: Objective) -> Derivatives:
    """k + 1 evaluations, where each is a factorization. The objective keeps its last for the profile."""
    points = point + NUDGE * np.eye(len(point) + 1, len(point), -1)
    found = [(*objective.evaluate(each, gradient=True), *profile(each[None])[1:]) for each in points]
    deviances, gradients, rss, roots = map(np.array, zip(*found, strict=True))
    roots, bends = roots[:, 0] * np.sqrt(rss / rss[0])[:, None], (gradients[1:] - gradients[0]) / NUDGE
    return Derivatives(deviances[0], (bends + bends.T) / 2, roots[0].copy(), (roots[1:] - roots[0]) / NUDGE)
