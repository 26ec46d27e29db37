"""What the lineup and the sandbox share: each request of the browser is answered with the whole state."""

from collections.abc import Sequence
from threading import RLock
from typing import Any

import anywidget
import numpy as np
import traitlets

from regwidget.errors import RegwidgetError
from regwidget.session.wire import pack
from regwidget.widget.saved import Saved


class LabWidget(Saved, anywidget.AnyWidget):
    """js/src/lab/client.ts is the other end. No state is synced, so a saved notebook holds no answer."""

    # For a page that has the widget's saved state and no kernel.
    _picture = traitlets.Dict().tag(sync=True)

    def __init__(self) -> None:
        self._version, self._answering = 0, False
        # JupyterLab may deliver a widget's messages on another thread than the one that runs the cells.
        self._lock = RLock()
        super().__init__()
        self.on_msg(LabWidget._receive)

    def _state(self) -> dict[str, Any]:
        raise NotImplementedError

    def _handle(self, request: dict[str, Any]) -> None:
        raise NotImplementedError

    def _changed(self) -> None:
        self._version += 1
        if not self._answering:
            self.send({"version": self._version})

    def _receive(self, request: object, buffers: Sequence[Any]) -> None:
        if not isinstance(request, dict):
            return
        reply = {"client": request.get("client"), "id": request.get("id"), "error": ""}
        with self._lock, np.errstate(all="ignore"):
            self._answering = True
            try:
                self._handle(request)
            except RegwidgetError as error:
                reply["error"] = str(error)
            finally:
                self._answering = False
            self.send(*pack(reply | {"version": self._version, "state": self._state()}))
