"""The place (i, j) of a point on a bent grid, by Newton's method on a spline of the nodes.

The nodes lie on a flat *chart*. A table of equal bins lists the blocks of cells that may hold a
point, and each block has a linear map for the first guess. Nothing is remembered from one point to
the next, so a tracer's result depends on no other. In open water on a smooth grid, the answers are
read from `kernels.inverse_map` instead.

`flows.curvilinear_map` makes the tables, which follow the header of `kernels.patches`.
"""

import math

import numpy as np

from hyperlcs.kernels import inverse_map
from hyperlcs.kernels.jit import POLAR_ROWS, ROW, SCRATCH, SPARE_ROWS, Pointer, inner
from hyperlcs.kernels.lookup import unit_bicubic
from hyperlcs.kernels.patches import EDGE_SLACK, HEADER
from hyperlcs.kernels.simd import LANES

# The chart. POLE is 1 or -1 if it is centred on that pole, and 0 if it is x and y themselves.
# DEGREE is the length of a degree on a polar chart; PERIOD is that of the chart's x, or 0.
POLE, DEGREE, PERIOD = range(HEADER, HEADER + 3)
# The cells along i and j, the last j that is no copy, and the cells along the side of a block.
COLUMNS, ROWS, LAST_OWN_ROW, BLOCK_SIDE = range(HEADER + 3, HEADER + 7)
BINS_X, BINS_Y, BINS_PER_X, BINS_PER_Y, BIN_COLUMNS, BIN_ROWS = range(HEADER + 7, HEADER + 13)
# Where each table starts.
NODES_AT, KINDS_AT, GUESSES_AT, BINS_AT, LISTS_AT = range(HEADER + 13, HEADER + 18)
# The header of `kernels.inverse_map`, which is all zeros if there is no such table.
INVERSE_MAP = HEADER + 18
TABLES = INVERSE_MAP + inverse_map.HEADER

GUESS = 8
"""The size of a block's record: x and y of one cell's centre, its i and j, and ∂(i, j)/∂(x, y)."""

UNSOUND, DRY, WET = range(3)
"""The kinds of cell. An unsound one is degenerate or has made-up corners, and counts as land."""

# Rows of `scratch`: a point on the chart, ∂(i, j)/∂(x, y), and the longitude's sine and cosine.
CHART_X, CHART_Y, I_X, I_Y, J_X, J_Y, SINE, COSINE, _CORRECTION = range(
    SCRATCH - SPARE_ROWS * ROW, POLAR_ROWS, ROW
)

_USUAL_ITERATIONS, _MOST_ITERATIONS = 3, 16
_LONGEST_CORRECTION = 2.0  # cells
_LAST_CORRECTION = 1e-5  # cells; the error that remains after it is less than its square
_ROUNDING = 1e-9  # cells
_KNOWN = -1.0  # in place of the correction, for a point that needs none

# How good an answer is. A grid may cover a point twice: with made-up cells on land, or at a fold.
_NOWHERE, _IN_UNSOUND_CELL, _ON_LAND, _AT_THE_EDGE, _IN_WATER = range(5)
_NOT_FOUND = (np.nan, np.nan, np.nan, np.nan, np.nan, np.nan)


@inner
def _within(value: float, low: float, high: float) -> float:
    return min(value if value > low else low, high)


@inner
def _cell(grid: Pointer, i: float, j: float) -> tuple[int, int, float]:
    """The column, row and kind of the cell nearest to (i, j)."""
    column, row = int(_within(i, 0.0, grid[COLUMNS] - 1)), int(_within(j, 0.0, grid[ROWS] - 1))
    return column, row, grid[int(grid[KINDS_AT]) + row * int(grid[COLUMNS]) + column]


