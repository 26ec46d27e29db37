"""What is computed from a fit once, and kept until the fit is released."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def remembered(function: Function) -> Function:
    """Cache by the first argument's `remember`, as of a fit. The other arguments must be hashable."""
    name = f"{function.__module__}.{function.__name__}"

    @wraps(function)
    def once(owner: Any, *arguments: Any, **keywords: Any) -> Any:
        key = name, *arguments, *keywords.items()
        return owner.remember(key, lambda: function(owner, *arguments, **keywords))

    return cast(Function, once)
