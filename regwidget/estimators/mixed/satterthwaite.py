"""Satterthwaite's degrees of freedom for a linear mixed model, as lmerTest has them.

An estimated variance v counts as a χ² on 2 / var(log v) degrees of freedom. Once σ² is written as a multiple
of RSS(x) / m, it is independent of the other parameters x, so the delta method gives 1 / df = 1 / m + g'H⁻¹g.
Here m is σ²'s divisor, H the Hessian of the profiled deviance, and g the gradient of log v with σ² profiled.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from regwidget.arrays import Floats
from regwidget.fit import Fit
from regwidget.numerics.minima import derivatives_from, stencil
from regwidget.numerics.threads import one_thread

Profile = Callable[[Floats], tuple[Floats, Floats, Floats]]
"""From points to the deviance's log determinants, the RSS, and a root of the covariance of b, over σ²."""

_SPACING = 1e-3
_ROUNDING = 2e-14
_NUDGE = 1e-5


@dataclass(frozen=True, eq=False)
class Satterthwaite:
    """A `ContrastDf`."""

    roots: Floats
    """Of the coefficients' covariance: at the estimate, a step ahead in each parameter, and a step behind."""
    spread: Floats
    """S with SS' = H⁻¹."""
    divisor: float

    @classmethod
    def of(cls, profile: Profile, point: Floats, divisor: float) -> Self:
        width, steps = len(point), stencil(len(point), _SPACING)
        with one_thread(), np.errstate(all="ignore"):
            logs, rss, roots = profile(point + steps)
            deviances = logs + divisor * np.log(rss / rss[0])
            hessian = derivatives_from(deviances[None], width, _SPACING)[2][0]
            curvatures, axes = np.linalg.eigh(np.nan_to_num(hessian))
        # At a singular fit some combinations of the parameters do nothing.
        known = curvatures > _ROUNDING * (abs(deviances[0]) + divisor) / _SPACING**2
        used = np.r_[0 : width + 1, len(steps) // 2 + 1 + np.arange(width)]
        scaled = roots[used] * np.sqrt(rss[used] / rss[0])[:, None, None]
        return cls(scaled, axes[:, known] / np.sqrt(curvatures[known]), divisor)

    def contrast_df(self, fit: Fit, contrasts: Floats) -> Floats:
        variances = ((contrasts @ self.roots) ** 2).sum(axis=2)
        ahead, behind = np.split(variances[1:], 2)
        slopes = (ahead - behind) / (2 * _SPACING * np.where(variances[0] > 0, variances[0], np.inf))
        return np.asarray(1 / (1 / self.divisor + ((slopes.T @ self.spread) ** 2).sum(axis=1)))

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
        axes, sizes, _ = np.linalg.svd(contrasts @ self.roots[0], full_matrices=False)
        turned = axes.T @ contrasts
        unit = (turned / sizes[:, None]) @ self.roots[1:]
        ahead, behind = np.split(unit @ unit.swapaxes(1, 2), 2)
        changes = np.einsum("kij,kl->lij", ahead - behind, self.spread)
        doubt = (changes @ changes).sum(axis=0)
        nudged = np.eye(len(sizes)) + _NUDGE * doubt / (np.trace(doubt) or 1.0)
        return np.asarray(np.linalg.svd(sizes[:, None] * nudged)[0].T @ turned)
