"""`close()`, with no browser attached."""

import gc
import threading
import weakref

import pytest

import regwidget as rw
from tests.internals import design_of, fit_of

FORMULA = "murder ~ poverty + single"


def worked(explorer):
    """Use it as a notebook and a page would, and return weak references to all that it then holds."""
    explorer._repr_mimebundle_()
    explorer.selected = ["Alaska"]
    models = [explorer.current, explorer.preview]
    explorer.exclude()
    explorer.selected = ["Texas"]
    models += [explorer.current, explorer.preview]
    explorer.apply(explorer.current.remedy.transform_response(0))
    models.append(explorer.current)
    explorer._handle_custom_msg({"client": "page", "id": 1, "have": {}, "room": 4}, [])
    held = [
        part for model in models for part in (model, fit_of(model), design_of(model), design_of(model).table)
    ]
    return [weakref.ref(part) for part in [*held, explorer._session]]


def alive(references):
    for thread in threading.enumerate():
        if thread.name == "regwidget":
            thread.join()
    gc.collect()
    return [type(reference()).__name__ for reference in references if reference() is not None]


@pytest.fixture
def explorer():
    return rw.explore(FORMULA, rw.datasets.load("statecrime"))


def test_the_models_are_freed_while_the_user_holds_the_explorer(explorer):
    explorer.observe(lambda change: None, ["selected", "current"])
    references = worked(explorer)
    assert "Diagnostics" in alive(references)
    explorer.close()
    assert not alive(references)


def test_linked_figures_are_closed_and_hold_no_model(explorer):
    figures = [explorer.figure("residuals"), explorer.figure("influence")]
    references = worked(explorer)
    explorer.close()
    assert not alive(references)
    assert [figure.comm for figure in figures] == [None, None]


def test_the_explorer_and_its_layout_are_freed_once_dropped():
    explorer = rw.explore(FORMULA, rw.datasets.load("statecrime"))
    explorer.figure("residuals")
    references = [weakref.ref(explorer), weakref.ref(explorer.layout)]
    explorer.close()
    del explorer
    assert not alive(references)


def test_the_users_own_model_and_other_explorers_go_on():
    model = rw.diagnose(FORMULA, rw.datasets.load("statecrime"))
    cook = model.cases["cook"].copy()
    one, other = rw.explore(model), rw.explore(model)
    one.close()
    other.exclude("Alaska")
    assert other.current.summary["n"] == 50
    assert model.cases["cook"].equals(cook)


def test_the_page_is_told_once(explorer):
    sent = []
    explorer.send = lambda content, buffers: sent.append(content)
    explorer.close()
    explorer.close()
    explorer._handle_custom_msg({"client": "page", "id": 1, "have": {}}, [])
    assert sent == [{"closed": True}]


@pytest.mark.parametrize(
    "use",
    [
        lambda ex: ex.preview,
        lambda ex: ex.exclude("Alaska"),
        lambda ex: ex.undo(),
        lambda ex: ex.to_code(),
        lambda ex: ex.figure("residuals"),
        lambda ex: setattr(ex, "selected", ["Alaska"]),
        lambda ex: setattr(ex, "tab", "influence"),
    ],
)
def test_a_closed_explorer_says_so(explorer, use):
    explorer.close()
    assert repr(explorer) == "<Explorer, closed>"
    with pytest.raises(rw.RegwidgetError, match="has been closed"):
        use(explorer)


def test_an_observer_may_close_it(explorer):
    explorer.observe(lambda change: explorer.close(), "current")
    explorer.selected = ["Alaska"]
    explorer.exclude()
    assert explorer.comm is None
