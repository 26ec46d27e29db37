"""The strata of new rows, for a PHReg result that keeps only the values of its own."""

import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pandas.testing import assert_frame_equal

import regwidget as rw

VETERAN = rw.datasets.load("veteran").assign(late=lambda table: table["diagtime"] > 5)
OLD, NEW = VETERAN.iloc[::2], VETERAN.iloc[1::2]


def diagnosed(table, strata):
    return rw.diagnose(
        smf.phreg("time ~ age + karno", table, status="status", strata=strata, ties="efron").fit()
    )


def by_formula(strata):
    return rw.diagnose(f"Surv(time, status) ~ age + karno + strata({strata})", OLD).validate(NEW)


@pytest.mark.parametrize("strata", ["celltype", pd.factorize(OLD["celltype"])[0]], ids=["name", "codes"])
def test_strata_are_traced_to_their_column(strata):
    assert_frame_equal(diagnosed(OLD, strata).validate(NEW), by_formula("celltype"))


def test_strata_that_no_column_holds_are_asked_for():
    d = diagnosed(OLD.drop(columns="late"), OLD["late"].to_numpy())
    with pytest.raises(rw.RegwidgetError, match=r"given 'strata' as values that no column.*under that name"):
        d.validate(NEW)
    assert_frame_equal(d.validate(NEW.assign(strata=NEW["late"])), by_formula("late"))
