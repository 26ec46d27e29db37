"""Which estimators can be read, and what each of them minimizes."""

from inspect import signature
from typing import Any

import numpy as np

from regwidget.errors import RegwidgetError
from regwidget.estimators.families import family_of
from regwidget.estimators.glm import GeneralizedLinear
from regwidget.estimators.linear import OrdinaryLeastSquares
from regwidget.estimators.ridge import Ridge
from regwidget.estimators.ridge.penalty import Penalty
from regwidget.fit import Estimator

_FAMILIES = {
    "LinearRegression": ("gaussian", None),
    "Ridge": ("gaussian", None),
    "LogisticRegression": ("binomial", None),
    "PoissonRegressor": ("poisson", None),
    "GammaRegressor": ("gamma", "log"),
}
_SUPPORTED = (
    "Of scikit-learn, regwidget reads LinearRegression, Ridge, LogisticRegression, PoissonRegressor and "
    "GammaRegressor, with no penalty or a ridge penalty, alone or at the end of a Pipeline."
)
_INSTEAD = {
    "RidgeCV": "Fit Ridge with the alpha_ that it chose.",
    "LogisticRegressionCV": "Fit LogisticRegression with the C_ or alpha_ that it chose.",
    "TransformedTargetRegressor": "Pass its regressor_, with a response such as 'log(y)'.",
    **dict.fromkeys(("GridSearchCV", "RandomizedSearchCV"), "Pass its best_estimator_."),
}


def steps_of(model: Any) -> tuple[list[Any], Any]:
    """The transformers, and the estimator that follows them."""
    if not _is(model, "Pipeline") or not model.steps:
        return [], model
    *earlier, last = (step for _, step in model.steps)
    inner, last = steps_of(last)
    return [step for step in earlier if step is not None and not isinstance(step, str)] + inner, last


def estimator_for(last: Any, *, weighted: bool = False) -> Estimator:
    """Ours, with the same objective. All others are refused."""
    _check(last)
    family, penalty = family_of(*_FAMILIES[type(last).__name__]), _penalty(last)
    if weighted and penalty.classes == "balanced":
        from sklearn.utils.class_weight import compute_class_weight

        if "sample_weight" not in signature(compute_class_weight).parameters:
            raise RegwidgetError(
                "This release of scikit-learn balances classes without regard to their weights, which is not "
                "supported. Upgrade it, or give class_weight as a dict."
            )
    if penalty.strength or penalty.classes:
        return Ridge(family, penalty)
    return OrdinaryLeastSquares() if family.is_normal else GeneralizedLinear(family)


def _is(model: Any, *names: str) -> bool:
    """A subclass may fit anything."""
    return type(model).__module__.startswith("sklearn.") and type(model).__name__ in names


def _check(last: Any) -> None:
    name = type(last).__name__
    if not _is(last, *_FAMILIES):
        what = "A Pipeline with no last step" if isinstance(last, str | None) else name
        raise RegwidgetError(f"{what} is not supported. {_SUPPORTED} {_INSTEAD.get(name, '')}".strip())
    if not hasattr(last, "coef_"):
        raise RegwidgetError(f"This {name} has not been fitted. Call its .fit(X, y) first.")
    if getattr(last, "positive", False):
        raise RegwidgetError(f"{name} with positive=True is not supported. Fit it without that constraint.")
    if (classes := len(getattr(last, "classes_", ()))) > 2:
        raise RegwidgetError(
            f"A multinomial {name} is not supported, and this one has {classes} classes. Fit one class "
            "against the rest."
        )
    if getattr(last, "multi_class", None) == "multinomial":
        raise RegwidgetError(f"A multinomial {name} is not supported. Fit it without multi_class.")
    if np.ndim(last.coef_) > 1 and len(last.coef_) > 1:
        raise RegwidgetError(f"This {name} has {len(last.coef_)} responses. Fit one response at a time.")


def _setting(last: Any, name: str, default: Any) -> Any:
    """A parameter on its way out holds "deprecated" unless it is given, and later does not exist."""
    value = getattr(last, name, default)
    return default if isinstance(value, str) and value == "deprecated" else value


def _penalty(last: Any) -> Penalty:
    if not _is(last, "LogisticRegression"):
        strength = float(np.ravel(getattr(last, "alpha", 0.0))[0])
        return Penalty(strength, per_case=_is(last, "PoissonRegressor", "GammaRegressor"))
    # Since release 1.8, l1_ratio and an infinite C say what penalty= did, unless that is given.
    if (kind := _setting(last, "penalty", "elasticnet")) == "elasticnet":
        kind = {0: "l2", 1: "l1"}.get(last.l1_ratio or 0, "elastic-net")
    # Since 1.10, alpha stands for 1 / C.
    inverse = _setting(last, "C", None)
    strength = 0.0 if kind is None else float(last.alpha) if inverse is None else 1 / float(inverse)
    if strength and kind != "l2":
        raise RegwidgetError(f"LogisticRegression with an {kind} penalty is not supported. {_SUPPORTED}")
    # To liblinear the intercept is a column like any other, whose value is intercept_scaling.
    on_intercept = float(_setting(last, "intercept_scaling", 1)) ** -2 if last.solver == "liblinear" else 0.0
    classes = last.class_weight
    if isinstance(classes, dict):
        classes = tuple(float(classes.get(label, 1.0)) for label in last.classes_)
    return Penalty(strength, on_intercept=on_intercept, classes=None if classes == (1, 1) else classes)
