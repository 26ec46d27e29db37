"""A kind of model, as the value that a `Specification` stores."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple, cast

from regwidget import limits
from regwidget.design import Design, Specification
from regwidget.design.reader import Reader
from regwidget.errors import RegwidgetError, counted
from regwidget.fit.fit import Fit
from regwidget.formula import Formula
from regwidget.scene import Suggestion


class Feature(NamedTuple):
    """Something that a model can have, and the words for a refusal to combine it with another."""

    key: str
    name: str
    argument: str
    """What to leave out of `diagnose`, or of the fitted result, to be rid of it. It can cite an option."""
    remedy: str
    """The same, for a model that has it already. It can cite the `random` term."""
    instead: str = ""
    """What else `diagnose` offers to the same end."""
    rests_on: str = ""
    """The key of a feature that cannot be given up before this one is."""


@dataclass(frozen=True, eq=False)
class Estimator(ABC):
    """It stays through every remedy, unless the remedy changes its `options` or asks what it cannot give."""

    requires: ClassVar[tuple[str, ...]] = ()
    """The features that call for it."""
    allows: ClassVar[tuple[str, ...]] = ()
    """The others that it can be combined with. It refuses all the rest, those of later estimators too."""
    introduces: ClassVar[tuple[Feature, ...]] = ()
    copies: ClassVar[float] = 2.5
    """The memory that a fit takes at its peak, in model matrices."""
    order: ClassVar[int]
    """Its place in the menu. Of the estimators that suit a model, the first is chosen."""

    @classmethod
    def of(cls, options: Mapping[str, Any], first: object) -> Estimator:
        """`first` is the estimator of the fitted result that the model came from, if it came from one."""
        return cls(**{one.name: options[one.name] for one in fields(cls)})

    @property
    def options(self) -> dict[str, Any]:
        """By feature, the values from which `of` makes it. By default they are its fields."""
        return {one.name: getattr(self, one.name) for one in fields(self)}

    def changed(self, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Its options once a remedy has made those changes."""
        return {**self.options, **changes}

    @property
    def arguments(self) -> dict[str, Any]:
        """The keywords of `diagnose` that give it, for exported code."""
        return self.options

    @property
    def takes_trials(self) -> bool:
        return False

    @property
    def has_baseline(self) -> bool:
        return False

    @property
    def texts(self) -> tuple[str, ...]:
        return ()

    def reader(self, specification: Specification) -> Reader:
        return Reader(specification)

    def check(self, formula: Formula) -> None:  # noqa: B027
        """Refuse a formula that does not go with its options, where the features alone cannot tell."""

    @abstractmethod
    def fit(self, design: Design) -> Fit: ...

    def design_of(self, fit: Fit) -> Design:
        """What `fit` would need to give that fit again: its design, less anything that was estimated."""
        return fit.design

    @classmethod
    def alternatives(cls, fit: Fit, groupings: Sequence[str]) -> Iterable[Suggestion]:
        """For the menu of any fit: remedies that lead to this estimator, vary it or undo it.

        `groupings` are the table's columns that could be groups. Those that are refused are not shown.
        """
        return ()


def estimator_of(specification: Specification) -> Estimator:
    return cast("Estimator", specification.estimator)


def fit_design(design: Design) -> Fit:
    estimator = estimator_of(design.specification)
    estimator.check(design.specification.formula)
    if not design.names:
        raise RegwidgetError("The model has no coefficients. Add a term, or keep the intercept.")
    if design.trials is not None and not estimator.takes_trials:
        raise RegwidgetError("A two-column response needs family='binomial' or 'quasibinomial'.")
    rows, columns = design.matrix.shape
    cause = f"Fitting {rows:,} rows and {columns:,} columns"
    limits.check_memory(rows * columns * (estimator.copies - 1), cause)
    fit = estimator.fit(design)
    if fit.df_residual < 1 and fit.sample.n < fit.sample.size:
        raise RegwidgetError(
            f"The frequency weights add up to {fit.sample.n:.3g}, which as a number of observations is too "
            f"few for {counted(len(design.names), 'coefficient')}. If they are not counts, give them as "
            "var_weights=."
        )
    if fit.df_residual < 1:
        raise RegwidgetError(
            f"The model has {counted(len(design.names), 'coefficient')} for "
            f"{counted(fit.sample.size, 'case')}, which leaves no residual degrees of freedom and so nothing "
            "to diagnose. Drop terms, or bring more cases."
        )
    return fit
