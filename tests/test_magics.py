"""`%diagnose` in a real IPython shell."""

import re

import numpy as np
import pytest

import regwidget as rw

WIDGET = "application/vnd.jupyter.widget-view+json"
GAMMA = "smf.glm('murder ~ poverty', table, family=gamma).fit(tol=1e-13)"
SETUP = """
import numpy as np, regwidget as rw, statsmodels.api as sm, statsmodels.formula.api as smf
table = rw.datasets.load("statecrime")
fit = smf.ols("murder ~ poverty + single", table).fit()
gamma = sm.families.Gamma(sm.families.links.Log())
%load_ext regwidget
"""


@pytest.fixture
def shell(ipython):
    ipython.run_cell(SETUP).raise_error()
    yield ipython
    ipython.run_cell("%unload_ext regwidget")


def run(shell, cell):
    """The value of `ex` after the cell."""
    shell.run_cell(cell).raise_error()
    return shell.user_ns["ex"]


def estimates(explorer):
    return explorer.current.coefficients["estimate"].to_numpy()


def formats(shell, expression):
    return shell.display_formatter.format(shell.ev(expression))[0]


@pytest.mark.parametrize(
    ("line", "same"),
    [
        ("fit", "fit"),
        ("fit  # a ~ comment --tab", "fit"),
        ("rw.diagnose(fit)", "fit"),
        ("murder ~ poverty + single --data table", "fit"),
        ("murder~poverty+single --data=table # why not", "fit"),
        ("'murder ~ poverty + single' --data table", "fit"),
        (
            "smf.ols('murder ~ poverty', table[~(table.murder > 20)]).fit()",
            "smf.ols('murder ~ poverty', table[table.murder <= 20]).fit()",
        ),
        (
            "murder ~ poverty --data table.query('murder <= --20')",
            "smf.ols('murder ~ poverty', table[table.murder <= 20]).fit()",
        ),
        (
            "murder ~ poverty --data table --weights urban",
            "smf.wls('murder ~ poverty', table, weights=table.urban).fit()",
        ),
        (
            "murder ~ poverty --weights 1 / table.urban --data table",
            "smf.wls('murder ~ poverty', table, weights=1 / table.urban).fit()",
        ),
        ("murder ~ poverty --data table --family gamma --link 'log'", GAMMA),
        (
            "murder ~ poverty --data table --family sm.families.Gamma(sm.families.links.Log())",
            GAMMA,
        ),
    ],
)
def test_the_line_gives_the_model_that_statsmodels_fits(shell, line, same):
    explorer = run(shell, f"ex = %diagnose {line}")
    np.testing.assert_allclose(estimates(explorer), shell.ev(same).params, rtol=1e-6)


def test_the_zero_part_is_a_formula_and_no_python(shell):
    line = "floor(murder / 3) ~ poverty --data table --family poisson --zeros ~ log(urban)"
    assert run(shell, f"ex = %diagnose {line}").current.coefficients.index[-1] == "zero_log(urban)"


def test_alone_on_a_line_it_gives_the_explorer(shell):
    assert isinstance(shell.run_cell("%diagnose fit").result, rw.Explorer)


@pytest.mark.parametrize(
    ("cell", "times"),
    [
        ("%diagnose fit", 1),
        ("%diagnose fit\nx = 1", 1),
        ("%diagnose fit\n%diagnose fit", 2),
        ("%reload_ext regwidget\n%diagnose fit\n%diagnose --auto off", 1),
        ("if True:\n    %diagnose fit", 1),
        ("for k in range(3):\n    %diagnose fit", 3),
        ("def show():\n    %diagnose fit\nshow()", 1),
        ("%%time\n%diagnose fit\nx = 1", 1),
        ("%%time\nx = 1\n%diagnose fit", 1),
        ("ex = %diagnose fit", 0),
        ("ex = %diagnose fit\nex", 1),
        ("%diagnose --auto off\nx = 1", 0),
    ],
)
@pytest.mark.parametrize("displayed", ["last_expr", "all"])
def test_it_shows_once_wherever_it_stands_unless_it_is_kept(shell, monkeypatch, cell, times, displayed):
    shown = []

    def bundle(explorer, **keywords):
        shown.append(explorer)
        return {"text/plain": "explorer"}, {}

    monkeypatch.setattr(rw.Explorer, "_repr_mimebundle_", bundle)
    monkeypatch.setattr(shell, "ast_node_interactivity", displayed)
    shell.run_cell(cell).raise_error()
    assert len(shown) == len(set(shown)) == times


