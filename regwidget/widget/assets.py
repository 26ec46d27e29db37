"""The bundled scripts and styles."""

from functools import cache
from importlib.resources import files


@cache
def asset(name: str) -> str:
    """As text: given a `Path`, anywidget watches the file and so keeps every widget alive."""
    return files("regwidget").joinpath("static", name).read_text(encoding="utf-8")
