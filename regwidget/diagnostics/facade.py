"""A fitted model and all that can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np
import pandas as pd

from regwidget.alternatives import Lineage, chosen_column, robustness
from regwidget.arrays import Ints
from regwidget.data import Table
from regwidget.design.focus import Focus, checked_focus
from regwidget.design.selection import Groups, cases_and_groups, groups_labelled, whole_groups
from regwidget.diagnostics import typed_accessors as accessors
from regwidget.diagnostics.quiet import quiet
from regwidget.diagnostics.sensitivity import Sensitivity
from regwidget.diagnostics.warnings import headline, summary_html, summary_text, warn_of
from regwidget.errors import RegwidgetError
from regwidget.export.origin import Origin
from regwidget.fit import Fit, Influence, Projection, require
from regwidget.fit.absorbing import check_focus
from regwidget.fit.bootstrap import Bootstrap, ClusterBootstrap
from regwidget.fit.fit import shared_notices
from regwidget.fit.needs import Capability
from regwidget.measures import tables
from regwidget.measures.power_transform import PowerTransform, power_transform
from regwidget.remedies.apply import apply
from regwidget.remedies.history import History
from regwidget.remedies.refitting import restored
from regwidget.scene import Suggestion


@quiet
class Diagnostics:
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

    def _with(self, capability: type[Capability], what: str) -> Capability:
        return require(self._fit, capability, what)

    @property
    def _table(self) -> Table:
        return self._fit.design.table

    @property
    def _lineage(self) -> Lineage:
        return Lineage(self.original._fit, self._history)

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
    def coefficients(self) -> pd.DataFrame:
        """By coefficient: `estimate`, `std_error`, `statistic`, `p_value`, `lower`, `upper`.

        `lower` and `upper` are the ends of the confidence interval. What cannot be estimated is NaN.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.coefficients.round(3)
                     estimate  std_error  statistic  p_value   lower   upper
        coefficient
        Intercept     -12.907      1.406     -9.181    0.000 -15.733 -10.080
        poverty         0.169      0.090      1.875    0.067  -0.012   0.350
        single          0.614      0.059     10.484    0.000   0.496   0.732
        """
        return tables.coefficients(self._fit, self._level)

    @property
    def summary(self) -> pd.Series[float]:
        """The size of the fit, its error and its likelihood: `n`, `sigma`, `aic` and others that apply.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> print(d.summary["r_squared"].round(2))
        0.79
        """
        return pd.Series(self._fit.summary, dtype=float)

    @property
    def cases(self) -> pd.DataFrame:
        """By label: fitted values, residuals, leverage and influence.

        A large `studentized` residual marks an outlier, a large `hat` value unusual predictors, and a large
        `cook`, Cook's distance, a case that moves the coefficients.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.cases.nlargest(2, "cook")[["studentized", "hat", "cook"]].round(2)
                              studentized   hat  cook
        District of Columbia         4.32  0.49  4.45
        Mississippi                 -2.71  0.16  0.40
        """
        return tables.case_table(self._with(Influence, "cases"))

    @property
    def dfbeta(self) -> pd.DataFrame:
        """Label by coefficient: the estimate, minus the estimate without that case.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.dfbeta.loc[["District of Columbia"]].round(2)
                              Intercept  poverty  single
        District of Columbia      -3.92    -0.07     0.2
        """
        return tables.by_coefficient(self._fit, self._with(Influence, "dfbeta").dfbeta)

    @property
    def dfbetas(self) -> pd.DataFrame:
        """Label by coefficient: the estimate minus that without the case (`dfbeta`), in standard errors.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.dfbetas.loc[["District of Columbia"]].round(2)
                              Intercept  poverty  single
        District of Columbia      -3.26    -0.88    3.99
        """
        return tables.by_coefficient(self._fit, self._with(Influence, "dfbetas").dfbetas)

    @property
    def data(self) -> pd.DataFrame:
        """The rows of your table that are in the fit, with all their columns."""
        return self._table.frame.iloc[self._fit.sample.cases].copy()

    def predict(self, data: Any = None) -> pd.Series[float]:
        """Predict the mean response of new rows, or else of the cases in the fit.

        Parameters
        ----------
        data : DataFrame or other table, optional
            New rows, with the columns that the predictors need. By default the cases in the fit.

        Returns
        -------
        Series
            The mean response of each row, on the model's scale: for a model of `log(y)`, that of the log.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.predict({"poverty": [10, 20], "single": [25, 25]}).round(1).tolist()
        [4.1, 5.8]
        """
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

    def robustness(self, coefficient: str | None = None) -> pd.DataFrame:
        """Estimate a coefficient again under each defensible alternative, one at a time.

        These are other standard errors, a robust fit, other cases, each control left out or made flexible,
        and each earlier step. They show how far a conclusion rests on one choice. They are no menu from
        which to pick the best p value.

        Parameters
        ----------
        coefficient : str, optional
            The name of a row of `coefficients`. By default the focus, or else the first after the intercept.

        Returns
        -------
        DataFrame
            The model as it is, and then each `alternative`: its `estimate`, `lower`, `upper`, `p_value`,
            `n` cases, and the `code` that makes that model from `d`. Rows that are not `comparable`, as on
            another scale, come last, and their `note` says why. `attrs["summary"]` sums up the others in a
            sentence, and `attrs["notes"]` tells of alternatives that failed or were not tried.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("prestige ~ income + education", rw.datasets.load("duncan"), focus="income")
        >>> table = d.robustness()
        >>> table.set_index("alternative").loc["Drop education", "code"]
        'd.remedy.drop("education")'
        >>> table.attrs["summary"]
        'The sign holds in 7 of 7 alternatives, significance in 7.'
        """
        from regwidget.diagnostics.robustness import robustness_table

        fit, lineage = self._fit, self._lineage
        found = robustness(
            fit, lineage, chosen_column(fit, coefficient, self._focus), self._focus, self._level
        )
        warn_of(found.notes)
        return robustness_table(found, fit, lineage)

    @property
    def collinearity(self) -> pd.DataFrame:
        """By term: the generalized variance inflation factor `gvif`, its `df`, and `adjusted`.

        With one degree of freedom `gvif` is the usual VIF. `adjusted` is GVIF^(1 / (2 df)), the factor by
        which collinearity widens the term's intervals.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.collinearity.round(2)
                 gvif  df  adjusted
        term
        poverty  1.32   1      1.15
        single   1.32   1      1.15
        """
        from regwidget.measures.collinearity import collinearity

        return collinearity(self._with(Projection, "collinearity"))

    @property
    def condition_indices(self) -> pd.DataFrame:
        """Singular values, condition indices and variance proportions (Belsley, Kuh and Welsch).

        An index over 30, with large proportions for two or more coefficients, marks a near dependency among
        their columns.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.condition_indices["condition_index"].round(1).tolist()
        [1.0, 11.0, 13.3]
        """
        from regwidget.measures.collinearity import condition_indices

        return condition_indices(self._with(Projection, "condition_indices"))

    def power_transform(self, family: str = "box-cox") -> PowerTransform:
        """Estimate the power of the response that suits the model best, by maximum likelihood.

        1 leaves the response alone, 0.5 is its square root and 0 its logarithm. The model is not changed:
        `remedy.transform_response` does that.

        Parameters
        ----------
        family : {"box-cox", "box-cox-negative", "yeo-johnson"}, default "box-cox"
            The family of powers. The last two allow zeros and negative values.

        Returns
        -------
        PowerTransform
            With the `power`, its interval from `lower` to `upper`, a `rounded` power, and the `tests` of
            powers 0 and 1.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> found = d.power_transform()
        >>> d.remedy.transform_response(found.rounded).formula
        'sqrt(murder) ~ poverty + single'
        """
        return power_transform(self._with(Projection, "power_transform"), family, level=self._level)

    def measurement_error(
        self,
        reliability: Mapping[str, float],
        *,
        samples: int = 1000,
        seed: int = 0,
        n_jobs: int | None = None,
    ) -> pd.DataFrame:
        """Correct the coefficients for predictors that are measured with error.

        It is for least squares. The errors are taken to be independent of each other and of all else.

        Parameters
        ----------
        reliability : dict of str to float
            For each such term, the share of its variance that is not error: above 0, and at most 1.
        samples : int, default 1000
            The number of bootstrap samples of the cases, from which the standard errors come.
        seed : int, default 0
            The seed of the bootstrap.
        n_jobs : int, optional
            The number of processes that share the work, as in joblib; -1 is one for each core. It changes
            no result.

        Returns
        -------
        DataFrame
            The corrected table, with the columns of `coefficients`.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> d.measurement_error({"poverty": 0.8}, samples=200)["estimate"].round(2).tolist()
        [-13.26, 0.23, 0.59]
        """
        from regwidget.measures.measurement_error import measurement_error

        fit, level = self._with(Projection, "measurement_error"), self._level
        return measurement_error(fit, reliability, level=level, samples=samples, seed=seed, n_jobs=n_jobs)

    def group_influence(
        self, by: str | None = None, *, most: int | None = None, n_jobs: int | None = None
    ) -> pd.DataFrame:
        """Refit the model without each group of cases in turn, to see which groups move it.

        Parameters
        ----------
        by : str, optional
            The grouping factor or column that holds the groups. By default the model's first grouping
            factor, random or absorbed; a model with none needs it.
        most : int, optional
            Refit only this many groups, those whose cases pull most on the coefficients. By default all;
            but with absorbed effects or several factors, as many as take about 20 seconds, with a warning.
        n_jobs : int, optional
            The number of processes that share the work, as in joblib; -1 is one for each core. It changes
            no result.

        Returns
        -------
        DataFrame
            By group: its `size`, Cook's distance `cook`, and each estimate minus the estimate without the
            group.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("prestige ~ income + education", rw.datasets.load("duncan"))
        >>> d.group_influence("type").round(2)
              size   cook  Intercept  income  education  sigma
        type
        bc      21   1.18       5.32    0.11      -0.14  -2.68
        prof    18  25.86      -9.83   -0.03       0.44   2.89
        wc       6   1.16      -0.58   -0.07       0.00   2.68
        """
        from regwidget.measures.group_influence import group_influence, groups_of, notices

        table = group_influence(self._with(Influence, "group_influence"), by, most=most, n_jobs=n_jobs)
        warn_of(list(notices(table, None if most else groups_of(self._fit, by))))
        return table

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

    def _without(self, cases: Ints, reason: str | None = None, groups: Groups | None = None) -> Diagnostics:
        if reason is not None and not isinstance(reason, str):
            raise RegwidgetError(f"A reason is text, not a {type(reason).__name__}.")
        groups = groups or whole_groups(self._fit.design, cases, self._history.cases)
        return self._derived(self._fit.without(cases), self._history.excluding(cases, reason, groups))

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
        from regwidget.export.code import to_code

        first = self.original._fit.design
        return to_code(self._fit, first, self._origin, self._level, self._history, self._focus, name)

    def to_html(self, path: str | os.PathLike[str] | None = None, *, findings: bool = True) -> str:
        """Write a report of the model, its plots and its history, which needs no other file.

        Parameters
        ----------
        path : str or path, optional
            The file to write it to. By default nothing is written.
        findings : bool, default True
            Whether the report includes the findings.

        Returns
        -------
        str
            The report's HTML.

        Examples
        --------
        >>> import regwidget as rw
        >>> d = rw.diagnose("murder ~ poverty + single", rw.datasets.load("statecrime"))
        >>> html = d.to_html("report.html", findings=False)
        """
        from regwidget.export.report import report, write
        from regwidget.findings import find

        if not isinstance(path, str | os.PathLike | None):
            raise RegwidgetError(
                f"path is a file's name, such as 'report.html', not a {type(path).__name__}."
            )
        found = find(self._fit, self._focus, self._level) if findings else ()
        text = report(
            self._fit, self.original._fit, self._level, self._focus, self._history, found, self.to_code()
        )
        if path is not None:
            write(text, path)
        return text

    def __reduce__(self) -> tuple[Any, ...]:
        from regwidget.export.stored import stored

        state = stored(self._fit, self.original._fit, self._origin, self._level, self._history, self._focus)
        return import_module("regwidget")._unpickle, (state,)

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
