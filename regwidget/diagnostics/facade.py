"""A fitted model and all that can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from regwidget.adapters.registry import statsmodels_result
from regwidget.arrays import Ints
from regwidget.data import Table
from regwidget.design.selection import cases_grouped, cases_labelled
from regwidget.diagnostics import accessors
from regwidget.diagnostics.accessors import Accessor
from regwidget.diagnostics.plot import Plot
from regwidget.diagnostics.quiet import quiet
from regwidget.diagnostics.sensitivity import Sensitivity
from regwidget.diagnostics.warnings import headline, summary_html, summary_text, warn_of
from regwidget.errors import RegwidgetError, listing
from regwidget.export.origin import Origin
from regwidget.fit import Fit, Influence, Projection, require
from regwidget.fit.bootstrap import Bootstrap
from regwidget.fit.needs import Capability
from regwidget.measures import tables
from regwidget.remedies.history import History
from regwidget.scene import Suggestion

if TYPE_CHECKING:
    from regwidget.measures.power_transform import PowerTransform


@quiet
class Diagnostics:
    """A regression model with its diagnostics. Make one with `regwidget.diagnose`.

    It never changes: `without`, `restore` and the remedies return a new one, and each table is the caller's
    own copy. Nothing is computed until it is asked for.
    """

    def __init__(
        self,
        fit: Fit,
        level: float,
        history: History,
        original: Diagnostics | None = None,
        *,
        origin: Origin,
    ) -> None:
        self._fit, self._level, self._history = fit, level, history
        self._original, self._origin = original, origin

    def _derived(self, fit: Fit, history: History) -> Diagnostics:
        return Diagnostics(fit, self._level, history, self.original, origin=self._origin)

    def _with(self, capability: type[Capability], what: str) -> Capability:
        return require(self._fit, capability, what)

    @property
    def _table(self) -> Table:
        return self._fit.design.table

    @property
    def formula(self) -> str:
        """The model's formula, as the remedies have left it."""
        return self._fit.design.specification.formula.text

    @property
    def coefficients(self) -> pd.DataFrame:
        """By coefficient: `estimate`, `std_error`, `statistic`, `p_value`, `lower`, `upper`."""
        return tables.coefficients(self._fit, self._level)

    @property
    def summary(self) -> pd.Series[float]:
        """The size of the fit, its error and its likelihood."""
        return pd.Series(self._fit.summary, dtype=float)

    @property
    def cases(self) -> pd.DataFrame:
        """By label: fitted values, residuals, leverage and influence."""
        return tables.case_table(self._with(Influence, "cases"))

    @property
    def dfbeta(self) -> pd.DataFrame:
        """Label by coefficient: the estimate, minus the estimate without that case."""
        return tables.by_coefficient(self._fit, self._with(Influence, "dfbeta").dfbeta)

    @property
    def dfbetas(self) -> pd.DataFrame:
        """`dfbeta` in standard errors."""
        return tables.by_coefficient(self._fit, self._with(Influence, "dfbetas").dfbetas)

    @property
    def data(self) -> pd.DataFrame:
        """The user's rows that are in the fit."""
        return self._table.frame.iloc[self._fit.sample.cases].copy()

    def predict(self, data: Any = None) -> pd.Series[float]:
        """The mean response, on the model's scale, of new rows or else of the cases in the fit."""
        if data is None:
            return pd.Series(self._fit.fitted, index=tables.case_labels(self._fit), name="fitted", copy=True)
        frame = data if isinstance(data, pd.DataFrame) else Table(data).frame
        return pd.Series(self._fit.predict(frame), index=frame.index, name="fitted")

    @property
    def notices(self) -> list[str]:
        """Sentences on how the input was read, and on what the fit cannot estimate."""
        return list(self._fit.notices)

    @cached_property
    def result(self) -> Any:
        """The statsmodels result of this very model."""
        if isinstance(self._fit.design.specification.vcov, Bootstrap):
            warn_of(
                ["statsmodels has no bootstrap, so this result has the classical standard errors."], depth=5
            )
        return statsmodels_result(self._fit)

    @property
    def plot(self) -> Accessor[Plot]:
        """The plots: `d.plot.residuals()` and so on."""
        return accessors.plots(self._fit, self._level)

    @property
    def test(self) -> Accessor[pd.DataFrame]:
        """The tests: `d.test.curvature()` and so on."""
        return accessors.tests(self._fit)

    @property
    def remedy(self) -> Accessor[Diagnostics]:
        """The remedies: `d.remedy.robust()` and so on. Each gives a new model with the same exclusions."""

        def apply(suggestion: Suggestion) -> Diagnostics:
            new, known = self._remedied(suggestion), (*self._fit.design.notices, *self._fit.alerts)
            warn_of((*new._fit.design.notices, *new._fit.alerts), known=known, depth=5)
            return new

        return accessors.remedies(apply)

    def _remedied(self, suggestion: Suggestion) -> Diagnostics:
        from regwidget.remedies.apply import apply

        return self._derived(*apply(self._fit, self._history, suggestion))

    @property
    def findings(self) -> pd.DataFrame:
        """Most serious first: `check`, `severity`, `message`, `cases`, `remedy`."""
        from regwidget.findings import table

        return table(self._fit)

    def sensitivity(self, coefficient: str, change: str = "sign") -> Sensitivity[Diagnostics]:
        """A small set of cases whose removal changes a coefficient's "sign" or "significance"."""
        from regwidget.measures.sensitivity import sensitivity

        search = sensitivity(self._with(Projection, "sensitivity"), coefficient, change, level=self._level)
        if search.cases is None:
            return Sensitivity(None, None, search.message)
        after = self._without(
            np.sort(search.cases), f"found by a search to change the {change} of {coefficient}"
        )
        return Sensitivity(self._table.labels_of(search.cases), after, search.message)

    @property
    def collinearity(self) -> pd.DataFrame:
        """By term: the generalized variance inflation factor `gvif`, its `df`, and `adjusted`."""
        from regwidget.measures.collinearity import collinearity

        return collinearity(self._with(Projection, "collinearity"))

    @property
    def condition_indices(self) -> pd.DataFrame:
        """Singular values, condition indices and variance proportions."""
        from regwidget.measures.collinearity import condition_indices

        return condition_indices(self._with(Projection, "condition_indices"))

    def power_transform(self, family: str = "box-cox") -> PowerTransform:
        """The power of the response that suits the model best; also "box-cox-negative" and "yeo-johnson"."""
        from regwidget.measures.power_transform import power_transform

        return power_transform(self._with(Projection, "power_transform"), family, level=self._level)

    def measurement_error(
        self,
        reliability: Mapping[str, float],
        *,
        samples: int = 1000,
        seed: int = 0,
        n_jobs: int | None = None,
    ) -> pd.DataFrame:
        """The coefficient table, corrected for error in some terms, with bootstrap standard errors."""
        from regwidget.measures.measurement_error import measurement_error

        return measurement_error(
            self._with(Projection, "measurement_error"),
            reliability,
            level=self._level,
            samples=samples,
            seed=seed,
            n_jobs=n_jobs,
        )

    def group_influence(self, by: str | None = None, *, n_jobs: int | None = None) -> pd.DataFrame:
        """By group: its `size`, `cook`, and each estimate minus the estimate without the group."""
        from regwidget.measures.group_influence import group_influence

        return group_influence(self._with(Influence, "group_influence"), by, n_jobs=n_jobs)

    def without(
        self, labels: Any = (), *, groups: Any = (), by: str | None = None, reason: str | None = None
    ) -> Diagnostics:
        """The refit without one label, several, or a boolean mask; or whole `groups` of the column `by`."""
        cases = cases_labelled(self._fit.sample, labels)
        if not (isinstance(groups, tuple | list) and not groups):
            cases = np.union1d(cases, cases_grouped(self._fit.design, groups, by))
        elif by is not None and len(cases):
            raise RegwidgetError(f"by={by!r} goes with groups=, as in without(groups=[...], by={by!r}).")
        refit = self._without(cases, reason)
        warn_of(refit._fit.alerts, known=self._fit.alerts, depth=4)
        return refit

    def _without(self, cases: Ints, reason: str | None = None) -> Diagnostics:
        if reason is not None and not isinstance(reason, str):
            raise RegwidgetError(f"A reason is text, not a {type(reason).__name__}.")
        return self._derived(self._fit.without(cases), self._history.excluding(cases, reason))

    def restore(self, labels: Any = None) -> Diagnostics:
        """The refit with these excluded cases, or all of them, put back."""
        cases = self._history.cases if labels is None else self._table.locate(labels)
        if len(present := cases[~np.isin(cases, self._history.cases)]):
            names = listing(self._table.texts(present[:5]), total=len(present))
            raise RegwidgetError(
                f"Only excluded cases can be restored, not {names}. See .excluded for the list."
            )
        refit = self._restore(cases)
        if len(dropped := cases[~np.isin(cases, refit._fit.design.cases)]):
            names = listing(self._table.texts(dropped[:5]), total=len(dropped))
            warn_of([f"This model still leaves out {names}, for a missing value or no weight."], depth=4)
        return refit

    def _restore(self, cases: Ints) -> Diagnostics:
        from regwidget.remedies.refitting import restored

        history = self._history.restoring(cases)
        return self._derived(restored(self._fit, cases, np.sort(history.cases)), history)

    @property
    def excluded(self) -> pd.DataFrame:
        """By label: the `reason` that each excluded case was given."""
        steps = self._history.exclusions
        reasons = np.repeat(
            np.array([step.reason for step in steps], dtype=object), [len(step.cases) for step in steps]
        )
        return pd.DataFrame({"reason": reasons}, index=self._table.labels[self._history.cases], dtype=object)

    @property
    def original(self) -> Diagnostics:
        """As first made, before any exclusion or remedy."""
        return self._original or self

    def to_code(self, name: str | None = None) -> str:
        """Python that rebuilds this object as `d`, from the table in the variable `name`.

        For a model made from arrays, `name` holds the fitted result. The default is the name that the object
        had where the model was made, else `data`.
        """
        from regwidget.export.code import to_code

        return to_code(self.original._fit.design, self._origin, self._level, self._history, name)

    def to_html(self, path: str | os.PathLike[str] | None = None, *, findings: bool = True) -> str:
        """The text of a report that needs no other file, written to `path` if that is given."""
        from regwidget.export.report import report, write
        from regwidget.findings import find

        if not isinstance(path, str | os.PathLike | None):
            raise RegwidgetError(
                f"path is a file's name, such as 'report.html', not a {type(path).__name__}."
            )
        found = find(self._fit) if findings else ()
        text = report(self._fit, self.original._fit, self._level, self._history, found, self.to_code())
        if path is not None:
            write(text, path)
        return text

    def __repr__(self) -> str:
        return summary_text(
            headline(self._fit, len(self._history.cases)), self.coefficients, self._fit.measures
        )

    def _repr_html_(self) -> str:
        return summary_html(
            headline(self._fit, len(self._history.cases)), self.coefficients, self._fit.measures
        )
