"""Quick tests of what a family for counts claims beyond the mean."""

from contextlib import suppress

import numpy as np

from regwidget.arrays import Floats
from regwidget.errors import NotApplicable
from regwidget.fit import Projection
from regwidget.lab.fault_tests import NO_SIGN, FaultTest, added
from regwidget.measures.overdispersion import dispersion_tests
from regwidget.measures.zeros import zero_count


def exposure(fit: Projection, offset: Floats) -> FaultTest:
    """`offset` is the log of each case's true exposure."""
    if not np.ptp(offset):
        return NO_SIGN
    return added(fit, offset, "The counts are not yet in proportion to each case's exposure.")


def overdispersion(fit: Projection) -> FaultTest:
    """A model that has a parameter for the extra spread passes."""
    if not fit.traits.estimated_dispersion and "theta" not in fit.variance_parameters:
        with suppress(NotApplicable):
            ratio, test = next(iter(dispersion_tests(fit).values()))
            return FaultTest(test.p_value, f"The variance is {ratio:.1f} times what this family allows.")
    return NO_SIGN


def zeros(fit: Projection) -> FaultTest:
    """A quasi family has no distribution, and is held to the Poisson's zeros."""
    if fit.traits.binomial:
        return NO_SIGN
    count = zero_count(fit)
    sentence = f"This model expects about {count.expected:.0f} zeros, and there are {count.observed:.0f}."
    return FaultTest(count.p_value, sentence)
