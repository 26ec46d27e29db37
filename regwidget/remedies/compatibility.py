"""Which settings cannot be had together, and which remedy takes one of them back."""

from regwidget.errors import NotApplicable
from regwidget.models.bootstrap import Bootstrap
from regwidget.models.families import family_of
from regwidget.models.specification import Specification

# For each feature, its name and how to be rid of it.
_FEATURES = {
    "family": ("a family or link other than the normal model's", "remedy.family('gaussian')"),
    "robust": ("a robust fit", "remedy.robust(None)"),
    "estimated": ("estimated weights", "remedy.weight(None)"),
    "correlated": ("correlated errors", "the model as it was before them"),
    "mixed": ("a random term", "remedy.drop of that term"),
    "frequencies": ("frequency weights", "a table with a row for each observation"),
    "sandwich": ("sandwich standard errors", "remedy.robust_errors('classical')"),
    "series": ("a series of correlated errors", "the model as it was before them"),
    "cases": ("a bootstrap of cases", "remedy.robust_errors('classical')"),
    "residuals": ("a bootstrap of residuals", "remedy.bootstrap('cases')"),
}
_CONFLICTS = {
    "robust": ("family", "correlated", "mixed", "frequencies"),
    "estimated": ("family", "robust", "correlated", "mixed", "frequencies"),
    "correlated": ("family", "frequencies"),
    "sandwich": ("mixed",),
    "cases": ("series",),
    "residuals": ("family", "robust", "estimated", "correlated", "mixed", "frequencies"),
}


def check_compatible(specification: Specification) -> None:
    present = _features(specification)
    for one, others in _CONFLICTS.items():
        for other in others:
            if {one, other} <= present:
                (first, first_way), (second, second_way) = _FEATURES[one], _FEATURES[other]
                raise NotApplicable(
                    f"A model cannot have both {first} and {second}. To give up the first, use {first_way}; "
                    f"for the second, {second_way}."
                )


def _features(specification: Specification) -> set[str]:
    family, errors = family_of(specification), specification.errors
    mixed = specification.formula.random is not None
    correlated = specification.correlation is not None
    has = {
        "family": (family.name, family.link.name) != ("gaussian", "identity"),
        "robust": specification.robust is not None,
        "estimated": "variance" in specification.settings,
        "correlated": correlated,
        "series": correlated and not mixed,
        "mixed": mixed,
        "frequencies": specification.frequencies is not None,
        "sandwich": errors is not None and not isinstance(errors, Bootstrap),
    }
    return {name for name, there in has.items() if there} | (
        {errors.kind} if isinstance(errors, Bootstrap) else set()
    )
