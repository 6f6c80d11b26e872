"""Compile with numba, and keep the code on disk where that is possible.

Numba's own `cache=True` raises if no folder can be written to, or if the disk is full.
"""

import functools
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache, NullCache
from numba.core.ccallback import CFunc
from numba.core.compiler import Compiler
from numba.core.runtime import rtsys

from hyperlcs.runtime.linking import LinkOnce

_QUICK_TO_COMPILE: dict[str, Any] = {"pipeline_class": LinkOnce, "no_cfunc_wrapper": True}


@functools.cache
def _announce(message: str) -> None:
    """Once in a process. The command and the workflow show it."""
    logging.getLogger(__name__).info(message)


class _OptionalCache(FunctionCache):
    """Code that cannot be read or saved is compiled again by the next process."""

    wait: Callable[[], object] | None = None
    """Returns once another process has saved the code, or has failed to."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        code, wait, self.wait = None, self.wait, None
        if wait is not None:
            wait()
        # Numba would first import all that compiling needs, which takes longer than a short run.
        rtsys.initialize(target_context)
        with suppress(OSError):
            code = self._load_overload(sig, target_context)
        if code is None:
            _announce("First use of this code: compiling it for this processor, once.")
        return code

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _NoCache(NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _announce(
            "No folder can keep compiled code, so every run starts by compiling. "
            "Set NUMBA_CACHE_DIR to a folder that can be written to."
        )


def _cache_for(function: Callable) -> Any:
    try:
        return _OptionalCache(function)
    except RuntimeError:  # numba found no folder that it can write to
        return _NoCache()


def has_empty_cache(kernel: Any) -> bool:
    """Whether `kernel` has yet to be compiled, and has a folder for its code."""
    with suppress(OSError):
        return (
            isinstance(kernel._cache, _OptionalCache)
            and not kernel._cache._cache_file._load_index()
        )
    return False


@contextmanager
def awaiting(kernel: Any, wait: Callable[[], object]) -> Iterator[None]:
    """Call `wait` before `kernel` is first looked for on disk."""
    kernel._cache.wait = wait
    try:
        yield
    finally:
        kernel._cache.wait = None


def cached_njit(**options: Any) -> Callable[[Callable], Any]:
    """A decorator like `numba.njit`."""

    def decorate(function: Callable) -> Any:
        dispatcher: Any = numba.njit(**_QUICK_TO_COMPILE, **options)(function)
        dispatcher._cache = _cache_for(function)
        return dispatcher

    return decorate


def cached_cfunc(
    function: Callable, signature: Any, link_once: bool = False, **options: Any
) -> Any:
    """`function`, compiled at once as by `numba.cfunc`, or sooner with `link_once`."""
    types = (signature.args, signature.return_type)
    callback: Any = CFunc(
        function, types, {}, options, pipeline_class=LinkOnce if link_once else Compiler
    )
    callback._cache = _cache_for(function)
    callback.compile()
    return callback
