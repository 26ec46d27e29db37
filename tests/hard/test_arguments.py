"""Arguments of the wrong type or spelling get a sentence, never a traceback from a library."""

from inspect import Parameter, signature

import numpy as np
import pytest

import regwidget as rw
from tests.hard import kinds
from tests.hard.touring import outcome

WRONG = (None, -1, 2.5, np.nan, np.inf, "", "zz", b"x", [["x"]], {"x": []}, np.ones((2, 2)), object())
SOUND = {
    "smaller": "x",
    "power": 0.5,
    "term": "z",
    "degree": 2,
    "df": 3,
    "weights": "w",
    "name": "gamma",
    "label": "r1",
    "column": "x",
    "value": 1.0,
    "reliability": {"x": 0.9},
    "coefficient": "z",
    "model": "y ~ x",
    "data": kinds.table(12),
    "columns": ["x", "z"],
}
D = kinds.diagnose("linear", kinds.table(12), "x + z")
METHODS = ("without", "restore", "predict", "power_transform", "measurement_error", "group_influence")
CALLS = {
    **{
        f"{noun}.{name}": (noun, name)
        for noun in ("plot", "test", "remedy")
        for name in dir(getattr(D, noun))
    },
    **{name: (name,) for name in (*METHODS, "sensitivity", "robustness", "to_code")},
}
# Keeping these cheap changes nothing in how the other arguments are checked.
THRIFTY = {"samples": 100, "envelope": False}


def function_of(name):
    if name.startswith("rw."):
        return getattr(rw, name[3:])
    found = D
    for part in CALLS[name]:
        found = getattr(found, part)
    return found


def escapes(name):
    """Each wrong argument that gets through as another exception."""
    function, found = function_of(name), {}
    parameters = signature(function).parameters
    sound = {key: SOUND[key] for key, one in parameters.items() if one.default is Parameter.empty}
    sound |= {key: value for key, value in THRIFTY.items() if key in parameters}
    sound |= {"data": SOUND["data"]} if name == "rw.diagnose" else {}
    for key in parameters:
        for wrong in WRONG:
            try:
                outcome(lambda: function(**sound | {key: wrong}))  # noqa: B023
            except Exception as error:
                found[f"{key}={wrong!r:.20}"] = f"{error!r:.120}"
    return found


@pytest.mark.slow
@pytest.mark.parametrize("name", [*CALLS, "rw.diagnose", "rw.transform_predictors"])
def test_wrong_arguments_are_refused_in_our_own_words(name):
    assert not escapes(name)


@pytest.mark.parametrize("name", dir(D.plot))
def test_a_misspelt_term_raises_at_once_with_the_near_match(name):
    kind = {"binned_residuals": "poisson", "simulated_residuals": "poisson", "random_effects": "mixed"}
    kind |= {"calibration": "binomial", "roc": "binomial", "rootogram": "poisson"}
    terms = "z | income ~ w + t" if name == "first_stage" else "income + z"
    d = kinds.diagnose(kind.get(name, "linear"), kinds.table().rename(columns={"x": "income"}), terms)
    if name in ("functional_form", "hazard_ratio", "schoenfeld"):
        d = rw.diagnose("Surv(exp(y)) ~ income + z", d.data)
    if name == "proportional_odds":
        d = rw.diagnose("k ~ income + z", d.data, family="ordinal")
    draw = getattr(d.plot, name)
    if name in ("box_cox", "calibration", "influence", "inverse_response", "overview", "roc", "rootogram"):
        with pytest.raises(rw.RegwidgetError, match="no terms"):
            draw(terms="income")
        return
    right = {"random_effects": "Intercept", "index": "cook"}.get(name, "income")
    with pytest.raises(rw.RegwidgetError, match=f"Did you mean '{right}'"):
        draw(
            terms=[right, right[:-1]] if name != "sensitivity" else right[:-1],
            **{"by": "g"} if name == "group_influence" else {},
        )
