"""A sweep over statsmodels' models, their options and kinds of index: no number differs without a notice."""

from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

import regwidget as rw

pytestmark = pytest.mark.filterwarnings("ignore::statsmodels.tools.sm_exceptions.ModelWarning")

ROWS = 96
families, links = sm.families, sm.families.links

INDEXES = {
    "range": lambda t, random: t,
    "shuffled": lambda t, random: t.iloc[random.permutation(ROWS)],
    "sorted": lambda t, random: t.sort_values("x"),
    "strings": lambda t, random: t.set_axis([f"case {k}" for k in random.permutation(ROWS)]),
    "duplicates": lambda t, random: t.set_axis(random.integers(0, 20, ROWS)),
    "multi": lambda t, random: t.set_axis(
        pd.MultiIndex.from_arrays([t.site.array, random.permutation(ROWS)])
    ),
    "dates": lambda t, random: t.set_axis(pd.date_range("2021-03-01", periods=ROWS)[::-1]),
}


def table(seed, index="range", gaps=False):
    random = np.random.default_rng(seed)
    x, z, w = random.uniform(0, 4, ROWS), random.normal(size=ROWS), random.uniform(0.5, 2, ROWS)
    site, level = random.permutation(np.arange(ROWS) % 12), random.permutation(np.arange(ROWS) % 3)
    mean = np.exp(0.4 + 0.25 * x + 0.1 * level)
    frame = pd.DataFrame(
        {
            "y": 1 + 0.4 * x + 0.3 * level + random.normal(0, 1.5, 12)[site] + random.normal(size=ROWS),
            "count": random.poisson(mean * w * random.gamma(2, 0.5, ROWS)),
            "size": mean * random.gamma(8, 1 / 8, ROWS),
            "hit": (random.logistic(size=ROWS) < 0.5 * x - 1).astype(float),
            "x": x,
            "z": z,
            "w": w,
            "f": random.integers(1, 5, ROWS),
            "g": np.array(["low", "mid", "top"])[level],
            "site": site,
            "wave": random.permutation(np.arange(ROWS) % 16),
        }
    )
    if gaps:
        frame.loc[[2, 30, 71], "z"] = np.nan
    return INDEXES[index](frame, random)


@dataclass(frozen=True)
class Model:
    kind: Any
    response: str
    made: Any = lambda t: {}
    fitted: dict = field(default_factory=dict)
    errors: str = "all"
    """Which of ERRORS it takes: all, or only the model's own."""
    observed: str = ""
    """Where statsmodels' information is not the expected: always, or in a sandwich."""


def glm(response, family, fitted=None, observed="", **columns):
    def made(t):
        # statsmodels 0.14 cannot compute sandwich errors with an offset that is a Series.
        given = {role: t[name] if "weights" in role else t[name].to_numpy() for role, name in columns.items()}
        return {"family": family()} | given

    return Model(sm.GLM, response, made, fitted or {}, observed=observed)


def decaying(t):
    return {"sigma": 0.4 ** np.abs(np.subtract.outer(np.arange(ROWS), np.arange(ROWS)))}


