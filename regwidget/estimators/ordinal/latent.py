"""The distributions of the latent error, by their links. Each is log-concave, so a fit has one maximum."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
from scipy import special

from regwidget.arrays import Floats


class Interval(NamedTuple):
    """Of P = F(upper) - F(lower)."""

    log_probability: Floats
    upper: Floats
    """The derivative of log P by the upper end."""
    lower: Floats


class Latent(ABC):
    mean = 0.0

    @abstractmethod
    def log_below(self, z: Floats) -> Floats:
        """log F(z)."""

    @abstractmethod
    def log_density(self, z: Floats) -> Floats: ...

    @abstractmethod
    def density_slope(self, z: Floats) -> Floats:
        """The derivative of `log_density`."""

    @abstractmethod
    def quantile(self, shares: Floats) -> Floats: ...

    @property
    def mirrored(self) -> "Latent":
        """That of minus the error, through which the upper tail keeps its digits."""
        return self

    def density(self, z: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.where(np.isinf(z), 0.0, np.exp(self.log_density(z)))

    def log_between(self, lower: Floats, upper: Floats) -> Floats:
        """log(F(upper) - F(lower)), from the nearer tail."""
        high, logs = lower > 0, np.empty(lower.shape)
        logs[~high] = self._log_difference(lower[~high], upper[~high])
        logs[high] = self.mirrored._log_difference(-upper[high], -lower[high])
        return logs

    def _log_difference(self, lower: Floats, upper: Floats) -> Floats:
        with np.errstate(all="ignore"):
            whole = self.log_below(upper)
            logs = whole + np.log(-np.expm1(self.log_below(lower) - whole))
        return np.where(np.isneginf(whole), -np.inf, logs)

    def interval(self, lower: Floats, upper: Floats) -> Interval:
        logs = self.log_between(lower, upper)
        with np.errstate(all="ignore"):
            above, below = (
                np.where(np.isinf(z), 0.0, np.exp(self.log_density(z) - logs)) for z in (upper, lower)
            )
        return Interval(logs, above, -below)

    def curvatures(self, lower: Floats, upper: Floats, found: Interval) -> tuple[Floats, Floats, Floats]:
        """Minus the second derivatives of log P: by the upper end, by both, and by the lower."""
        with np.errstate(all="ignore"):
            above, below = (
                np.where(slope == 0, 0.0, slope * (slope - self.density_slope(z)))
                for slope, z in ((found.upper, upper), (found.lower, lower))
            )
        return above, found.upper * found.lower, below

    def derivatives(
        self, lower: Floats, upper: Floats, middle: slice = slice(None)
    ) -> tuple[Interval, tuple[Floats, Floats, Floats]]:
        """`interval` and `curvatures`, as each step of a search needs them.

        The cases before `middle` are known to have no lower end, and those after it no upper.
        """
        found = self.interval(lower, upper)
        return found, self.curvatures(lower, upper, found)

    def tails(self, lower: Floats, upper: Floats, share: Floats | float) -> tuple[Floats, Floats]:
        """The probabilities below and above the point that has a `share` of the interval's beneath it."""
        with np.errstate(all="ignore"):
            inside = np.exp(self.log_between(lower, upper))
            below, above = np.exp(self.log_below(lower)), np.exp(self.mirrored.log_below(-upper))
        return below + share * inside, above + (1 - share) * inside

    def truncated_quantile(self, lower: Floats, upper: Floats, shares: Floats) -> Floats:
        below, above = self.tails(lower, upper, shares)
        with np.errstate(all="ignore"):
            values = np.where(below < above, self.quantile(below), -self.mirrored.quantile(above))
        # So far out that the probability underflows, all of it is at the nearer end.
        return np.where(np.isinf(values), np.clip(0.0, lower, upper), values)