@inner
def _rank(grid: Pointer, i: float, j: float) -> int:
    beyond = max(max(-i, i - grid[COLUMNS]), max(-j, j - grid[ROWS]))
    kind = _cell(grid, i, j)[2]
    if beyond > EDGE_SLACK:
        return _NOWHERE
    if kind != WET:
        return _ON_LAND if kind == DRY else _IN_UNSOUND_CELL
    return _AT_THE_EDGE if beyond > _ROUNDING or j > grid[LAST_OWN_ROW] else _IN_WATER


@inner
def _correct(grid: Pointer, x: float, y: float, i: float, j: float, cell: tuple) -> tuple:
    """One step of Newton's method on a cell's polynomial: the correction, and ∂(i, j)/∂(x, y)."""
    column, row = cell
    stride = (int(grid[COLUMNS]) + 1) * LANES
    at = int(grid[NODES_AT]) + row * stride + column * LANES
    at_x, at_y, x_i, y_i, x_j, y_j = unit_bicubic(grid, at, stride, i - column, j - row)
    per_area = 1 / (x_i * y_j - x_j * y_i)
    i_x, i_y, j_x, j_y = y_j * per_area, -x_j * per_area, -y_i * per_area, x_i * per_area
    dx, dy = x - at_x, y - at_y
    return i_x * dx + i_y * dy, j_x * dx + j_y * dy, (i_x, i_y, j_x, j_y)


@inner
def _newton(grid: Pointer, x: float, y: float, i: float, j: float, guess: int) -> tuple:
    """The rank of the answer, and i, j, ∂i/∂x, ∂i/∂y, ∂j/∂x and ∂j/∂y."""
    column, row = int(grid[guess + 2]), int(grid[guess + 3])
    for _ in range(_MOST_ITERATIONS):
        next_column, next_row, kind = _cell(grid, i, j)
        if kind != UNSOUND:  # otherwise the last sound cell's polynomial is continued
            column, row = next_column, next_row
        di, dj, gradient = _correct(grid, x, y, i, j, (column, row))
        correction = abs(di) + abs(dj)
        if correction > _LONGEST_CORRECTION:
            di, dj = di * _LONGEST_CORRECTION / correction, dj * _LONGEST_CORRECTION / correction
        i, j = i + di, j + dj
        if correction < _LAST_CORRECTION:
            return _rank(grid, i, j), (i, j) + gradient
    return _NOWHERE, _NOT_FOUND


@inner
def _candidates(grid: Pointer, x: float, y: float) -> tuple[int, int]:
    """Where the list of the blocks that may hold a point starts and ends."""
    column, row = (x - grid[BINS_X]) * grid[BINS_PER_X], (y - grid[BINS_Y]) * grid[BINS_PER_Y]
    if not (0 <= column < grid[BIN_COLUMNS] and 0 <= row < grid[BIN_ROWS]):
        return 0, 0
    at = int(grid[BINS_AT]) + int(row) * int(grid[BIN_COLUMNS]) + int(column)
    return int(grid[LISTS_AT] + grid[at]), int(grid[LISTS_AT] + grid[at + 1])


@inner
def _guess(grid: Pointer, x: float, y: float, entry: int) -> tuple[int, float, float]:
    """Where a listed block's record is, and how far from its cell a point seems, in i and j."""
    at = int(grid[GUESSES_AT]) + GUESS * int(grid[entry])
    dx, dy = x - grid[at], y - grid[at + 1]
    return at, grid[at + 4] * dx + grid[at + 5] * dy, grid[at + 6] * dx + grid[at + 7] * dy


@inner
def _search_bin(grid: Pointer, x: float, y: float) -> tuple:
    best, place, side = _NOWHERE, _NOT_FOUND, grid[BLOCK_SIDE]
    first, end = _candidates(grid, x, y)
    # The blocks that seem to be near go first. Where the grid bends sharply, that may be none.
    for wants_near in (True, False):
        for entry in range(first, end):
            guess, di, dj = _guess(grid, x, y, entry)
            if (max(abs(di), abs(dj)) <= side) == wants_near:
                i = grid[guess + 2] + _within(di, -side, side)
                j = grid[guess + 3] + _within(dj, -side, side)
                rank, found = _newton(grid, x, y, i, j, guess)
                if rank == _IN_WATER:
                    return rank, found
                if rank > best:
                    best, place = rank, found
    return best, place


