"""The `Reach` of data on a plane grid: whether a step may have passed over land or a feature.

`features` finds the limits, on a coarse map of tiles. On a bent grid they are in its indices.
"""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import types

from hyperlcs.kernels.coast import ON_LAND
from hyperlcs.kernels.equations import IF_SMOOTH, SHARE, Reach
from hyperlcs.kernels.jit import ROW, Pointer, inner, kernel_getter
from hyperlcs.kernels.simd import call_address

SIGNATURE = types.void(types.int64, types.int64, *[types.CPointer(types.float64)] * 9)
# Places in the header. Each of the first eight is that of a pair: for x and y, or low and high.
_CORNER, _PER_UNIT, _PERIODIC, _TILES, _LONGEST, _LOW, _HIGH, _CAPS = range(0, 16, 2)
INDICES, _SHORTEST, _BESIDE_LAND, _NEAR_GAPS = range(16, 20)
_TOO_FAR = 2.0


class MoveLimits(NamedTuple):
    """The longest move of one step, by the tile in which it starts."""

    in_tiles: np.ndarray
    """(row, column)"""
    corner: tuple[float, float]
    tiles_per_unit: tuple[float, float]
    is_periodic: tuple[bool, ...]
    shortest: float
    """The least of `in_tiles`. A shorter move need not be looked up."""
    indices_address: int = 0
    """On a bent grid, that of a velocity kernel which gives the indices in place of u and v."""
    longest_move: tuple[float, float] = (math.inf, math.inf)
    """In x and y. Near land, a tracer that moved further in one step might have jumped over it."""
    beside_land: float = 0.0
    """The limit near a no-slip coast, which is shorter than any other; 0 without such a coast."""
    near_gaps: float = math.inf
    """A step can reach a missing node only from a tile whose limit is no longer than this."""

    def reach(self, bounds: Sequence[tuple[float, float]]) -> Reach:
        """`bounds` are the data's. They tell a tracer that leaves them from one that meets land."""
        tiles = self.corner, self.tiles_per_unit, self.is_periodic, self.in_tiles.shape[::-1]
        pairs = *tiles, self.longest_move, *zip(*bounds, strict=True), (-math.inf, math.inf)
        others = self.indices_address, self.shortest, self.beside_land, self.near_gaps
        header = np.array([*itertools.chain(*pairs), *others], float)
        is_limited = min(*self.longest_move, self.shortest) < math.inf
        return Reach(_reach().address, header, self.in_tiles.ravel(), is_limited)


def with_caps(reach: Reach, caps: tuple[float, float]) -> Reach:
    """Also stop a tracer before its y leaves this range, since its coordinates fail at a pole."""
    header = reach.header.copy()
    header[_CAPS : _CAPS + 2] = caps
    return reach._replace(header=header, limits_moves=True)


def on_chart(reach: Reach, indices_address: int) -> Reach:
    """The same limits in other coordinates, which this kernel turns into the data's own."""
    header = reach.header.copy()
    header[_LOW : _LOW + 2], header[_HIGH : _HIGH + 2] = -math.inf, math.inf
    header[INDICES] = indices_address
    return reach._replace(header=header)


@inner
def _tile(header: Pointer, axis: int, coordinate: float) -> int:
    count = header[_TILES + axis]
    place = (coordinate - header[_CORNER + axis]) * header[_PER_UNIT + axis]
    if header[_PERIODIC + axis]:
        place %= count
    return int(min(max(place, 0.0), count - 1))


@inner
def _risks(header: Pointer, dx: float, dy: float) -> tuple:
    """A move's length in tiles; whether it may jump land, cross a coast, or be limited at all."""
    may_jump = (abs(dx) > header[_LONGEST]) | (abs(dy) > header[_LONGEST + 1])
    move = max(abs(dx) * header[_PER_UNIT], abs(dy) * header[_PER_UNIT + 1])
    may_cross = (header[_BESIDE_LAND] > 0) & (move > ON_LAND * header[_BESIDE_LAND])
    return move, may_jump, may_cross, may_jump | may_cross | (2 * move > header[_SHORTEST])


@inner
def _judge(header: Pointer, limits: Pointer, x: float, y: float, dx: float, dy: float) -> tuple:
    """The two answers for the move (dx, dy) from (x, y), along the axes of the data."""
    move, may_jump, may_cross, is_risky = _risks(header, dx, dy)
    if not is_risky:
        return 0.0, 0.0
    if not math.isfinite(x + y):
        return _TOO_FAR if may_jump else 0.0, 0.0
    limit = limits[_tile(header, 1, y) * int(header[_TILES]) + _tile(header, 0, x)]
    if may_jump and limit <= header[_NEAR_GAPS]:
        return _TOO_FAR, 0.0
    # A step across a no-slip coast passes a zero of the velocity. Its stages show that even if its
    # error estimate happens to be small.
    return min(move / limit, _TOO_FAR), 1.0 if may_cross and limit <= header[_BESIDE_LAND] else 0.0


def _reach_of_a_grid(
    n: int,
    is_probe: int,
    starts: Pointer,
    ends: Pointer,
    out: Pointer,
    header: Pointer,
    limits: Pointer,
    constants: Pointer,
    window: Pointer,
    table: Pointer,
    scratch: Pointer,
) -> None:
    if is_probe:
        is_within = header[_LOW] <= starts[0] <= header[_HIGH]
        if not (is_within and header[_LOW + 1] <= starts[ROW] <= header[_HIGH + 1]):
            out[0] = math.nan
            return
    indices = np.int64(header[INDICES])
    if indices:  # off the grid they are NaN, which also answers a probe
        data = (starts, out, constants, window, table, scratch)
        call_address(indices, (np.float64(0), np.int64(n), np.int64(1)) + data)
    if is_probe:
        return

    south, north = header[_CAPS], header[_CAPS + 1]
    has_caps = min(-south, north) < math.inf
    if not (indices or has_caps):  # in smooth data no move is risky, and this loop is vectorised
        risky = 0
        for i in range(n):
            risky += _risks(header, ends[i] - starts[i], ends[ROW + i] - starts[ROW + i])[3]
            out[SHARE * ROW + i] = out[IF_SMOOTH * ROW + i] = 0.0
        if not risky:
            return
    for i in range(n):
        x, y = starts[i], starts[ROW + i]
        dx, dy = ends[i] - x, ends[ROW + i] - y
        if indices:  # they jump at a seam or a fold, so the move is taken from their gradient
            x, y = out[i], out[ROW + i]
            along_i = out[2 * ROW + i] * dx + out[3 * ROW + i] * dy
            dx, dy = along_i, out[4 * ROW + i] * dx + out[5 * ROW + i] * dy
        out[SHARE * ROW + i], out[IF_SMOOTH * ROW + i] = _judge(header, limits, x, y, dx, dy)
        if has_caps and not (south < starts[ROW + i] < north and south < ends[ROW + i] < north):
            out[SHARE * ROW + i] = math.nan


_reach = kernel_getter(_reach_of_a_grid, SIGNATURE, link_once=True)
