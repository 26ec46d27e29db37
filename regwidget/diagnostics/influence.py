"""The methods of `Diagnostics` that say what the estimates rest on."""

from __future__ import annotations

import pandas as pd

from regwidget.alternatives import chosen_column, robustness
from regwidget.diagnostics.base import Base
from regwidget.diagnostics.quiet import quiet
from regwidget.diagnostics.warnings import warn_of
from regwidget.fit import Influence
from regwidget.measures import tables


@quiet
class InfluenceMethods(Base):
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
        return tables.by_coefficient(self._fit, self._with(Influence, "dfbeta").dfbeta.copy(order="K"))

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
        return tables.by_coefficient(self._fit, self._with(Influence, "dfbetas").new_dfbetas())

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
