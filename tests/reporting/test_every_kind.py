"""What holds for each estimator: a number agrees with its other routes, or is refused."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import regwidget as rw
from tests.estimators.contract.examples import EXAMPLES, fatalities
from tests.internals import fit_of


@pytest.mark.slow
@pytest.mark.parametrize("name", EXAMPLES)
def test_reports_agree_with_the_fit(name):
    d = EXAMPLES[name](fatalities())
    if fit_of(d).traits.untestable:
        with pytest.raises(rw.NotApplicable, match="no standard errors"):
            d.predict(interval="confidence")
    else:
        own, found = d.predict(interval="confidence"), d.predict(d.data, interval="confidence")
        assert_allclose(found, own, rtol=1e-6)
        assert_allclose(found["fit"], d.predict(d.data))
        assert (found["lower"] <= found["fit"]).all(axis=None)
        assert (found["fit"] <= found["upper"]).all(axis=None)
        assert_allclose(d.test.anova(type=3), d.test.anova())
        if "jail" in d.formula:
            pair, coefficient = d.contrasts("jail").iloc[0], d.coefficients.loc["jail[T.yes]"]
            assert_allclose(pair.iloc[:4], coefficient.iloc[:4] * [-1, 1, -1, 1], rtol=1e-5)
    again, crossed = d.validate(d.data), d.validate(folds=3)
    assert_allclose(again["held_out"], again["fitted"], rtol=1e-6)
    assert np.isfinite(crossed).all(axis=None)
    assert not np.allclose(crossed["held_out"], crossed["fitted"], rtol=1e-6)
