import numpy as np
import pytest

import regwidget as rw


@pytest.fixture
def table(sample):
    return sample.assign(site=np.arange(len(sample)) % 8, count=sample.y.round())


@pytest.fixture
def plain(table):
    return rw.diagnose("y ~ x1 + x2 + x3", table)


@pytest.fixture
def same():
    def check(one, other, rtol=1e-9):
        columns = ["estimate", "std_error"]
        np.testing.assert_allclose(one.coefficients[columns], other.coefficients[columns], rtol=rtol)

    return check
