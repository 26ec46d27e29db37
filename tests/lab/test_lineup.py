import json

import numpy as np
import pandas as pd
import pytest

import regwidget as rw
from regwidget.lab.decoys import lineup_panels
from regwidget.scene import Points
from tests.internals import fit_of, innovations


def points(panel):
    return next(mark for mark in panel.marks if isinstance(mark, Points))


def reply(widget, request):
    sent = []
    widget.send = lambda message, buffers=(): sent.append(message)
    widget._receive(request, [])
    return sent[-1]


@pytest.mark.parametrize("plot", ["residuals", "qq"])
def test_one_panel_is_real_and_all_share_their_axes(model, plot):
    panels, place = lineup_panels(fit_of(model), plot, None, 0)
    real = np.sort(model.cases["standardized"])
    assert [np.allclose(np.sort(points(panel).y), real) for panel in panels] == [
        i == place for i in range(20)
    ]
    assert len({(panel.x, panel.y) for panel in panels}) == 1
    assert all(np.abs(points(panel).y).max() < panels[0].y.limits[1] for panel in panels)


def test_decoys_obey_the_constraints_of_real_residuals(duncan):
    room = np.sqrt(1 - duncan.cases["hat"].to_numpy())
    for panel in lineup_panels(fit_of(duncan), "residuals", "income", 0)[0]:
        residuals = points(panel).y * room
        assert residuals @ points(panel).x == pytest.approx(0, abs=1e-8)
        assert residuals @ residuals == pytest.approx(42)


def test_under_a_true_model_the_real_plot_is_the_oddest_one_time_in_twenty():
    random, x = np.random.default_rng(0), np.linspace(0, 1, 20)
    base = fit_of(rw.diagnose("y ~ x", pd.DataFrame({"x": x, "y": np.sin(9 * x)})))
    hits, places = 0, set()
    for _ in range(200):
        panels, place = lineup_panels(base.with_response(x + random.normal(size=20)), "qq", None, 0)
        hits += np.argmax([np.abs(points(panel).y).max() for panel in panels]) == place
        places.add(place)
    assert 3 <= hits <= 19
    assert places == set(range(20))


def test_nothing_tells_the_panels_apart_before_the_choice(duncan):
    lineup = rw.lab.lineup(duncan)
    state = reply(lineup, {})["state"]
    assert (state["answer"], state["verdict"], lineup.answer, lineup.p_value) == (None, [], None, None)

    def form(drawing):
        return json.dumps(
            [drawing["x"], drawing["y"], [(mark["role"], sorted(mark)) for mark in drawing["marks"]]]
        )

    assert len(set(map(form, state["drawings"]))) == 1
    assert not [
        name
        for name in lineup.get_state()
        if not name.startswith("_") and name not in ("layout", "tabbable", "tooltip")
    ]


def test_one_try_gives_the_answer_and_the_p_value(duncan):
    first, second = rw.lab.lineup(duncan, seed=1), rw.lab.lineup(duncan, seed=1)
    real = lineup_panels(fit_of(duncan), "residuals", None, 1)[1] + 1
    first.choose(real % 20 + 1)
    assert (first.answer, first.p_value) == (real, 1.0)
    with pytest.raises(rw.RegwidgetError, match="another seed"):
        first.choose(real)
    assert "p = 0.05" in reply(second, {"choose": real})["state"]["verdict"][0]
    assert (second.choice, second.p_value) == (real, 0.05)


@pytest.mark.parametrize("number", [0, 21, "3", 2.5, True, None])
def test_a_choice_is_a_plots_number(duncan, number):
    lineup = rw.lab.lineup(duncan)
    assert "1 to 20" in reply(lineup, {"choose": number})["error"]
    assert lineup.choice is None


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("k ~ x", {"family": "poisson"}),
        ("k > 2 ~ x", {"family": "binomial"}),
        ("y ~ x", {"robust": "huber"}),
        ("y ~ x", {"correlation": "ar1"}),
        ("y ~ x + (1 | g)", {}),
        ("y ~ 1", {}),
    ],
)
def test_other_kinds_of_model(formula, options):
    random = np.random.default_rng(2)
    data = pd.DataFrame({"x": random.normal(size=40), "k": random.poisson(3, 40), "g": list("abcde") * 8})
    d = rw.diagnose(formula, data.assign(y=data["x"] + random.normal(size=40)), **options)
    panels, place = lineup_panels(fit_of(d), "residuals", None, 0)
    assert np.allclose(points(panels[place]).y, innovations(d, "standardized"))
    assert len({points(panel).y.tobytes() for panel in panels}) == 20


def test_refusals(duncan):
    with pytest.raises(rw.NotApplicable, match="nothing to line up"):
        rw.lab.lineup("y ~ x", {"x": np.arange(9.0), "y": 2 * np.arange(9.0)})
    for options, message in [
        ({"plot": "q"}, "choices"),
        ({"plot": "qq", "term": "income"}, "no term"),
        ({"term": "incom"}, "income"),
        ({"seed": -1}, "seed"),
    ]:
        with pytest.raises(rw.RegwidgetError, match=message):
            rw.lab.lineup(duncan, **options)
