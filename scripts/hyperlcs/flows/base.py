"""What the rest of the library knows about a velocity field, and how a run evaluates it."""

import math
import numbers
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError
from hyperlcs.flows.outages import Outages
from hyperlcs.kernels import equations
from hyperlcs.kernels.coast import ON_LAND
from hyperlcs.kernels.equations import UNLIMITED, Reach, Velocity
from hyperlcs.space.arrays import as_points
from hyperlcs.space.clock import Clock, within
from hyperlcs.space.geometry import Geometry, Plane, check_planar
from hyperlcs.space.grid import EVERYWHERE, UNBOUNDED, Box

NO_DATA = np.zeros(1)
"""For an argument that a velocity kernel does not read."""

RECIPE = ("coast", "smooth", "flow_parts")
"""The attributes that `Flow.recipe` may have."""


class StepData(NamedTuple):
    """The velocity during one base step, and how far a step may go in it."""

    velocity: Velocity
    reach: Reach = UNLIMITED


View = Callable[[StepData], StepData]
"""Gives the same velocity in other coordinates, or with further limits."""


class Sampler(ABC):
    """One run's access to a flow."""

    length_scale: float
    """The size of the flow's features during the run, in coordinates."""
    tiling: np.ndarray | None = None
    """If tracers should be sorted by place: a corner, and the bins per unit of each axis."""
    is_user_function = False
    """Whether the flow may have jumps or narrow features that nothing tells the stepper of."""
    has_failed = False
    """Whether the velocity was NaN during the last base step because of an exception."""
    lock_order = 0
    """Identifies what `during` locks, if anything."""

    def base_times(self, t1: float, t2: float, fewest_steps: int) -> np.ndarray:
        """The ends of the base steps: the longest that a tracer may take from `t1` to `t2`."""
        return np.linspace(t1, t2, fewest_steps + 1)

    def breaks(self, earlier: float, later: float, fewest_steps: int) -> np.ndarray:
        """The times at which a base step must end, whatever else is added to the flow."""
        return np.array([earlier, later])

    @abstractmethod
    def during(self, start: float, end: float) -> AbstractContextManager[StepData]:
        """The velocity for one base step. It is valid only inside the `with` block."""

    @contextmanager
    def seen(self, start: float, end: float, view: View) -> Iterator[StepData]:
        """`during`, through `view`."""
        with self.during(start, end) as data:
            yield view(data)

    def raise_failure(self) -> None:
        """Raise the exception behind `has_failed`."""
        raise NotImplementedError

    def sample(self, t: float, points: np.ndarray) -> np.ndarray:
        """As `Flow.sample`."""
        d = points.shape[-1]
        with self.during(t, t) as data:
            result = equations.sample(data.velocity, float(t), points.reshape(-1, d).copy())
        # On the edge of a function's domain, only the differences for its gradient fail.
        if self.has_failed and np.isnan(result[:, :d]).any():
            self.raise_failure()
        return result.reshape(*points.shape[:-1], d + d * d)


def subdivided(knots: np.ndarray, fewest_steps: int, is_forward: bool) -> np.ndarray:
    """Base times that include these ascending `knots`, with about `fewest_steps` or more."""
    parts = np.ceil(np.diff(knots) / np.ptp(knots) * fewest_steps / 1.5).astype(int)
    within = np.arange(parts.sum()) - np.repeat(np.cumsum(parts) - parts, parts)
    starts, lengths = np.repeat([knots[:-1], np.diff(knots) / parts], parts, axis=1)
    times = np.append(starts + within * lengths, knots[-1])
    return times if is_forward else times[::-1]


