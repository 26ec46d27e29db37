"""The models whose outputs are on record. Changing one means recording it again."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf

import regwidget as rw

load = rw.datasets.load

# Relative tolerances. Closed forms differ between builds by rounding alone. Reweighting stops at a tolerance,
# so one build may take a step more. A search finds a flat optimum to little better than 1e-6.
CLOSED, ITERATED, SEARCHED = 1e-7, 1e-6, 1e-5


@dataclass(frozen=True)
class Model:
    table: Callable[[], pd.DataFrame]
    make: Callable[[pd.DataFrame], rw.Diagnostics]
    term: str
    """A positive numeric column that is in the model."""
    group: str
    """A column that puts the cases in groups."""
    tolerance: float = CLOSED


def typed(formula, **keywords):
    return partial(rw.diagnose, formula, **keywords)


def remedied(formula, remedy, *arguments, **keywords):
    return lambda table: getattr(rw.diagnose(formula, table).remedy, remedy)(*arguments, **keywords)


def fitted(fit):
    return lambda table: rw.diagnose(fit(table), table)


def duncan():
    return load("duncan")


def prestige():
    """Four of these have no type."""
    table = load("prestige")
    return table[(np.arange(len(table)) % 2 == 0) | table["type"].isna()]


def davis():
    """With the recording error, and missing reports."""
    return load("davis").iloc[:60]


def transact():
    table = load("transact").iloc[::5]
    return table.assign(region=[f"r{row % 9}" for row in range(len(table))])


def wool():
    """Out of balance, since estimates such as 472.75 are printed one way or the other."""
    return load("wool").drop(index=[5, 16])


def mroz():
    table = load("mroz").iloc[::9]
    return table.assign(works=(table["lfp"] == "yes").astype(int))


def cbpp():
    return load("cbpp")


def ornstein():
    return load("ornstein").iloc[::4].assign(assets=lambda table: table["assets"] / 1000)


def nations():
    """Some have missing values."""
    return load("un").iloc[::4]


def separated():
    """No blue-collar occupation is in the upper class."""
    table = duncan()
    return table.assign(upper=((table["income"] > 45) & (table["type"] != "bc")).astype(int))


def hartnagel():
    """The first four years have no count of thefts."""
    table = load("hartnagel")
    return table.assign(decade=(table["year"] // 10 * 10).astype(str))


def sleep():
    table = load("sleepstudy").iloc[:80].drop(index=[4, 27, 28, 55])
    table = table.assign(Subject=table["Subject"].cat.remove_unused_categories(), Days=table["Days"] + 1)
    table.loc[42, "Reaction"] = np.nan
    return table


def blackmore():
    table = load("blackmore").iloc[:70]
    return table.assign(subject=table["subject"].cat.remove_unused_categories())


def with_sigma(table):
    lags = np.abs(np.subtract.outer(*2 * [np.arange(len(table))]))
    return smf.gls(CRIME, table, sigma=0.5**lags).fit()


def numbered():
    return duncan().rename(columns={"income": "x1", "education": "x2"})


def with_arrays(table):
    design = sm.add_constant(table[["x1", "x2"]].to_numpy(float))
    return rw.diagnose(sm.OLS(table["prestige"].to_numpy(float), design).fit())


DUNCAN = "prestige ~ income + education"
CRIME = "fconvict ~ tfr + partic"
TIME = "time ~ t1 + t2"
FIRMS = "interlocks ~ assets + nation"

# By model, the keys of plots in which cases tie, so that rounding decides which of them get a label.
TIED = {
    "replicates": "plot|to_html",
    "separation": "plot|to_html",
    **dict.fromkeys(("ols_factor_poly", "ols_interaction", "bisquare", "sm_ols"), "marginal_conditional"),
    **dict.fromkeys(
        ("mixed_intercept", "mixed_slope", "mixed_logistic", "sm_glm", "sm_mixed"),
        "added_variable|constructed_variable|term_leverage|to_html",
    ),
}

MODELS = {
    "ols": Model(duncan, typed(DUNCAN), "income", "type"),
    "ols_factor_poly": Model(
        prestige, typed("prestige ~ income + poly(education, 2) + type", level=0.9), "income", "type"
    ),
    "ols_interaction": Model(davis, typed("weight ~ repwt * sex"), "repwt", "sex"),
    "ols_aliased": Model(duncan, typed(f"{DUNCAN} + I(income + education)"), "income", "type"),
    "wls": Model(
        prestige, typed("prestige ~ log(income) + education", weights="census"), "education", "type"
    ),
    "no_intercept": Model(transact, typed(f"{TIME} - 1"), "t2", "region"),
    "hc3": Model(transact, remedied(TIME, "robust_errors"), "t2", "region"),
    "clustered": Model(transact, remedied(TIME, "robust_errors", cluster="region"), "t2", "region"),
    "bootstrap": Model(duncan, remedied(DUNCAN, "bootstrap", samples=100), "income", "type"),
    "estimated_weights": Model(transact, remedied(TIME, "estimate_weights"), "t2", "region", ITERATED),
    "transformed": Model(
        nations, remedied("infantMortality ~ ppgdp + pctUrban", "transform_response", 0), "ppgdp", "group"
    ),
    "replicates": Model(wool, typed("cycles ~ len + amp"), "len", "load"),
    "binary": Model(mroz, typed("lfp ~ age + inc + wc", family="binomial"), "age", "k618", ITERATED),
    "binomial": Model(
        cbpp,
        typed("cbind(incidence, size - incidence) ~ size + period", family="binomial", link="cloglog"),
        "size",
        "herd",
        ITERATED,
    ),
    "poisson_offset": Model(
        cbpp,
        typed("incidence ~ size + period + offset(log(size))", family="poisson"),
        "size",
        "herd",
        ITERATED,
    ),
    "quasipoisson": Model(ornstein, typed(FIRMS, family="quasipoisson"), "assets", "nation", ITERATED),
    "negative_binomial": Model(
        ornstein, typed(FIRMS, family="negative_binomial"), "assets", "nation", ITERATED
    ),
    "gamma": Model(
        nations,
        typed("infantMortality ~ log(ppgdp) + pctUrban", family="gamma"),
        "pctUrban",
        "group",
        ITERATED,
    ),
    "gaussian_log": Model(duncan, typed(DUNCAN, family="gaussian", link="log"), "income", "type", ITERATED),
    "separation": Model(
        separated, typed("upper ~ education + type", family="binomial"), "education", "type", ITERATED
    ),
    "huber": Model(duncan, typed(DUNCAN, robust="huber"), "income", "type", ITERATED),
    "bisquare": Model(davis, typed("weight ~ repwt + sex", robust="bisquare"), "repwt", "sex", ITERATED),
    "ar1": Model(
        hartnagel,
        typed("ftheft ~ partic + mtheft", correlation="ar1", time="year"),
        "partic",
        "decade",
        ITERATED,
    ),
    "mixed_intercept": Model(sleep, typed("Reaction ~ Days + (1 | Subject)"), "Days", "Subject", SEARCHED),
    "mixed_slope": Model(sleep, typed("Reaction ~ Days + (Days | Subject)"), "Days", "Subject", SEARCHED),
    "mixed_car1": Model(
        blackmore,
        typed("log(exercise + 1) ~ age + (1 | subject)", correlation="car1", time="age"),
        "age",
        "subject",
        SEARCHED,
    ),
    "mixed_logistic": Model(
        cbpp,
        typed("cbind(incidence, size - incidence) ~ size + period + (1 | herd)", family="binomial"),
        "size",
        "herd",
        SEARCHED,
    ),
    "absorbed": Model(sleep, typed("Reaction ~ Days | Subject", cluster="Subject"), "Days", "Subject"),
    "instruments": Model(duncan, typed("prestige ~ 1 | income ~ education + type"), "income", "type"),
    "sm_ols": Model(
        prestige, fitted(lambda t: smf.ols("prestige ~ income + C(type)", t).fit()), "income", "type"
    ),
    "sm_ols_arrays": Model(numbered, with_arrays, "x1", "x2"),
    "sm_wls": Model(
        transact, fitted(lambda t: smf.wls(TIME, t, weights=1 / t["t2"]).fit(cov_type="HC1")), "t2", "region"
    ),
    "sm_gls": Model(hartnagel, fitted(with_sigma), "partic", "decade"),
    "sm_glsar": Model(
        hartnagel, fitted(lambda t: smf.glsar(CRIME, t, rho=1).iterative_fit(4)), "partic", "decade", ITERATED
    ),
    "sm_glm": Model(
        cbpp,
        fitted(
            lambda t: smf.glm("incidence ~ size", t, family=sm.families.Poisson(), exposure=t["size"]).fit()
        ),
        "size",
        "period",
        ITERATED,
    ),
    "sm_logit": Model(
        mroz, fitted(lambda t: smf.logit("works ~ age + inc", t).fit(disp=0)), "age", "wc", ITERATED
    ),
    "sm_negative_binomial": Model(
        ornstein,
        fitted(lambda t: smf.negativebinomial("interlocks ~ assets", t).fit(disp=0, maxiter=200)),
        "assets",
        "nation",
        SEARCHED,
    ),
    "sm_rlm": Model(duncan, fitted(lambda t: smf.rlm(DUNCAN, t).fit()), "income", "type", ITERATED),
    "sm_mixed": Model(
        lambda: sleep().dropna(),
        fitted(lambda t: smf.mixedlm("Reaction ~ Days", t, groups="Subject").fit(reml=False)),
        "Days",
        "Subject",
        SEARCHED,
    ),
}
