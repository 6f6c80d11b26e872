"""A flow given by u and v on a rectilinear grid."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hyperlcs.checks import float_array, monotonic_axis, positive
from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow
from hyperlcs.flows.clock import Clock, dated_axis
from hyperlcs.flows.geometry import Geometry, Plane
from hyperlcs.flows.snapshots import DEFAULT_CACHE_BYTES, SnapshotFlow
from hyperlcs.kernels import lookup
from hyperlcs.kernels.simd import LANES
from hyperlcs.kernels.splines import fit_bicubic

_WRAP_MARGIN = 28  # nodes, over which a cubic spline forgets its ends to rounding
_LONGEST_MOVE = 3  # cells; a step's stages then lie closer than the narrowest land, two cells
_ARRAY_CACHE_BYTES = 2**30  # whoever holds the arrays can afford to keep their splines too


class GriddedFlow(SnapshotFlow):
    """Bicubic splines through the valid nodes. A cell that touches a missing node is land.

    `times`, `x` and `y` ascend, and a periodic axis does not repeat its first node. `read(k)` gives
    snapshot k's (u, v), each (y, x), in coordinate units per unit of the clock; NaN is missing.
    """

    def __init__(
        self,
        times: np.ndarray,
        x: np.ndarray,
        y: np.ndarray,
        read: Callable[[int], tuple[np.ndarray, np.ndarray]],
        *,
        geometry: Geometry = Flow.geometry,
        clock: Clock = Flow.clock,
        incompressible: bool = False,
        cache_bytes: int = DEFAULT_CACHE_BYTES,
    ) -> None:
        self.geometry, self.clock, self.incompressible = geometry, clock, incompressible
        self.x, self.y = np.array(x, float), np.array(y, float)
        x_period, y_period = geometry.periods
        edges = (_closed(self.x, x_period), _closed(self.y, y_period))
        super().__init__(times, read, edges, (len(y), LANES * len(x)), cache_bytes)
        self._padded = (_wrapped(self.x, x_period), _wrapped(self.y, y_period))
        dx, dy = (_LONGEST_MOVE * float(np.diff(axis).min()) for axis in edges)
        self._careful_move = (dx, dy)

    def _address(self) -> int:
        return lookup.bicubic_velocity().address

    def _hold(self, needed: list[int]) -> None:
        super()._hold(needed)
        has_land = self._has_gaps[np.array(needed) % len(self._has_gaps)].any()
        self.longest_move = self._careful_move if has_land else (math.inf, math.inf)

    def _fit(self, snapshot: tuple[np.ndarray, np.ndarray], slot: np.ndarray) -> bool:
        nodes = slot.reshape(len(self.y), len(self.x), LANES)
        if any(np.shape(part) != nodes.shape[:2] for part in snapshot):
            raise InputError(f"A snapshot is not on the flow's grid of {nodes.shape[:2]} nodes.")
        if self.geometry.periods == (None, None):
            u, v = (np.require(part, float, ["C", "W"]) for part in snapshot)
            return fit_bicubic(self.x, self.y, u, v, nodes)
        (columns, x), (rows, y) = self._padded
        u, v = (np.require(part[np.ix_(rows, columns)], float, "C") for part in snapshot)
        padded = np.empty((len(y), len(x), LANES))
        has_gaps = fit_bicubic(x, y, u, v, padded)
        left, top = (len(x) - len(self.x)) // 2, (len(y) - len(self.y)) // 2
        nodes[:] = padded[top : top + len(self.y), left : left + len(self.x)]
        return has_gaps


def _closed(axis: np.ndarray, period: float | None) -> np.ndarray:
    return axis if period is None else np.append(axis, axis[0] + period)


def _wrapped(axis: np.ndarray, period: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Indices into `axis`, and their coordinates, going on past both ends if it is periodic."""
    margin = 0 if period is None else _WRAP_MARGIN
    turns, indices = np.divmod(np.arange(-margin, len(axis) + margin), len(axis))
    return indices, axis[indices] + turns * (period or 0.0)


