"""How kernels are compiled and cached, and the one signature that every velocity kernel has.

No fast-math flag is set anywhere: NaN marks land, and a tracer's result must not depend on
whether it fell into the vectorised body of a loop or its remainder.
"""

import functools
import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba import extending, types

from hyperlcs.runtime.caching import cached_cfunc, cached_njit

BLOCK = 256
"""Tracers per call of a velocity kernel."""

ROW = BLOCK + 8
"""Distance between the rows of a block's arrays; not a power of two, to spread them over cache."""

SPARE_ROWS = 11
"""Rows at the end of the work space, which a spline lookup leaves to its callers."""

SCRATCH = 23 * ROW + 8 * (4 * BLOCK + 8) + SPARE_ROWS * ROW
"""Doubles of work space that a velocity kernel may use."""

WORK_SPACE = SCRATCH + 18 * ROW
"""What is set aside for it. The further rows are for a sum of flows."""

POLAR_ROWS = SCRATCH - 2 * ROW
"""Where the last two spare rows start. They are kept for the kernels of a pole's chart."""

Pointer = Any
"""A C array of doubles."""

intrinsic: Any = extending.intrinsic
"""Untyped, because callers leave out the first argument of the function that it decorates."""

_DOUBLES = types.CPointer(types.float64)

VELOCITY_SIGNATURE = types.void(types.float64, types.int64, types.int64, *[_DOUBLES] * 6)
"""kernel(t, n, gradient, points, out, constants, window, table, scratch).

`points` has a row for each axis. The kernel fills `out` with one for each component and, if
`gradient`, with du/dx, du/dy, dv/dx and so on. NaN means that the flow is not known there.
"""

_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_SOURCE_HASH = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:12]


def _keyed_by_sources(function: Callable) -> Callable:
    # Numba's cache overlooks edits to a callee in another file; the name is part of its key.
    function.__qualname__ += f"_{_SOURCE_HASH}"
    return function


def entry_point(function: Callable) -> Any:
    """Compile a function that Python calls; it releases the GIL and is cached on disk."""
    return cached_njit(nogil=True, error_model="numpy")(_keyed_by_sources(function))


def inner(function: Callable) -> Any:
    """Compile a function that only kernels call; it allocates nothing and counts no references."""
    options: Any = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher: Any = numba.njit(error_model="numpy", forceinline=True, **options)(function)
    template_for = dispatcher.get_call_template

    def for_any_integer(args: tuple, keywords: dict) -> Any:
        # Numba would compile a copy for each constant, even for the first value of a counter.
        plain = (types.unliteral(a) if isinstance(a, types.IntegerLiteral) else a for a in args)
        return template_for(tuple(plain), keywords)

    dispatcher.get_call_template = for_any_integer
    return dispatcher


def kernel_getter(function: Callable, signature: Any, link_once: bool) -> Callable[[], Any]:
    """A getter that compiles `function` on first use, as a C function that is called by address."""
    return functools.cache(
        lambda: cached_cfunc(_keyed_by_sources(function), signature, link_once, error_model="numpy")
    )


def velocity_kernel(function: Callable, link_once: bool = False) -> Callable[[], Any]:
    """The getter of a function of `VELOCITY_SIGNATURE`.

    Spline lookups run faster if each part is optimised by itself first, as numba usually does.
    """
    return kernel_getter(function, VELOCITY_SIGNATURE, link_once)


def formula_kernel(function: Callable) -> Callable[[], Any]:
    """A `velocity_kernel` that is optimised only once, which is enough for a formula."""
    return velocity_kernel(function, link_once=True)
