"""The likelihood of a model as its response is raised to each power (Box and Cox 1964)."""

import math
from collections.abc import Callable
from functools import cache, cached_property, lru_cache

import numpy as np

from regwidget.arrays import Floats
from regwidget.design.variables import variable_of
from regwidget.errors import NotApplicable, counted
from regwidget.fit import Cases, Fit, Influence, Likelihood, Projection, require
from regwidget.measures.box_tidwell import need_least_misfit
from regwidget.measures.terms import need_errors
from regwidget.numerics.powers import LEAST_GAMMA, Normalized, has_three_values
from regwidget.numerics.profile import Maximum, maximize

SEARCH = (-5.0, 5.0)
STARTS = (1.0, 0.0, -1.0, 2.0, -2.0)
_STEP = 0.02  # in log γ
_POWER_STEP = 1e-3


def raw_name(fit: Fit) -> str:
    scale = fit.design.specification.response_scale
    return fit.design.response_name if scale is None else scale.name


def raw_response(cases: Fit | Cases) -> Floats:
    """The response as it was before any remedy."""
    sample, scale = cases.sample, cases.design.specification.response_scale
    return sample.response if scale is None else sample.take(variable_of(sample.design, scale.name).values)


def need_transformable(fit: Influence) -> None:
    need_least_misfit(fit)
    if not (fit.traits.normal_errors and fit.traits.identity_link):
        raise NotApplicable(
            f"Powers of the response are for models with normal errors, and this one is {fit.kind}. Try "
            "another link or family instead."
        )
    if fit.design.offset is not None:
        raise NotApplicable(
            "The offset is in the response's units, and would mean nothing beside a power of it. Take the "
            "offset off the response, or make it a predictor."
        )
    if fit.design.specification.response_scale is None:
        need_errors(fit, 1)


def need_profile(fit: Influence) -> None:
    need_transformable(fit)
    if not isinstance(fit, Likelihood):
        raise NotApplicable(
            f"A {fit.kind} fit has no likelihood by which to compare transformations. Choose one for the "
            "least squares fit, and then change the kind of fit."
        )


def need_values(fit: Fit, family: str) -> None:
    y, name = raw_response(fit), raw_name(fit)
    if not has_three_values(y):
        raise NotApplicable(f"{name} has fewer than three distinct values, so no power can change its shape.")
    if family == "box-cox" and len(cases := fit.sample.cases[y <= 0]):
        raise NotApplicable(
            f"Box-Cox needs a positive response, and {name} is zero or negative in "
            f"{counted(len(cases), 'case')}: {fit.design.table.listed(cases)}. Use the family "
            "'box-cox-negative' or 'yeo-johnson'."
        )


def has_constant(fit: Projection) -> bool:
    """The model has an intercept, or columns that add up to one."""
    return fit.design.has_constant or fit.implicit_constant is not None


class PowerProfile:
    """The log likelihood at each power, maximized over the model's parameters. No value is computed twice.

    With negatives, γ is estimated together with the power and then held, so that every power on the profile
    can be applied with that one γ. Zeros can raise the likelihood without end as γ falls, hence its lower
    bound (Hawkins and Weisberg 2017).
    """

    def __init__(self, fit: Projection, family: str) -> None:
        need_values(fit, family)
        self._fit, self._family, self._y = fit, family, raw_response(fit)
        self._limits = math.log(LEAST_GAMMA), math.log(max(100 * np.abs(self._y).max(), 10.0))
        self._peaks: dict[float, Maximum] = {}
        """The best power for each log γ that was tried."""
        self._at: Callable[[float, float], float] = cache(self._likelihood)
        self._transforms: Callable[[float], Normalized] = lru_cache(maxsize=1)(self._normalized)

    def __call__(self, power: float) -> float:
        return self._at(power, self._log_gamma.at)

    @cached_property
    def peak(self) -> Maximum:
        return self._over_powers(self._log_gamma.at, gain=1e-7)

    @property
    def gamma(self) -> float | None:
        if self._family != "box-cox-negative":
            return None
        return LEAST_GAMMA if self._log_gamma.at == self._limits[0] else math.exp(self._log_gamma.at)

    @property
    def gamma_is_unbounded(self) -> bool:
        return self._log_gamma.at == self._limits[1]

    @cached_property
    def std_error(self) -> float:
        """Of the power, allowing for the error in γ by the rate at which the best power follows it."""
        log_gamma = self._log_gamma
        if math.isnan(log_gamma.std_error):
            return self.peak.std_error
        below, above = (self._over_powers(log_gamma.at + side * _STEP).at for side in (-1, 1))
        return math.hypot(self.peak.std_error, (above - below) / (2 * _STEP) * log_gamma.std_error)

    def _normalized(self, log_gamma: float) -> Normalized:
        counts, shift = self._fit.sample.frequencies, has_constant(self._fit)
        return Normalized(self._y, self._family, math.exp(log_gamma), counts=counts, shift=shift)

    def _likelihood(self, power: float, log_gamma: float) -> float:
        with np.errstate(all="ignore"):
            response = self._transforms(log_gamma)(power)
            if not np.isfinite(response @ response):
                return -math.inf
            height = require(self._fit, Likelihood).response_likelihood(response)
        return -math.inf if math.isnan(height) else float(height)

    def _over_powers(self, log_gamma: float, gain: float = 1e-5) -> Maximum:
        def curve(power: float) -> float:
            return self._at(power, log_gamma)

        step = _POWER_STEP
        if self._peaks:
            start, error = self._foreseen(log_gamma)
            step = 0.05 * error if step > 0.15 * error else step
        else:
            start = max(STARTS, key=lambda power: curve(power) + 1e-6 * (power == 1))
            if curve(start) == -math.inf:
                raise NotApplicable(f"This {self._fit.kind} model has no likelihood to choose a power by.")
        self._peaks[log_gamma] = maximize(curve, start, SEARCH, step=step, gain=gain)
        return self._peaks[log_gamma]

    def _foreseen(self, log_gamma: float) -> tuple[float, float]:
        """The best power and its error, from the peaks at the nearest values of γ."""
        nearest, *others = sorted(self._peaks, key=lambda known: abs(known - log_gamma))
        peak = self._peaks[nearest]
        if not others or abs(log_gamma - nearest) > 1:
            return peak.at, peak.std_error
        slope = (self._peaks[others[0]].at - peak.at) / (others[0] - nearest)
        return float(np.clip(peak.at + slope * (log_gamma - nearest), *SEARCH)), peak.std_error

    @cached_property
    def _log_gamma(self) -> Maximum:
        """There can be one peak at the bound and another inside, so a few values are tried first."""
        least = self._limits[0]
        bound = Maximum(least, math.nan, math.nan)
        if self._family != "box-cox-negative":
            return bound
        height: Callable[[float], float] = cache(lambda log_gamma: self._over_powers(log_gamma).height)
        heights = {least: height(least) + 1e-6, least + _STEP: height(least + _STEP)}
        typical = math.log(np.abs(self._y).mean())
        for log_gamma in (typical - 4, typical - 2, typical - 0.5, typical + 1):
            if log_gamma > least + _STEP:
                heights[log_gamma] = self._over_powers(log_gamma, gain=0.1).height
        start = max(heights, key=heights.__getitem__)
        if start == least:
            return bound
        found = maximize(height, start, self._limits, step=_STEP, gain=1e-5)
        return found if found.height > heights[least] else bound


def power_profile(fit: Projection, family: str) -> PowerProfile:
    return fit.remember(("power profile", family), lambda: PowerProfile(fit, family))
