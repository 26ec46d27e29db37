"""The likelihood of a model as its response is raised to each power (Box and Cox 1964)."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable, counted, listing
from regwidget.measures.terms import need_errors
from regwidget.models.cases import Cases
from regwidget.models.fit import Fit
from regwidget.numerics.powers import LEAST_GAMMA, Normalized
from regwidget.numerics.profile import Peak, climb

SEARCH = (-5.0, 5.0)


def remedied(fit: Fit) -> Any:
    """How a remedy has transformed the response, if one has. A second transformation replaces the first."""
    return fit.design.specification.settings.get("response_scale")


def raw_name(fit: Fit) -> str:
    return fit.design.response_name if (scale := remedied(fit)) is None else str(scale.name)


def raw_response(cases: Cases) -> Floats:
    """The response as it was before any remedy."""
    scale = remedied(cases.model)
    return cases.response if scale is None else cases.variable(scale.name).values


def need_transformable(fit: Fit) -> None:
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
    if remedied(fit) is None:
        need_errors(fit, 1)


def need_values(fit: Fit, family: str) -> None:
    y, name = raw_response(fit), raw_name(fit)
    if not ((y > y.min()) & (y < y.max())).any():
        raise NotApplicable(f"{name} has fewer than three distinct values, so no power can change its shape.")
    if family == "box-cox" and len(cases := fit.cases[y <= 0]):
        names = listing(fit.design.table.texts(cases[:5]), total=len(cases))
        raise NotApplicable(
            f"Box-Cox needs a positive response, and {name} is zero or negative in "
            f"{counted(len(cases), 'case')}: {names}. Use the family 'box-cox-negative' or 'yeo-johnson'."
        )


def has_constant(fit: Fit) -> bool:
    """The model has an intercept, or columns that add up to one."""
    return fit.design.intercept is not None or fit.remember(
        "has constant", lambda: bool(np.abs(fit.residualize(np.ones(fit.size))).max() < 1e-8)
    )


def frequencies(fit: Fit) -> Floats | None:
    return None if fit.design.frequencies is None else fit.take(fit.design.frequencies)


class PowerProfile:
    """The log likelihood at each power, maximized over all else. No value is computed twice.

    With negatives, "all else" includes γ, unless it is best at its lower bound: zeros can raise the
    likelihood without end as γ falls, so it is then held there (Hawkins and Weisberg 2017).
    """

    def __init__(self, fit: Fit, family: str) -> None:
        need_values(fit, family)
        self._fit, self._family, self._y = fit, family, raw_response(fit)
        self._gamma_limits = math.log(LEAST_GAMMA), math.log(max(100 * np.abs(self._y).max(), 10.0))
        self._best: dict[float, Peak] = {}
        self._at: Callable[[float, float], float] = cache(self._likelihood)
        self._transforms: Callable[[float], Normalized] = lru_cache(maxsize=1)(self._normalized)

    def _normalized(self, log_gamma: float) -> Normalized:
        counts, shift = frequencies(self._fit), has_constant(self._fit)
        return Normalized(self._y, self._family, math.exp(log_gamma), counts=counts, shift=shift)

    def _likelihood(self, power: float, log_gamma: float) -> float:
        with np.errstate(all="ignore"):
            response = self._transforms(log_gamma)(power)
            if not np.isfinite(response @ response):
                return -math.inf
            height = self._fit.response_likelihood(response)
        return -math.inf if math.isnan(height) else float(height)

    def _over_powers(self, log_gamma: float, start: float, gain: float) -> Peak:
        return climb(lambda power: self._at(power, log_gamma), start, SEARCH, gain=gain)

    @cached_property
    def _held(self) -> Peak:
        """The peak where there is no γ, or with γ at its bound."""
        least = self._gamma_limits[0]
        start = max(
            (1.0, 0.0, -1.0, 2.0, -2.0), key=lambda power: self._at(power, least) + 1e-6 * (power == 1)
        )
        if self._at(start, least) == -math.inf:
            raise NotApplicable(f"This {self._fit.kind} model has no likelihood to choose a power by.")
        return self._over_powers(least, start, 1e-7)

    @cached_property
    def _free_start(self) -> tuple[float, float] | None:
        """A power and a log γ that beat every power with γ at its bound, if there are any."""
        if self._family != "box-cox-negative":
            return None
        least, best, power = self._gamma_limits[0], self._held.height + 1e-6, self._held.at
        typical = math.log(np.abs(self._y).mean())
        found = None
        for log_gamma in (least + 0.05, *(typical + step for step in (-4.0, -2.0, -0.5, 1.0))):
            if log_gamma > least:
                peak = self._over_powers(log_gamma, power, 0.01 if log_gamma > least + 0.05 else 1e-5)
                power = peak.at
                if peak.height > best:
                    best, found = peak.height, (peak.at, log_gamma)
        return found

    @property
    def gamma_is_free(self) -> bool:
        return self._free_start is not None

    def __call__(self, power: float) -> float:
        if self._free_start is None:
            return self._at(power, self._gamma_limits[0])
        if power not in self._best:
            start = self._likely_log_gamma(power) if self._best else self._free_start[1]
            self._best[power] = climb(
                lambda log_gamma: self._at(power, log_gamma), start, self._gamma_limits, step=0.01, gain=1e-4
            )
        return self._best[power].height

    def _likely_log_gamma(self, power: float) -> float:
        """Along the line through the two nearest powers done."""
        near, *others = sorted(self._best, key=lambda known: abs(known - power))[:2]
        rate = sum((self._best[far].at - self._best[near].at) / (far - near) for far in others)
        return self._best[near].at + min(max(rate * (power - near), -1.0), 1.0)

    @cached_property
    def peak(self) -> Peak:
        if self._free_start is None:
            return self._held
        return climb(self, self._free_start[0], SEARCH, step=0.01, gain=1e-5)

    @cached_property
    def gamma(self) -> float | None:
        if self._free_start is None:
            return LEAST_GAMMA if self._family == "box-cox-negative" else None
        self(self.peak.at)
        return max(math.exp(self._best[self.peak.at].at), LEAST_GAMMA)

    @property
    def gamma_is_unbounded(self) -> bool:
        return self.gamma is not None and math.log(self.gamma) > self._gamma_limits[1] - 1e-9


def power_profile(fit: Fit, family: str) -> PowerProfile:
    return fit.remember(("power profile", family), lambda: PowerProfile(fit, family))
