"""What a refused plot or test points to must exist for that very kind of model."""

import re
from pathlib import Path

import pytest

from regwidget.hypotheses.registry import TESTS
from regwidget.plots.registry import PLOTS

from .following import is_of_use, notebook, run
from .test_conflicts import MODELS

KINDS = {
    name: MODELS[name]
    for name in [
        "variance",
        "robust",
        "correlation",
        "family",
        "random",
        "instruments",
        "covariance",
        "glsar",
        "frequencies",
    ]
} | {
    "linear": "D()",
    "binary": "D('b ~ x', family='binomial')",
    "trials": "D('cbind(k, m) ~ x', family='binomial')",
    "quasi": "D('k ~ x', family='quasipoisson')",
    "gamma": "D(family='gamma')",
    "ordinal": "D('k ~ x', family='ordinal')",
    "log link": "D(link='log')",
    "fractional counts": "D(family='poisson')",
    "counted counts": "rw.diagnose(smf.glm('k ~ x', t, family=sm.families.Poisson(), "
    "freq_weights=t.m).fit())",
    "mixed counts": "D('k ~ x + (1 | site)', family='poisson')",
    "mixed binary": "D('b ~ x + (1 | site)', family='binomial')",
}
QUICK = ("linear", "instruments", "binary", "quasi", "gamma", "fractional counts")
IN_WORDS = {
    "the Q-Q plot": "plot.qq(envelope=False)",
    "the binned residuals": "plot.binned_residuals()",
    "the residual plots": "plot.residuals()",
    "the effect plot": "plot.effect()",
    "the added-variable plot": "plot.added_variable()",
    "the Durbin-Watson test": "test.durbin_watson(samples=99)",
    "Use nonlinearity": "test.nonlinearity()",
    "or reset": "test.reset()",
    "Use reset": "test.reset()",
}
MANUAL = Path(__file__).parents[2] / "docs" / "models.md"


def refusals(d):
    """By call, the message of each plot and test whose needs the model does not meet."""
    for accessor, catalogue in (("plot", PLOTS), ("test", TESTS)):
        for name in catalogue.entries:
            if name not in ("durbin_watson", "nested"):
                try:
                    getattr(getattr(d, accessor), name)()
                except ValueError as error:
                    yield f"{accessor}.{name}", str(error)


@pytest.mark.slow
@pytest.mark.parametrize(
    "kind", [kind if kind in QUICK else pytest.param(kind, marks=pytest.mark.slow) for kind in KINDS]
)
def test_what_a_refusal_points_to_is_there(kind):
    names = notebook()
    names["d"] = run(KINDS[kind], names)[0]
    ways = {}
    for call, said in refusals(names["d"]):
        ways |= dict.fromkeys(re.findall(r"(?:plot|test)\.\w+\(.*?\)", said), call)
        ways |= {code: call for words, code in IN_WORDS.items() if words in said}
        if "The manual's page on models" in said:
            assert re.search(rf"^\|[^|]*`{call}`.* yes ", MANUAL.read_text(encoding="utf-8"), re.MULTILINE)
    assert ways
    for code, call in ways.items():
        value, said = run(f"d.{code}", names)
        if "Repeat each row by its frequency" in said:
            rows = "t.loc[t.index.repeat(t.m)].reset_index()"
            repeated = KINDS[kind].replace(", t, ", f", {rows}, ").replace("freq_weights=t.m", "")
            value, said = run(f"{repeated}.{code}", names)
        assert value is not None, f"{call} points to {code}: {said}"
        assert is_of_use(value)
