"""Bicubic splines through a snapshot of u and v, in the two forms that the kernels read."""

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.flows.no_slip import limit_moves_near_land, move_beside_land
from hyperlcs.flows.snapshots import Splines
from hyperlcs.kernels import lookup, patches
from hyperlcs.kernels.b_splines import NODE_SIZE, REACH, b_spline_velocity, fit_b_splines
from hyperlcs.kernels.features import TileAxis, find_move_limits, limit_near_gaps
from hyperlcs.kernels.reach import MoveLimits
from hyperlcs.kernels.simd import LANES
from hyperlcs.kernels.splines import fit_bicubic
from hyperlcs.options import NO_SLIP, STOP, checked_coast
from hyperlcs.space.geometry import Periods

WRAP_MARGIN = 28  # nodes; beyond them, a cubic spline's end conditions matter less than rounding


class _GridSplines(Splines):
    """What both forms share: the grid, its coast, and the search for narrow features."""

    def __init__(
        self, x: np.ndarray, y: np.ndarray, periods: Periods, coast: str, shape: tuple[int, int]
    ) -> None:
        x_period, y_period = periods
        super().__init__((closed(x, x_period), closed(y, y_period)), periods, shape)
        self.coast = checked_coast(coast)
        self.constants[patches.IS_NO_SLIP] = coast == NO_SLIP
        self._x, self._y = x, y
        self._padded = (wrapped(x, x_period), wrapped(y, y_period))
        self._tile_axes = (self._tile_axis(0), self._tile_axis(1))
        self._near_gaps = limit_near_gaps(*self._tile_axes)

    def _tile_axis(self, axis: int) -> TileAxis:
        count, is_periodic = self.tiles[axis], self.is_periodic[axis]
        places = (self._padded[axis][1] - self.edges[axis][0]) * self.tiles_per_unit[axis]
        tiles = np.floor(places).astype(np.int64)
        tiles = tiles % count if is_periodic else np.clip(tiles, 0, count - 1)
        cells = np.pad(np.diff(places), 1, mode="edge")
        return TileAxis(tiles, np.minimum(cells[:-1], cells[1:]), is_periodic)

    def move_limits(self, in_tiles: np.ndarray) -> MoveLimits:
        beside_land = move_beside_land(self) if self.coast == NO_SLIP else 0.0
        limits = super().move_limits(in_tiles)
        return limits._replace(beside_land=beside_land, near_gaps=self._near_gaps)

    def _prepare(
        self, snapshot: tuple[np.ndarray, np.ndarray], limits: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Fill in the move limits; return u and v, continued past the ends of a periodic axis."""
        shape = (len(self._y), len(self._x))
        if any(np.shape(part) != shape for part in snapshot):
            raise InputError(f"A snapshot is not on the flow's grid of {shape} nodes.")
        u, v = snapshot
        if any(self.is_periodic):
            (columns, _), (rows, _) = self._padded
            u, v = u[np.ix_(rows, columns)], v[np.ix_(rows, columns)]
        u, v = (np.require(part, float, ["C", "W"]) for part in (u, v))
        find_move_limits(u, v, *self._tile_axes, limits)
        return u, v

    def _without_margins(self, padded: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        left, top = (WRAP_MARGIN * is_periodic for is_periodic in self.is_periodic)
        return padded[top : top + shape[0], left : left + shape[1]]


class BicubicSplines(_GridSplines):
    """Each node holds u and v with their derivatives in x, in y and in both."""

    def __init__(self, x: np.ndarray, y: np.ndarray, periods: Periods, coast: str = STOP) -> None:
        super().__init__(x, y, periods, coast, (len(y), LANES * len(x)))

    def kernel_address(self) -> int:
        return lookup.bicubic_velocity().address

    def fit(
        self, snapshot: tuple[np.ndarray, np.ndarray], coefficients: np.ndarray, limits: np.ndarray
    ) -> bool:
        u, v = self._prepare(snapshot, limits)
        nodes = coefficients.reshape(len(self._y), len(self._x), LANES)
        padded = np.empty((*u.shape, LANES)) if any(self.is_periodic) else nodes
        (_, x), (_, y) = self._padded
        has_gaps = fit_bicubic(x, y, u, v, padded)
        if padded is not nodes:
            nodes[:] = self._without_margins(padded, nodes.shape)
        if has_gaps and self.coast == NO_SLIP:
            limit_moves_near_land(self, np.isnan(nodes[..., 0]), limits)
        return has_gaps


class CompactSplines(_GridSplines):
    """The same splines in a quarter of the memory, for snapshots in which no node is missing."""

    def __init__(self, x: np.ndarray, y: np.ndarray, periods: Periods, coast: str = STOP) -> None:
        rows = len(y) + (2 if periods[1] is None else 0)
        super().__init__(x, y, periods, coast, (rows, _compact_columns(len(x)) * NODE_SIZE))

    @property
    def suit_the_grid(self) -> bool:
        """Whether both axes are even, and long enough for a cubic."""
        is_uneven = self.constants[np.add((patches.X_AXIS, patches.Y_AXIS), patches.NODES_AT)].any()
        return not is_uneven and min(len(self._x), len(self._y)) >= REACH

    def kernel_address(self) -> int:
        return b_spline_velocity().address

    def fit(
        self, snapshot: tuple[np.ndarray, np.ndarray], coefficients: np.ndarray, limits: np.ndarray
    ) -> bool:
        u, v = self._prepare(snapshot, limits)
        nodes = padded = coefficients.reshape(len(coefficients), -1, NODE_SIZE)
        if any(self.is_periodic):
            padded = np.empty((len(u) + 2, _compact_columns(u.shape[1]), NODE_SIZE))
        fit_b_splines(u, v, padded.reshape(len(padded), -1), padded)
        if padded is not nodes:
            nodes[:] = self._without_margins(padded, nodes.shape)
        return False


def _compact_columns(nodes: int) -> int:
    """The nodes, the two outer coefficients, and room to read from the last; in whole vectors."""
    per_vector = LANES // NODE_SIZE
    return (nodes + 2 * per_vector) // per_vector * per_vector


def closed(axis: np.ndarray, period: float | None) -> np.ndarray:
    return axis if period is None else np.append(axis, axis[0] + period)


def wrapped(axis: np.ndarray, period: float | None) -> tuple[np.ndarray, np.ndarray]:
    """Indices into `axis` and their coordinates, continued past both ends if it is periodic."""
    margin = 0 if period is None else WRAP_MARGIN
    turns, indices = np.divmod(np.arange(-margin, len(axis) + margin), len(axis))
    return indices, axis[indices] + turns * (period or 0.0)
