"""Which calls of the tour must be refused, by rules on the kind of model, its terms and its table."""

import re

import numpy as np

from tests.hard.facts import EXPOSED, WEIGHTS, rank
from tests.hard.kinds import (
    BINOMIAL,
    COUNTS,
    GENERALIZED,
    KINDS,
    LEAST_SQUARES,
    MIXED,
    NORMAL,
    ROBUST,
    SERIAL,
    among,
    response,
)

ALL = frozenset(KINDS)
BINARY = among("binomial Logit")
KNOWN_DISPERSION = (BINOMIAL | COUNTS) - among("quasibinomial quasipoisson")
OF_NORMALITY = """test.shapiro test.shapiro_francia test.kolmogorov_smirnov
    plot.ecdf plot.histogram plot.pp plot.symmetry"""
OF_SPREAD = "test.breusch_pagan test.levene test.squared_residuals test.variance_ratio test.white"
OF_INSTRUMENTS = "plot.first_stage test.anderson_rubin test.sargan test.weak_instruments test.wu_hausman"
OF_POWERS = "power_transform plot.box_cox plot.inverse_response"
OF_COLLINEARITY = "collinearity condition_indices plot.collinearity"
OF_TERMS = "plot.added_variable plot.ceres plot.component_residual plot.term_leverage"
OF_FITTED_VALUES = """plot.binned_residuals plot.effect plot.index plot.marginal_model plot.residuals
    plot.response plot.simulated_residuals plot.calibration plot.roc plot.rootogram plot.overview"""
IN_ORDER = "test.durbin_watson test.ljung_box test.trend plot.autocorrelation plot.lag plot.sequence"
# These need a residual to spare, as a studentized residual does.
OF_ERRORS = f"""{OF_NORMALITY} {OF_SPREAD} {OF_POWERS} {IN_ORDER} test.runs test.box_tidwell test.cook
    test.curvature test.lack_of_fit test.nonlinearity test.outliers test.reset plot.constructed_variable
    plot.dfbetas plot.influence plot.qq plot.scale_location plot.spread_level plot.squared_residuals
    plot.robustness"""

# The calls that some kinds lack, and the kinds that have them.
ONLY_FOR = {
    f"{OF_NORMALITY} {OF_SPREAD} plot.qq plot.spread_level plot.inverse_response": NORMAL,
    "power_transform plot.box_cox": NORMAL - ROBUST,
    "plot.marginal_conditional": NORMAL - SERIAL - MIXED,
    "measurement_error plot.measurement_error": LEAST_SQUARES,
    "test.lack_of_fit": LEAST_SQUARES | {"estimated_weights"},
    "test.cook test.leverage": LEAST_SQUARES - set(WEIGHTS),
    "test.overdispersion": (BINOMIAL | COUNTS) - BINARY,
    "test.runs": ALL - BINOMIAL - COUNTS,
    "plot.binned_residuals": GENERALIZED,
    "plot.calibration plot.roc": BINOMIAL,
    "plot.simulated_residuals": GENERALIZED - among("quasibinomial quasipoisson frequencies"),
    "plot.rootogram": COUNTS - {"quasipoisson"},
    "plot.random_effects": MIXED,
    "plot.proportional_odds test.proportional_odds": frozenset(),
    "test.hausman": MIXED & NORMAL,
    OF_INSTRUMENTS: frozenset(),
    "plot.functional_form plot.hazard_ratio plot.schoenfeld test.proportional_hazards": frozenset(),
    f"{IN_ORDER} plot.scale_location plot.squared_residuals": ALL - {"frequencies"},
    "remedy.transform_response": NORMAL,
    "remedy.estimate_weights": LEAST_SQUARES | {"estimated_weights"},
    "remedy.robust": LEAST_SQUARES | ROBUST,
    "remedy.robust_errors": ALL - SERIAL - MIXED,
    "remedy.autoregressive": among("linear weighted mixed OLS WLS clustered GLS GLSAR MixedLM"),
    "remedy.family": (LEAST_SQUARES | GENERALIZED) - MIXED - {"trials"},
    "remedy.add((1|g))": among(
        "linear weighted binomial trials poisson negative_binomial ar1 bootstrap OLS WLS GLM Logit"
    ),
    "remedy.weight": ALL - among("GLS GLSAR MixedLM"),
}