def from_arrays(
    t: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    u: ArrayLike,
    v: ArrayLike,
    *,
    periodic: bool | tuple[bool | float | None, bool | float | None] = False,
    incompressible: bool = False,
) -> Flow:
    """A flow on the plane from `u` and `v` of shape (t, y, x). NaN or a mask marks land.

    Axes may descend or be uneven. A single time gives a steady flow. If `t` holds dates, the
    velocities are per day. `periodic` is True, or a pair for x and y of True, False or a period.
    True means a period of N·dx, or the axis's span if its last node repeats the first one's data.
    """
    times, clock = np.atleast_1d(np.asarray(t)), Clock()
    if times.dtype.kind == "m":
        raise InputError("t holds time spans: give dates, or numbers in the velocities' own unit.")
    if times.dtype.kind in "MOUS":
        clock, times = dated_axis(times)
    axes = [monotonic_axis(times, "t"), monotonic_axis(y, "y", 2), monotonic_axis(x, "x", 2)]
    shape = tuple(map(len, axes))
    fields = [_checked_field(part, name, shape) for part, name in ((u, "u"), (v, "v"))]
    if not any(np.isfinite(a + b).any() for a, b in zip(*fields, strict=True)):
        raise InputError("u and v hold no valid velocity: every node is NaN or masked.")
    for dimension, axis in enumerate(axes):
        if axis[0] > axis[-1]:
            axes[dimension], fields = axis[::-1], [np.flip(part, dimension) for part in fields]

    pair = periodic if isinstance(periodic, tuple | list | np.ndarray) else (periodic, periodic)
    if len(pair) != 2:
        raise InputError(f"periodic must be True, False or a pair for x and y, not {periodic!r}.")
    periods = []
    for dimension, name, wish in ((2, "x", pair[0]), (1, "y", pair[1])):
        period, count = _period(wish, name, axes[dimension], fields, dimension)
        kept = (slice(None),) * dimension + (slice(count),)
        axes[dimension], fields = axes[dimension][:count], [part[kept] for part in fields]
        periods.append(period)
    return GriddedFlow(
        axes[0],
        axes[2],
        axes[1],
        lambda k: (fields[0][k], fields[1][k]),
        geometry=Plane((periods[0], periods[1])),
        clock=clock,
        incompressible=bool(incompressible),
        cache_bytes=_ARRAY_CACHE_BYTES,
    )


def _checked_field(values: ArrayLike, name: str, shape: tuple[int, ...]) -> np.ndarray:
    if isinstance(values, np.memmap):  # too large to copy, and read one snapshot at a time
        field: np.ndarray = values
    else:  # a copy: later edits would otherwise reach only the snapshots not yet read
        field = np.array(float_array(values, name))
    if shape[0] == 1 and field.shape == shape[1:]:
        return field[None]
    if field.shape != shape:
        raise InputError(
            f"{name} has the shape {field.shape}, but the axes need (t, y, x) = {shape}."
        )
    return field


def _period(
    wish: Any, name: str, axis: np.ndarray, fields: list[np.ndarray], dimension: int
) -> tuple[float | None, int]:
    """The period of one axis, and how many of its nodes are distinct."""
    if not wish:
        return None, len(axis)
    span, steps = float(axis[-1] - axis[0]), np.diff(axis)
    if not isinstance(wish, bool | np.bool_):
        period = positive(wish, f"The period of {name}")
        if not -1e-3 * steps.min() < period - span < 2 * steps.max():
            raise InputError(f"{name} spans {span:g}, which does not fit the period {period:g}.")
        return period, len(axis) - int(period - span < 1e-3 * steps.min())

    def change(a: int, b: int) -> float:
        differences = (np.take(f, a, dimension) - np.take(f, b, dimension) for f in fields)
        return sum(float(np.nansum(np.abs(difference))) for difference in differences)

    if change(0, -1) < 1e-3 * change(0, 1):
        return span, len(axis) - 1
    if np.ptp(steps) > 1e-3 * steps.mean():
        raise InputError(f"{name} is uneven, so its period is unknown: give periodic=(Lx, Ly).")
    return span * len(axis) / (len(axis) - 1), len(axis)
