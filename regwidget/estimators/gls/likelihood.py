"""The likelihood of autoregressive errors, profiled down to ρ (Beach and MacKinnon 1978)."""

import numpy as np

from regwidget.arrays import Floats, Ints
from regwidget.errors import RegwidgetError
from regwidget.estimators.gls.covariance import scaled
from regwidget.estimators.gls.lags import Decay, Lags
from regwidget.numerics.minima import log_diagonals, minimize
from regwidget.numerics.threads import one_thread

_MOST_GAPS = 64
_BOUND = 16.0


class SerialLikelihood:
    """Where the gaps take few values, sums over each value's pairs make an evaluation independent of n."""

    def __init__(self, columns: Floats, lags: Lags, decay: Decay) -> None:
        """`columns` span [X y], with the response last, and are already weighted."""
        self._decay, self._size, self._all_gaps = decay, len(columns), lags.gaps
        past = columns[lags.previous]
        self._gaps, which, self._counts = np.unique(lags.gaps, return_inverse=True, return_counts=True)
        self._pairs: tuple[Floats, Floats, Ints] | None = None
        # v - φ·past = step + (1 - φ)·past, which does not cancel as φ nears 1.
        step = columns - past
        if len(self._gaps) > _MOST_GAPS:
            self._pairs = step, past, which
            return
        sums = []
        for value in range(len(self._gaps)):
            steps, pasts = step[which == value], past[which == value]
            across = steps.T @ pasts
            sums.append([steps.T @ steps, across + across.T, pasts.T @ pasts])
        self._sums = np.array(sums)

    def deviance(self, points: Floats, _: Ints | None = None) -> Floats:
        """-2 log likelihood, less a constant: n log RSS + Σ log(1 - φ²)."""
        carried, fresh = np.array([self._decay.over(x, self._gaps) for x in points[:, 0]]).swapaxes(0, 1)
        if self._pairs is None:
            weights = (1 - carried)[..., None] ** np.arange(3) / fresh[..., None]
            products = np.tensordot(weights, self._sums, 2)
        else:
            step, past, which = self._pairs
            whites = (
                scaled(step + scaled(past, 1 - each[which]), new[which] ** -0.5)
                for each, new in zip(carried, fresh, strict=True)
            )
            products = np.array([white.T @ white for white in whites])
        return np.asarray(self._size * log_diagonals(products)[:, -1] + np.log(fresh) @ self._counts)

    def maximum(self) -> tuple[float, float]:
        """The best x, and its deviance. The search starts on a grid, as the profile may have two peaks."""
        grid = self._decay.grid(self._all_gaps)[:, None]
        with one_thread(), np.errstate(all="ignore"):
            start = grid[[np.argmin(np.nan_to_num(self.deviance(grid), nan=np.inf))]]
            bound = _BOUND + (np.abs(grid).max() if self._decay.continuous else 0)
            points, _, settled = minimize(self.deviance, start, size=self._size, bound=bound)
            x = self._decay.settled(float(points[0, 0]), self._gaps)
            deviance = float(self.deviance(np.array([[x]]))[0])
        if not (settled[0] and np.isfinite(deviance)):
            raise RegwidgetError(
                "The likelihood has no maximum in rho: the errors follow one another almost exactly. Add the "
                "trend or cycle that they share to the formula, or bring more cases."
            )
        return x, deviance
