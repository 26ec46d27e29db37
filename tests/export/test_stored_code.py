"""People keep exported code, so every release must run what earlier ones wrote.

The files in samples/ are such output. Add to them, and never edit one. Each ends with what it gave at the
time.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import regwidget as rw

SAMPLES = sorted((Path(__file__).parent / "samples").glob("*.txt"))


@pytest.mark.filterwarnings("ignore::regwidget.RegwidgetWarning")
@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_it_still_runs_and_gives_the_same_numbers(path):
    code = path.read_text(encoding="utf-8")
    recorded = json.loads(code.splitlines()[-1].removeprefix("# "))
    variables = {"data": rw.datasets.load(recorded["table"])}
    exec(code, variables)
    for column in ("estimate", "std_error"):
        np.testing.assert_allclose(variables["d"].coefficients[column], recorded[column], rtol=1e-5)