def test_flags_for_the_widget_and_the_level(shell):
    explorer = run(shell, "ex = %diagnose fit --tab influence --tabs residuals, influence --level 0.9")
    assert (explorer.tab, explorer.tabs) == ("influence", ("residuals", "influence"))
    np.testing.assert_allclose(explorer.current.coefficients["lower"], shell.ev("fit.conf_int(0.1)[0]"))


def test_a_column_comes_before_a_variable(shell):
    cell = "urban = w = table.white\nex = %diagnose murder ~ poverty --data table --weights "
    for name, column in [("urban", "urban"), ("w", "white")]:
        expected = shell.ev(f"smf.wls('murder ~ poverty', table, weights=table.{column}).fit().params")
        np.testing.assert_allclose(estimates(run(shell, cell + name)), expected)


@pytest.mark.parametrize("name", ["$fit", "{fit}", "a --tab b", "it's #1"])
def test_names_in_a_formula_stay_text(shell, name):
    shell.user_ns["odd"] = shell.ev("table").rename(columns={"poverty": name})
    explorer = run(shell, f"ex = %diagnose murder ~ `{name}` + single --data odd")
    assert name in explorer.current.coefficients.index[1]
    np.testing.assert_allclose(estimates(explorer), shell.ev("fit.params"))


def test_inside_a_function_it_sees_the_local_names(shell):
    cell = """
def show(rows):
    half = lambda x: x / 2
    ex = %diagnose murder ~ half(poverty) + single --data rows
    return ex
ex = show(table)
"""
    np.testing.assert_allclose(estimates(run(shell, cell)), shell.ev("fit.params * [1, 2, 1]"))


def test_the_exported_code_names_the_table(shell):
    assert "table" in run(shell, "ex = %diagnose murder ~ poverty --data table").to_code()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "needs a model"),
        ("--data table", "needs a model"),
        ("--auto on --tab influence", "needs a model"),
        ("fitt", "no variable 'fitt'. Did you mean 'fit'"),
        ("murder ~ poverty", "needs a table"),
        ("murder ~ poverty --data", "--data needs a value"),
        ("murder ~ poverty --data tabel", "no variable 'tabel'"),
        ("murder ~ poverty --dta table", "no --dta. Did you mean 'data'"),
        ("murder ~ poverty --data table --data table", "twice"),
        ("murder ~ povrty --data table", "poverty"),
        ("murder ~ poverty --data table --weights urbn", "urban"),
        ("murder poverty", "neither a formula nor Python"),
        ("fit --tab nowhere", "residuals"),
        ("fit --family poisson", "brings its own"),
        ("rw.diagnose(fit) --data table", "brings its own"),
        ("table", "formula"),
        ("--auto maybe", "off"),
    ],
)
def test_a_mistake_is_named_and_switches_nothing_on(shell, line, message):
    with pytest.raises(rw.RegwidgetError, match=message):
        shell.run_line_magic("diagnose", line)
    assert WIDGET not in formats(shell, "fit")


