"""MixedLM results with variance components, against the fits of statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from statsmodels.regression.mixed_linear_model import VCSpec

import regwidget as rw
from tests.adapters.comparing import assert_comes_back, load

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")
SEARCH = {"method": "lbfgs"}


def shuffled(package, name):
    return load(package, name).sample(frac=1, random_state=0)


def oats():
    """With plots lost, and some yields missing."""
    table = shuffled("MASS", "oats").iloc[5:]
    return table.assign(Y=table.Y.mask(table.index % 13 == 0))


MODELS = {
    "nested": (
        oats,
        "Y ~ N",
        {"groups": "B", "re_formula": "1", "vc_formula": {"plot": "0 + C(V)"}, "missing": "drop"},
        "(1 | B) + (1 | B:V)",
    ),
    "nested by its own labels": (
        lambda: shuffled("lme4", "Pastes"),
        "strength ~ 1",
        {"groups": "batch", "re_formula": "1", "vc_formula": {"s": "0 + C(sample)"}},
        "(1 | batch) + (1 | sample)",
    ),
    "inner only": (
        lambda: shuffled("lme4", "Pastes"),
        "strength ~ 1",
        {"groups": "batch", "vc_formula": {"cask": "0 + cask"}},
        "(1 | batch:cask)",
    ),
    "crossed": (
        lambda: shuffled("lme4", "Penicillin").iloc[9:].assign(all=1),
        "diameter ~ 1",
        {"groups": "all", "vc_formula": {"plate": "0 + C(plate)", "sample": "0 + C(sample)"}},
        "(1 | plate) + (1 | sample)",
    ),
    "uncorrelated": (
        lambda: shuffled("lme4", "sleepstudy").iloc[7:],
        "Reaction ~ Days",
        {"groups": "Subject", "re_formula": "1", "vc_formula": {"Days": "0 + Days"}},
        "(1 | Subject) + (0 + Days | Subject)",
    ),
    "components alone": (
        lambda: shuffled("lme4", "sleepstudy").iloc[7:],
        "Reaction ~ Days",
        {"groups": "Subject", "vc_formula": {"a": "1", "b": "0 + Days"}},
        "(1 | Subject) + (0 + Days | Subject)",
    ),
}


def check(d, result):
    np.testing.assert_allclose(d.coefficients["estimate"], result.fe_params, rtol=1e-4)
    assert d.summary["log_likelihood"] == pytest.approx(result.llf, abs=1e-5)
    spreads = np.sqrt([*np.diag(result.cov_re), *result.vcomp])
    np.testing.assert_allclose(sorted(d.summary.filter(regex=r"^sd\(")), sorted(spreads), rtol=2e-3)
    assert d.summary["n"] == result.nobs


@pytest.mark.parametrize("name", MODELS)
def test_each_component_is_a_random_term_also_after_a_deletion(name):
    make, formula, options, terms = MODELS[name]
    table, reml = make(), name != "uncorrelated"
    result = smf.mixedlm(formula, table, **options).fit(reml=reml, **SEARCH)
    d = rw.diagnose(result)
    assert d.formula == f"{formula} + {terms}"
    check(d, result)
    gone = d.cases.index[:4]
    check(d.without(gone), smf.mixedlm(formula, table.drop(gone), **options).fit(reml=reml, **SEARCH))
    assert "vc_formula" in d.to_code()
    assert_comes_back(d.without(gone), table=table)


def test_a_remedy_keeps_every_component():
    _, _, options, _ = MODELS["nested"]
    table = oats().dropna()
    d = rw.diagnose(smf.mixedlm("Y ~ N", table, **options).fit()).remedy.transform_response(0)
    check(d, smf.mixedlm("np.log(Y) ~ N", table, **options).fit(**SEARCH))


def test_components_given_as_matrices_are_read():
    table = shuffled("lme4", "Pastes")
    batches = [rows for _, rows in table.groupby("batch")]
    casks = [(rows.cask.to_numpy(str)[:, None] == np.array(["a", "b", "c"])) * 1.0 for rows in batches]
    components = VCSpec(["cask"], [[["a", "b", "c"]] * len(casks)], [casks])
    ones = np.ones((len(table), 1))
    result = sm.MixedLM(table.strength.to_numpy(), ones, table.batch.to_numpy(), ones, components).fit(
        **SEARCH
    )
    d = rw.diagnose(result)
    check(d, result)
    assert_comes_back(d, result=result)


def test_a_component_that_no_term_can_be_is_refused():
    table = load("lme4", "sleepstudy")
    result = smf.mixedlm("Reaction ~ Days", table, groups="Subject", vc_formula={"both": "1 + Days"}).fit()
    with pytest.raises(rw.RegwidgetError, match="'both' gives a row several effects with one variance"):
        rw.diagnose(result)
