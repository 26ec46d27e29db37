"""What a release gave, it still gives. `python scripts/released_outputs.py` shows and records changes."""

import pytest

from . import comparing
from .models import MODELS
from .outputs import gather

QUICK = ("ols", "poisson_offset")


@pytest.mark.parametrize(
    "name", [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in MODELS]
)
def test_the_outputs_are_those_on_record(name):
    model, record = MODELS[name], comparing.read(name)
    found = comparing.differences(record, gather(name, record.__contains__), model.tolerance)
    if failures := [str(one) for one in found if one.fails]:
        more = f"{len(failures)} differences. See them with `python scripts/released_outputs.py {name}`."
        pytest.fail("\n".join([*failures[:20], more]), pytrace=False)


def test_each_record_has_its_model():
    assert {path.name for path in comparing.RECORD.iterdir()} == {f"{name}.json.xz" for name in MODELS}
