"""Each plot and test declares the capability that its code is typed for."""

from typing import get_type_hints

import pytest

from regwidget.hypotheses.registry import TESTS
from regwidget.plots.registry import PLOTS


@pytest.mark.parametrize(
    "entry", [*PLOTS.entries.values(), *TESTS.entries.values()], ids=lambda one: one.function.__name__
)
def test_the_first_need_is_the_type_of_the_fit(entry):
    first = entry.needs[0] if isinstance(entry.needs, tuple) else entry.needs
    assert first == get_type_hints(entry.function)["fit"]
