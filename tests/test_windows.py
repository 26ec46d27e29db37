"""What can be checked of Windows without it: the README's commands, and the package without Unix's means."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import regwidget as rw

ROOT = Path(__file__).parents[1]
WITHOUT_UNIX = r"""
import os, signal, sys, warnings
import regwidget as rw

crime = rw.datasets.load("statecrime").rename(index={"Alaska": "\u03a9"})
for module in ("resource", "fcntl", "pwd"):
    sys.modules[module] = None
for name in ("fork", "sysconf", "sched_getaffinity", "getuid"):
    vars(os).pop(name, None)
del signal.SIGALRM, signal.alarm, signal.setitimer
warnings.filterwarnings("error", category=EncodingWarning, module="regwidget")

ex = rw.explore("murder ~ poverty", crime, tabs="influence")
ex.exclude("\u03a9", reason="\u03b2")
ex.to_html("explorer.html", interactive=True, findings=False)
ex.current.to_html("report.html", findings=False)
"""


def test_the_readmes_commands_for_powershell_are_those_of_make_lab():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    (block,) = re.findall(r"```powershell\n(.*?)```", readme, flags=re.DOTALL)
    as_unix = block.replace(".\\.venv\\Scripts\\", ".venv/bin/").replace(".exe", "").replace("\\", "/")
    command = ["make", "--dry-run", "--always-make", "--no-print-directory", "PYTHON=py", "LAB_ARGS=", "lab"]
    recipe = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    # Make also checks Python's version, notes what it has done, sets PATH and lets root run JupyterLab.
    steps = re.sub(
        r'^(py -c|touch) .*\n|PATH=".*?" |\$\(.*root\)', "", recipe.replace("\\\n", ""), flags=re.M
    )
    assert list(map(shlex.split, as_unix.splitlines())) == list(map(shlex.split, steps.splitlines()))


@pytest.mark.slow
def test_it_needs_neither_unix_nor_a_locale_of_utf_8(tmp_path):
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-X", "warn_default_encoding", "-c", WITHOUT_UNIX]
    done = subprocess.run(
        command, cwd=tmp_path, env=os.environ | ascii_only, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert "Ω" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (tmp_path / "explorer.html").stat().st_size > 100_000


@pytest.mark.parametrize(
    ("term", "exact"),
    [
        ("I(k * k)", lambda k: k * k),
        ("I(k ** 3)", lambda k: k**3),
        ("I(cumsum(k))", np.cumsum),
        ("k:same", lambda k: k * k),
    ],
)
def test_integers_of_32_bits_do_not_overflow(term, exact):
    """They are what NumPy 1 makes on Windows."""
    k = np.arange(1, 41, dtype=np.int32) * np.int32(50_000_000)
    table = pd.DataFrame({"k": k, "same": k, "y": np.sqrt(k)})
    slope = np.cov(x := exact(k.astype(float)), table.y)[0, 1] / x.var(ddof=1)
    assert rw.diagnose(f"y ~ {term}", table).coefficients.estimate.iloc[1] == pytest.approx(
        slope, abs=0, rel=1e-9
    )


def test_windows_can_hold_every_file_of_the_package():
    names = [str(path.relative_to(ROOT)) for path in (ROOT / "regwidget").rglob("*")]
    assert len({name.lower() for name in names}) == len(names)
    assert not [name for name in names if re.search(r'[<>:"|?*]|/(con|aux|nul|prn)(\.|$)', name, flags=re.I)]
