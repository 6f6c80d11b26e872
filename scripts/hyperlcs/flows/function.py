"""A flow given by a user's function, which is compiled by numba or else called through NumPy."""

import ctypes
import math
import threading
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import numba
import numpy as np

from hyperlcs.checks import positive
from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.flows.base import NO_DATA, Flow, Sampler, StepData
from hyperlcs.flows.compiling import compile_function, fingerprint
from hyperlcs.kernels.equations import Velocity
from hyperlcs.kernels.jit import ROW, VELOCITY_SIGNATURE, Pointer
from hyperlcs.space.geometry import Plane

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
_UNEVENNESS = 0.3  # of the base steps' ends, in steps
_MOST_BASE_STEPS = 10**7


def from_function(
    f: Callable[..., Any],
    *,
    args: tuple = (),
    periodic: tuple[float | None, float | None] | None = None,
    incompressible: bool = False,
    length_scale: float | None = None,
    max_step: float | None = None,
) -> Flow:
    """A flow on the plane from a Python function.

    `f` is compiled if numba can, and again whenever a value that it refers to has changed.
    Otherwise it runs through NumPy, with a warning. It needs no Jacobian: the velocity gradient
    comes from central differences.

    Parameters
    ----------
    f : callable
        `f(t, x, y, *args)` returns the pair (u, v) at one point, in any consistent units, and NaN
        where the flow is undefined.
    args : tuple
        Further arguments of `f`.
    periodic : (float or None, float or None), optional
        The periods of x and y, with None for an axis that has none.
    incompressible : bool
        Declares that ∇·v = 0, so that σ₁ = 1/σ₂ and the two families of LCS share their seeds.
    length_scale : float, optional
        The size of the flow's features, which sets the step of the differences. By default it is
        found by probing `f` round the origin. Give it if the features are tiny compared with their
        distance from the origin.
    max_step : float, optional
        The longest step in time. Give it if the flow has brief events, or narrow features that
        tracers cross quickly: a step sees only the velocity at its stages. Each run repeats a few
        tracers with other steps, and is refused if they end elsewhere.

    Returns
    -------
    Flow
        It can be pickled if `f` and `args` can.

    Raises
    ------
    InputError
        If `f` is not callable, or a period, `length_scale` or `max_step` is not positive. A wrong
        signature or result of `f` is reported when the flow is first used. An exception in `f`
        ends the run, and is raised as it is.
    """
    if not callable(f):
        raise InputError(f"f must be a function f(t, x, y) -> (u, v), not a {type(f).__name__}.")
    pair: Any = periodic or (None, None)
    if np.ndim(pair) != 1 or len(pair) != 2 or any(period is True for period in pair):
        raise InputError(f"periodic must give the periods, as (Lx, Ly) or (Lx, None), not {pair}.")
    x_period, y_period = (positive(period, "A period") if period else None for period in pair)
    return FunctionFlow(
        function=f,
        args=tuple(args) if isinstance(args, tuple | list) else (args,),
        geometry=Plane((x_period, y_period)),
        incompressible=bool(incompressible),
        length_scale=1.0 if length_scale is None else positive(length_scale, "length_scale"),
        has_given_scale=length_scale is not None,
        max_step=math.inf if max_step is None else positive(max_step, "max_step"),
    )


class _Compilation:
    """The kernel that was last compiled from a function. A pickled flow compiles its own."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._fingerprint: Hashable = object()
        self._kernel: Any = None
        self.takes_arrays: bool | None = None
        """What earlier runs through NumPy have learnt of the function."""

    def __reduce__(self) -> tuple:
        return type(self), ()

    def kernel(self, function: Callable[..., Any], args: tuple, t: float) -> Any:
        """The kernel for the function's present globals, or None if numba cannot compile it."""
        with self._lock:
            current = fingerprint((function, args))
            if current != self._fingerprint:
                _check_result(function, args, t)
                self._kernel, self.takes_arrays = _compile_or_warn(function, args), None
                self._fingerprint = current
            return self._kernel


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FunctionFlow(Flow):
    function: Callable[..., Any]
    args: tuple
    has_given_scale: bool
    max_step: float
    compilation: _Compilation = field(default_factory=_Compilation)

    @property
    def name(self) -> str:
        return f"the function {getattr(self.function, '__name__', type(self.function).__name__)}"

    def sampler(self, t1: float, t2: float) -> Sampler:
        return _FunctionSampler(self, t1, t2)


