"""Sine and cosine without a call or a branch, so that a loop over tracers vectorises.

The C library's take most of the time of a formula such as the double gyre. These agree with them
to a unit or two in the last place.
"""

import math
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import overload

from hyperlcs.kernels.jit import intrinsic

_HALF_PI = (1.5707963267948966, 6.123233995736766e-17, -1.4973849048591698e-33)  # their sum
_SINE = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(8, 0, -1))
_COSINE = tuple((-1) ** n / math.factorial(2 * n) for n in range(8, 0, -1))
_LARGEST_ANGLE = 1e15  # a larger one has no digits left for its phase, and gives NaN


@intrinsic
def _fused(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c, rounded once on any CPU."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.fma(*args)

    return types.float64(*[types.float64] * 3), generate


@numba.njit(error_model="numpy", forceinline=True)
def sine_and_cosine(angle: float) -> tuple[float, float]:
    quarters = np.rint(angle * (2 / math.pi))
    rest = angle if abs(angle) < _LARGEST_ANGLE else np.nan
    rest = _fused(-quarters, _HALF_PI[0], rest)
    rest = _fused(-quarters, _HALF_PI[1], rest)
    rest = _fused(-quarters, _HALF_PI[2], rest)
    square, odd, even = rest * rest, _SINE[0], _COSINE[0]
    for n in range(1, len(_SINE)):  # Taylor's series, which converge fast within an eighth turn
        odd, even = _fused(odd, square, _SINE[n]), _fused(even, square, _COSINE[n])
    odd, even = _fused(odd * square, rest, rest), _fused(even, square, 1.0)
    halves = np.floor(quarters / 2)
    is_turned = quarters != 2 * halves
    sign = 1 - 2 * (halves - 2 * np.floor(halves / 2))
    return sign * (even if is_turned else odd), sign * (-odd if is_turned else even)


def _stand_in(original: Any, part: int) -> Any:
    """For compiled code: `original`, but for a single double, which gets the faster formula."""

    def function(angle: Any) -> Any:
        return original(angle)

    @overload(function, jit_options={"forceinline": True})
    def _choose(angle):  # type: ignore[no-untyped-def]  # must match the lambdas
        if angle == types.float64:
            return lambda angle: sine_and_cosine(angle)[part]
        return lambda angle: original(angle)

    return function


STAND_INS = {
    original: _stand_in(original, part)
    for module in (math, np)
    for part, original in enumerate((module.sin, module.cos))
}
