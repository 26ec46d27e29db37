import numpy as np
import pytest


@pytest.fixture
def table(sample):
    random, site = np.random.default_rng(0), np.arange(len(sample)) % 8
    return sample.assign(
        y=sample.y + 2 * random.standard_normal(8)[site],
        site=site,
        count=random.poisson(sample.y / 4 * (1 + site % 3)),
        won=random.integers(0, 6, len(sample)),
        lost=random.integers(1, 6, len(sample)),
        answer=random.choice(["no", "yes"], len(sample)),
    )


@pytest.fixture
def rebuilds():
    """Run the code where only the given variables exist, and check that it makes the same model."""

    def check(d, code, **variables):
        exec(code, variables)
        again = variables["d"]
        assert list(again.coefficients.index) == list(d.coefficients.index), code
        np.testing.assert_allclose(again.coefficients, d.coefficients, rtol=1e-6, atol=1e-10, err_msg=code)
        assert again.excluded.equals(d.excluded), code
        assert again.formula == d.formula
        assert repr(again).splitlines()[0] == repr(d).splitlines()[0]  # which names the kind of model
        return again

    return check
