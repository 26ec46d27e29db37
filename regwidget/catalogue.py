"""The plots, tests or remedies of a package, each of which registers itself in its own file."""

from collections.abc import Mapping
from functools import cached_property
from importlib import import_module
from pkgutil import walk_packages
from typing import Generic, TypeVar

Entry = TypeVar("Entry")


class Catalogue(Generic[Entry]):
    def __init__(self, package: str) -> None:
        self._package = package
        self._entries: dict[str, Entry] = {}

    def add(self, name: str, entry: Entry) -> None:
        self._entries[name] = entry

    @cached_property
    def entries(self) -> Mapping[str, Entry]:
        """The package's modules are imported on first use, which keeps them out of `import regwidget`."""
        for module in walk_packages(import_module(self._package).__path__, f"{self._package}."):
            import_module(module.name)
        return self._entries
