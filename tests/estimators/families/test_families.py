from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import regwidget as rw
from regwidget.estimators.families import family_of
from regwidget.estimators.families.links import LINKS

MEAN, WEIGHT, DISPERSION, THETA = 0.6, 5.0, 0.4, 1.5
# The distribution of a response of that weight; for a discrete family, of the weight times the response.
KNOWN = {
    "binomial": lambda w: stats.binom(int(w), MEAN),
    "poisson": lambda w: stats.poisson(w * MEAN),
    "negative_binomial": lambda w: stats.nbinom(w * THETA, THETA / (THETA + MEAN)),
    "gaussian": lambda w: stats.norm(MEAN, np.sqrt(DISPERSION / w)),
    "gamma": lambda w: stats.gamma(w / DISPERSION, scale=MEAN * DISPERSION / w),
    "inverse_gaussian": lambda w: stats.invgauss(MEAN * DISPERSION / w, scale=w / DISPERSION),
}


def named(name):
    family = family_of(name)
    return replace(family, theta=THETA) if family.needs_theta else family


@pytest.mark.parametrize("link", LINKS.values(), ids=LINKS)
def test_a_link_has_its_inverse_and_its_slope(link):
    mean = np.array([0.01, 0.3, 0.5, 0.95])
    eta = link.predictor(mean)
    assert_allclose(link.mean(eta), mean)
    assert_allclose(link.slope(eta), link.to_statsmodels().inverse_deriv(eta), rtol=1e-9)


@pytest.mark.parametrize("name", KNOWN)
def test_distribution_functions_and_likelihoods_are_scipys(name):
    family, known = named(name), KNOWN[name](WEIGHT)
    values = np.arange(6.0) if family.discrete else np.array([0.1, 0.6, 1.4])
    mean, weights = np.full(len(values), MEAN), np.full(len(values), WEIGHT)
    below, at_most = family.distribution_limits(values / WEIGHT**family.discrete, mean, weights, DISPERSION)
    assert_allclose(at_most, known.cdf(values))
    assert_allclose(below, known.cdf(values - family.discrete))
    values, single = np.minimum(values, 1) if name == "binomial" else values, KNOWN[name](1)
    expected = single.logpmf(values) if family.discrete else single.logpdf(values)
    assert_allclose(family.log_likelihood(values, mean, weights / WEIGHT, DISPERSION), expected)


@pytest.mark.parametrize("name", KNOWN)
def test_draws_have_the_mean_and_variance(name):
    family, mean = named(name), np.full(100_000, MEAN)
    draws = family.draw(np.random.default_rng(0), mean, np.array(WEIGHT), DISPERSION)
    scale = DISPERSION if family.estimated_dispersion else 1.0
    assert draws.mean() == pytest.approx(MEAN, rel=0.01)
    assert draws.var() == pytest.approx(scale * family.variance(mean[0]) / WEIGHT, rel=0.03)


def test_a_quasi_family_has_nothing_to_draw_from():
    with pytest.raises(rw.NotApplicable, match="only a mean and a variance"):
        named("quasipoisson").draw(np.random.default_rng(0), np.ones(2), np.ones(2))
