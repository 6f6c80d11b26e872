"""A flow given by a user's function."""

import ctypes
import math
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

import numba
import numpy as np

from hyperlcs.checks import positive
from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.flows.base import NO_DATA, Flow
from hyperlcs.flows.compiling import compile_function, snapshot
from hyperlcs.flows.geometry import Plane
from hyperlcs.kernels.jit import ROW, VELOCITY_SIGNATURE, Pointer
from hyperlcs.kernels.stepper import Velocity, sample

# Central differences over this share of the length scale lose about 1e-11 to truncation and as
# much to rounding. Far from the origin the step grows, or rounding of x itself would dominate.
_DIFFERENCE_STEP, _STEP_PER_COORDINATE = 1e-5, 1e-8

_CALLBACK = ctypes.CFUNCTYPE(
    None, ctypes.c_double, ctypes.c_int64, ctypes.c_int64, *[ctypes.POINTER(ctypes.c_double)] * 6
)


def from_function(
    f: Callable[..., Any],
    *,
    args: tuple = (),
    periodic: tuple[float | None, float | None] | None = None,
    incompressible: bool = False,
    length_scale: float | None = None,
) -> Flow:
    """A flow on the plane from `f(t, x, y, *args) -> (u, v)`. NaN marks where it is undefined.

    `f` is compiled if numba can, and again whenever a value that it refers to has changed;
    otherwise it runs through NumPy, with a warning. `periodic` gives the periods of x and y, or
    None for an axis without one. The velocity gradient comes from differences over a small share
    of `length_scale`, the size of the flow's features. By default that is found by probing `f`
    round the origin; give it if the features are tiny beside their distance from the origin.
    """
    if not callable(f):
        raise InputError(f"f must be a function f(t, x, y) -> (u, v), not a {type(f).__name__}.")
    pair: Any = periodic or (None, None)
    if np.ndim(pair) != 1 or len(pair) != 2 or any(period is True for period in pair):
        raise InputError(f"periodic must give the periods, as (Lx, Ly) or (Lx, None), not {pair}.")
    x_period, y_period = (positive(period, "A period") if period else None for period in pair)
    flow = FunctionFlow(f, tuple(args) if isinstance(args, tuple | list) else (args,))
    flow.geometry, flow.incompressible = Plane((x_period, y_period)), bool(incompressible)
    if length_scale is not None:
        flow.given_scale = positive(length_scale, "length_scale")
    return flow


