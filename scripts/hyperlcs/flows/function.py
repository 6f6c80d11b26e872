"""A flow given by a user's function."""

import math
import threading
import warnings
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hyperlcs.checks import positive
from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.flows import function_kernels
from hyperlcs.flows.base import Flow
from hyperlcs.flows.compiling import compile_function, fingerprint
from hyperlcs.flows.function_kernels import DIFFERENCE_STEP, PythonKernel, compiled_kernel
from hyperlcs.flows.geometry import Plane
from hyperlcs.flows.sampler import NO_DATA, Sampler, StepData
from hyperlcs.kernels.equations import Velocity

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

    def sampler(self, t1: float, t2: float) -> Sampler:
        return _FunctionSampler(self, t1, t2)


class _FunctionSampler(Sampler):
    is_opaque = True

    def __init__(self, flow: FunctionFlow, t1: float, t2: float) -> None:
        self._flow, self._compilation = flow, flow.compilation
        self._constants = np.zeros(function_kernels.CONSTANTS)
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

    def raise_failure(self) -> None:
        """Compiled code cannot pass an exception on, so Python repeats the call that raised it."""
        t, x, y = self._constants[function_kernels.FAILED_AT :]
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
        self._constants[function_kernels.STEP] = DIFFERENCE_STEP * self.length_scale
        self._constants[function_kernels.FAILED] = 0
        kernel = self._python or self._compiled
        yield StepData(Velocity(kernel.address, self._constants, NO_DATA, NO_DATA))
        self.has_failed = bool(self._constants[function_kernels.FAILED])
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
