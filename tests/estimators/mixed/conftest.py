import numpy as np
import pandas as pd
import pytest

import regwidget as rw


@pytest.fixture
def panel(reference):
    return pd.DataFrame(reference("mixed")["panel"])


@pytest.fixture
def table(panel):
    """`table(name)` is the generated panel, or an example."""

    def load(name):
        data = panel if name == "panel" else rw.datasets.load(name)
        if name == "blackmore":
            data["y"] = (((data.exercise + np.hypot(data.exercise, 0.1)) / 2) ** 0.25 - 1) / 0.25
        return data

    return load