QUIET = {"disp": 0}
MODELS = {
    "ols": Model(sm.OLS, "y"),
    "ols hasconst": Model(sm.OLS, "y", lambda t: {"hasconst": True}),
    "wls": Model(sm.WLS, "y", lambda t: {"weights": t.w}),
    "wls zeros": Model(sm.WLS, "y", lambda t: {"weights": t.f - 1.0}),
    "gls diagonal": Model(sm.GLS, "y", lambda t: {"sigma": t.w.to_numpy()}),
    "gls full": Model(sm.GLS, "y", decaying),
    "glsar": Model(sm.GLSAR, "y", lambda t: {"rho": np.array([0.3])}, errors="own"),
    "gaussian": glm("y", families.Gaussian, var_weights="w", offset="w"),
    "gaussian fixed": glm("y", families.Gaussian, {"scale": 2.0}),
    "poisson": glm("count", families.Poisson, exposure="w"),
    "poisson frequencies": glm("count", families.Poisson, freq_weights="f", offset="w"),
    "poisson X2": glm("count", families.Poisson, {"scale": "X2"}, var_weights="w"),
    "binomial": glm("hit", families.Binomial, freq_weights="f"),
    "cloglog": glm("hit", lambda: families.Binomial(links.CLogLog()), observed="sandwich"),
    "gamma": glm("size", lambda: families.Gamma(links.Log()), {"scale": "dev"}, observed="sandwich"),
    "Logit": Model(sm.Logit, "hit", fitted=QUIET),
    "Probit": Model(sm.Probit, "hit", fitted=QUIET, observed="always"),
    "Poisson": Model(sm.Poisson, "count", lambda t: {"exposure": t.w, "offset": t.w / 9}, QUIET),
    "NegativeBinomial": Model(
        sm.NegativeBinomial, "count", fitted=QUIET | {"maxiter": 200}, observed="always"
    ),
    "rlm": Model(sm.RLM, "y", errors="default"),
    "rlm bisquare": Model(
        sm.RLM, "y", lambda t: {"M": sm.robust.norms.TukeyBiweight()}, {"cov": "H2"}, errors="default"
    ),
    "mixed": Model(sm.MixedLM, "y", lambda t: {"groups": t.site}, errors="default", observed="always"),
    "mixed ml": Model(
        sm.MixedLM, "y", lambda t: {"groups": t.site}, {"reml": False}, errors="default", observed="always"
    ),
}


def clustered(*ways, **settings):
    def keywords(t):
        return {"cov_type": "cluster", "cov_kwds": {"groups": t[list(ways)].to_numpy().squeeze()} | settings}

    return keywords


ERRORS = {
    "own": lambda t: {},
    **{name: lambda t, name=name: {"cov_type": name} for name in ("HC0", "HC1", "HC3")},
    "HAC": lambda t: {"cov_type": "HAC", "cov_kwds": {"maxlags": 3}},
    "HAC corrected": lambda t: {
        "cov_type": "HAC",
        "cov_kwds": {"maxlags": 1, "use_correction": True, "kernel": "uniform"},
    },
    "cluster": clustered("site"),
    "cluster uncorrected": clustered("site", use_correction=False),
    "cluster residual df": clustered("site", df_correction=False),
    "two-way": clustered("site", "wave"),
}
FORMS = ("formula", "arrays", "implicit formula", "implicit arrays")


@dataclass(frozen=True)
class Case:
    model: str
    errors: str
    use_t: bool | None
    form: str
    index: str
    gaps: bool
    seed: int

    def __str__(self):
        return "-".join(map(str, vars(self).values()))

    def fit(self):
        """The table, and the result."""
        model, t = MODELS[self.model], table(self.seed, self.index, self.gaps)
        made, implicit = model.made(t), self.form.startswith("implicit")
        made |= {"missing": "drop"} if self.gaps else {}
        if self.form.endswith("formula"):
            start = model.kind.from_formula(f"{model.response} ~ {int(not implicit)} + g + x + z", t, **made)
        else:
            columns = t[["x", "z"]].assign(**{name: (t.g == name) * 1.0 for name in ("low", "mid", "top")})
            start = model.kind(t[model.response], columns if implicit else columns.assign(low=1.0), **made)
        choice = {} if self.use_t is None else {"use_t": self.use_t}
        return t, start.fit(**model.fitted, **ERRORS[self.errors](t[t.z.notna()]), **choice)


