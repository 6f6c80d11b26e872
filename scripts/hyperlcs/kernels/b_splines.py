"""The bicubic splines of `kernels.splines` in B-spline form, for even grids without a gap.

The velocity is the same to rounding, but a node holds two doubles instead of eight, so there is a
quarter as much to store and to interpolate in time.

Cell k is read from coefficients k to k + 3. On a bounded axis the two outer ones are replaced by
the values on the edges, so that a velocity which is zero along a wall is exactly zero there.
"""

from typing import Any

import numpy as np

from hyperlcs.kernels.jit import ROW, Pointer, entry_point, inner, velocity_kernel
from hyperlcs.kernels.lookup import derivative, horner
from hyperlcs.kernels.patches import (
    CELL,
    CELLS,
    FRACTION,
    PATCH,
    PERIODIC,
    SPAN,
    X_AXIS,
    X_ROWS,
    Y_AXIS,
    Y_ROWS,
    blend_patch,
    choose_patch,
    locate,
    time_stencil,
)
from hyperlcs.kernels.simd import LANES, fma, lane, load, pair_sums

REACH, NODE_SIZE = 4, 2

# Polynomials in the place within a cell: a row for each power, a column for each coefficient. They
# are six times the usual ones, so that they are evaluated exactly at the ends of a cell.
_INSIDE = np.array([[1.0, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]])
_FIRST = _INSIDE + np.outer(_INSIDE[:, 0], [0, -4, -1, 0])
_LAST = _INSIDE + np.outer(_INSIDE[:, 3], [0, -1, -4, 0])
_CUBICS = np.repeat([_INSIDE, _FIRST, _LAST], NODE_SIZE, axis=2)
_SLOPES = np.array([derivative(cubics) for cubics in _CUBICS])
_NO_ENDS = (np.nan, np.nan)


@inner
def _solve(line: np.ndarray, pivots: np.ndarray) -> None:
    """Solve c[i-1] + 4 c[i] + c[i+1] = line[i] in place, for all but the first and last row.

    The first and last rows keep the values on the edges, which the next ones hold too.
    """
    last, lanes = len(line) - 1, line.shape[1]
    for m in range(lanes):
        line[0, m], line[last, m] = line[1, m], line[last - 1, m]
    for i in range(3, last - 2):
        pivots[i] = 1 / (4 - pivots[i - 1])
    for m in range(lanes):
        # With no knot at the second node, its coefficient follows from three values alone.
        low = (8 * line[2, m] - line[1, m] - line[3, m]) / 36
        high = (8 * line[last - 2, m] - line[last - 1, m] - line[last - 3, m]) / 36
        line[1, m], line[last - 1, m] = line[2, m], line[last - 2, m]
        line[2, m], line[last - 2, m] = low, high
    for i in range(3, last - 2):
        for m in range(lanes):
            line[i, m] = (line[i, m] - line[i - 1, m]) * pivots[i]
    for i in range(last - 3, 2, -1):
        for m in range(lanes):
            line[i, m] -= pivots[i] * line[i + 1, m]
    for m in range(lanes):
        line[1, m] -= 4 * line[2, m] + line[3, m]
        line[last - 1, m] -= 4 * line[last - 2, m] + line[last - 3, m]


@entry_point
def fit_b_splines(u: np.ndarray, v: np.ndarray, rows: np.ndarray, nodes: np.ndarray) -> None:
    """Fill `nodes` (y + 2, x + 2 or more, 2), of which `rows` is a view with two dimensions."""
    ny, nx = u.shape
    pivots = np.zeros(max(nx, ny) + 2)
    for j in range(ny):
        line = nodes[j + 1]
        for i in range(nx):
            line[i + 1, 0], line[i + 1, 1] = u[j, i], v[j, i]
        for i in range(nx + 2, len(line)):
            line[i, 0] = line[i, 1] = 0.0
        _solve(line[: nx + 2], pivots)
    _solve(rows, pivots)


