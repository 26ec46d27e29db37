"""The benchmark of mixed models runs. Nothing is timed, and R is not called."""

import pytest

from benchmarks import mixed


@pytest.mark.slow
def test_each_row_is_printed(monkeypatch, capsys):
    monkeypatch.setattr(mixed, "in_r", lambda script, data: None)
    monkeypatch.setattr(mixed, "median_seconds", lambda work, runs: (work(0), 1.0)[1])
    mixed.rows(10_000, ratings=300)
    mixed.report(1_000)
    assert capsys.readouterr().out.count(" |\n") == 10