# The cost of the runs in each flow. It is no part of the flow, so a copy starts from zero.
_EVALUATIONS: "weakref.WeakKeyDictionary[Flow, int]" = weakref.WeakKeyDictionary()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Flow(ABC):
    """A velocity field v(x, t) in two or three dimensions, from `hl.flows` or `hl.open_flow`.

    A flow is immutable. It can be pickled, copied, shared between threads, and sampled inside the
    function of another flow. Flows can be added and scaled, as in `currents + 0.02 * wind`.
    """

    geometry: Geometry = Plane()
    clock: Clock = Clock()
    incompressible: bool = False
    time_range: tuple[float, float] = UNBOUNDED
    extent: Box | None = None
    """The region of the data, or the region in which a built-in flow is usually shown."""
    bounds: Box = EVERYWHERE
    """Beyond these limits the velocity is unknown."""
    is_known_everywhere: ClassVar[bool] = False
    """Whether it is certain to have no edge, land or gap, so that no tracer is lost."""
    length_scale: float = 1.0
    """The size of the flow's features, in coordinates, to within a factor of ten.

    That of a user's function may depend on time: see `length_scale_over`.
    """

    __array_ufunc__ = None  # so that NumPy leaves `np.float64(0.02) * wind` to the flow

    def __add__(self, other: "Flow") -> "Flow":
        return _sum_of((1, self), (1, other))

    def __radd__(self, other: Any) -> "Flow":
        return self if isinstance(other, int) and not other else self + other  # `sum` starts at 0

    def __mul__(self, factor: float) -> "Flow":
        return _sum_of((factor[()] if isinstance(factor, np.ndarray) else factor, self))

    __rmul__ = __mul__

    def __neg__(self) -> "Flow":
        return -1 * self

    def __sub__(self, other: "Flow") -> "Flow":
        return _sum_of((1, self), (-1, other))

    def __truediv__(self, divisor: float) -> "Flow":
        if not isinstance(divisor, numbers.Real) or not divisor:
            raise InputError(f"A flow can be divided only by a number other than 0: {divisor!r}.")
        return self * (1 / float(divisor))

    @property
    def dimensions(self) -> int:
        return self.geometry.dimensions

    @property
    def parts(self) -> list[tuple[float, "Flow"]]:
        """The flows of which it is the sum, each after its factor."""
        return [(1.0, self)]

    @property
    def name(self) -> str:
        """For messages, and for the record of a sum."""
        return type(self).__name__

    def velocity(self, t: Any, points: ArrayLike) -> np.ndarray:
        """The rate of change of the coordinates at one time.

        Parameters
        ----------
        t : float or date
            The time; a date if the flow is dated.
        points : array_like, shape (n, 2) or (n, 3)
            Positions (x, y) or (x, y, z), or (longitude, latitude) in degrees on the sphere.

        Returns
        -------
        ndarray, of the same shape
            (dx/dt, dy/dt) in units of the coordinates per unit of the flow's clock, and NaN on
            land or outside the data. For dated data on the sphere that is degrees a day, not m/s;
            on a map it is units of the map's axes a day.

        Raises
        ------
        InputError
            If `t` lies outside the data, `points` has another shape, or its longitudes follow
            another convention than the data's.
        """
        points = as_points(points, self.dimensions)
        self.check_longitudes(points[..., 0])
        t = self.time(t)
        velocity = self.sample(t, points)[..., : self.dimensions]
        return np.where(self.is_deep_inland(t, points)[..., None], np.nan, velocity)

    def check_longitudes(self, x: np.ndarray) -> None:
        """Refuse longitudes that lie outside the data only because they are off by 360°."""
        low, high = self.bounds[0]
        if self.geometry.is_geographic and math.isfinite(low):
            outside = x[np.isfinite(x) & ((x < low) | (x > high))]
            if (turned := outside[(outside - low) % 360 <= high - low]).size:
                raise InputError(
                    f"This flow's longitudes run from {low:g} to {high:g}: write {turned[0]:g} as "
                    f"{low + (turned[0] - low) % 360:g}, or open it with region= in your own range."
                )

    @property
    def poles(self) -> tuple[int, ...]:
        """The poles that tracers can cross in longitude and latitude: 1 is north, and -1 south."""
        is_held = self.geometry.is_geographic and self.geometry.periods[0]
        return tuple(int(end // 90) for end in self.bounds[1] if is_held and abs(end) == 90)

    @property
    def outages(self) -> Outages:
        """The stretches of `time_range` without data, which no run may cross."""
        return ()

    def covers(self, points: np.ndarray) -> np.ndarray:
        """Which of `points` (..., 2) lie within the outline of the data, on land or at sea."""
        return self.bounds.contains(points)

    def has_velocity(self, t: float, points: np.ndarray) -> np.ndarray:
        """Which of `points` (..., 2) have a velocity at the reading `t`."""
        return np.isfinite(self.sample(t, points)[..., 0])

    @property
    def coasts(self) -> tuple[str, ...]:
        """The values of the option `coast` that it was made with, other than the default."""
        return ()

    def cells_inland(self, t: float, points: np.ndarray) -> np.ndarray:
        """Where the velocity is extended into land: the cells to the nearest wet node, up to 1."""
        return np.zeros(points.shape[:-1])

    def is_inland(self, t: float, points: np.ndarray) -> np.ndarray:
        """Which points lie behind an extended coast. It is drawn halfway to the land nodes."""
        return self.cells_inland(t, points) > 0.5

    def is_deep_inland(self, t: float, points: np.ndarray) -> np.ndarray:
        """Which lie behind it wherever it runs between the nodes. No tracer is released there."""
        return self.cells_inland(t, points) > 1 - ON_LAND

    def is_water(self, t: float, points: np.ndarray) -> np.ndarray:
        """Which points a map shows as water."""
        return self.has_velocity(t, points) & ~self.is_inland(t, points)

    @property
    def typical_cell(self) -> float:
        """The side of a cell of the data, in coordinates; 0 for a formula."""
        return 0.0

    def cell_at(self, points: np.ndarray) -> np.ndarray:
        """The sides (n, 2) of the data's cells at `points` (n, 2); 0 for a formula."""
        return np.zeros_like(points)

    def cells_in(self, box: Box) -> float:
        """How many cells of a user's data would fill `box`; 0 for another kind of flow."""
        return 0.0

    def keep(self, intervals: np.ndarray) -> None:
        """Make room for the snapshots of any of `intervals` (n, 2), which several runs cross."""
        return

    def expect_samples(self, earlier: float, later: float, count: int) -> None:
        """Prepare for samples at `count` times of an interval that a run crosses too."""
        return

    @property
    def recipe(self) -> dict[str, Any]:
        """What was done to the data, as attributes for a result."""
        return {}

    def sample(self, t: float, points: ArrayLike) -> np.ndarray:
        """u, v, ∂u/∂x, ∂u/∂y, ∂v/∂x and ∂v/∂y, as (..., 6), at `points` (..., 2).

        In a volume they are twelve. `t` is a reading of the flow's clock, as `time` returns it.
        """
        return self.sampler(t, t).sample(t, as_points(points, self.dimensions))

    def time(self, time: Any) -> float:
        """A user's time as a reading of the clock, which must lie within the data."""
        first, last = self.time_range
        return within(self.clock, time, first, last, "the data, which run")

    def length_scale_over(self, t1: float, t2: float) -> float:
        """The size of the flow's features, in coordinates, between two readings of the clock."""
        return self.sampler(t1, t2).length_scale

    @abstractmethod
    def sampler(self, t1: float, t2: float) -> Sampler:
        """What a run from `t1` to `t2` needs in order to evaluate the velocity."""

    @property
    def evaluations(self) -> int:
        """How often the runs in this flow have evaluated the velocity at a point."""
        return _EVALUATIONS.get(self, 0)


def _sum_of(*weighted: tuple[Any, Flow]) -> Flow:
    from hyperlcs.flows.sums import sum_of

    return sum_of(weighted)


def count_evaluations(flow: Flow, count: int) -> None:
    _EVALUATIONS[flow] = flow.evaluations + count


def check_flow(flow: Any, planar: str | None = None) -> None:
    """`planar` names what the flow is wanted for, if that is defined only in two dimensions."""
    if not isinstance(flow, Flow):
        raise InputError(
            f"Expected a flow, not a {type(flow).__name__}: make one with hl.flows.from_function, "
            "hl.flows.from_arrays or hl.open_flow."
        )
    if planar:
        check_planar(flow.geometry, planar)
