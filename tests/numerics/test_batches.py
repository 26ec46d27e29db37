import io

import pytest
from tqdm import auto, std

from regwidget.numerics.batches import Batch, Unfinished, time_slice


def test_slices_do_each_task_once():
    calls, reports = [], []
    batch = Batch("Squares", lambda task: calls.append(task) or task**2, range(4))
    for _ in range(3):
        with time_slice(-1), pytest.raises(Unfinished) as caught:
            batch.outcomes()
        reports.append((caught.value.done, caught.value.total))
    assert reports == [(1, 4), (2, 4), (3, 4)]
    assert batch.outcomes() == [0, 1, 4, 9]
    assert calls == [0, 1, 2, 3]


def test_an_interrupt_loses_nothing():
    calls = []

    def work(task):
        calls.append(task)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return task

    batch = Batch("Counting", work, range(5))
    with pytest.raises(KeyboardInterrupt):
        batch.outcomes()
    assert batch.outcomes() == [0, 1, 2, 3, 4]
    assert calls.count(0) == 1


def test_a_bar_counts_the_tasks(monkeypatch):
    screen = io.StringIO()
    monkeypatch.setattr(
        auto, "tqdm", lambda **shown: std.tqdm(**shown | {"delay": 0}, mininterval=0, file=screen)
    )
    Batch("Counting", abs, range(3)).outcomes()
    assert "Counting" in screen.getvalue()
    assert "3/3" in screen.getvalue()
