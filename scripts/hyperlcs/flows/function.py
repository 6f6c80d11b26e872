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
from numba.cpython.unsafe import tuple as tuples

from hyperlcs.checks import positive
from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.flows.base import NO_DATA, Flow, Sampler, StepData
from hyperlcs.flows.compiling import compile_function, fingerprint
from hyperlcs.kernels.equations import Velocity
from hyperlcs.kernels.jit import ROW, VELOCITY_SIGNATURE, Pointer
from hyperlcs.space.geometry import Plane
from hyperlcs.space.grid import Box

_GOLDEN_RATIO = (1 + math.sqrt(5)) / 2
_UNEVENNESS = 0.3  # of the base steps' ends, in steps
_MOST_BASE_STEPS = 10**7


def from_function(
    f: Callable[..., Any],
    *,
    args: tuple = (),
    dimensions: int = 2,
    periodic: tuple[float | None, ...] | None = None,
    incompressible: bool = False,
    length_scale: float | None = None,
    max_step: float | None = None,
) -> Flow:
    """A flow on the plane, or in a volume, from a Python function.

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
    dimensions : {2, 3}
        With 3, `f(t, x, y, z, *args)` returns (u, v, w).
    periodic : tuple of float or None, optional
        The period of each axis, with None for one that has none.
    incompressible : bool
        Declares that ∇·v = 0. In the plane the two families of LCS then share their seeds.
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
    if dimensions not in (2, 3):
        raise InputError(f"dimensions must be 2 or 3, not {dimensions!r}.")
    given: Any = periodic or (None,) * int(dimensions)
    if np.ndim(given) != 1 or len(given) != dimensions or any(period is True for period in given):
        form = "(Lx, Ly) or (Lx, None)" if dimensions == 2 else "(Lx, Ly, Lz) or (Lx, Ly, None)"
        raise InputError(f"periodic must give the periods, as {form}, not {given}.")
    periods = tuple(positive(period, "A period") if period else None for period in given)
    return FunctionFlow(
        function=f,
        args=tuple(args) if isinstance(args, tuple | list) else (args,),
        geometry=Plane(periods),
        bounds=Box.everywhere(len(periods)),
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

    def kernel(self, flow: "FunctionFlow", t: float) -> Any:
        """The kernel for the function's present globals, or None if numba cannot compile it."""
        with self._lock:
            current = fingerprint((flow.function, flow.args))
            if current != self._fingerprint:
                _check_result(flow, t)
                self._kernel, self.takes_arrays = _compile_or_warn(flow), None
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
        self._compiled = flow.compilation.kernel(flow, t1)
        self._python = None
        if self._compiled is None:
            self._python = PythonKernel(flow)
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
        at = dict(zip(f"t{self._flow.geometry.axes}", self._constants[FAILED_AT:], strict=False))
        place = ", ".join(f"{name} = {value:g}" for name, value in at.items())
        try:
            with np.errstate(all="ignore"):
                self._flow.function(*at.values(), *self._flow.args)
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
        d = self._flow.dimensions
        radii, disc = 2.0 ** np.arange(-30, 31), _sunflower(12)[:, :d]
        points = np.multiply.outer(radii, disc)
        velocities = np.full(points.shape, np.nan)
        try:
            velocities[:] = self.sample(t, points)[..., :d]
        except Exception:  # the function may be defined on some of the discs only
            for on_disc, own_points in zip(velocities, points, strict=True):
                with suppress(Exception):
                    on_disc[:] = self.sample(t, own_points)[..., :d]
        linear = np.column_stack([np.ones(len(disc)), disc])
        misfit = np.eye(len(disc)) - linear @ np.linalg.pinv(linear)
        with np.errstate(all="ignore"):
            variation = np.abs(velocities - velocities.mean(axis=1, keepdims=True)).max(axis=(1, 2))
            rounding = 1e-9 * np.abs(velocities).max(axis=(1, 2))
            is_curved = np.abs(misfit @ velocities).max(axis=(1, 2)) > 0.1 * variation + rounding
        if is_curved[0] or not is_curved.any():  # a pure power of the radius has no scale
            return None
        return float(radii[is_curved.argmax()])


def _check_result(flow: FunctionFlow, t: float) -> None:
    d, call = flow.dimensions, f"f(t, {', '.join(flow.geometry.axes)}"
    hint = " A function of x, y and z needs dimensions=3." if d == 2 else ""
    try:
        with np.errstate(all="ignore"):
            result = flow.function(t, *np.array([0.31, 0.57, 0.43])[:d], *flow.args)
    except (ArithmeticError, ValueError, IndexError):
        return  # the point may simply lie outside the function's domain
    except TypeError as error:
        raise InputError(f"Cannot call {call}, *args): {error}.{hint}") from error
    if not hasattr(result, "__len__") or len(result) != d:
        wanted = "the pair (u, v)" if d == 2 else "(u, v, w)"
        raise InputError(f"{call}) must return {wanted}, not {result!r}.{hint}")


def _compile_or_warn(flow: FunctionFlow) -> Any:
    try:
        function = compile_function(flow.function, flow.args, flow.dimensions)
        return compiled_kernel(function, flow.dimensions)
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
    """Points (count, 3) whose x and y fill the unit disc evenly, and which lie in no plane."""
    k = np.arange(1, count + 1)
    directions = np.column_stack([np.cos(2.4 * k), np.sin(2.4 * k), np.sin(1.3 * k)])
    return np.sqrt(k / count)[:, None] * directions