def cases():
    """Every model with every kind of errors and of test. The rest is drawn."""
    random = np.random.default_rng(2024)
    for name in MODELS:
        taken = MODELS[name].errors
        options = product(ERRORS if taken == "all" else ["own"], (None, True, False))
        for errors, use_t in [("own", None)] * 7 if taken == "default" else options:
            form, index = str(random.choice(FORMS)), str(random.choice(list(INDEXES)))
            # MixedLM cannot drop the rows of arrays, nor GLS those of a formula.
            unable = name.startswith("mixed" if form.endswith("arrays") else "gls ")
            gaps = random.random() < 0.4 and not unable
            yield Case(name, errors, use_t, form, index, bool(gaps), int(random.integers(10_000)))


def excuse(case, result):
    """The words of the notice, if this is a result that need not be reproduced."""
    observed = MODELS[case.model].observed
    if observed == "always" or (observed and case.errors != "own"):
        return "observed"
    if case.model == "wls zeros":
        return "row of zero weight"
    if case.model == "gls full" and case.gaps:
        return "inverts the covariance"
    return "negative variance" if np.linalg.eigvalsh(result.cov_params()).min() < 0 else None


def numbers(result, count):
    with np.errstate(invalid="ignore"):
        return np.column_stack(
            [np.asarray(part)[:count] for part in (result.params, result.bse, result.pvalues)]
        )


# One in eleven, as eleven shares no factor with the numbers of options.
@pytest.mark.parametrize(
    "case",
    [pytest.param(case, marks=[pytest.mark.slow] if k % 11 else []) for k, case in enumerate(cases())],
    ids=str,
)
def test_a_result_is_reproduced_or_a_notice_says_why_not(case):
    data, result = case.fit()
    if (case.model, case.errors) == ("gls full", "HC3"):
        with pytest.raises(rw.RegwidgetError, match="HC0 or HC1"):
            rw.diagnose(result)
        return
    d = rw.diagnose(result)
    ours = d.coefficients[["estimate", "std_error", "p_value"]].to_numpy()
    theirs = numbers(result, len(ours))
    said = [notice for notice in d.notices if "from the result's" in notice]
    if (words := excuse(case, result)) is None:
        assert not said
        assert_allclose((ours[:, 0] - theirs[:, 0]) / ours[:, 1], 0, atol=1e-4)
        assert_allclose(ours[:, 1], theirs[:, 1], rtol=1e-5)
        assert_allclose(ours[:, 2], theirs[:, 2], rtol=1e-3, atol=1e-12)
        assert d.summary["df_residual"] == result.df_resid
        if "r_squared" in d.summary and hasattr(result, "rsquared"):
            assert_allclose(
                d.summary[["r_squared", "adjusted_r_squared"]], [result.rsquared, result.rsquared_adj]
            )
            assert np.isnan(result.fvalue) or d.summary["f_statistic"] == pytest.approx(result.fvalue)
    elif said:
        assert len(said) == 1
        same_errors = np.allclose(ours[:, 1], theirs[:, 1], rtol=1e-3, atol=0)
        assert ("Satterthwaite" if case.model.startswith("mixed") and same_errors else words) in said[0]
        assert "not known" not in said[0]
    else:
        assert_allclose(ours[:, 1], theirs[:, 1], rtol=1.1e-3)
    if words != "inverts the covariance":
        assert (np.abs(ours[:, 0] - theirs[:, 0]) < 0.002 * ours[:, 1]).all()
    usual = (
        "Dropped",
        "index repeats",
        "as HC0",
        "As in GLSAR",
        "MixedLM keeps no record",
        "from the result's",
    )
    assert all(any(start in notice for start in usual) for notice in d.notices)

    if "table of 93 rows" in (code := d.to_code()):
        data = data.dropna()  # MixedLM kept no more, and these labels do not lead back to the whole table.
    variables = {"data": data} if case.form.endswith("formula") else {"result": result}
    exec(code, variables)
    assert_allclose(variables["d"].coefficients, d.coefficients, rtol=1e-6)
    assert_allclose(numbers(variables["result"], len(ours)), theirs, rtol=1e-6)