class Logistic(Latent):
    """Here P = F(upper) F(-lower) (1 - exp(lower - upper)), which keeps its digits in both tails."""

    def log_between(self, lower: Floats, upper: Floats) -> Floats:
        with np.errstate(all="ignore"):
            logs = self.log_below(upper) + self.log_below(-lower) + np.log(-np.expm1(lower - upper))
        return np.where(lower == upper, -np.inf, logs)

    def derivatives(
        self, lower: Floats, upper: Floats, middle: slice = slice(None)
    ) -> tuple[Interval, tuple[Floats, Floats, Floats]]:
        logs, above, below, first, both, last = np.zeros((6, len(lower)))
        has_upper, has_lower = slice(middle.stop), slice(middle.start, None)
        with np.errstate(all="ignore"):
            sides = (has_upper, upper[has_upper], above, first), (has_lower, -lower[has_lower], below, last)
            for rows, end, slope, curvature in sides:
                tail = np.exp(-np.abs(end))
                larger = 1 / (1 + tail)
                smaller = tail * larger
                logs[rows] += np.minimum(end, 0.0) + np.log(larger)
                slope[rows], curvature[rows] = np.where(end > 0, smaller, larger), smaller * larger
            rise = 1 / np.expm1(upper[middle] - lower[middle])
            bend = rise * (1 + rise)
            logs[middle] -= np.log(1 + rise)
            for total, part in ((above, rise), (below, rise), (first, bend), (last, bend), (both, -bend)):
                total[middle] += part
        return Interval(logs, above, -below), (first, both, last)

    def tails(self, lower: Floats, upper: Floats, share: Floats | float) -> tuple[Floats, Floats]:
        with np.errstate(all="ignore"):
            low, high = np.exp(lower), np.exp(-upper)
            inside = np.where(lower == upper, 0.0, -np.expm1(lower - upper) / ((1 + low) * (1 + high)))
            return 1 / (1 + 1 / low) + share * inside, 1 / (1 + 1 / high) + (1 - share) * inside

    def density(self, z: Floats) -> Floats:
        tail = np.exp(-np.abs(z))
        return np.asarray(tail / (1 + tail) ** 2)

    def log_below(self, z: Floats) -> Floats:
        return np.asarray(np.minimum(z, 0) - np.log1p(np.exp(-np.abs(z))))

    def log_density(self, z: Floats) -> Floats:
        return np.asarray(-np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z))))

    def density_slope(self, z: Floats) -> Floats:
        return np.asarray(-np.tanh(z / 2))

    def quantile(self, shares: Floats) -> Floats:
        return np.asarray(special.logit(shares))


class Normal(Latent):
    def log_below(self, z: Floats) -> Floats:
        return np.asarray(special.log_ndtr(z))

    def log_density(self, z: Floats) -> Floats:
        return np.asarray(-(z * z + np.log(2 * np.pi)) / 2)

    def density_slope(self, z: Floats) -> Floats:
        return -z

    def quantile(self, shares: Floats) -> Floats:
        return np.asarray(special.ndtri(shares))


class GumbelMinimum(Latent):
    mean = -np.euler_gamma

    @property
    def mirrored(self) -> Latent:
        return GumbelMaximum()

    def log_below(self, z: Floats) -> Floats:
        return np.where(z < -40, z, np.log(-np.expm1(-np.exp(z))))

    def log_density(self, z: Floats) -> Floats:
        return np.asarray(z - np.exp(z))

    def density_slope(self, z: Floats) -> Floats:
        return np.asarray(-np.expm1(z))

    def quantile(self, shares: Floats) -> Floats:
        return np.asarray(np.log(-np.log1p(-shares)))


class GumbelMaximum(Latent):
    mean = np.euler_gamma

    @property
    def mirrored(self) -> Latent:
        return GumbelMinimum()

    def log_below(self, z: Floats) -> Floats:
        return np.asarray(-np.exp(-z))

    def log_density(self, z: Floats) -> Floats:
        return np.asarray(-z - np.exp(-z))

    def density_slope(self, z: Floats) -> Floats:
        return np.asarray(np.expm1(-z))

    def quantile(self, shares: Floats) -> Floats:
        return np.asarray(-np.log(-np.log(shares)))


LATENTS: dict[str, Latent] = {
    "logit": Logistic(),
    "probit": Normal(),
    "cloglog": GumbelMinimum(),
    "loglog": GumbelMaximum(),
}
