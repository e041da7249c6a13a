"""Remembering the results for short texts. A file repeats its symbols, and rereads its formulas."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

_Function = TypeVar("_Function", bound=Callable[..., Any])
_RESULTS, _LONGEST = 4096, 1000


def remembered(size_of: Callable[..., int]) -> Callable[[_Function], _Function]:
    """Cache a function. `size_of` takes its arguments, and keeps long texts out of the cache."""

    def decorator(function: _Function) -> _Function:
        cached = lru_cache(_RESULTS)(function)

        @wraps(function)
        def chosen(*arguments: Any, **options: Any) -> Any:
            is_short = size_of(*arguments) <= _LONGEST
            return (cached if is_short else function)(*arguments, **options)

        return cast(_Function, chosen)

    return decorator
