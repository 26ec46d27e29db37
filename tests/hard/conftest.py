from tests.session.conftest import browse, patience  # noqa: F401
