from tests.session.conftest import browse  # noqa: F401
