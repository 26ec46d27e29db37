from decimal import Decimal, localcontext

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from regwidget.numerics.powers import Normalized, rounded_power
from regwidget.numerics.profile import interval_limit, maximize


def exact(y, power):
    """The normalized Box-Cox transform less its first value, in 80 digits."""
    with localcontext(prec=80):
        logs, k = [Decimal(value).ln() for value in y], Decimal(power)
        values = [((k * log).exp() - 1) / k if k else log for log in logs]
        scale = ((1 - k) * sum(logs) / len(logs)).exp()
        return np.array([float((value - values[0]) * scale) for value in values])


@pytest.mark.parametrize("power", [-3, -1e-12, 0, 1e-7, 0.5, 3])
@pytest.mark.parametrize(
    "y", [[1e-8, 3e-8, 7e-8], [1e9, 3e9, 4e9], [1e9, 1e9 + 0.5, 1e9 + 2], [1e-8, 1.0, 1e9]], ids=str
)
def test_box_cox_keeps_its_digits(y, power):
    z = Normalized(np.array(y), "box-cox")(power)
    assert_allclose(z - z[0], exact(y, power), rtol=1e-11)


@pytest.mark.parametrize("power", [-1, 0, 0.4, 2, 3])
@pytest.mark.parametrize("y", [[-3, -0.5, 0, 2, 9], [0, 1, 5], [-7, -2, 0]], ids=str)
def test_yeo_johnson_is_scipys_over_its_jacobian(y, power):
    y = np.array(y, dtype=float)
    jacobian = np.exp((power - 1) * np.mean(np.sign(y) * np.log1p(np.abs(y))))
    found = Normalized(y, "yeo-johnson", shift=False)(power)
    assert_allclose(found, stats.yeojohnson(y, power) / jacobian, atol=1e-12)


def test_a_large_negative_value_does_not_cancel():
    z = Normalized(np.array([-1e9, -1e8]), "box-cox-negative", 0.1)(0)
    assert z[1] - z[0] == pytest.approx(np.log(10) * np.sqrt(1e17))


@pytest.mark.parametrize("family", ["box-cox", "box-cox-negative", "yeo-johnson"])
@pytest.mark.parametrize("power", [0, 1e-4, 1])
def test_the_derivative_is_the_slope(family, power):
    y = np.array([0.3, 1.0, 2.5, 8.0]) * (-1 if family == "yeo-johnson" else 1)
    z = Normalized(y, family, 2.0)
    assert_allclose(z.derivative(power), (z(power + 1e-5) - z(power - 1e-5)) / 2e-5, atol=1e-8)


def test_rounding_prefers_the_simplest_power():
    found = [rounded_power(0.4, *ends) for ends in [(-0.1, 1.1), (-0.1, 0.6), (0.3, 0.6), (0.39, 0.41)]]
    assert found == [1, 0, 0.5, 0.4]


@pytest.mark.parametrize("width", [1e-6, 1e-3, 0.5])
def test_a_peak_of_any_width_is_found(width):
    def curve(x):
        return -20 * np.log1p(((x - 0.37) / width) ** 2)

    peak = maximize(curve, 1.0, (-5, 5))
    assert peak.at == pytest.approx(0.37, abs=1e-4 * width)
    assert peak.std_error == pytest.approx(width / np.sqrt(40), rel=1e-3)
    reach = width * np.sqrt(np.expm1(0.1))
    assert interval_limit(curve, peak, 2.0, -5) == pytest.approx(0.37 - reach, abs=1e-5 * width)


def test_a_rising_curve_ends_at_the_limit():
    peak = maximize(lambda x: x, 0.0, (-5, 5))
    assert (peak.at, interval_limit(lambda x: x, peak, 2.0, 5)) == (5, 5)
    assert interval_limit(lambda x: x, peak, 2.0, -5) == pytest.approx(3)
