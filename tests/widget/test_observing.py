"""The traits, as observers and links see them."""

import threading

import ipywidgets
import numpy as np
import pytest
import traitlets

import regwidget as rw


@pytest.fixture
def explorer():
    explorer = rw.explore("murder ~ poverty + single", rw.datasets.load("statecrime"))
    explorer.sent = []
    explorer.send = lambda content, buffers: explorer.sent.append(content)
    yield explorer
    explorer.close()


def watched(explorer, names=("selected", "tab", "current")):
    changes = []
    explorer.observe(lambda change: changes.append((change.name, change.old, change.new)), list(names))
    return changes


def brush(explorer, *cases):
    """Send what the page sends, and return the reply."""
    versions, number = dict(explorer._session.versions), len(explorer.sent)
    message = {"client": "page", "id": number, "have": versions, "command": "select"}
    message |= {"mode": "replace", "gesture": number, "dragging": False}
    explorer._handle_custom_msg(message, [np.array(cases, dtype=np.int32).tobytes()])
    return next(reply for reply in explorer.sent[number:] if "id" in reply)


def fail(change):
    raise ValueError("mine")


def test_each_change_is_told_once(explorer):
    changes, first = watched(explorer), explorer.current
    explorer.selected = "Alaska"
    explorer.selected = ["Alaska"]
    explorer.selected += ["Texas"]
    explorer.tab = explorer.tab = "influence"
    brush(explorer, 0)
    explorer.exclude()
    assert changes == [
        ("selected", [], ["Alaska"]),
        ("selected", ["Alaska"], ["Alaska", "Texas"]),
        ("tab", "overview", "influence"),
        ("selected", ["Alaska", "Texas"], ["Alabama"]),
        ("current", first, explorer.current),
        ("selected", ["Alabama"], []),
    ]


def test_a_refused_value_changes_nothing(explorer):
    explorer.selected = ["Alaska"]
    changes = watched(explorer)
    with pytest.raises(rw.RegwidgetError, match="Atlantis"):
        explorer.selected += ["Atlantis"]
    with pytest.raises(rw.RegwidgetError, match="nowhere"):
        explorer.tab = "nowhere"
    with pytest.raises(traitlets.TraitError, match="read-only"):
        explorer.current = None
    assert (explorer.selected, explorer.tab, changes) == (["Alaska"], "overview", [])


def test_an_observer_sees_the_whole_new_state_and_the_lock_is_free(explorer):
    seen = []

    def look(change):
        thread = threading.Thread(
            target=lambda: seen.append((explorer.selected, explorer.preview.summary["n"]))
        )
        thread.start()
        thread.join(20)
        assert seen

    explorer.selected = ["Alaska"]
    explorer.observe(look, "current")
    explorer.exclude()
    assert seen == [([], 50)]


def test_an_observer_that_raises_does_not_stop_the_change(explorer):
    explorer.selected = ["Alaska"]
    explorer.observe(fail, "current")
    changes, figure = watched(explorer, ["selected"]), explorer.figure("residuals")
    marks = figure.marks
    with pytest.raises(ValueError, match="mine"):
        explorer.exclude()
    assert explorer.current.summary["n"] == 50
    assert changes == [("selected", ["Alaska"], [])]
    assert figure.marks != marks
    assert explorer.sent[-1] == {"versions": explorer._session.versions}


def test_an_observer_that_raises_in_a_brush_is_reported_to_the_page(explorer):
    explorer.observe(fail, "selected")
    for case, label in enumerate(["Alabama", "Alaska"]):
        reply = brush(explorer, case)
        assert "error" not in reply
        assert reply["state"]["selection"]["labels"] == explorer.selected == [label]
        assert explorer.sent[-1] == {"notice": "Your observer raised ValueError: mine"}


@pytest.mark.parametrize("by_mouse", [False, True])
def test_an_observer_may_assign(explorer, by_mouse):
    def narrow(change):
        explorer.selected, explorer.tab = change.new[:1], "influence"

    explorer.observe(narrow, "selected")
    tabs = watched(explorer, ["tab"])
    if by_mouse:
        brush(explorer, 0, 1)
    else:
        explorer.selected = ["Alabama", "Alaska"]
    assert explorer.selected == list(explorer.preview.excluded.index) == ["Alabama"]
    assert tabs == [("tab", "overview", "influence")]
    assert explorer.sent[-1] == {"versions": explorer._session.versions}


def test_an_observer_may_exclude_what_is_selected(explorer):
    explorer.observe(lambda change: change.new and explorer.exclude(), "selected")
    brush(explorer, 1)
    assert (list(explorer.current.excluded.index), explorer.selected) == (["Alaska"], [])


def test_a_brush_in_a_figure_is_told_once(explorer):
    selector, changes = explorer.figure("residuals").interaction, watched(explorer)
    selector.selected_x, selector.selected_y = np.array([-1e3, 1e3]), np.array([-1e3, 1e3])
    assert [(name, len(new)) for name, _, new in changes] == [("selected", 51)]


def test_links_go_both_ways(explorer):
    menu = ipywidgets.Dropdown(options=explorer.tabs)
    other = rw.explore("violent ~ urban", rw.datasets.load("statecrime"))
    traitlets.link((explorer, "tab"), (menu, "value"))
    traitlets.link((explorer, "selected"), (other, "selected"))
    menu.value, other.selected = "influence", ["Texas", "Alaska"]
    assert (explorer.tab, explorer.selected) == ("influence", ["Alaska", "Texas"])
    explorer.tab = "partial"
    brush(explorer, 0)
    assert (menu.value, other.selected) == ("partial", ["Alabama"])


def test_held_notifications_come_once_at_the_end(explorer):
    changes, first = watched(explorer), explorer.current
    with explorer.hold_trait_notifications():
        explorer.selected = "Alaska"
        explorer.exclude()
        explorer.selected, explorer.tab = "Texas", "influence"
        assert not changes
    assert changes == [
        ("selected", [], ["Texas"]),
        ("current", first, explorer.current),
        ("tab", "overview", "influence"),
    ]
    assert explorer.preview.summary["n"] == 49
