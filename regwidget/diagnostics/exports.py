"""The methods of `Diagnostics` that write a model as something else."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cached_property
from importlib import import_module
from typing import Any

from regwidget.diagnostics.base import Base
from regwidget.diagnostics.quiet import quiet
from regwidget.diagnostics.warnings import warn_of
from regwidget.fit.bootstrap import Bootstrap, ClusterBootstrap


@quiet
class ExportMethods(Base):
    @cached_property
    def result(self) -> Any:
        """The statsmodels result of this very model, with its exclusions and remedies.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> int(d.without("Utah").result.nobs)
        50
        """
        from regwidget.adapters.registry import statsmodels_result

        if isinstance(errors := self._fit.design.specification.vcov, Bootstrap | ClusterBootstrap):
            kind = "classical" if isinstance(errors, Bootstrap) else "clustered"
            warn_of([f"statsmodels has no bootstrap, so this result has the {kind} standard errors."])
        return statsmodels_result(self._fit)

    def to_code(self, name: str | None = None) -> str:
        """Write Python that rebuilds this model as `d`, with its exclusions and remedies.

        If `d` holds your data, the model is `d2`. If a variable that the code reads may no longer hold what
        the model was made from, the code ends with a check that stops it on any other model.

        Parameters
        ----------
        name : str, optional
            The variable that holds the table; for a model made from arrays, the fitted result. The default
            is the name that the object had where the model was made, else `data`.

        Returns
        -------
        str
            The code.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> print(d.without("Utah").to_code("crime"))
        import regwidget as rw
        <BLANKLINE>
        d = rw.diagnose("murder ~ poverty + single", crime)
        d = d.without(["Utah"])
        <BLANKLINE>
        """
        return self._code(name, ())

    def _code(self, name: str | None, calls: Sequence[tuple[str, list[Any], dict[str, Any]]]) -> str:
        from regwidget.export.code import to_code

        first = self._lineage.original.design
        return to_code(self._fit, first, self._origin, self._level, self._history, self._focus, name, calls)

    def to_html(
        self, path: str | os.PathLike[str] | None = None, *, findings: bool = True, interactive: bool = False
    ) -> str:
        """Write a report of the model, its plots and its history, which needs no other file.

        Parameters
        ----------
        path : str or path, optional
            The file to write it to. By default nothing is written.
        findings : bool, default True
            Whether the report includes the findings.
        interactive : bool, default False
            Write the explorer instead, to run with no kernel. It takes up to 20,000 cases, and holds their
            labels and the model's own columns.

        Returns
        -------
        str
            The report's HTML.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> html = d.to_html("report.html", findings=False)
        >>> html = d.to_html("explorer.html", interactive=True)
        """
        from regwidget.export.report import written

        if interactive:
            return written(lambda: import_module("regwidget")._interactive_html(self, findings), path)
        return written(lambda: self._report(findings), path)

    def _report(self, findings: bool) -> str:
        from regwidget.export.report import report
        from regwidget.findings import find

        found = find(self._fit, self._focus, self._level) if findings else ()
        first = self._lineage.original
        return report(self._fit, first, self._level, self._focus, self._history, found, self.to_code())

    def __reduce__(self) -> tuple[Any, ...]:
        from regwidget.export.stored import stored

        state = stored(
            self._fit, self._lineage.original, self._origin, self._level, self._history, self._focus
        )
        return import_module("regwidget")._unpickle, (state,)
