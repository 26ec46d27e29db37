"""A fitted model, and the ways to other models. Its tables and exports come from its base classes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from regwidget.alternatives import chosen_column
from regwidget.arrays import Ints
from regwidget.design.focus import Focus, checked_focus
from regwidget.design.selection import Groups, cases_and_groups, groups_labelled, whole_groups
from regwidget.diagnostics import typed_accessors as accessors
from regwidget.diagnostics.exports import ExportMethods
from regwidget.diagnostics.influence import InfluenceMethods
from regwidget.diagnostics.quiet import quiet
from regwidget.diagnostics.reporting import ReportingMethods
from regwidget.diagnostics.sensitivity import Sensitivity
from regwidget.diagnostics.variables import VariableMethods
from regwidget.diagnostics.warnings import headline, summary_html, summary_text, warn_of
from regwidget.errors import RegwidgetError
from regwidget.export.origin import Origin
from regwidget.fit import Fit, Influence
from regwidget.fit.absorbing import check_focus
from regwidget.fit.fit import shared_notices
from regwidget.remedies.apply import apply
from regwidget.remedies.history import History
from regwidget.remedies.refitting import restored
from regwidget.scene import Suggestion


@quiet
class Diagnostics(ReportingMethods, InfluenceMethods, VariableMethods, ExportMethods):
    """A regression model with its diagnostics. Make one with `regwidget.diagnose`.

    It never changes: `without`, `restore` and the remedies return a new one, and each table is the
    caller's own copy. Nothing is computed until it is asked for. It pickles as its table and its steps.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
    >>> len(d.without("District of Columbia").cases), len(d.cases)
    (50, 51)
    """

    _original: Diagnostics | None

    def __init__(
        self,
        fit: Fit,
        level: float,
        history: History,
        original: Diagnostics | None = None,
        *,
        origin: Origin,
        focus: Focus = (),
    ) -> None:
        self._fit, self._level, self._history = fit, level, history
        self._original, self._origin, self._focus = original, origin, focus

    def _derived(self, fit: Fit, history: History) -> Diagnostics:
        return Diagnostics(fit, self._level, history, self.original, origin=self._origin, focus=self._focus)

    def _focused(self, focus: Focus) -> Diagnostics:
        first = self._original
        if first and first._focus != focus:
            first = first._focused(focus)
        return Diagnostics(self._fit, self._level, self._history, first, origin=self._origin, focus=focus)

    @property
    def formula(self) -> str:
        """The model's formula, as the remedies have left it."""
        return self._fit.design.specification.formula.text

    @property
    def focus(self) -> list[str]:
        """The terms or coefficients that the analysis is about, as they were named. Empty if none were."""
        return list(self._focus)

    def focus_on(self, focus: str | Iterable[str] | None) -> Diagnostics:
        """Say what the analysis is about, as `diagnose(..., focus=)` does. Nothing is fitted again.

        Parameters
        ----------
        focus : str, list of str or None
            Terms or coefficients. None takes the focus away.

        Returns
        -------
        Diagnostics
            The same model with that focus. This one is unchanged.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.focus_on("poverty").focus
        ['poverty']
        """
        return self._focused(check_focus(self._fit, checked_focus(self._fit.design, focus, self._focus)))

    @property
    def data(self) -> pd.DataFrame:
        """The rows of your table that are in the fit, with all their columns."""
        return self._table.frame.iloc[self._fit.sample.cases].copy()

    @property
    def notices(self) -> list[str]:
        """Sentences on how the input was read, and on what the fit cannot estimate."""
        return list(self._fit.notices)

    @property
    def plot(self) -> accessors.PlotAccessor:
        """The plots: `d.plot.residuals()` and so on. Type `d.plot.` and press Tab for the list.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.plot.residuals()
        <Plot residuals, 3 panels: poverty, single and fitted>
        """
        return accessors.plots(self._fit, self._level, self._focus, self._lineage)

    @property
    def test(self) -> accessors.TestAccessor:
        """The tests: `d.test.curvature()` and so on. Type `d.test.` and press Tab for the list.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.test.curvature("single").round(3)
                statistic    df  p_value
        term
        single      3.965  47.0      0.0
        """
        return accessors.tests(self._fit)

    @property
    def remedy(self) -> accessors.RemedyAccessor:
        """The remedies: `d.remedy.robust()` and so on. Each gives a new model with the same exclusions.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.remedy.transform_response(0).formula
        'log(murder) ~ poverty + single'
        """

        def apply(suggestion: Suggestion) -> Diagnostics:
            new = self._remedied(suggestion)
            if new._history is self._history:
                warn_of([f"The model has what remedy.{suggestion.remedy} asks for, so no step is recorded."])
            warn_of(shared_notices(new._fit), known=shared_notices(self._fit))
            return new

        return accessors.remedies(apply)

    def _remedied(self, suggestion: Suggestion) -> Diagnostics:
        return self._derived(*apply(self._fit, self._history, suggestion))

    @property
    def findings(self) -> pd.DataFrame:
        """What is wrong with the model, in sentences, with the most serious first.

        The columns are `check`, `severity` ("problem", "note" or "ok"), `message`, the `cases` concerned,
        and `remedy`, a line of code to try.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.findings[["check", "severity"]].head(2)
               check severity
        0   outliers  problem
        1  influence  problem
        """
        from regwidget.findings import table

        return table(self._fit, self._focus, self._level)

    def sensitivity(
        self, coefficient: str | None = None, change: str = "sign", *, by: Any = None
    ) -> Sensitivity[Diagnostics]:
        """Search for a small set of cases, or of whole groups, whose removal changes a conclusion.

        A small set says that the conclusion is fragile, not that the cases are wrong. The message says
        whether a smaller set may exist.

        Parameters
        ----------
        coefficient : str, optional
            The name of a row of `coefficients`. By default the focus, or else the first after the intercept.
        change : {"sign", "significance"}, default "sign"
            What the removal is to change. Significance is judged at the model's level.
        by : str or array-like, optional
            A column's name, or a value for each row of the table. Its groups are then removed whole.

        Returns
        -------
        Sensitivity
            With the cases' `labels`, the `groups` that they make up if `by` is given, the refit without them
            as `after`, and a `message`. All but the message are None if no set was found.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> found = d.sensitivity("poverty", change="significance")
        >>> found.labels
        ['District of Columbia']
        """
        from regwidget.measures.sensitivity import sensitivity

        if coefficient is None:
            coefficient = self._fit.design.names[chosen_column(self._fit, None, self._focus)]
        fit = self._with(Influence, "sensitivity")
        search = sensitivity(fit, coefficient, change, by=by, level=self._level)
        if not search.found:
            return Sensitivity(None, None, search.message)
        reason = f"found by a search to change the {change} of {coefficient}"
        named = groups_labelled(fit.design, search.groups, by) if isinstance(by, str) else None
        after = self._without(search.cases, reason, named)
        labels = self._table.labels_of(search.cases)
        return Sensitivity(labels, after, search.message, search.groups)

    def without(
        self, labels: Any = (), *, groups: Any = (), by: str | None = None, reason: str | None = None
    ) -> Diagnostics:
        """Refit the model without some cases, or without whole groups.

        Parameters
        ----------
        labels : label, list of labels or boolean mask, optional
            The cases to exclude, by their labels in `cases`, not by position. A mask is True for those to
            exclude.
        groups : label or list of labels, optional
            Groups whose cases are all excluded.
        by : str, optional
            The grouping factor or column that holds `groups`, such as `"school"` or `"block:variety"`. The
            model's first grouping factor by default.
        reason : str, optional
            Why, for `excluded`, the code and the report.

        Returns
        -------
        Diagnostics
            The refit. This model is unchanged.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.without("District of Columbia", reason="a city").excluded
                              reason
        District of Columbia  a city
        >>> len(d.without(d.cases["cook"] > 0.5).cases)
        50
        """
        cases, named = cases_and_groups(self._fit.sample, labels, groups, by)
        refit = self._without(cases, reason, named)
        warn_of(shared_notices(refit._fit), known=shared_notices(self._fit))
        return refit

    def _without(
        self, cases: Ints, reason: str | None = None, groups: Groups | None = None, refit: Fit | None = None
    ) -> Diagnostics:
        """`refit` is the fit without those cases, if it is at hand."""
        if reason is not None and not isinstance(reason, str):
            raise RegwidgetError(f"A reason is text, not a {type(reason).__name__}.")
        groups = groups or whole_groups(self._fit.design, cases, self._history.cases)
        refit = refit or self._fit.without(cases)
        return self._derived(refit, self._history.excluding(cases, reason, groups))

    def restore(self, labels: Any = None) -> Diagnostics:
        """Refit the model with excluded cases put back.

        Parameters
        ----------
        labels : label or list of labels, optional
            The excluded cases to put back. All of them by default.

        Returns
        -------
        Diagnostics
            The refit, which keeps the remedies. This model is unchanged.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> list(d.without(["Ohio", "Utah"]).restore("Utah").excluded.index)
        ['Ohio']
        """
        cases = self._history.cases if labels is None else self._table.locate(labels)
        if len(present := cases[~np.isin(cases, self._history.cases)]):
            names = self._table.listed(present)
            raise RegwidgetError(
                f"Only excluded cases can be restored, not {names}. See .excluded for the list."
            )
        refit = self._restore(cases)
        if len(dropped := cases[~np.isin(cases, refit._fit.design.cases)]):
            names = self._table.listed(dropped)
            warn_of([f"This model still leaves out {names}, for a missing value or no weight."])
        return refit

    def _restore(self, cases: Ints) -> Diagnostics:
        history = self._history.restoring(cases)
        return self._derived(restored(self._fit, cases, np.sort(history.cases)), history)

    @property
    def excluded(self) -> pd.DataFrame:
        """By label: the `reason` that each excluded case was given.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.without("District of Columbia", reason="a city").excluded
                              reason
        District of Columbia  a city
        """
        steps = self._history.exclusions
        sizes = [len(step.cases) for step in steps]
        reasons = np.repeat(np.array([step.reason for step in steps], dtype=object), sizes)
        return pd.DataFrame({"reason": reasons}, index=self._table.labels[self._history.cases], dtype=object)

    @property
    def original(self) -> Diagnostics:
        """The model as first made, before any exclusion or remedy.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.remedy.drop("poverty").original.formula
        'murder ~ poverty + single'
        """
        return self._original or self

    def __copy__(self) -> Diagnostics:
        return self._focused(self._focus)

    def __deepcopy__(self, memo: dict[int, Any]) -> Diagnostics:
        """The copy shares the fit, which never changes."""
        return self.__copy__()

    def __repr__(self) -> str:
        title = headline(self._fit, len(self._history.cases))
        return summary_text(title, self.coefficients, self._fit.measures)

    def _repr_html_(self) -> str:
        title = headline(self._fit, len(self._history.cases))
        return summary_html(title, self.coefficients, self._fit.measures)
