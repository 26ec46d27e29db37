"""Worked examples from the books of Weisberg and of Fox, and a calibration line, to the printed digit.

The values are those of R 4.2 with car 3.1.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import regwidget as rw

# An instrument's readings at 17 concentrations of a pollutant, from the course notes "Checking the validity
# of the regression model".
READINGS = "10.7 14.2 16.7 19.1 24.9 25.4 32.3 30.8 39.6 30.3 37.2 37.8 37.5 38.6 42.6 44.3 37.2"


def assert_printed(found, printed):
    """Each value, rounded to as many places as its text has."""
    texts = printed.split()
    places = [len(text.partition(".")[2]) for text in texts]
    assert [f"{value:.{count}f}" for value, count in zip(found, places, strict=True)] == texts


def alr(name):
    """A table that is under the GPL and in no Python package."""
    if not (folder := os.environ.get("REGWIDGET_ALR_DATA")):
        pytest.skip(f"Set REGWIDGET_ALR_DATA to a folder with {name}.csv; see docs/testing.md")
    return pd.read_csv(Path(folder) / f"{name}.csv", index_col=0)


@pytest.fixture
def calibration():
    table = pd.DataFrame({"x": np.arange(17) / 2, "y": map(float, READINGS.split())}, index=range(1, 18))
    return rw.diagnose("y ~ x", table)


def test_calibration_last_case(calibration):
    found = calibration.cases.loc[17, ["standardized", "studentized", "cook", "hat"]]
    assert_printed(found, "-2.331267 -2.82039 0.747286 0.215686")


def test_calibration_errors(calibration):
    test = calibration.test
    found = [test.durbin_watson(), test.shapiro(), test.kolmogorov_smirnov()]
    assert_printed([table.statistic.item() for table in found], "1.37065 0.94660 0.1478")


def test_fertility_curvature():
    """The complete rows of carData's UN are alr4's UN11."""
    d = rw.diagnose("fertility ~ log(ppgdp) + pctUrban", rw.datasets.load("un"))
    assert d.summary["n"] == 199
    assert_printed(d.test.curvature().statistic, "5.4068 3.2868 5.4198")


def test_prestige_is_quadratic_in_women():
    d = rw.diagnose("prestige ~ log2(income) + education + poly(women, 2)", rw.datasets.load("prestige"))
    assert_printed([d.coefficients.p_value["poly(women, 2)[2]"]], "0.024986")


def test_fuel_curvature():
    d = rw.diagnose("I(1000*FuelC/Pop) ~ Tax + I(1000*Drivers/Pop) + Income + log(Miles)", alr("fuel2001"))
    assert_printed(d.test.curvature().statistic, "-1.0767 -1.9219 -0.0840 -1.3473 -1.4460")


def test_snow_geese_variance():
    d = rw.diagnose("photo ~ obs1", alr("snowgeese"))
    assert_printed(d.coefficients.estimate, "26.65 0.883")
    assert_printed(d.test.breusch_pagan().statistic, "81.413")


def test_the_third_rat():
    d = rw.diagnose("y ~ BodyWt + LiverWt + Dose", alr("rat"))
    assert_printed(d.cases.loc[3, ["cook", "hat"]], "0.9296 0.8509")
    assert_printed([one.coefficients.estimate["Dose"] for one in (d, d.without(3))], "4.178 1.485")
