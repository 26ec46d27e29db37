import numpy as np
import pandas as pd
import pytest

from regwidget.design import read_design
from regwidget.estimators.registry import specify


@pytest.fixture
def table():
    rng = np.random.default_rng(3)
    return pd.DataFrame(
        {
            "y": rng.normal(size=24),
            "x": rng.uniform(1, 5, 24),
            "k": rng.integers(1, 5, 24),
            "g": list("bca") * 8,
            "w": rng.uniform(1, 2, 24),
        },
        index=[f"r{i}" for i in range(24)],
    )


@pytest.fixture
def read():
    return lambda formula, data, **keywords: read_design(specify(formula, data, **keywords))
