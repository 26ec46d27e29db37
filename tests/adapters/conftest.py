from tests.design.conftest import table

__all__ = ["table"]
