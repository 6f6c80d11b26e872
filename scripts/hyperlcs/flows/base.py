"""What the rest of the library knows about a velocity field."""

import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hyperlcs.checks import float_array
from hyperlcs.errors import InputError
from hyperlcs.flows.clock import Clock
from hyperlcs.flows.geometry import Geometry, Plane, Sphere
from hyperlcs.kernels.stepper import Velocity, sample

Extent = tuple[tuple[float, float], tuple[float, float]]

NO_DATA = np.zeros(1)

# A flow's snapshots in memory are those of one base step, so users' threads must take turns.
_TURN = threading.RLock()


class Flow(ABC):
    """A two-dimensional velocity field. Make one with `hyperlcs.flows` or `hyperlcs.open_flow`."""

    geometry: Geometry = Plane()
    clock: Clock = Clock()
    incompressible: bool = False
    time_range: tuple[float, float] = (-math.inf, math.inf)
    extent: Extent | None = None
    """The data's region, or the usual one of a formula."""
    bounds: Extent = ((-math.inf, math.inf), (-math.inf, math.inf))
    """Beyond these the velocity is unknown."""
    length_scale: float = 1.0
    """A distance in coordinates over which the velocity is smooth, to within a factor of ten."""
    longest_move: tuple[float, float] = (math.inf, math.inf)
    """How far one step may take a tracer without the risk of jumping over land."""
    tiling: np.ndarray | None = None
    """If tracers should be sorted by place: a corner, and bins per unit of x and y."""
    evaluations: int = 0
    """How many times the integrator has asked for the velocity at a point."""

    def velocity(self, t: Any, points: ArrayLike) -> np.ndarray:
        """(n, 2) -> (n, 2): the rate of change of the coordinates; NaN where it is unknown."""
        points = as_points(points)
        self.check_longitudes(points[..., 0])
        return self.sample(self.time(t), points)[..., :2]

    def check_longitudes(self, x: np.ndarray) -> None:
        """Refuse a user's points that would be lost only for being a turn away from the data."""
        low, high = self.bounds[0]
        if isinstance(self.geometry, Sphere) and math.isfinite(low):
            outside = x[np.isfinite(x) & ((x < low) | (x > high))]
            if (turned := outside[(outside - low) % 360 <= high - low]).size:
                raise InputError(
                    f"This flow's longitudes run from {low:g} to {high:g}: write {turned[0]:g} as "
                    f"{low + (turned[0] - low) % 360:g}, or open it with region= in your own range."
                )

    def sample(self, t: float, points: ArrayLike) -> np.ndarray:
        """(..., 2) -> (..., 6): u, v, du/dx, du/dy, dv/dx, dv/dy at the clock's reading `t`."""
        points = as_points(points)
        self.begin(t, t)
        with self.during(t, t) as velocity:
            result = sample(velocity, float(t), points.reshape(-1, 2).copy())
        return result.reshape(*points.shape[:-1], 6)

    def time(self, time: Any) -> float:
        """A user's time as a reading of the clock, which must lie within the data."""
        first, last = self.time_range
        return within(self.clock, time, first, last, "the data, which run")

    def base_times(self, t1: float, t2: float, fewest_steps: int) -> np.ndarray:
        """The ends of the longest steps that a tracer may take from `t1` to `t2`."""
        return np.linspace(t1, t2, fewest_steps + 1)

    def begin(self, t1: float, t2: float) -> None:  # noqa: B027  (most flows need nothing)
        """Get ready for a run from `t1` to `t2`."""

    @contextmanager
    def during(self, start: float, end: float) -> Iterator[Velocity]:
        """The kernel and its data for one base step, valid inside the block."""
        with _TURN:
            yield self._kernel(min(start, end), max(start, end))

    @abstractmethod
    def _kernel(self, earlier: float, later: float) -> Velocity: ...


def within(clock: Clock, time: Any, first: float, last: float, what: str) -> float:
    """`time` as a number in [first, last]. One that misses an end by rounding becomes that end."""
    t = clock.number(time)
    slack = 1e-9 * (last - first) + 4 * math.ulp(t) if math.isfinite(last - first) else 0.0
    if not math.isfinite(t):
        raise InputError(f"A time must be finite, not {time}.")
    if not first - slack <= t <= last + slack:
        raise InputError(
            f"The time {clock.text(t)} is outside {what} from {clock.text(first)} "
            f"to {clock.text(last)}."
        )
    return float(min(max(t, first), last))


def as_points(points: ArrayLike) -> np.ndarray:
    array = float_array(points, "points")
    if array.ndim == 0 or array.shape[-1] != 2:
        raise InputError(f"points must have the shape (n, 2), not {array.shape}.")
    return array


def check_flow(flow: Any) -> None:
    if not isinstance(flow, Flow):
        raise InputError(
            f"Expected a flow, not a {type(flow).__name__}: make one with hl.flows.from_function, "
            "hl.flows.from_arrays or hl.open_flow."
        )
