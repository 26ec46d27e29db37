"""The benchmarks use the session's private parts, and must not fall behind them. Nothing is timed here."""

from benchmarks import tabs


def test_each_tab_is_drawn():
    assert len(tabs.times(100, 3)) == len(tabs.TABS) + 2