DIFFERENCE_STEP = 1e-5
"""The step of the central differences that give ∇v, as a fraction of the length scale.

It loses about 1e-11 to truncation, and as much to rounding.
"""

STEP, FAILED, FAILED_AT, CONSTANTS = 0, 1, 2, 6
"""A kernel's constants: that step, and room for 1, the time and the place of an exception."""

# Far from the origin the step grows, or the rounding of x itself would dominate.
_STEP_PER_COORDINATE = 1e-8

_CALLBACK = ctypes.CFUNCTYPE(
    None, ctypes.c_double, ctypes.c_int64, ctypes.c_int64, *[ctypes.POINTER(ctypes.c_double)] * 6
)


def compiled_kernel(function: Any, d: int) -> Any:
    """A C function of `VELOCITY_SIGNATURE` that calls what `compile_function` gave."""
    unknown = (math.nan,) * d
    tuple_setitem: Any = tuples.tuple_setitem

    @numba.njit(error_model="numpy", forceinline=True)
    def velocity(t: float, point: tuple, constants: Pointer) -> tuple:
        try:
            return function(t, point)
        except Exception:
            if math.isfinite(sum(point)):  # later stages of a step that met NaN are NaN themselves
                constants[FAILED], constants[FAILED_AT] = 1, t
                for axis in range(d):
                    constants[FAILED_AT + 1 + axis] = point[axis]
            return unknown

    @numba.njit(forceinline=True)
    def place(points: Pointer, i: int) -> tuple:
        point, size = unknown, 0.0
        for axis in range(d):
            point = tuple_setitem(point, axis, points[axis * ROW + i])
            size += abs(points[axis * ROW + i])
        return point, size

    @numba.njit(error_model="numpy", forceinline=True)
    def differentiate(t: float, point: tuple, axis: int, h: float, i: int, arrays: tuple) -> None:
        (out, constants), high, low = arrays, point[axis] + h, point[axis] - h
        ahead = velocity(t, tuple_setitem(point, axis, high), constants)
        behind = velocity(t, tuple_setitem(point, axis, low), constants)
        for k in range(d):
            out[(d + k * d + axis) * ROW + i] = (ahead[k] - behind[k]) / (high - low)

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
            found = velocity(t, place(points, i)[0], constants)
            for axis in range(d):
                out[axis * ROW + i] = found[axis]
        step = constants[STEP]
        for i in range(n if gradient else 0):
            point, size = place(points, i)
            h = step + _STEP_PER_COORDINATE * size
            # Written out, since a loop here would keep that over the tracers from being vectorised.
            differentiate(t, point, 0, h, i, (out, constants))
            differentiate(t, point, 1, h, i, (out, constants))
            if d == 3:
                differentiate(t, point, 2, h, i, (out, constants))

    return kernel


class PythonKernel:
    """A C function that calls back into Python. It serves one run.

    An exception cannot pass through compiled code, so it is kept in `failure` for the run to raise.
    """

    def __init__(self, flow: FunctionFlow) -> None:
        self._function, self._args, self._dimensions = flow.function, flow.args, flow.dimensions
        self.takes_arrays = flow.compilation.takes_arrays
        """Whether the function gives the same on arrays as on single points; None if not known."""
        self.failure: BaseException | None = None
        self._callback = _CALLBACK(self._evaluate)
        self.address = ctypes.cast(self._callback, ctypes.c_void_p).value or 0

    def _evaluate(self, t: float, n: int, gradient: int, *pointers: Any) -> None:
        d = self._dimensions
        points = np.ctypeslib.as_array(pointers[0], (d, ROW))[:, :n]
        out = np.ctypeslib.as_array(pointers[1], (d + d * d if gradient else d, ROW))[:, :n]
        out[:] = np.nan
        known = np.flatnonzero(np.isfinite(points).all(axis=0))
        if self.failure is not None or not known.size:
            return
        try:
            points = points[:, known]
            if not gradient:
                out[:, known] = self._call(t, points)
                return
            h = pointers[2][STEP] + _STEP_PER_COORDINATE * np.abs(points).sum(axis=0)
            cross = np.hstack([np.zeros((d, 1)), np.eye(d), -np.eye(d)])
            around = points[:, None] + cross[..., None] * h  # (axis, point of the cross, tracer)
            found = self._call(t, around.reshape(d, -1)).reshape(around.shape)
            rises, runs = (own[:, 1 : 1 + d] - own[:, 1 + d :] for own in (found, around))
            out[:d, known] = found[:, 0]
            out[d:, known] = (rises / runs.diagonal().T).reshape(d * d, -1)
        except BaseException as error:
            self.failure = error

    def _call(self, t: float, points: np.ndarray) -> np.ndarray:
        """The velocities (axis, n), from one call on arrays if the function allows that."""

        def together() -> np.ndarray:
            parts = self._function(t, *points.copy(), *self._args)
            return np.array([np.broadcast_to(part, points[0].shape) for part in parts], float)

        with np.errstate(all="ignore"):
            if self.takes_arrays:
                return together()
            singly = [self._function(t, *point, *self._args) for point in points.T]
            result = np.array([np.hstack(pair) for pair in singly], float).T
            if self.takes_arrays is None and np.ptp(points[0]) > 0 and np.nan_to_num(result).any():
                try:
                    self.takes_arrays = np.allclose(together(), result, 1e-9, 0, equal_nan=True)
                except Exception:
                    self.takes_arrays = False
                if self.takes_arrays:
                    return together()
            return result
