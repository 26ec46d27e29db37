"""A fit with no capability at all, as a kind of model with no least squares step would start."""

from dataclasses import replace
from functools import cached_property

import numpy as np
import pytest

import regwidget as rw
from regwidget.fit import Estimator, Fit
from regwidget.fit.estimator import fit_design
from tests.hard.touring import walk
from tests.internals import design_of, with_fit


class MedianFit(Fit):
    kind, aliases, alerts = "median", {}, ()
    measures = summary = property(lambda self: {"n": self.sample.n})

    @cached_property
    def estimates(self):
        return np.median(self.sample.response, keepdims=True)

    def model_root(self):
        return np.array([[1.25 * self.sample.response.std() / np.sqrt(self.sample.n)]])

    @property
    def fitted(self):
        return np.repeat(self.estimates, self.sample.size)

    def residuals(self, kind="pearson"):
        return self.sample.response - self.fitted

    def predict(self, data):
        return np.repeat(self.estimates, len(data))

    def _without(self, deleted):
        return MedianFit(self.design, deleted)


class Median(Estimator):
    def fit(self, design):
        return MedianFit(design)


@pytest.fixture
def d():
    d = rw.diagnose("murder ~ 1", rw.datasets.load("statecrime"))
    design = design_of(d)
    return with_fit(
        d, fit_design(replace(design, specification=replace(design.specification, estimator=Median())))
    )


def test_it_refits_and_keeps_its_estimator_through_a_remedy(d):
    murder = rw.datasets.load("statecrime")["murder"]
    new = d.without(["Alabama", "Georgia"]).remedy.transform_response(0)
    assert new.coefficients["estimate"].item() == np.median(np.log(murder.drop(["Alabama", "Georgia"])))


def test_each_diagnostic_is_refused_by_name(d):
    for group in ("plot", "test"):
        for name in dir(getattr(d, group)):
            with pytest.raises(
                rw.NotApplicable, match=f"{group}.{name} needs .* a median fit|Only a mixed|with instruments"
            ):
                getattr(getattr(d, group), name)(*["x"] * (name == "nested"))
    for name in ("cases", "dfbeta", "dfbetas", "collinearity", "condition_indices"):
        with pytest.raises(rw.NotApplicable, match=f"{name} needs"):
            getattr(d, name)


def test_no_finding_passes_for_a_clean_bill(d):
    assert d.findings[["check", "severity"]].to_numpy().tolist() == [["unchecked", "note"]]


def test_the_explorer_and_the_report_work(d):
    assert "median" in walk(d)
    assert "median" in d.to_html()


def test_what_only_some_kinds_have_stays_out_of_fit():
    assert len([name for name in {*dir(Fit), *Fit.__annotations__} if not name.startswith("_")]) <= 23
