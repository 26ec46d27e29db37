"""Which of statsmodels' classes a model is, be it one of the user's own that inherits from it."""


def base_class(model: object) -> str:
    """The name of the nearest of statsmodels' own classes; empty if there is none.

    Its further ancestors do not count: QuantReg and GLSAR inherit from classes that mean something else.
    """
    return next((kind.__name__ for kind in type(model).__mro__ if _is_theirs(kind)), "")


def is_subclassed(model: object) -> bool:
    return not _is_theirs(type(model))


def _is_theirs(kind: type) -> bool:
    return kind.__module__.startswith("statsmodels.")