class FunctionFlow(Flow):
    given_scale: float | None = None

    def __init__(self, function: Callable[..., Any], args: tuple) -> None:
        self._function, self._args = function, args
        self._compiled_for: Hashable = object()
        self._native: Any = None
        self._address = 0
        self._failure: BaseException | None = None
        self._takes_arrays: bool | None = None

    def begin(self, t1: float, t2: float) -> None:
        state = snapshot((self._function, self._args))
        if state != self._compiled_for:
            self._check_result(t1)
            self._compile()
            self._compiled_for = state
        self.length_scale = self.given_scale or self._probe_length_scale(t1, t2)

    @contextmanager
    def during(self, start: float, end: float) -> Iterator[Velocity]:
        with super().during(start, end) as velocity:
            self._failure = None
            yield velocity
            if self._failure is not None:
                raise self._failure

    def _kernel(self, earlier: float, later: float) -> Velocity:
        step = np.array([_DIFFERENCE_STEP * self.length_scale])
        return Velocity(self._address, step, NO_DATA, NO_DATA)

    def _check_result(self, t: float) -> None:
        try:
            with np.errstate(all="ignore"):
                result = self._function(t, np.float64(0.31), np.float64(0.57), *self._args)
        except (ArithmeticError, ValueError, IndexError):
            return  # the point may simply lie outside the function's domain
        except TypeError as error:
            raise InputError(f"Cannot call f(t, x, y, *args): {error}") from error
        if not hasattr(result, "__len__") or len(result) != 2:
            raise InputError(f"f(t, x, y) must return the pair (u, v), not {result!r}.")

    def _compile(self) -> None:
        try:
            self._native = _native_kernel(compile_function(self._function, self._args))
            self._address = self._native.address
        except Exception as error:  # numba fails in many ways, and all of them mean the same
            lines = [line for line in str(error).splitlines() if line.strip()]
            reason = next((line for line in lines if not line.startswith("Failed in")), repr(error))
            warnings.warn(
                f"Numba cannot compile the velocity function ({reason.strip()[:150]}). It runs "
                "through NumPy instead, with the same results but more slowly.",
                HyperlcsWarning,
                stacklevel=2,
            )
            self._native, self._takes_arrays = _CALLBACK(self._python_kernel), None
            self._address = ctypes.cast(self._native, ctypes.c_void_p).value or 0

    def _python_kernel(self, t: float, n: int, gradient: int, *pointers: Any) -> None:
        points = np.ctypeslib.as_array(pointers[0], (2, ROW))[:, :n]
        out = np.ctypeslib.as_array(pointers[1], (6 if gradient else 2, ROW))[:, :n]
        out[:] = np.nan
        known = np.flatnonzero(np.isfinite(points).all(axis=0))
        if self._failure is not None or not known.size:
            return
        try:
            x, y = points[:, known]
            if not gradient:
                out[:, known] = self._call(t, x, y)
                return
            h = pointers[2][0] + _STEP_PER_COORDINATE * (abs(x) + abs(y))
            xs, ys = np.array([x, x + h, x - h, x, x]), np.array([y, y, y, y + h, y - h])
            w = self._call(t, xs.ravel(), ys.ravel()).reshape(2, 5, -1)
            out[:2, known] = w[:, 0]
            out[2::2, known] = (w[:, 1] - w[:, 2]) / (xs[1] - xs[2])
            out[3::2, known] = (w[:, 3] - w[:, 4]) / (ys[3] - ys[4])
        except BaseException as error:  # it cannot pass through compiled code: `during` raises it
            self._failure = error

    def _call(self, t: float, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """(2, n), by one call on arrays if that is known to agree with calls on single points."""

        def together() -> np.ndarray:
            u, v = self._function(t, x.copy(), y.copy(), *self._args)
            return np.array([np.broadcast_to(u, x.shape), np.broadcast_to(v, x.shape)], float)

        with np.errstate(all="ignore"):
            if self._takes_arrays:
                return together()
            singly = [self._function(t, a, b, *self._args) for a, b in zip(x, y, strict=True)]
            result = np.array([np.hstack(pair) for pair in singly], float).T
            if self._takes_arrays is None and np.ptp(x) > 0 and np.nan_to_num(result).any():
                try:
                    self._takes_arrays = np.allclose(together(), result, 1e-9, 0, equal_nan=True)
                except Exception:
                    self._takes_arrays = False
                if self._takes_arrays:
                    return together()
            return result

    def _probe_length_scale(self, t1: float, t2: float) -> float:
        """The smallest disc round the origin on which the velocity is clearly not linear."""
        radii, disc = 2.0 ** np.arange(-30, 31), _sunflower(12)
        basis = np.column_stack([np.ones(len(disc)), disc])
        misfit = np.eye(len(disc)) - basis @ np.linalg.pinv(basis)
        scales = [period / (2 * math.pi) for period in self.geometry.periods if period]
        for t in {t1, t1 + 0.618 * (t2 - t1)}:
            w = np.full((len(radii), len(disc), 2), np.nan)
            for chosen in (slice(None), *range(len(radii))):  # singly, if some radius raises
                with super().during(t, t) as velocity:
                    self._failure = None
                    points = np.multiply.outer(radii[chosen], disc)
                    w[chosen] = sample(velocity, t, points.reshape(-1, 2))[:, :2].reshape(
                        points.shape
                    )
                if self._failure is None and isinstance(chosen, slice):
                    break
            with np.errstate(all="ignore"):
                variation = np.abs(w - w.mean(axis=1, keepdims=True)).max(axis=(1, 2))
                rounding = 1e-9 * np.abs(w).max(axis=(1, 2))
                curved = np.abs(misfit @ w).max(axis=(1, 2)) > 0.1 * variation + rounding
            if curved.any() and not curved[0]:  # a pure power of r has no scale
                scales.append(float(radii[curved.argmax()]))
        return min(scales, default=1.0)


def _sunflower(count: int) -> np.ndarray:
    k = np.arange(1, count + 1)
    return np.sqrt(k / count)[:, None] * np.column_stack([np.cos(2.4 * k), np.sin(2.4 * k)])


def _native_kernel(function: Any) -> Any:
    @numba.njit(error_model="numpy", forceinline=True)
    def velocity(t: float, x: float, y: float) -> tuple[float, float]:
        try:
            u, v = function(t, x, y)
        except Exception:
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
            out[i], out[ROW + i] = velocity(t, points[i], points[ROW + i])
        for i in range(n if gradient else 0):
            x, y = points[i], points[ROW + i]
            h = constants[0] + _STEP_PER_COORDINATE * (abs(x) + abs(y))
            east, west = velocity(t, x + h, y), velocity(t, x - h, y)
            north, south = velocity(t, x, y + h), velocity(t, x, y - h)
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
