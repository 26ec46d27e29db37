import io
import threading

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


def test_two_threads_do_each_task_once():
    started, go_on = threading.Event(), threading.Event()

    def work(task):
        started.set()
        go_on.wait(30)
        return task

    batch = Batch("Counting", work, range(3))
    other = threading.Thread(target=batch.outcomes)
    other.start()
    started.wait(30)
    with time_slice(0), pytest.raises(Unfinished):
        batch.outcomes()
    go_on.set()
    assert batch.outcomes() == [0, 1, 2]
    other.join()
    assert batch.outcomes() == [0, 1, 2]
