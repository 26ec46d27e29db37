"""Simulations and bootstraps in which some samples cannot be fitted: those are left out, and counted."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable, RegwidgetError
from regwidget.limits import TooLarge


class Tally(NamedTuple):
    failed: int = 0
    total: int = 0
    noun: str = "samples"

    @property
    def note(self) -> str:
        """Empty if none failed."""
        if not self.failed:
            return ""
        return (
            f"The model could not be estimated from {self.failed:,} of {self.total:,} {self.noun}, so the "
            f"result rests on the other {self.total - self.failed:,}."
        )


def attempted(refit: Callable[[], Floats], size: int) -> Floats:
    """What `refit` gives, or `size` NaNs if it fails. A lack of memory is no fault of one sample."""
    try:
        return refit()
    except TooLarge:
        raise
    except (RegwidgetError, np.linalg.LinAlgError):
        return np.full(size, np.nan)


def successes(samples: Floats, noun: str, advice: str) -> tuple[Floats, Tally]:
    """The rows with no NaN. Fewer than half cannot stand for the rest, and `advice` ends the refusal."""
    usable = samples[~np.isnan(samples).any(axis=1)]
    if len(usable) < len(samples) / 2:
        raise NotApplicable(
            f"Only {len(usable):,} of {len(samples):,} {noun} could estimate the model, {advice}"
        )
    return usable, Tally(len(samples) - len(usable), len(samples), noun)
