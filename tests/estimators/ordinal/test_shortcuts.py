"""The logistic's closed forms, and the fits that borrow a basis or a start, against the direct ways."""

import numpy as np
import pytest

import regwidget as rw
from regwidget.estimators.ordinal.latent import Latent, Logistic
from regwidget.measures.proportional_odds import splits


def test_the_logistic_forms_are_the_general_ones():
    class General(Logistic):
        log_between, derivatives = Latent.log_between, Latent.derivatives
        tails, density = Latent.tails, Latent.density

    ends = np.array([-np.inf, -800, -40, -3, -0.01, 0, 0.5, 20, 41, 800, np.inf])
    lower, upper = (ends[each] for each in np.triu_indices(len(ends), 1))
    ours, general = Logistic(), General()
    for found, expected in zip(
        ours.derivatives(lower, upper), general.derivatives(lower, upper), strict=True
    ):
        np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-12)
    np.testing.assert_allclose(ours.tails(lower, upper, 0.3), general.tails(lower, upper, 0.3), rtol=1e-10)
    np.testing.assert_allclose(ours.density(ends), general.density(ends), rtol=1e-10)
    logs = ours.log_between(lower, upper)
    np.testing.assert_allclose(logs, general.log_between(lower, upper), rtol=1e-10, atol=1e-15)
    # Within rounding of certainty, the general form loses what the two tails leave.
    np.testing.assert_allclose(logs[(lower == -40) & (upper == 41)], [-np.exp(-40) - np.exp(-41)])
    assert np.isneginf(ours.log_between(ends, ends)).all()


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
@pytest.mark.parametrize("wild", [12, 1e4, 1e8])
def test_a_refit_and_its_splits_are_those_of_fresh_fits(wild):
    table = rw.datasets.load("statecrime").reset_index(drop=True)
    table["grade"] = np.digitize(table["murder"], [2.5, 4.5, 6.5]) + 1
    table.loc[3, "poverty"] = wild
    formula, rest = "grade ~ poverty + urban", table.drop([3, 20])
    refit = rw.diagnose(formula, table, family="ordinal").without([3, 20])._fit
    fresh = rw.diagnose(formula, rest, family="ordinal")._fit
    np.testing.assert_allclose(refit.estimates, fresh.estimates, rtol=1e-7)
    np.testing.assert_allclose(refit.statistics["cook"], fresh.statistics["cook"], rtol=1e-6)
    found, slopes = splits(refit), [refit.design.names.index(name) for name in ("poverty", "urban")]
    for place in range(3):
        binary = rw.diagnose(formula, rest.assign(grade=rest["grade"] > place + 1), family="binomial")._fit
        np.testing.assert_allclose(found.estimates[place, slopes], binary.estimates[1:], rtol=1e-6)
        np.testing.assert_allclose(found.errors[place, slopes], binary.standard_errors[1:], rtol=1e-5)