@inner
def _search(grid: Pointer, x: float, y: float) -> tuple:
    """i, j, ∂i/∂x, ∂i/∂y, ∂j/∂x and ∂j/∂y at a point of the chart; NaN outside the grid."""
    period, best, place = grid[PERIOD], _NOWHERE, _NOT_FOUND
    while True:  # a bent seam makes the grid wider than its period
        rank, found = _search_bin(grid, x, y)
        if rank > best:
            best, place = rank, found
        x += period
        is_past_grid = not (x - grid[BINS_X]) * grid[BINS_PER_X] < grid[BIN_COLUMNS]
        if best == _IN_WATER or not period or is_past_grid or not x > grid[BINS_X]:
            return place


@inner
def _keep_gradient(k: int, gradient: tuple, scratch: Pointer) -> None:
    scratch[I_X + k], scratch[I_Y + k], scratch[J_X + k], scratch[J_Y + k] = gradient


@inner
def find_indices_on_chart(
    n: int, gradient: int, grid: Pointer, scratch: Pointer, out: Pointer
) -> None:
    """From the chart's rows of `scratch`, write i and j to `out`, and any gradient to `scratch`."""
    period = grid[PERIOD]
    if period:
        for k in range(n):
            turns = np.floor((scratch[CHART_X + k] - grid[BINS_X]) / period)
            scratch[CHART_X + k] -= turns * period
    if not grid[INVERSE_MAP + inverse_map.SQUARES_AT]:
        for k in range(n):
            out[k] = np.nan
    elif inverse_map.read_indices(n, gradient, INVERSE_MAP, CHART_X, (grid, scratch, out)):
        return
    _solve_for_the_rest(n, grid, scratch, out)


@inner
def _solve_for_the_rest(n: int, grid: Pointer, scratch: Pointer, out: Pointer) -> None:
    """Find the points whose i is still NaN.

    Nearly every point is found from its bin's first block. That is tried in short loops over all
    points, whose turns the processor can overlap, and only the rest are searched for one by one.
    """
    for k in range(n):
        if not math.isnan(out[k]):
            scratch[_CORRECTION + k] = _KNOWN
            continue
        x, y = scratch[CHART_X + k], scratch[CHART_Y + k]
        first, end = _candidates(grid, x, y)
        scratch[_CORRECTION + k] = np.inf if first < end else np.nan
        if first < end:
            guess, di, dj = _guess(grid, x, y, first)
            out[k], out[ROW + k] = grid[guess + 2] + di, grid[guess + 3] + dj
    for _ in range(_USUAL_ITERATIONS):
        for k in range(n):
            if scratch[_CORRECTION + k] >= _LAST_CORRECTION:
                x, y, i, j = scratch[CHART_X + k], scratch[CHART_Y + k], out[k], out[ROW + k]
                di, dj, gradient = _correct(grid, x, y, i, j, _cell(grid, i, j)[:2])
                out[k], out[ROW + k], scratch[_CORRECTION + k] = i + di, j + dj, abs(di) + abs(dj)
                _keep_gradient(k, gradient, scratch)
    for k in range(n):
        if scratch[_CORRECTION + k] == _KNOWN:
            continue
        has_converged = scratch[_CORRECTION + k] < _LAST_CORRECTION
        if not (has_converged and _rank(grid, out[k], out[ROW + k]) == _IN_WATER):
            place = _search(grid, scratch[CHART_X + k], scratch[CHART_Y + k])
            out[k], out[ROW + k] = place[:2]
            _keep_gradient(k, place[2:], scratch)
