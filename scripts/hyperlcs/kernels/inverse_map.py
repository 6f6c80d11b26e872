"""The indices (i, j) of a point on a bent grid from a table of polynomials, without a search.

Equal squares cover the chart. Each holds i and j as bicubic polynomials of the place within it, or
NaN where those would not be accurate. `flows.curvilinear_map` fits and checks them.
"""

import math
from typing import Any

import numpy as np

from hyperlcs.kernels.jit import ROW, inner
from hyperlcs.kernels.simd import LANES, fma, load, pair_sums

# The table's header: its corner, the squares per unit and in all along x and y, and their start.
CORNER_X, CORNER_Y, PER_X, PER_Y, COLUMNS, ROWS, SQUARES_AT, HEADER = range(8)

SQUARE = 4 * LANES
"""The size of a square's record: its coefficients by power of y, by power of x, and for i and j."""

# A row for each power of x, with ones in the lanes that it multiplies.
_X_POWERS = np.repeat(np.eye(4), 2, axis=1)


@inner
def _cubic(table: Any, at: int, s: float) -> Any:
    highest = fma(load(table, at + 3 * LANES), s, load(table, at + 2 * LANES))
    return fma(fma(highest, s, load(table, at + LANES)), s, load(table, at))


@inner
def _cubic_slope(table: Any, at: int, s: float) -> Any:
    highest = fma(load(table, at + 3 * LANES), 1.5 * s, load(table, at + 2 * LANES))
    return fma(highest, 2 * s, load(table, at + LANES))


@inner
def read_indices(n: int, gradient: int, header: int, rows: int, arrays: tuple) -> bool:
    """Write i and j to `out`, or NaN where the table has none; return whether it had them all.

    From `rows` on, `scratch` has x and y, and then four rows for ∂i/∂x, ∂i/∂y, ∂j/∂x and ∂j/∂y.
    """
    grid, scratch, out = arrays
    x0, y0 = grid[header + CORNER_X], grid[header + CORNER_Y]
    per_x, per_y = grid[header + PER_X], grid[header + PER_Y]
    width, height, first = grid[header + COLUMNS], grid[header + ROWS], grid[header + SQUARES_AT]
    slopes = rows + 2 * ROW  # until they are known, the first of them holds the square's start
    for k in range(n):
        x, y = (scratch[rows + k] - x0) * per_x, (scratch[rows + ROW + k] - y0) * per_y
        is_inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
        column, row = np.floor(x), np.floor(y)
        scratch[slopes + k] = first + SQUARE * (row * width + column) if is_inside else first
        out[k], out[ROW + k] = x - column if is_inside else np.nan, y - row
    has_all = True
    for k in range(n):
        at, sx, sy = int(scratch[slopes + k]), out[k], out[ROW + k]
        along_x, powers = _cubic(grid, at, sy), _cubic(_X_POWERS, 0, sx)
        i, j = pair_sums(along_x * powers)
        out[k], out[ROW + k] = i, j
        has_all &= not math.isnan(i)
        if gradient:
            i_x, j_x = pair_sums(per_x * along_x * _cubic_slope(_X_POWERS, 0, sx))
            i_y, j_y = pair_sums(per_y * _cubic_slope(grid, at, sy) * powers)
            scratch[slopes + k], scratch[slopes + ROW + k] = i_x, i_y
            scratch[slopes + 2 * ROW + k], scratch[slopes + 3 * ROW + k] = j_x, j_y
    return has_all
