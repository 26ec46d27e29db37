"""Models that are fitted in another's risk sets and basis, against fresh fits."""

import numpy as np
import pytest

import regwidget as rw
from regwidget.estimators.cox.nested import peak_with, risks_without
from tests.estimators.cox.models import MODELS, load, quietly


def _fit(name, deleted):
    table, formula, keywords = MODELS[name]
    fit = quietly(formula, load(table), **keywords)._fit
    return fit.without(fit.design.cases[deleted])


def _assert_as_fresh(fit, added):
    larger, smaller = fit.with_columns({"added": added}), fit.with_columns({}, dropped=[0])
    if fit.has_own_errors:
        found = fit.test_added(added)
        assert found.statistic == pytest.approx(2 * (larger.maximum.value - fit.maximum.value), abs=1e-8)
        assert found.p_value == pytest.approx(larger.test_columns(larger.design.terms[-1].columns).p_value)
    np.testing.assert_allclose(fit.martingale_without(fit, (0,)), smaller.residuals("martingale"), atol=1e-8)


@pytest.mark.parametrize("deleted", [slice(0), slice(3, None, 4)])
@pytest.mark.parametrize("name", sorted(set(MODELS) - {"by_stratum"}))
def test_they_are_those_of_fresh_fits(name, deleted):
    fit = _fit(name, deleted)
    added = np.random.default_rng(0).normal(size=(fit.sample.size, 2)) * [1, 1e-6] + [1e6, 0]
    assert risks_without(fit, [0]) is not None
    assert peak_with(fit, added) == pytest.approx(fit.with_columns({"added": added}).maximum.value, abs=1e-8)
    _assert_as_fresh(fit, added)


def test_a_column_that_the_model_spans_adds_no_degree_of_freedom():
    fit = _fit("lung", slice(5))
    age = fit.sample.matrix[:, 0]
    assert peak_with(fit, np.column_stack([age**2, 3 * age + 1])) is None
    _assert_as_fresh(fit, np.column_stack([age**2, 3 * age + 1]))


@pytest.mark.parametrize("wild", [1e3, 1e5, 1e8])
def test_after_a_remote_case_is_deleted(wild):
    table = load("veteran").astype({"age": float})
    table.loc[7, "age"] = wild
    fit = quietly("Surv(time, status) ~ karno + age + trt", table).without([7])._fit
    _assert_as_fresh(fit, fit.sample.matrix[:, 1] ** 2)


def test_with_an_effect_that_is_split_in_time():
    model = rw.diagnose("Surv(time, status) ~ age + karno", load("veteran")).remedy.time_varying("karno")
    fit = model.without([1, 2, 30])._fit
    _assert_as_fresh(fit, fit.sample.matrix[:, 0] ** 2)
