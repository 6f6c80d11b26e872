"""The bicubic splines of `kernels.splines` in B-spline form, for even grids without a gap.

The velocity is the same to rounding, but a node holds two doubles instead of eight, so there is a
quarter as much to store and to interpolate in time.

Cell k is read from coefficients k to k + 3. On a bounded axis the two outer ones are replaced by
the values on the edges, so that a velocity which is zero along a wall is exactly zero there.
"""

from typing import Any

import numpy as np

from hyperlcs.kernels.jit import ROW, Pointer, entry_point, inner, velocity_kernel
from hyperlcs.kernels.lookup import four, horner, weigh, with_slopes
from hyperlcs.kernels.patches import (
    CELL,
    CELLS,
    FRACTION,
    PERIODIC,
    PLACE,
    SLOPES,
    SPAN,
    X_AXIS,
    X_CUBIC,
    X_ROWS,
    Y_AXIS,
    Y_CUBIC,
    Y_ROWS,
    blend_run,
    locate,
    nodes_at,
)
from hyperlcs.kernels.simd import fma, lane, load, pair_sums, quarters

REACH, NODE_SIZE = 4, 2

# Polynomials in the place within a cell: a row for each power, a column for each coefficient. They
# are six times the usual ones, so that they are evaluated exactly at the ends of a cell.
_INSIDE = np.array([[1.0, 4, 1, 0], [-3, 0, 3, 0], [3, -6, 3, 0], [-1, 3, -3, 1]])
_FIRST = _INSIDE + np.outer(_INSIDE[:, 0], [0, -4, -1, 0])
_LAST = _INSIDE + np.outer(_INSIDE[:, 3], [0, -1, -4, 0])
_USUAL = with_slopes(_INSIDE)
_AT_ENDS = np.array([with_slopes(_FIRST), with_slopes(_LAST)])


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
def _weigh_ends(n: int, arrays: tuple, axis: int, rows: int, cubic: int) -> None:
    """Replace the weights of the tracers in the first and the last cell of a bounded axis."""
    constants, scratch = arrays
    last, count = constants[axis + CELLS] - 1, 0
    for i in range(0 if constants[axis + PERIODIC] else n):
        count += (scratch[rows + CELL + i] == 0) | (scratch[rows + CELL + i] == last)
    for i in range(n if count else 0):
        cell, s = scratch[rows + CELL + i], scratch[rows + FRACTION + i]
        if cell == 0 or cell == last:
            weights = horner(_AT_ENDS[int(cell == last)], s)
            for k in range(2 * REACH):
                scratch[cubic + k * ROW + i] = lane(weights, k)


@inner
def _along_y(weights: tuple, scratch: Pointer, at: int, stride: int) -> Any:
    total = weights[0] * load(scratch, at)
    for j in range(1, REACH):
        total = fma(weights[j], load(scratch, at + j * stride), total)
    return total


@inner
def _evaluate(i: int, stride: int, gradient: int, per_cell: tuple, arrays: tuple) -> None:
    scratch, out = arrays
    at, in_x = int(scratch[PLACE + i]), quarters(*four(scratch, X_CUBIC + i))
    across = _along_y(four(scratch, Y_CUBIC + i), scratch, at, stride)
    out[i], out[ROW + i] = pair_sums(across * in_x)
    if gradient:
        along_x = across * quarters(*four(scratch, X_CUBIC + SLOPES + i))
        along_y = _along_y(four(scratch, Y_CUBIC + SLOPES + i), scratch, at, stride) * in_x
        out[2 * ROW + i], out[4 * ROW + i] = pair_sums(per_cell[0] * along_x)
        out[3 * ROW + i], out[5 * ROW + i] = pair_sums(per_cell[1] * along_y)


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
    weigh(_USUAL, n, gradient, scratch)
    _weigh_ends(n, (constants, scratch), X_AXIS, X_ROWS, X_CUBIC)
    _weigh_ends(n, (constants, scratch), Y_AXIS, Y_ROWS, Y_CUBIC)
    per_dx = constants[X_AXIS + CELLS] / constants[X_AXIS + SPAN]
    per_dy = constants[Y_AXIS + CELLS] / constants[Y_AXIS + SPAN]
    nodes = nodes_at(t, REACH, NODE_SIZE, False, (constants, window, table))
    start, run = 0, n
    while start < n:
        run, stride = blend_run(nodes, start, min(2 * run, n - start), scratch)
        for i in range(start, start + run):
            _evaluate(i, stride, gradient, (per_dx, per_dy), (scratch, out))
        start += run
