"""What a `Diagnostics` holds, on which each group of its methods builds."""

from __future__ import annotations

from regwidget.alternatives import Lineage
from regwidget.data import Table
from regwidget.design.focus import Focus
from regwidget.diagnostics.quiet import quiet
from regwidget.export.origin import Origin
from regwidget.fit import Fit, require
from regwidget.fit.needs import Capability
from regwidget.remedies.history import History


@quiet
class Base:
    _fit: Fit
    _level: float
    _history: History
    _original: Base | None
    _origin: Origin
    _focus: Focus

    def _with(self, capability: type[Capability], what: str) -> Capability:
        return require(self._fit, capability, what)

    @property
    def _table(self) -> Table:
        return self._fit.design.table

    @property
    def _lineage(self) -> Lineage:
        return Lineage((self._original or self)._fit, self._history)
