"""A model with a fault to find, and the checks of a student's work on it."""

import warnings
from typing import Any
from weakref import WeakSet

import numpy as np
import pandas as pd

from regwidget.design.selection import cases_labelled
from regwidget.diagnostics.facade import Diagnostics
from regwidget.errors import RegwidgetError, listing, one_of
from regwidget.fit import Projection
from regwidget.lab import faults
from regwidget.lab.answer_key import AnswerKey, Truth
from regwidget.lab.answers import check_answer, normalized
from regwidget.lab.conversion import as_diagnostics
from regwidget.lab.feedback import UNANSWERED, Feedback, is_blank
from regwidget.lab.lab_explorer import LabExplorer, LiveLabels
from regwidget.lab.matching import match
from regwidget.lab.repairs import check_repair
from regwidget.lab.selections import check_cases
from regwidget.session.tabs import TITLES
from regwidget.widget.explorer import Explorer


class Exercise:
    """A model with a fault to find, and the checks of a student's work on it.

    `regwidget.lab.generate` makes one for each student. Call this to make one from your own data.

    Parameters
    ----------
    model : Diagnostics, Explorer or statsmodels result
        The model to examine.
    fault : str
        What is wrong with it: one of `FAULTS`; for counts `"exposure"`, `"overdispersion"` or `"zeros"`;
        for grouped cases `"dependence"`, `"slopes"` (a random slope is missing) or `"group"` (a whole one
        does not belong).
    solution : Diagnostics, Explorer or statsmodels result, optional
        One sound repair, needed unless `fault` is `"none"`. The cases that it leaves out are the only ones
        that a student may.
    predictor : str, optional
        The predictor at fault, if there is one. `"slopes"` needs it.
    explanation : str, optional
        What `reveal` says. A sentence on that kind of fault by default.

    Examples
    --------
    >>> import regwidget as rw
    >>> d = rw.diagnose("murder ~ poverty + urban", rw.datasets.load("statecrime"))
    >>> lab = rw.lab.Exercise(d, fault="outlier", solution=d.without("District of Columbia"))
    >>> lab.check_selection(["District of Columbia"]).passed
    True
    """

    def __init__(
        self,
        model: Any,
        *,
        fault: str,
        solution: Any = None,
        predictor: str | None = None,
        explanation: str = "",
    ) -> None:
        one_of("The fault", fault, faults.ALL_FAULTS)
        if solution is None and fault != "none":
            raise RegwidgetError("An exercise with a fault needs solution=, a model in which it is repaired.")
        self._model = as_diagnostics(model)
        repaired = self._model if solution is None else as_diagnostics(solution)
        found = match(repaired._fit, self._model._fit, np.empty(0, dtype=np.intp))
        if found is None or not np.isin(found.rows, self._model._fit.sample.cases).all():
            raise RegwidgetError("The solution must be fitted to the model's own cases, or some of them.")
        fits = self._model._with(Projection, "An exercise"), repaired._with(Projection, "An exercise")
        self._key = key = AnswerKey(fault, *fits, found.rows, predictor)
        if fault in ("outlier", "cluster", "group") and not len(key.bad_cases):
            raise RegwidgetError(
                "The solution must say which cases are at fault, as in model.without([...])."
            )
        if predictor is not None:
            one_of("The predictor", predictor, [one.name for one in key.predictors])
        _need_what_shows(key)
        labels = key.original.design.table.labels_of(key.bad_cases)
        self._truth = Truth(fault, predictor, labels, repaired, explanation or faults.fault(fault).right)
        self._explorers: WeakSet[Explorer] = WeakSet()
        self._revealed = False

    @property
    def model(self) -> Diagnostics:
        """The model to examine.

        Returns
        -------
        Diagnostics
            With its fault.

        Examples
        --------
        >>> import regwidget as rw
        >>> lab = rw.lab.generate("s123456", "outlier")
        >>> lab.model.formula
        'height ~ light + water + variety'
        """
        return self._model

    @property
    def data(self) -> pd.DataFrame:
        """The model's table.

        Returns
        -------
        DataFrame
            A copy, which the student may change.

        Examples
        --------
        >>> import regwidget as rw
        >>> lab = rw.lab.generate("s123456", "outlier")
        >>> list(lab.data)
        ['height', 'light', 'water', 'variety']
        """
        return self._model.data

    def explore(self, *, tab: str | None = None) -> Explorer:
        """Make the explorer of the model, without the Findings tab until `reveal`.

        Parameters
        ----------
        tab : str, optional
            The tab to open, such as `"influence"`. The first by default.

        Returns
        -------
        Explorer
            A new one at each call.

        Examples
        --------
        >>> import regwidget as rw
        >>> lab = rw.lab.generate("s123456", "outlier")
        >>> "findings" in lab.explore().tabs
        False
        """
        tabs = [name for name in TITLES if self._revealed or name != "findings"]
        explorer = LabExplorer(self._model, tab=tab, tabs=tabs)
        self._explorers.add(explorer)
        return explorer

    def reveal(self) -> Truth:
        """Tell what is wrong, and offer the Findings tab in this exercise's explorers.

        Returns
        -------
        Truth
            It displays itself, and has the `fault`, `predictor`, `cases`, `solution` and `explanation`.

        Examples
        --------
        >>> import regwidget as rw
        >>> lab = rw.lab.generate("s123456", "outlier")
        >>> lab.reveal().fault
        'outlier'
        """
        self._revealed = True
        for explorer in self._explorers:
            if explorer.current is not None:
                explorer.tabs = [*explorer.tabs, "findings"]
        return self._truth

    def check_answer(self, answer: Any, *, about: str = "fault") -> Feedback:
        """Check the name of the fault, of the predictor at fault, or of the column that groups the cases.

        Parameters
        ----------
        answer : str
            The name, or `"none"`. A fault's other common names pass too.
        about : {"fault", "predictor", "grouping"}, default "fault"
            Which question is answered.

        Returns
        -------
        Feedback
            Whether it is right, and if not, a hint.

        Examples
        --------
        >>> import regwidget as rw
        >>> lab = rw.lab.generate("s123456", "outlier")
        >>> lab.check_answer("an influential point")
        Right. One case does not belong with the rest.
        """
        one_of("about", about, ("fault", "predictor", "grouping"))
        if is_blank(answer):
            return UNANSWERED
        if about == "predictor":
            return self._check_predictor(answer)
        if about == "grouping":
            return self._check_grouping(answer)
        planted, setting = self._key.fault, self._key.setting
        among = faults.choices(setting, planted)
        named = faults.faults_named(answer, among) if isinstance(answer, str) else []
        if len(named) != 1:
            choices = ", ".join(f'"{name}"' for name in among)
            return Feedback(False, f"Answer with just one of {choices}.")
        if named == [planted]:
            return Feedback(True, faults.fault(planted).right)
        return Feedback(False, faults.hint_for(named[0], planted, setting))

    def check_selection(self, labels: Any) -> Feedback:
        """Check that these are the cases that do not belong.

        Parameters
        ----------
        labels : label, list of labels, boolean mask, Diagnostics or Explorer
            A model stands for the cases that it has excluded, and an explorer for those that are selected or
            excluded in it.

        Returns
        -------
        Feedback
            Whether it is right, and if not, a hint.

        Examples
        --------
        >>> import regwidget as rw
        >>> lab = rw.lab.generate("s123456", "outlier")
        >>> lab.check_selection([lab.model.cases["cook"].idxmax()]).passed
        True
        """
        if is_blank(labels):
            return UNANSWERED
        return self._with_reminder(self._check_selection(labels), labels, "type the labels out")

    def check_model(self, model: Any) -> Feedback:
        """Check a repair. Any sound one passes.

        Parameters
        ----------
        model : Diagnostics, Explorer or statsmodels result
            The repaired model, fitted to this exercise's data.

        Returns
        -------
        Feedback
            Whether it is right, and if not, a hint.

        Examples
        --------
        >>> import regwidget as rw
        >>> lab = rw.lab.generate("s123456", "outlier")
        >>> lab.check_model(lab.model).passed
        False
        >>> lab.check_model(lab.model.without(lab.model.cases["cook"].idxmax())).passed
        True
        """
        if is_blank(model):
            return UNANSWERED
        if isinstance(model, str):
            return Feedback(
                False, "That is text. Give the model itself, as in d = rw.diagnose(formula, data)."
            )
        # nbgrader gives no points to a cell that writes a warning.
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                feedback = check_repair(as_diagnostics(model)._with(Projection, "An exercise"), self._key)
            except RegwidgetError as error:
                return Feedback(False, f"This model cannot be checked. {error}")
        return self._with_reminder(feedback, model, "hand in what Copy code gives")

    def __repr__(self) -> str:
        return f"<Exercise: {self._model.formula}, {self._key.original.sample.size:,} cases>"

    def _check_predictor(self, answer: Any) -> Feedback:
        names, right = [one.name for one in self._key.predictors], self._truth.predictor
        if normalized(answer) not in map(normalized, [*names, "none"]):
            choices = listing([*names, "none"], most=20)
            return Feedback(False, f"Answer with one name. The choices are {choices}.")
        hint = f"Set the panel of {normalized(answer)} beside the others. In which is the pattern plainest?"
        if right is None:
            return check_answer(answer, "none", why="No single predictor is at fault.", hint=hint)
        hints = {"none": "The fault shows against one predictor. Compare their panels."}
        return check_answer(answer, right, why=f"The fault lies with {right}.", hints=hints, hint=hint)

    def _check_grouping(self, answer: Any) -> Feedback:
        right, given = self._key.grouping, normalized(answer)
        if right is None:
            return check_answer(
                answer, "none", why="The cases are independent.", hint="Do any groups differ?"
            )
        if given in (normalized(one.name) for one in self._key.predictors):
            hint = f"The model has {given} already. Look among the columns that it lacks."
        elif given in map(normalized, self._key.original.design.table.names):
            hint = (
                f"The residuals differ by {given} no more than by chance. Look for the column whose boxes "
                "are short, and lie wholly above or below zero."
            )
        else:
            hint = "Answer with the name of one column of the table."
        return check_answer(answer, right, why=faults.fault("dependence").right, hint=hint)

    def _check_selection(self, labels: Any) -> Feedback:
        original = self._key.original
        if isinstance(labels, Explorer | Diagnostics):
            fit = as_diagnostics(labels)._fit
            if (found := match(fit, original, self._key.bad_cases)) is None:
                return Feedback(
                    False, "That selection was made in other data. Start from this exercise's table."
                )
            selected = cases_labelled(fit.sample, labels.selected if isinstance(labels, Explorer) else ())
            kept = found.rows[~np.isin(fit.sample.cases, selected)]
            return check_cases(np.setdiff1d(original.sample.cases, kept), self._key)
        try:
            return check_cases(cases_labelled(original.sample, labels), self._key)
        except RegwidgetError as error:
            return Feedback(False, f"Give a list of labels, as ex.selected does. {error}")

    def _with_reminder(self, feedback: Feedback, answer: Any, way: str) -> Feedback:
        """An answer read from a live explorer passes now, and would fail when the notebook is graded."""
        held = (answer is one or answer is one.current for one in self._explorers)
        live = isinstance(answer, LiveLabels) or any(held)
        if not feedback or answer is self._model or not live:
            return feedback
        reminder = f"Work done with the mouse is lost when the notebook is run again, so be sure to {way}."
        return Feedback(True, f"{feedback.message} {reminder}")


def _need_what_shows(key: AnswerKey) -> None:
    """A fault that the checks could not see would let every repair pass."""
    fault = key.fault
    if fault in ("exposure", "overdispersion", "zeros") and key.setting != "counts":
        raise RegwidgetError(f"The fault {fault!r} needs a model of counts, with no random terms.")
    if fault == "exposure" and key.solution.design.offset is None:
        raise RegwidgetError('The solution must have the exposure, as in remedy.add("offset(log(days))").')
    if fault in ("dependence", "slopes", "group") and key.grouping not in key.original.design.table.names:
        raise RegwidgetError("The solution must have a random term, or clusters, of a column of the table.")
    if fault == "slopes" and all(
        one.name != key.predictor or one.levels is not None for one in key.predictors
    ):
        raise RegwidgetError("Say which numeric predictor's slope varies, with predictor=.")
