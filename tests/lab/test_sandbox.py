import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import regwidget as rw
from regwidget.scene.formatting import format_number


def reply(box, **request):
    sent = []
    box.send = lambda message, buffers=(): sent.append(message)
    box._receive(request, [])
    return sent[-1]


def test_the_numbers_are_those_of_statsmodels():
    box = rw.lab.sandbox()
    box.remove(2)
    label = box.add(14, 1)
    state = reply(box, do="move", label=label, x=13.5, y=2)["state"]
    assert box.data.loc[13].tolist() == [13.5, 2]
    fit, rest = (smf.ols("y ~ x", data).fit() for data in (box.data, box.data.drop(13)))
    influence = fit.get_influence()
    expected = influence.hat_matrix_diag, influence.resid_studentized_external, influence.cooks_distance[0]
    assert [text for _, text in state["point"]] == [
        format_number(np.asarray(values)[-1]) for values in expected
    ]
    assert state["line"][0] == ["Slope", format_number(fit.params["x"]), format_number(rest.params["x"])]
    assert np.allclose(box._state()["cook"]["marks"][-1]["y"], expected[2])
    assert np.allclose(box.current.cases["hat"], expected[0])


def test_its_data_can_be_observed_and_rebuilt_from_code():
    given = pd.DataFrame({"dose (mg)": [1, 2, 3, 4], "it's <b>": [2.0, 1, 5, 4]})
    box, sizes = rw.lab.sandbox(given), []
    box.observe(lambda change: sizes.append(len(change["new"])), "data")
    box.add(1e3, 0.1 + 0.2)
    box.remove(1)
    assert sizes == [5, 4]
    assert box._state()["main"]["x"]["limits"][1] > 1e3
    names = {}
    exec(box.to_code(), names)
    pd.testing.assert_frame_equal(names["d"].cases, box.current.cases)
    box.reset()
    assert box.data.to_numpy().tolist() == given.to_numpy().tolist()


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([1, 2], [1, 3], "three points"),
        ([1, 1, 1], [1, 2, 3], "no slope"),
        ([1, 2, 3], [2, 4, 6], "exactly on a line"),
        ([1, 1, 1, 5], [1, 2, 3, 9], "leverage is 1"),
        ([1, 2, 3], [1, 3, 2], ""),
    ],
)
def test_too_few_or_too_neat_points_are_explained(x, y, message):
    box = rw.lab.sandbox({"x": x, "y": y})
    assert message in reply(box, do="select", label=len(x))["state"]["message"]
    for label in box.data.index:
        assert not reply(box, do="remove", label=label)["error"]
    with pytest.raises(rw.RegwidgetError, match="three points"):
        _ = box.current


@pytest.mark.parametrize(
    "request_",
    [
        {"do": "move", "label": 99, "x": 1, "y": 1},
        {"do": "move", "label": 1, "x": None, "y": 1},
        {"do": "add", "x": "1", "y": 1},
        {"do": "add", "x": float("inf"), "y": 1},
        {"do": "remove", "label": [1]},
    ],
)
def test_a_bad_request_changes_nothing(request_):
    box = rw.lab.sandbox()
    before = box.data
    assert reply(box, **request_)["error"]
    assert box.data is before


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ({"a": [1, 2, 3]}, {}, "two different columns"),
        ({"a": list("abc"), "b": [1, 2, 3]}, {}, "unlike a"),
        ({"a": [1, None, 3], "b": [1, 2, 3]}, {}, "dropna"),
        ({"a": range(201), "b": range(201)}, {}, "200 rows"),
        ({"age": [1, 2], "b": [1, 2]}, {"x": "agee"}, "age"),
    ],
)
def test_bad_tables_are_explained(data, options, message):
    with pytest.raises(rw.RegwidgetError, match=message):
        rw.lab.sandbox(data, **options)
