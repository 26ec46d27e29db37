"""An explorer whose selection can be told from the same labels typed out."""

from typing import Any

from regwidget.widget.explorer import Explorer
from regwidget.widget.traits import SessionTrait


class LiveLabels(list[Any]):
    """Labels that were read from an explorer, and so will be gone when the notebook is run again."""


class _Selection(SessionTrait):
    def get(self, obj: Any, cls: Any = None) -> LiveLabels:
        return LiveLabels(super().get(obj, cls) or ())


class LabExplorer(Explorer):
    __doc__ = Explorer.__doc__

    selected = _Selection(help="The labels of the selected cases.")