# What no simple rule foresees, as it depends on an estimate or on a larger model's fit. By the phrase that
# the refusal must have: the seeds of `awkward.problem`, and their calls.
SPECIAL = {
    "estimated as zero": dict.fromkeys(
        (15, 16, 30, 47, 48, 61, 77, 92, 107, 139, 140, 141), "plot.random_effects"
    ),
    "too few cases": dict.fromkeys((1, 21, 68, 111), "test.nonlinearity") | {23: "test.reset"},
    "residual degrees of freedom": {
        24: "remedy.spline",
        36: "remedy.add(x:f)",
        68: "plot.constructed_variable remedy.spline",
        116: "remedy.add(x:f) remedy.polynomial remedy.autoregressive remedy.spline remedy.weight",
        120: "remedy.add(x:f)",
        139: "test.nonlinearity",
    },
    "knots of bs": dict.fromkeys((40, 84, 120, 132), "remedy.spline"),
    "two residuals of each sign": dict.fromkeys((30, 77, 104), "test.runs"),
    "no neighbours": {27: "test.runs", 123: "test.runs test.ljung_box"},
    "equally far from the median": {30: "test.levene"},
    "not all equal": dict.fromkeys((27, 49, 92), "plot.spread_level"),
    "the same": dict.fromkeys((16, 48, 87), "test.reset") | {92: "test.breusch_pagan test.squared_residuals"},
    "already span": {
        64: "plot.constructed_variable",
        95: "plot.constructed_variable",
        97: "plot.constructed_variable test.nonlinearity",
    },
    "not estimable": {
        **dict.fromkeys((64, 95, 118), "test.box_tidwell"),
        96: "plot.added_variable plot.term_leverage plot.dfbetas",
        114: "plot.added_variable plot.term_leverage plot.marginal_conditional",
        158: f"{OF_TERMS} plot.dfbetas",
    },
    "cannot be given a power": dict.fromkeys((96, 158), "plot.constructed_variable"),
    "positive numeric terms": {158: "test.box_tidwell"},
    "can be estimated": {23: "test.nested", 114: "test.anova"},
    "fewer than three values": {23: "test.nonlinearity"},
    "while aliased": {84: "plot.measurement_error"},
    "separation": {96: "remedy.add((1|g))"},
    "covariance is singular": dict.fromkeys((105, 121), "test.nonlinearity test.reset"),
    "gives no weight": {
        105: "plot.constructed_variable test.box_tidwell",
        120: "remedy.polynomial remedy.transform_response",
    },
    "value for Cook's distance": dict.fromkeys((114, 116, 142, 144, 155), "plot.group_influence"),
    "bootstrap samples": {144: "remedy.estimate_weights remedy.polynomial remedy.robust"},
    "No case has a studentized residual": {158: "plot.influence test.outliers"},
    "fitted exactly": {158: "test.overdispersion"},
    "the robust scale is zero": {
        89: f"{OF_ERRORS} test.anova test.nested",  # A robust fit, through all cases but one.
        120: "test.anova",
    },
    "The fit is perfect": {
        158: "plot.scale_location plot.squared_residuals test.ljung_box test.trend",
    },
    "did not converge": {
        27: "plot.constructed_variable test.trend",
        # The residual plot should not fail with its curvature test: test_meetings.py expects that fault.
        79: "plot.constructed_variable test.curvature",
    },
}


def by_kind(facts):
    for names, kinds in ONLY_FOR.items():
        yield names, facts.kind not in kinds


