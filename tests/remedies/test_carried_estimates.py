"""A remedy that changes only the standard errors fits nothing, and must equal a fresh fit with them."""

import runpy
from contextlib import suppress
from pathlib import Path

import pandas as pd
import pytest

import regwidget as rw
from regwidget.remedies import refitting

pytestmark = pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
CONTRACT = runpy.run_path(str(Path(__file__).parents[1] / "estimators" / "contract" / "examples.py"))
UNCLUSTERED = ("Ridge", "GivenCovariance", "CochraneOrcutt", "Autoregressive", "LinearMixed-clustered")


def outputs(d):
    tables = {"coefficients": d.coefficients, "cases": d.cases, "notices": pd.DataFrame(d.notices)}
    for name in ("anova", "weak_instruments", "wu_hausman"):
        with suppress(rw.NotApplicable):
            tables[name] = getattr(d.test, name)()
    return tables


@pytest.mark.parametrize(
    "name",
    [one for one in CONTRACT["EXAMPLES"] if not one.startswith(UNCLUSTERED) and not one.endswith("crossed")],
)
def test_other_errors_equal_those_of_a_fresh_fit(name, monkeypatch):
    d = CONTRACT["EXAMPLES"][name](CONTRACT["fatalities"]())
    before = outputs(d)  # Nothing that this caches may be carried over.
    ours = outputs(d.remedy.robust_errors(cluster="state"))
    assert not ours["coefficients"].equals(before["coefficients"])
    monkeypatch.setattr(refitting, "_carried", lambda whole, design: None)
    for key, table in outputs(d.remedy.robust_errors(cluster="state")).items():
        pd.testing.assert_frame_equal(ours[key], table, rtol=1e-9)
    for key, table in outputs(d).items():
        pd.testing.assert_frame_equal(before[key], table)


def test_only_another_model_is_fitted(calls_of):
    d = CONTRACT["EXAMPLES"]["ZeroInflated"](table := CONTRACT["fatalities"]())
    fits = calls_of(refitting, "fit_design")
    robust = d.without([table.index[4]]).remedy.robust_errors("HC1")
    assert not fits
    fresh = CONTRACT["EXAMPLES"]["ZeroInflated"](table.drop(table.index[4])).remedy.robust_errors("HC1")
    pd.testing.assert_frame_equal(robust.coefficients, fresh.coefficients, rtol=1e-5)
    robust.remedy.family("poisson")
    assert len(fits) == 1
