"""How far a step may carry a tracer without passing over a feature of gridded data unseen.

A step's error estimate knows only the velocity at its stages. In calm flow the steps grow, until a
narrow jet fits between two stages. So each snapshot is searched for its features, and the steps are
limited near them, to a few times their width. A missing node counts as the narrowest feature.
Elsewhere the error estimate alone decides.

The limits are kept on a coarse map of equal tiles, and are measured in tiles. A volume has one
limit throughout, in cells.
"""

import math
from typing import NamedTuple

import numpy as np

from hyperlcs.kernels.jit import entry_point, inner

# The stages of a step lie up to half its length apart. A feature that shows on every s-th node is
# wider than 2s cells, so a move of 3s cells puts a stage on it.
MOVE_IN_STRIDES = 3
# The fourth difference exceeds this fraction of the second for waves shorter than nine strides.
_ROUGHNESS = 0.5
# Of the speed. Weaker features are not told from the rounding of single-precision data.
_WEAKEST = 1e-5


class TileAxis(NamedTuple):
    """How the nodes along one axis lie in the tiles."""

    tile: np.ndarray
    """For each node, its tile."""
    cell: np.ndarray
    """For each node, the width of the narrower cell beside it, in tiles."""
    is_periodic: bool


@inner
def _differences(w: np.ndarray, j: int, i: int, dj: int, di: int) -> tuple[float, float]:
    """The sizes of the fourth difference and of the largest second one, on five nodes in line."""
    a, b, c = w[j - 2 * dj, i - 2 * di], w[j - dj, i - di], w[j, i]
    d, e = w[j + dj, i + di], w[j + 2 * dj, i + 2 * di]
    before, middle, after = a - 2 * b + c, b - 2 * c + d, c - 2 * d + e
    return abs(before - 2 * middle + after), max(abs(before), abs(middle), abs(after))


@inner
def _is_rough(u: np.ndarray, v: np.ndarray, j: int, i: int, dj: int, di: int) -> bool:
    u_fourth, u_second = _differences(u, j, i, dj, di)
    v_fourth, v_second = _differences(v, j, i, dj, di)
    speed = abs(u[j, i]) + abs(v[j, i])
    return u_fourth + v_fourth > _ROUGHNESS * (u_second + v_second) + _WEAKEST * speed


@inner
def narrowest_feature(line: np.ndarray, known: int) -> int:
    """The least stride at which `line` (node, component) is rough, if that is below `known`."""
    stride = 1
    while stride < known and 4 * stride < len(line):
        for i in range(2 * stride, len(line) - 2 * stride, stride):
            fourth = allowed = 0.0
            for component in range(3):
                own, second = _differences(line, i, component, stride, 0)
                fourth += own
                allowed += _ROUGHNESS * second + _WEAKEST * abs(line[i, component])
            if fourth > allowed:
                return stride
        stride *= 2
    return known


@inner
def _spread(own: np.ndarray, is_periodic: bool, spread: np.ndarray) -> None:
    """Along a line of tiles, a move may always be as long as the way to a tile with a limit."""
    count = len(own)
    for k in range(count):
        limit, distance = own[k], 1
        while distance - 1 < limit and distance < count:
            for other in (k - distance, k + distance):
                if is_periodic or 0 <= other < count:
                    limit = min(limit, max(own[other % count], distance - 1))
            distance += 1
        spread[k] = limit


@entry_point
def find_move_limits(
    u: np.ndarray, v: np.ndarray, x: TileAxis, y: TileAxis, limits: np.ndarray
) -> None:
    """Fill `limits` (row, column) for the snapshot `u`, `v` (y, x)."""
    rows, columns = u.shape
    limits[:] = math.inf
    for j in range(rows):
        for i in range(columns):
            if not math.isfinite(u[j, i] + v[j, i]):
                limit = MOVE_IN_STRIDES * max(x.cell[i], y.cell[j])
                limits[y.tile[j], x.tile[i]] = min(limits[y.tile[j], x.tile[i]], limit)
    stride = 1
    while 4 * stride < max(rows, columns):
        for j in range(0, rows, stride):
            fits_in_y = 2 * stride <= j < rows - 2 * stride
            for i in range(0, columns, stride):
                limit = MOVE_IN_STRIDES * stride * min(x.cell[i], y.cell[j])
                if limit >= limits[y.tile[j], x.tile[i]]:
                    continue
                fits_in_x = 2 * stride <= i < columns - 2 * stride
                if (fits_in_x and _is_rough(u, v, j, i, 0, stride)) or (
                    fits_in_y and _is_rough(u, v, j, i, stride, 0)
                ):
                    limits[y.tile[j], x.tile[i]] = limit
        stride *= 2
    along_x = np.empty_like(limits)
    for row in range(limits.shape[0]):
        _spread(limits[row], x.is_periodic, along_x[row])
    for column in range(limits.shape[1]):
        _spread(along_x[:, column], y.is_periodic, limits[:, column])


def limit_near_gaps(x: TileAxis, y: TileAxis) -> float:
    """The longest limit that `find_move_limits` sets for a missing node."""
    return MOVE_IN_STRIDES * float(max(x.cell.max(), y.cell.max()))