@inner
def _end_cells(constants: Pointer, axis: int) -> tuple[float, float]:
    return _NO_ENDS if constants[axis + PERIODIC] else (0.0, constants[axis + CELLS] - 1)


@inner
def _kind(cell: float, end_cells: tuple[float, float]) -> int:
    """Which of `_CUBICS` a cell has."""
    return (cell == end_cells[0]) + 2 * (cell == end_cells[1])


@inner
def _along_y(weights: Any, scratch: Pointer, at: int, stride: int) -> Any:
    total = lane(weights, 0) * load(scratch, at)
    for j in range(1, REACH):
        total = fma(lane(weights, NODE_SIZE * j), load(scratch, at + j * stride), total)
    return total


@inner
def _evaluate(start: int, patch: tuple, ends: tuple, gradient: int, arrays: tuple) -> None:
    """The velocity of the run of tracers whose patch has been blended."""
    constants, scratch, out = arrays
    run, first_column, first_row, vectors, _ = patch
    stride = vectors * LANES
    corner = PATCH - first_row * stride - first_column * NODE_SIZE
    per_dx = constants[X_AXIS + CELLS] / constants[X_AXIS + SPAN]
    per_dy = constants[Y_AXIS + CELLS] / constants[Y_AXIS + SPAN]
    for i in range(start, start + run):
        column, row = scratch[X_ROWS + CELL + i], scratch[Y_ROWS + CELL + i]
        sx, sy = scratch[X_ROWS + FRACTION + i], scratch[Y_ROWS + FRACTION + i]
        x_kind, y_kind = _kind(column, ends[0]), _kind(row, ends[1])
        at = corner + int(row * stride + column * NODE_SIZE)
        wx = horner(_CUBICS[x_kind], sx)
        across = _along_y(horner(_CUBICS[y_kind], sy), scratch, at, stride)
        out[i], out[ROW + i] = pair_sums(across * wx)
        if gradient:
            along_x = across * horner(_SLOPES[x_kind], sx)
            along_y = _along_y(horner(_SLOPES[y_kind], sy), scratch, at, stride) * wx
            out[2 * ROW + i], out[4 * ROW + i] = pair_sums(per_dx * along_x)
            out[3 * ROW + i], out[5 * ROW + i] = pair_sums(per_dy * along_y)


@inner
def _may_hold_an_end(first: int, count: int, end_cells: tuple[float, float]) -> bool:
    return first <= end_cells[0] or first + count - REACH >= end_cells[1]


@velocity_kernel
def b_spline_velocity(
    t: float,
    n: int,
    gradient: int,
    points: Pointer,
    out: Pointer,
    constants: Pointer,
    window: Pointer,
    table: Pointer,
    scratch: Pointer,
) -> None:
    locate(points, 0, n, constants, X_AXIS, scratch, X_ROWS)
    locate(points, ROW, n, constants, Y_AXIS, scratch, Y_ROWS)
    x_ends, y_ends = _end_cells(constants, X_AXIS), _end_cells(constants, Y_AXIS)
    stencil = time_stencil(t, window, constants)
    start, run = 0, n
    while start < n:
        patch = choose_patch(scratch, start, min(2 * run, n - start), REACH, NODE_SIZE)
        blend_patch(stencil, patch, REACH, NODE_SIZE, (constants, table, scratch))
        run, column, row, vectors, rows = patch
        columns, arrays = vectors * LANES // NODE_SIZE, (constants, scratch, out)
        if _may_hold_an_end(column, columns, x_ends) or _may_hold_an_end(row, rows, y_ends):
            _evaluate(start, patch, (x_ends, y_ends), gradient, arrays)
        else:  # the same arithmetic, but the polynomials can stay in registers
            _evaluate(start, patch, (_NO_ENDS, _NO_ENDS), gradient, arrays)
        start += run
