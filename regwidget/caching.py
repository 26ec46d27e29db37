"""What is computed from a fit once, and kept until the fit is released."""

from collections.abc import Callable, Hashable
from contextlib import nullcontext
from functools import cached_property, wraps
from typing import Any, TypeVar, cast

Value = TypeVar("Value")
Function = TypeVar("Function", bound=Callable[..., Any])


class by_case(cached_property[Value]):
    """A cached property whose size grows with n, and which `Fit.release` therefore forgets."""

    def __init__(self, func: Callable[[Any], Value]) -> None:
        super().__init__(func)
        # Python 3.11 takes one lock for all instances, so that a brush would wait for another fit's panel.
        self.lock = nullcontext()


def remembered(function: Function) -> Function:
    """Cache by the first argument's `remember`, as of a fit. The other arguments must be hashable."""
    name = f"{function.__module__}.{function.__name__}"

    @wraps(function)
    def once(owner: Any, *arguments: Any, **keywords: Any) -> Any:
        key = name, *arguments, *keywords.items()
        return owner.remember(key, lambda: function(owner, *arguments, **keywords))

    return cast(Function, once)


class Cache:
    @by_case
    def _memory(self) -> dict[Hashable, Any]:
        return {}

    def remember(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        """`compute()`, once for each key until `release`."""
        value: Value = self._memory.get(key, self._memory)
        if value is self._memory:
            value = self._memory[key] = compute()
        return value

    def release(self) -> None:
        """Forget all that grows with n. It is computed again when asked for."""
        for name in list(vars(self)):
            if isinstance(getattr(type(self), name, None), by_case):
                vars(self).pop(name, None)
