"""One table, and every kind of model fitted to it, from a formula and from a statsmodels result."""

import re
import warnings

import numpy as np
import pandas as pd

import regwidget as rw

# The response, what follows the predictors in the formula, and the keywords.
FORMULAS = {
    "linear": ("y", "", {}),
    "weighted": ("y", "", {"weights": "w"}),
    "binomial": ("hit", "", {"family": "binomial"}),
    "trials": ("cbind(wins, losses)", "", {"family": "binomial"}),
    "quasibinomial": ("share", "", {"family": "quasibinomial", "weights": "tries"}),
    "poisson": ("count", "", {"family": "poisson", "exposure": "w"}),
    "quasipoisson": ("count", "", {"family": "quasipoisson"}),
    "negative_binomial": ("count", "", {"family": "negative_binomial"}),
    "gamma": ("y", "", {"family": "gamma", "link": "log"}),
    "inverse_gaussian": ("y", "", {"family": "inverse_gaussian", "link": "log"}),
    "log_gaussian": ("y", "", {"family": "gaussian", "link": "log"}),
    "huber": ("y", "", {"robust": "huber"}),
    "bisquare": ("y", "", {"robust": "bisquare"}),
    "ar1": ("y", "", {"correlation": "ar1", "time": "t"}),
    "mixed": ("y", " + (1 | g)", {}),
    "mixed_car1": ("y", " + (1 | g)", {"correlation": "car1", "time": "t"}),
    "mixed_binomial": ("cbind(wins, losses)", " + (1 | g)", {"family": "binomial"}),
    "mixed_poisson": ("count", " + (1 | g)", {"family": "poisson"}),
}
# The remedy that turns the linear model into each.
REMEDIED = {
    "hc3": lambda d: d.remedy.robust_errors(),
    "estimated_weights": lambda d: d.remedy.estimate_weights(),
    "bootstrap": lambda d: d.remedy.bootstrap(samples=100),
}
RESULTS = ("OLS", "WLS", "clustered", "GLM", "frequencies", "Logit", "RLM", "GLS", "GLSAR", "MixedLM")
KINDS = (*FORMULAS, *REMEDIED, *RESULTS)
_RESPONSES = {"GLM": "count", "frequencies": "count", "Logit": "hit"}


def among(names):
    return frozenset(names.split())


BINOMIAL = among("binomial trials quasibinomial mixed_binomial Logit")
COUNTS = among("poisson quasipoisson negative_binomial mixed_poisson GLM frequencies")
GENERALIZED = BINOMIAL | COUNTS | among("gamma inverse_gaussian log_gaussian")
NORMAL = frozenset(KINDS) - GENERALIZED
ROBUST = among("huber bisquare RLM")
SERIAL = among("ar1 mixed_car1 GLS GLSAR")
MIXED = among("mixed mixed_car1 mixed_binomial mixed_poisson MixedLM")
LEAST_SQUARES = among("linear weighted hc3 bootstrap OLS WLS clustered")


def table(n=48, seed=0):
    """Predictors x, z and f, groups g, times t, weights w, frequencies k, and a response for each family."""
    random = np.random.default_rng(seed)
    x, z, g = random.normal(5, 1, n), random.uniform(1, 3, n), np.arange(n) * 8 // n
    f = random.permutation(np.arange(n) % 3)
    signal = 0.4 * (x - 5) - 0.3 * (z - 2) + 0.2 * f + random.normal(0, 0.5, 8)[g]
    tries, chance = random.integers(3, 12, n), 1 / (1 + np.exp(-signal))
    wins = random.binomial(tries, chance)
    columns = {
        "x": x,
        "z": z,
        "f": np.array(["a", "b", "c"])[f],
        "g": [f"g{code}" for code in g],
        "t": np.arange(n),
        "w": random.uniform(0.5, 2, n),
        "k": random.integers(1, 4, n),
        "y": 10 + 2 * signal + random.normal(0, 0.7, n),
        "hit": random.binomial(1, chance),
        "wins": wins,
        "losses": tries - wins,
        "tries": tries,
        "share": wins / tries,
        "count": random.poisson(np.exp(1.5 + signal) * random.gamma(5, 0.2, n)),
    }
    return pd.DataFrame(columns, index=[f"r{row}" for row in range(n)])


def response(kind):
    """The column that the response is, or starts with."""
    name = FORMULAS[kind][0] if kind in FORMULAS else _RESPONSES.get(kind, "y")
    return "wins" if name.startswith("cbind") else name


def diagnose(kind, data, terms="x + z + f", **changes):
    if kind in REMEDIED:
        return REMEDIED[kind](diagnose("linear", data, terms, **changes))
    if kind in FORMULAS:
        left, right, keywords = FORMULAS[kind]
        return rw.diagnose(f"{left} ~ {terms}{right}", data, **keywords | changes)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        fitted = _result(kind, f"{response(kind)} ~ {terms}", data)
    return rw.diagnose(fitted, **changes)


def _result(kind, formula, data):
    import statsmodels.api as sm
    import statsmodels.formula.api as smf

    poisson = sm.families.Poisson()
    complete = data.dropna(subset=data.columns.intersection(re.findall(r"\w+", formula)))
    apart = np.abs(np.subtract.outer(*[complete.t.to_numpy(dtype=float)] * 2))
    clusters = {"groups": pd.factorize(complete.g)[0]}
    return {
        "OLS": lambda: smf.ols(formula, data).fit(),
        "WLS": lambda: smf.wls(formula, data, weights=data.w).fit(),
        "clustered": lambda: smf.ols(formula, data).fit(cov_type="cluster", cov_kwds=clusters),
        "GLM": lambda: smf.glm(formula, data, family=poisson, exposure=data.w).fit(),
        "frequencies": lambda: smf.glm(formula, data, family=poisson, freq_weights=data.k).fit(),
        "Logit": lambda: smf.logit(formula, data).fit(disp=0),
        "RLM": lambda: smf.rlm(formula, data).fit(),
        "GLS": lambda: smf.gls(formula, complete, sigma=0.5**apart).fit(),
        "GLSAR": lambda: smf.glsar(formula, data, rho=1).iterative_fit(50),
        "MixedLM": lambda: smf.mixedlm(formula, data, groups="g", missing="drop").fit(),
    }[kind]()
