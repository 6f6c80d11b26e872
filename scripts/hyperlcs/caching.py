"""Compile with numba, and keep the code on disk where that is possible.

Numba's own `cache=True` raises if no folder can be written to, or if the disk is full.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.ccallback import CFunc


class _OptionalCache(FunctionCache):
    """Code that cannot be read or saved is compiled again by the next process."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(OSError):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def _cache_for(function: Callable) -> Any:
    try:
        return _OptionalCache(function)
    except RuntimeError:  # numba found no folder that it can write to
        return NullCache()


def cached_njit(**options: Any) -> Callable[[Callable], Any]:
    """A decorator like `numba.njit`."""

    def decorate(function: Callable) -> Any:
        dispatcher: Any = numba.njit(**options)(function)
        dispatcher._cache = _cache_for(function)
        return dispatcher

    return decorate


def cached_cfunc(function: Callable, signature: Any, **options: Any) -> Any:
    """`function`, compiled at once as by `numba.cfunc`."""
    callback: Any = CFunc(function, (signature.args, signature.return_type), {}, options)
    callback._cache = _cache_for(function)
    callback.compile()
    return callback
