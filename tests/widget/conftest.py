import pytest

from regwidget.session.worker import PATIENCE


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    """Every reply waits for its work, however busy the machine is."""
    for name in PATIENCE:
        monkeypatch.setitem(PATIENCE, name, 60.0)