def by_terms(facts):
    kind, terms, used = facts.kind, facts.terms, facts.variables
    interacts = terms in ("x * f", "x + x:f", "x * z")
    yield f"{OF_COLLINEARITY} {OF_TERMS} plot.effect plot.scatter_matrix plot.inverse_response", not used
    yield "test.anova test.white plot.marginal_conditional test.cook test.leverage", not used
    yield "plot.marginal_model plot.response", not used and kind not in MIXED | EXPOSED
    yield "test.breusch_pagan test.squared_residuals plot.spread_level", not used and kind not in MIXED
    yield "test.nested measurement_error plot.measurement_error plot.ceres", "x" not in used
    yield "remedy.polynomial remedy.drop", "x" not in used
    yield "remedy.spline remedy.transform_predictor", "z" not in used
    yield "test.nested test.box_tidwell plot.ceres plot.component_residual", interacts
    yield "measurement_error", interacts or "I(x" in terms
    yield "plot.measurement_error", interacts or "I(x + z)" in terms
    yield "test.anova test.nested", "I(x + z)" in terms
    yield "remedy.add(x:f)", interacts and "f" in used
    yield "remedy.drop", terms == "0 + x"
    yield f"{OF_POWERS} remedy.transform_response", "offset" in terms
    yield "test.cook test.leverage", bool(used & {"f", "k"}) or terms.startswith("0")
    # statsmodels keeps only the columns that this model uses.
    yield "test.levene test.variance_ratio remedy.add(x:f)", kind == "MixedLM" and "f" not in used


def by_table(facts):
    kind, rows, terms, used = facts.kind, facts.rows, facts.terms, facts.variables
    y, n = rows[response(kind)], len(rows)
    spare = facts.spare + (rows.k.sum() - n if kind == "frequencies" else 0)
    no_errors = facts.perfect and kind not in KNOWN_DISPERSION
    yield OF_ERRORS, spare < 2 or no_errors
    yield "test.anova test.nested test.overdispersion measurement_error plot.measurement_error", no_errors
    yield "plot.binned_residuals plot.simulated_residuals", no_errors
    yield f"{IN_ORDER} plot.scale_location plot.squared_residuals", facts.perfect
    yield f"{OF_NORMALITY} plot.qq plot.spread_level", facts.perfect_but_for_one
    yield f"{OF_COLLINEARITY} test.reset", facts.separated.any()
    yield f"cases dfbeta dfbetas predict {OF_TERMS} {OF_FITTED_VALUES}", facts.separated.all()
    yield "power_transform remedy.transform_response", (y <= 0).any()
    yield "remedy.family", (y < 0).any()
    yield OF_POWERS, y.nunique() < 3
    yield "test.kolmogorov_smirnov test.shapiro_francia", n - facts.alone.sum() < 5
    yield "test.variance_ratio", rows.f.nunique() != 2
    yield "test.levene", rows.f.value_counts().max() < 3
    yield "test.white", rank(facts.products) >= n
    yield "test.ljung_box", n < 10 and kind in SERIAL - {"GLS"}  # Its one lag went to estimate rho.
    yield "test.hausman", kind in MIXED and not facts.compares_slopes
    yield "group_influence", rows.g.nunique() < 2
    yield "plot.ceres", n < 6 and {"x", "z"} <= used

    distinct = len(np.unique(facts.matrix, axis=0))
    saturated = distinct == rank(facts.matrix)
    yield "test.lack_of_fit", saturated or distinct == n
    yield "test.curvature", saturated
    yield "test.reset", saturated and kind not in EXPOSED

    # The predictors that are a term of one column, and have values enough to show a curve.
    curved = {name for name in used & {"x", "z"} if rows[name].nunique() > 2}
    curved -= {"z"} if "poly" in terms else set()
    yield "test.nonlinearity", not curved
    yield "test.box_tidwell", not curved - ({"x"} if re.search(r"x(\^|\*\*)2", terms) else set())
    yield "plot.constructed_variable", not curved and (kind in GENERALIZED or y.nunique() < 3)
    yield "remedy.polynomial", rows.x.nunique() < 3
    constant = "x" in used and rows.x.nunique() == 1 and terms != "0 + x"
    yield "test.nested", constant
    yield "plot.ceres", constant and "z" not in used
    yield f"{OF_TERMS} plot.dfbetas test.anova", constant and terms == "x"


def refused(facts, seed):
    """By call, a phrase that its refusal must have, which is empty for those that a rule foresees."""
    rules = [*by_kind(facts), *by_terms(facts), *by_table(facts)]
    special = {name: phrase for phrase, calls in SPECIAL.items() for name in calls.get(seed, "").split()}
    return special | {name: "" for names, holds in rules if holds for name in names.split()}
