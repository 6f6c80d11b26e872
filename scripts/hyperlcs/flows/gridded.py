"""A flow given by its components on a rectilinear grid."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hyperlcs.checks import periodic_axes, positive
from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.flows import gaps
from hyperlcs.flows.base import Flow
from hyperlcs.flows.bicubic import BicubicSplines, CompactSplines
from hyperlcs.flows.extension import ExtendedSnapshots
from hyperlcs.flows.polar import PolarSplines
from hyperlcs.flows.smoothing import smoothed
from hyperlcs.flows.snapshots import Origin, SnapshotFlow, Splines
from hyperlcs.flows.tricubic import TricubicSplines
from hyperlcs.options import EXTEND, STOP
from hyperlcs.space.arrays import float_array, monotonic_axis
from hyperlcs.space.clock import Clock, dated_axis
from hyperlcs.space.geometry import Geometry, Plane
from hyperlcs.space.grid import Box

_MOST_REPEATED_NODES = 9  # an end point, and halos of four nodes at both ends


class GriddedFlow(SnapshotFlow):
    """Bicubic splines through the valid nodes.

    A cell that touches a missing node is land, unless `coast` is "no-slip" or "extend": see
    `kernels.coast` and `extension`. Nodes that are `dams` (y, x) are never extended.

    `times`, `x` and `y` ascend, and a periodic axis does not repeat its first node. `read(k)` gives
    snapshot k's (u, v), each (y, x), in coordinate units per unit of the clock; NaN is missing.
    `is_complete` promises that no node ever is, which allows a faster form of the same splines.
    `is_polar` is for longitudes and latitudes that come near a pole: see `PolarSplines`.
    With `z` the splines are tricubic, and a snapshot is (u, v, w), each (z, y, x).
    """

    def __init__(
        self,
        times: np.ndarray,
        x: np.ndarray,
        y: np.ndarray,
        read: gaps.Read,
        *,
        z: np.ndarray | None = None,
        geometry: Geometry = Flow.geometry,
        clock: Clock = Flow.clock,
        incompressible: bool = False,
        coast: str = STOP,
        dams: np.ndarray | bool = False,
        smooth: float | str | None = None,
        is_complete: bool = False,
        is_polar: bool = False,
        origin: Origin | None = None,
    ) -> None:
        axes = tuple(np.array(axis, float) for axis in (x, y, z) if axis is not None)
        splines: Splines
        if z is None:
            grid = (axes[0], axes[1], geometry.periods, coast)
            is_compact = is_complete and CompactSplines(*grid).suit_the_grid
            form = PolarSplines if is_polar else CompactSplines if is_compact else BicubicSplines
            splines = form(*grid)
        else:
            splines = TricubicSplines(axes, geometry.periods, coast)
        wraps = tuple(map(bool, geometry.periods))
        read = smoothed(read, len(times), axes, geometry, wraps, smooth)
        super().__init__(
            times,
            ExtendedSnapshots(read, wraps, dams) if coast == EXTEND else read,
            splines,
            geometry=geometry,
            clock=clock,
            incompressible=incompressible,
            origin=origin,
        )

    @property
    def x(self) -> np.ndarray:
        """The nodes of the data along x."""
        return self._nodes(0)

    @property
    def y(self) -> np.ndarray:
        """The nodes of the data along y."""
        return self._nodes(1)

    def cells_in(self, box: Box) -> float:
        return (box.sides / [np.diff(self._nodes(k)).mean() for k in range(len(box))]).prod()

    def node_indices(self, points: np.ndarray) -> np.ndarray:
        indices = []
        for axis, (nodes, period) in enumerate(
            zip((self.x, self.y), self.geometry.periods, strict=True)
        ):
            places = points[..., axis]
            if period:
                places = nodes[0] + (places - nodes[0]) % period
                nodes = np.append(nodes, nodes[0] + period)
            indices.append(np.interp(places, nodes, np.arange(len(nodes))))
        return np.where(self.covers(points)[..., None], np.stack(indices, axis=-1), np.nan)

    def _nodes(self, axis: int) -> np.ndarray:
        edges, (low, high) = self.cache.splines.edges[axis], self.cache.splines.extent[axis]
        edges = edges[(edges >= low) & (edges <= high)]  # without the rows beyond a pole
        return edges[:-1] if self.geometry.periods[axis] else edges


@dataclass(frozen=True, eq=False)
class _ArraySnapshots:
    components: list[np.ndarray]

    def __call__(self, index: int) -> tuple[np.ndarray, ...]:
        return tuple(part[index] for part in self.components)


def from_arrays(
    t: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    u: ArrayLike,
    v: ArrayLike,
    *,
    z: ArrayLike | None = None,
    w: ArrayLike | None = None,
    periodic: bool | str | tuple[bool | float | None, ...] = False,
    incompressible: bool = False,
    fill_gaps: bool | int = False,
    coast: str = STOP,
    smooth: float | None = None,
) -> Flow:
    """A flow on the plane, or in a volume, from velocities on a rectilinear grid.

    The velocity is interpolated by cubic splines in space, and through six snapshots in time.

    Parameters
    ----------
    t : array_like, shape (nt,)
        Numbers or dates. A single time gives a steady flow.
    x, y : array_like, shapes (nx,) and (ny,)
        The axes, in one unit of length. Like `t`, they may descend or be unevenly spaced.
    u, v : array_like, shape (nt, ny, nx)
        In the axes' unit per unit of `t`, or per day if `t` holds dates. NaN or a mask marks land.
        The arrays are copied, unless they are memory maps.
    z, w : array_like, optional
        The third axis and component of a volume. All components are then (nt, nz, ny, nx).
    periodic : bool, str or tuple
        True for all axes, their names as in "xy", or for each True, False or its period. The
        period is otherwise nx·dx, or the axis's span if the last node repeats the first's data.
    incompressible : bool
        Declares that ∇·v = 0. In the plane the two families of LCS then share their seeds.
    fill_gaps : bool or int, default False
        Fill rejected vectors and short outages from their neighbours in space and time. A number
        is the widest gap to fill, in nodes or snapshots, and True means 4. Nodes that are missing
        throughout stay land. After a run, `flow.gaps` says how much was filled and left.
    coast : {"stop", "extend", "no-slip"}, default "stop"
        Whether a tracer is lost in a cell that touches land; or the velocity is continued smoothly
        into the land; or it falls to zero at the land nodes. A volume has only "stop".
    smooth : float, optional
        Filter noise with a Gaussian of this standard deviation, in the axes' unit. Gaps and land
        stay as they are, and no value is carried across land.

    Returns
    -------
    Flow

    Raises
    ------
    InputError
        If an axis is not monotonic, the shapes disagree, no velocity is valid, a period does not
        fit its axis, or `fill_gaps`, `coast` or `smooth` has an unknown value.
    """
    times, clock = np.atleast_1d(np.asarray(t)), Clock()
    if times.dtype.kind == "m":
        raise InputError("t holds time spans: give dates, or numbers in the velocities' own unit.")
    if times.dtype.kind in "MOUS":
        clock, times = dated_axis(times)
    if (z is None) != (w is None):
        raise InputError("A volume needs both z and w. Give the other too, or neither.")
    given = {"y": y, "x": x} if z is None else {"z": z, "y": y, "x": x}
    d = len(given)
    axes = [
        monotonic_axis(times, "t"),
        *(monotonic_axis(axis, name, 2) for name, axis in given.items()),
    ]
    shape = tuple(map(len, axes))
    fields = [_checked_field(*own, shape) for own in zip((u, v, w), "uvw"[:d], strict=False)]
    if not any(np.isfinite(sum(parts)).any() for parts in zip(*fields, strict=True)):
        raise InputError("u and v hold no valid velocity: every node is NaN or masked.")
    for dimension, axis in enumerate(axes):
        if axis[0] > axis[-1]:
            axes[dimension], fields = axis[::-1], [np.flip(part, dimension) for part in fields]

    periods = []
    for dimension, name, requested in zip(
        range(d, 0, -1), "xyz", periodic_axes(periodic, d), strict=False
    ):
        period, count = find_period(requested, name, axes[dimension], fields, dimension)
        kept = (slice(None),) * dimension + (slice(count),)
        axes[dimension], fields = axes[dimension][:count], [part[kept] for part in fields]
        periods.append(period)
    geometry, times, nodes = Plane(tuple(periods)), axes[0], axes[:0:-1]
    read = gaps.fill_gaps(_ArraySnapshots(fields), times, nodes, geometry.periods, fill_gaps)
    if isinstance(read, gaps.FilledSnapshots) and read.land.may_lack_islands:
        warnings.warn(gaps.ISLANDS_NOTE, HyperlcsWarning, stacklevel=2)
    flow = GriddedFlow(
        times,
        nodes[0],
        nodes[1],
        read,
        z=nodes[2] if d == 3 else None,
        geometry=geometry,
        clock=clock,
        incompressible=bool(incompressible),
        coast=coast,
        smooth=smooth,
        is_complete=d == 2 and all(map(_is_known_complete, fields)),
    )
    flow.cache.allow(None, at_once=True)  # whoever holds the arrays has room for their splines
    return flow


def _is_known_complete(field: np.ndarray) -> bool:
    """A memory map is not searched: it may be huge, and its owner may still write to it."""
    return not isinstance(field, np.memmap) and all(np.isfinite(part).all() for part in field)


def _checked_field(values: Any, name: str, shape: tuple[int, ...]) -> np.ndarray:
    if isinstance(values, np.memmap):  # too large to copy, and read one snapshot at a time
        field: np.ndarray = values
    else:  # a copy: later edits would otherwise reach only the snapshots not yet read
        field = np.array(float_array(values, name))
    if shape[0] == 1 and field.shape == shape[1:]:
        return field[None]
    if field.shape != shape:
        dims = "t, y, x" if len(shape) == 3 else "t, z, y, x"
        raise InputError(
            f"{name} has the shape {field.shape}, but the axes need ({dims}) = {shape}."
        )
    return field


def _distinct_nodes(fields: list[np.ndarray], dimension: int) -> int:
    """The nodes of one period. The rest repeat the first: an end point, or the halos of a model."""
    nodes = fields[0].shape[dimension]

    def change(shift: int, width: int) -> float:
        first = np.arange(width)
        parts = (
            np.take(f, first, dimension) - np.take(f, first + shift, dimension) for f in fields
        )
        return sum(float(np.nansum(np.abs(part))) for part in parts)

    for extra in range(max(min(_MOST_REPEATED_NODES, nodes // 3), 1), 0, -1):
        rounding = 1e-3 * change(1, extra)
        # A short wave also matches its far end, but then it matches its next wavelength too.
        is_wave = any(change(shift, extra) < rounding for shift in range(2, extra + 1))
        if change(nodes - extra, extra) < rounding and not is_wave:
            return nodes - extra
    return nodes


def find_period(
    requested: Any, name: str, axis: np.ndarray, fields: list[np.ndarray], dimension: int
) -> tuple[float | None, int]:
    """The period of one axis, and how many of its nodes are distinct."""
    if not requested:
        return None, len(axis)
    span, steps = float(axis[-1] - axis[0]), np.diff(axis)
    count = _distinct_nodes(fields, dimension)
    repeats_after = float(axis[count] - axis[0]) if count < len(axis) else None
    if not isinstance(requested, bool | np.bool_):
        period = positive(requested, f"The period of {name}")
        if repeats_after and abs(period - repeats_after) < 1e-3 * steps.min():
            return period, count
        if not -1e-3 * steps.min() < period - span < 2 * steps.max():
            raise InputError(f"{name} spans {span:g}, which does not fit the period {period:g}.")
        return period, len(axis) - int(period - span < 1e-3 * steps.min())
    if repeats_after:
        return repeats_after, count
    if np.ptp(steps) > 1e-3 * steps.mean():
        raise InputError(f"{name} is uneven, so its period is unknown: give it in periodic.")
    return span * len(axis) / (len(axis) - 1), len(axis)
