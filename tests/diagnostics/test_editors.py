"""What mypy, Jedi and IPython make of `d.plot`, `d.test` and `d.remedy`."""

import inspect
import pydoc
import re
import subprocess
import sys
from pathlib import Path

import jedi
import pytest
from IPython.core.completer import provisionalcompleter
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import regwidget as rw
from regwidget.plots.registry import PLOTS, plot
from regwidget.scene import Panel, Scene
from scripts.accessor_stub import STUB, stub

ROOT = Path(__file__).parents[2]
START = """\
import regwidget as rw
crime = rw.datasets.load("statecrime")
d = rw.diagnose("murder ~ poverty", crime, weights=crime["urban"], labels=range(51))
ex = rw.explore(d)
"""
RIGHT = {
    'd.plot.residuals(["poverty"], kind="response", span=0.5, label=0)': "Plot",
    "d.plot.added_variable(crime.columns)": "Plot",
    'd.test.breusch_pagan("poverty", True)': "DataFrame",
    'd.test.nested(d.remedy.drop("poverty"))': "DataFrame",
    'd.remedy.transform_response("arcsine").remedy.robust(None)': "Diagnostics",
    'd.without("Utah").plot.qq(level=0.9).data': "DataFrame",
    "ex.current.plot.influence()": "Plot",
    "ex.preview.plot.influence()": "Plot",
    "rw.lab.sandbox().current.test.white()": "DataFrame",
}
WRONG = {
    "d.plot.residual()": "attr-defined",
    "d.test.shapiro_wilk()": "attr-defined",
    "d.remedy.robust().remedy.robustify()": "attr-defined",
    "ex.current.plot.residual()": "attr-defined",
    "rw.diagnoze": "attr-defined",
    "d.plot.residuals(spam=0.5)": "call-arg",
    "d.plot.influence(span=0.5)": "call-arg",
    'd.remedy.spline("poverty")': "call-arg",
    'd.plot.residuals(span="wide")': "arg-type",
    'd.plot.influence("poverty")': "arg-type",
    'd.test.outliers(cutoff="5%")': "arg-type",
    'rw.diagnose("murder ~ poverty", crime, weights=2)': "arg-type",
}


def test_the_stub_is_that_of_the_registered_functions():
    assert STUB.read_text(encoding="utf-8") == stub(), "Run `python -m scripts.accessor_stub`."


def test_mypy_accepts_right_calls_and_rejects_wrong_ones(tmp_path):
    pytest.importorskip("mypy")  # The environment of the oldest versions has no linters.
    program = tmp_path / "analysis.py"
    program.write_text(START + "\n".join([*(f"reveal_type({call})" for call in RIGHT), *WRONG]))
    # In the root, mypy finds the package, its settings, and the cache that `make lint` left.
    command = [sys.executable, "-m", "mypy", program]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    said = re.findall(r':(\d+): (?:note: Revealed type is ".*\.(\w+)"|error: .*\[(.+)\])$', done.stdout, re.M)
    expected = enumerate([*RIGHT.values(), *WRONG.values()], START.count("\n") + 1)
    assert [(int(line), kind or code) for line, kind, code in said] == list(expected), done.stdout


def script(line):
    project = jedi.Project(ROOT)
    return jedi.Script(START + line, project=project, environment=jedi.InterpreterEnvironment())


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("d.plot.res", ["residuals", "response"]),
        ("d.test.sha", ["shapiro", "shapiro_francia"]),
        ("d.remedy.robust().remedy.rob", ["robust", "robust_errors"]),
        ("d.plot.qq().to_m", ["to_matplotlib"]),
        ("d.plot.residuals(label_", ["label_by="]),
        ("ex.current.plot.res", ["residuals", "response"]),
        ("ex.preview.plot.res", ["residuals", "response"]),
    ],
)
def test_jedi_completes_without_running_the_code(line, names):
    assert [found.name for found in script(line).complete()] == names


def test_jedi_shows_the_whole_docstring(duncan):
    (found,) = script("d.plot.residuals(").get_signatures()
    assert [each.name for each in found.params] == list(inspect.signature(duncan.plot.residuals).parameters)
    assert found.docstring(raw=True).strip() == inspect.getdoc(duncan.plot.residuals)


@pytest.fixture
def shell(duncan, monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])  # A shell replaces it.
    config = Config(HistoryManager={"enabled": False}, InteractiveShell={"colors": "nocolor"})
    return InteractiveShell(user_ns={"d": duncan, "ex": rw.explore(duncan)}, config=config)


@pytest.mark.parametrize(
    ("line", "names"),
    [
        ("d.plot.res", {"residuals", "response"}),
        ("d.test.sha", {"shapiro", "shapiro_francia"}),
        ("d.remedy.rob", {"robust", "robust_errors"}),
        ("d.plot.residuals(label_", {"label_by="}),
        ("d.without('minister').plot.res", {"residuals", "response"}),
        ("ex.current.plot.res", {"residuals", "response"}),
    ],
)
def test_ipython_completes(shell, line, names):
    with provisionalcompleter():
        assert {found.text for found in shell.Completer.completions(line, len(line))} == names


def test_shift_tab_and_help_give_the_parameters_and_the_whole_docstring(shell, duncan):
    for text in shell.object_inspect_text("d.plot.residuals"), pydoc.render_doc(duncan.plot.residuals):
        assert "curve: str = 'smooth'" in text
        assert "span: float = 0.66" in text
        parts = ["Plot the residuals", "A bend points", "curve : {", "span : float", "Returns", ">>> d.plot"]
        assert [part for part in parts if part not in text] == []


def test_a_users_own_plot_runs_and_has_help(duncan, monkeypatch):
    monkeypatch.setattr(PLOTS, "entries", dict(PLOTS.entries))
    monkeypatch.setattr(PLOTS, "_entries", PLOTS.entries)

    @plot("influence", "Mine", 9, "Read it so.", ("label",))
    def mine(fit, options, *, squared=True):
        return Scene({"only": Panel})

    assert "mine" in dir(duncan.plot)
    assert repr(duncan.plot.mine(squared=False, label=1)) == "<Plot mine, 1 panel: only>"
    assert list(inspect.signature(duncan.plot.mine).parameters) == ["terms", "squared", "label"]
    assert re.match(r"Mine\n\nRead it so\.\n\nParameters\n-+\nlabel : int", duncan.plot.mine.__doc__)