@pytest.mark.parametrize("undo", ["%diagnose --auto off", "%unload_ext regwidget", "%reload_ext regwidget"])
def test_the_switch_shows_results_as_the_explorer_until_it_is_undone(shell, undo):
    usual, plain = formats(shell, "fit"), repr(shell.ev("fit"))
    assert WIDGET not in usual
    shell.run_cell("%diagnose --auto on\n%diagnose --auto on").raise_error()
    shown = formats(shell, "fit")
    assert {WIDGET, "text/html"} <= shown.keys()
    assert "0.6141" in shown["text/plain"]
    assert repr(shell.ev("fit")) == plain
    shell.run_cell(undo).raise_error()
    assert formats(shell, "fit") == usual


@pytest.mark.parametrize(
    "expression",
    [
        "smf.quantreg('murder ~ poverty', table).fit()",
        "sm.tsa.AutoReg(table.murder.to_numpy(), 1).fit()",
        "smf.ols('murder ~ poverty', table).fit_regularized(alpha=1)",
        "[fit]",
        "fit.summary().tables[1]",
    ],
)
def test_what_is_not_supported_displays_as_usual(shell, expression, capsys):
    shell.run_cell(f"other = {expression}").raise_error()
    usual = formats(shell, "other")
    shell.run_cell("%diagnose --auto on").raise_error()
    assert formats(shell, "other") == usual
    assert "Traceback" not in capsys.readouterr().out


def test_unloading_removes_the_magic_and_puts_back_the_users_formatter(shell):
    from statsmodels.base.wrapper import ResultsWrapper

    formatter = shell.display_formatter.mimebundle_formatter
    formatter.for_type(ResultsWrapper, lambda result: {"text/html": "mine"})
    shell.run_cell("%diagnose --auto on").raise_error()
    assert WIDGET in formats(shell, "fit")
    shell.run_cell("%unload_ext regwidget").raise_error()
    assert shell.find_line_magic("diagnose") is None
    assert formats(shell, "fit")["text/html"] == "mine"
    formatter.pop(ResultsWrapper)


@pytest.mark.parametrize("line", ["", "murder ~ poverty", "murder ~ poverty --data"])
def test_the_usage_that_a_mistake_quotes_works(shell, line):
    with pytest.raises(rw.RegwidgetError) as refusal:
        shell.run_line_magic("diagnose", line)
    shell.run_cell("table = table.assign(y=table.murder, x=table.poverty)").raise_error()
    of_fit, of_formula = re.search(r"Write (.*), or (.*)\.", str(refusal.value)).groups()
    np.testing.assert_allclose(estimates(run(shell, f"ex = {of_fit}")), shell.ev("fit.params"))
    expected = shell.ev("smf.ols('y ~ x', table).fit().params")
    np.testing.assert_allclose(estimates(run(shell, f"ex = {of_formula}")), expected)


def test_a_flag_that_was_given_twice_works_once(shell):
    line = "murder ~ poverty + single --data table"
    with pytest.raises(rw.RegwidgetError, match="Leave one out"):
        shell.run_line_magic("diagnose", f"{line} --data table")
    np.testing.assert_allclose(estimates(shell.run_line_magic("diagnose", line)), shell.ev("fit.params"))


@pytest.mark.parametrize(
    ("flags", "focus", "by"),
    [
        ("--focus poverty --cluster region", ["poverty"], '"region"'),
        (
            "--focus poverty, poly(single, 2) --cluster region, band",
            ["poverty", "poly(single, 2)"],
            '["region", "band"]',
        ),
        ("--focus ['poverty'] --cluster ['region', 'band']", ["poverty"], '["region", "band"]'),
    ],
)
def test_the_focus_and_the_clusters_are_flags(shell, flags, focus, by):
    shell.run_cell("grouped = table.assign(region=np.arange(51) // 5, band=np.arange(51) % 5)").raise_error()
    shell.run_cell(f"ex = %diagnose murder ~ poverty + poly(single, 2) --data grouped {flags}").raise_error()
    assert shell.user_ns["ex"].focus == focus
    assert f"cluster={by}" in shell.user_ns["ex"].to_code()