class _FunctionSampler(Sampler):
    is_user_function = True

    def __init__(self, flow: FunctionFlow, t1: float, t2: float) -> None:
        self._flow, self._compilation = flow, flow.compilation
        self._constants = np.zeros(CONSTANTS)
        self._compiled = flow.compilation.kernel(flow.function, flow.args, t1)
        self._python = None
        if self._compiled is None:
            self._python = PythonKernel(flow.function, flow.args, flow.compilation.takes_arrays)
        self.length_scale = flow.length_scale
        if not flow.has_given_scale:
            scales = [period / (2 * math.pi) for period in flow.geometry.periods if period]
            scales += filter(None, map(self._probe_scale, {t1, t1 + 0.618 * (t2 - t1)}))
            self.length_scale = min(scales, default=1.0)

    def base_times(self, t1: float, t2: float, fewest_steps: int) -> np.ndarray:
        """Slightly uneven steps, since even ones can meet a periodic flow at one phase only."""
        needed = (1 + _UNEVENNESS) * abs(t2 - t1) / self._flow.max_step
        if needed > _MOST_BASE_STEPS:
            raise InputError(
                f"max_step={self._flow.max_step:g} would need {needed:.2g} steps from {t1:g} to "
                f"{t2:g}. Raise it, or shorten the run."
            )
        count = max(fewest_steps, math.ceil(needed))
        inner = np.arange(1, count)
        fractions = (inner + _UNEVENNESS * (inner * _GOLDEN_RATIO % 1 - 0.5)) / count
        return np.concatenate([[t1], t1 + fractions * (t2 - t1), [t2]])

    def breaks(self, earlier: float, later: float, fewest_steps: int) -> np.ndarray:
        return self.base_times(earlier, later, fewest_steps)

    def raise_failure(self) -> None:
        """Compiled code cannot pass an exception on, so Python repeats the call that raised it."""
        t, x, y = self._constants[FAILED_AT:]
        place = f"t = {t:g}, x = {x:g}, y = {y:g}"
        try:
            with np.errstate(all="ignore"):
                self._flow.function(t, x, y, *self._flow.args)
        except Exception as error:
            error.add_note(f"In the velocity function, at {place}. Return NaN where it is unknown.")
            raise
        raise InputError(
            f"The compiled velocity function raised an exception near {place}, perhaps for an "
            "index out of range. Return NaN where the velocity is unknown."
        )

    @contextmanager
    def during(self, start: float, end: float) -> Iterator[StepData]:
        self._constants[STEP] = DIFFERENCE_STEP * self.length_scale
        self._constants[FAILED] = 0
        kernel = self._python or self._compiled
        yield StepData(Velocity(kernel.address, self._constants, NO_DATA, NO_DATA))
        self.has_failed = bool(self._constants[FAILED])
        if self._python is not None:
            self._compilation.takes_arrays = self._python.takes_arrays
            failure, self._python.failure = self._python.failure, None
            if failure is not None:
                raise failure

    def _probe_scale(self, t: float) -> float | None:
        """The radius of the smallest disc round the origin on which v is clearly not linear."""
        radii, disc = 2.0 ** np.arange(-30, 31), _sunflower(12)
        points = np.multiply.outer(radii, disc)
        velocities = np.full(points.shape, np.nan)
        try:
            velocities[:] = self.sample(t, points)[..., :2]
        except Exception:  # the function may be defined on some of the discs only
            for on_disc, own_points in zip(velocities, points, strict=True):
                with suppress(Exception):
                    on_disc[:] = self.sample(t, own_points)[..., :2]
        linear = np.column_stack([np.ones(len(disc)), disc])
        misfit = np.eye(len(disc)) - linear @ np.linalg.pinv(linear)
        with np.errstate(all="ignore"):
            variation = np.abs(velocities - velocities.mean(axis=1, keepdims=True)).max(axis=(1, 2))
            rounding = 1e-9 * np.abs(velocities).max(axis=(1, 2))
            is_curved = np.abs(misfit @ velocities).max(axis=(1, 2)) > 0.1 * variation + rounding
        if is_curved[0] or not is_curved.any():  # a pure power of the radius has no scale
            return None
        return float(radii[is_curved.argmax()])


def _check_result(function: Callable[..., Any], args: tuple, t: float) -> None:
    try:
        with np.errstate(all="ignore"):
            result = function(t, np.float64(0.31), np.float64(0.57), *args)
    except (ArithmeticError, ValueError, IndexError):
        return  # the point may simply lie outside the function's domain
    except TypeError as error:
        raise InputError(f"Cannot call f(t, x, y, *args): {error}") from error
    if not hasattr(result, "__len__") or len(result) != 2:
        raise InputError(f"f(t, x, y) must return the pair (u, v), not {result!r}.")


def _compile_or_warn(function: Callable[..., Any], args: tuple) -> Any:
    try:
        return compiled_kernel(compile_function(function, args))
    except Exception as error:  # numba fails in many ways, and the remedy is always the same
        lines = [line for line in str(error).splitlines() if line.strip()]
        reason = next((line for line in lines if not line.startswith("Failed in")), repr(error))
        warnings.warn(
            f"Numba cannot compile the velocity function ({reason.strip()[:150]}). It runs "
            "through NumPy instead, with the same results but more slowly.",
            HyperlcsWarning,
            stacklevel=2,
        )
        return None


def _sunflower(count: int) -> np.ndarray:
    """Points that fill the unit disc evenly."""
    k = np.arange(1, count + 1)
    return np.sqrt(k / count)[:, None] * np.column_stack([np.cos(2.4 * k), np.sin(2.4 * k)])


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
