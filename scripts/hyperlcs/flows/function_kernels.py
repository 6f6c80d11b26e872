"""Velocity kernels that call a user's function: compiled by numba, or else through NumPy."""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from hyperlcs.kernels.jit import ROW, VELOCITY_SIGNATURE, Pointer

DIFFERENCE_STEP = 1e-5
"""The step of the central differences that give ∇v, as a fraction of the length scale.

It loses about 1e-11 to truncation, and as much to rounding.
"""

STEP, FAILED, FAILED_AT, CONSTANTS = 0, 1, 2, 5
"""A kernel's constants: that step, and where it writes 1 and (t, x, y) if the function raises."""

# Far from the origin the step grows, or the rounding of x itself would dominate.
_STEP_PER_COORDINATE = 1e-8

_CALLBACK = ctypes.CFUNCTYPE(
    None, ctypes.c_double, ctypes.c_int64, ctypes.c_int64, *[ctypes.POINTER(ctypes.c_double)] * 6
)


def compiled_kernel(function: Any) -> Any:
    """A C function of `VELOCITY_SIGNATURE` that calls the numba function of (t, x, y)."""

    @numba.njit(error_model="numpy", forceinline=True)
    def velocity(t: float, x: float, y: float, constants: Pointer) -> tuple[float, float]:
        try:
            u, v = function(t, x, y)
        except Exception:
            if math.isfinite(x + y):  # later stages of a step that met NaN are NaN themselves
                constants[FAILED] = 1
                constants[FAILED_AT], constants[FAILED_AT + 1], constants[FAILED_AT + 2] = t, x, y
            return math.nan, math.nan
        return float(u), float(v)

    @numba.cfunc(VELOCITY_SIGNATURE, error_model="numpy")
    def kernel(
        t: float,
        n: int,
        gradient: int,
        points: Pointer,
        out: Pointer,
        constants: Pointer,
        window: Pointer,
        table: Pointer,
        scratch: Pointer,
    ) -> None:
        for i in range(n):
            out[i], out[ROW + i] = velocity(t, points[i], points[ROW + i], constants)
        for i in range(n if gradient else 0):
            x, y = points[i], points[ROW + i]
            h = constants[STEP] + _STEP_PER_COORDINATE * (abs(x) + abs(y))
            east, west = velocity(t, x + h, y, constants), velocity(t, x - h, y, constants)
            north, south = velocity(t, x, y + h, constants), velocity(t, x, y - h, constants)
            dx, dy = (x + h) - (x - h), (y + h) - (y - h)
            out[2 * ROW + i], out[3 * ROW + i] = (
                (east[0] - west[0]) / dx,
                (north[0] - south[0]) / dy,
            )
            out[4 * ROW + i], out[5 * ROW + i] = (
                (east[1] - west[1]) / dx,
                (north[1] - south[1]) / dy,
            )

    return kernel


class PythonKernel:
    """A C function that calls back into Python. It serves one run.

    An exception cannot pass through compiled code, so it is kept in `failure` for the run to raise.
    """

    def __init__(
        self, function: Callable[..., Any], args: tuple, takes_arrays: bool | None
    ) -> None:
        self._function, self._args = function, args
        self.takes_arrays = takes_arrays
        """Whether the function gives the same on arrays as on single points; None if not known."""
        self.failure: BaseException | None = None
        self._callback = _CALLBACK(self._evaluate)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def _evaluate(self, t: float, n: int, gradient: int, *pointers: Any) -> None:
        points = np.ctypeslib.as_array(pointers[0], (2, ROW))[:, :n]
        out = np.ctypeslib.as_array(pointers[1], (6 if gradient else 2, ROW))[:, :n]
        out[:] = np.nan
        known = np.flatnonzero(np.isfinite(points).all(axis=0))
        if self.failure is not None or not known.size:
            return
        try:
            x, y = points[:, known]
            if not gradient:
                out[:, known] = self._call(t, x, y)
                return
            h = pointers[2][STEP] + _STEP_PER_COORDINATE * (abs(x) + abs(y))
            xs, ys = np.array([x, x + h, x - h, x, x]), np.array([y, y, y, y + h, y - h])
            w = self._call(t, xs.ravel(), ys.ravel()).reshape(2, 5, -1)
            out[:2, known] = w[:, 0]
            out[2::2, known] = (w[:, 1] - w[:, 2]) / (xs[1] - xs[2])
            out[3::2, known] = (w[:, 3] - w[:, 4]) / (ys[3] - ys[4])
        except BaseException as error:
            self.failure = error

    def _call(self, t: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The velocities (2, n), from one call on arrays if the function is known to allow it."""

        def together() -> np.ndarray:
            u, v = self._function(t, x.copy(), y.copy(), *self._args)
            return np.array([np.broadcast_to(u, x.shape), np.broadcast_to(v, x.shape)], float)

        with np.errstate(all="ignore"):
            if self.takes_arrays:
                return together()
            singly = [self._function(t, a, b, *self._args) for a, b in zip(x, y, strict=True)]
            result = np.array([np.hstack(pair) for pair in singly], float).T
            if self.takes_arrays is None and np.ptp(x) > 0 and np.nan_to_num(result).any():
                try:
                    self.takes_arrays = np.allclose(together(), result, 1e-9, 0, equal_nan=True)
                except Exception:
                    self.takes_arrays = False
                if self.takes_arrays:
                    return together()
            return result
