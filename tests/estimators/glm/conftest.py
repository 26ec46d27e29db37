import pandas as pd
import pytest


@pytest.fixture
def table(reference):
    return pd.DataFrame(reference("generalized")["table"])
