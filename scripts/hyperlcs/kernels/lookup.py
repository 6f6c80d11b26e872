"""Velocity kernels for snapshots: bicubic splines of (u, v), and quintic ones of a stream function.

The lanes of a vector run over the coefficients of one tracer's cell, which lie side by side in
memory; lanes over tracers would need gathers, which are several times slower.
"""

import math
from typing import Any

import numpy as np

from hyperlcs.kernels.coast import COASTAL_CELL, close_diagonal, gather_coastal_cell
from hyperlcs.kernels.jit import ROW, Pointer, inner, velocity_kernel
from hyperlcs.kernels.patches import (
    FRACTION,
    IS_NO_SLIP,
    NODES_AT,
    PLACE,
    SLOPES,
    WIDTH,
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
from hyperlcs.kernels.simd import LANES, fma, halves, lane, load, pair_sums, quarters, store


def derivative(powers: np.ndarray) -> np.ndarray:
    return powers[1:] * np.arange(1.0, len(powers))[:, None]


def with_slopes(cubics: np.ndarray) -> np.ndarray:
    """Four cubics (power, cubic), and their derivatives as four further columns."""
    return np.hstack([cubics, np.pad(derivative(cubics), ((0, 1), (0, 0)))])


# Polynomials in the place within a cell: a row for each power, a column for each lane.
_QUINTIC = (1 / 120) * np.array(
    [
        [1, 26, 66, 26, 1, 0, 0, 0],
        [-5, -50, 0, 50, 5, 0, 0, 0],
        [10, 20, -60, 20, 10, 0, 0, 0],
        [-10, 20, 0, -20, 10, 0, 0, 0],
        [5, -20, 30, -20, 5, 0, 0, 0],
        [-1, 5, -10, 10, -5, 1, 0, 0],
    ]
)
_QUINTIC_1 = derivative(_QUINTIC)
_QUINTIC_2 = derivative(_QUINTIC_1)
# For the value and the slope at a cell's near node, and for those at its far one.
_HERMITE = with_slopes(np.array([[1.0, 0, 0, 0], [0, 1, 0, 0], [-3, -2, 3, -1], [2, 1, -2, 1]]))


@inner
def horner(powers: np.ndarray, s: float) -> Any:
    result = load(powers, (len(powers) - 1) * LANES)
    for power in range(len(powers) - 2, -1, -1):
        result = fma(result, s, load(powers, power * LANES))
    return result


@inner
def _dot(a: Any, b: Any) -> float:
    even, odd = pair_sums(a * b)
    return even + odd


@inner
def _weigh_axis(
    cubics: np.ndarray, n: int, scratch: Pointer, rows: int, target: int, first: int
) -> None:
    for i in range(0, n, LANES):
        s = load(scratch, rows + FRACTION + i)
        for k in range(first, first + 4):
            weight = fma(fma(cubics[3, k], s, cubics[2, k]), s, cubics[1, k])
            store(scratch, target + k * ROW + i, fma(weight, s, cubics[0, k]))


@inner
def weigh(cubics: np.ndarray, n: int, gradient: int, scratch: Pointer) -> None:
    """Fill the rows of weights from a table `with_slopes`, for a vector of tracers at a time."""
    _weigh_axis(cubics, n, scratch, X_ROWS, X_CUBIC, 0)
    _weigh_axis(cubics, n, scratch, Y_ROWS, Y_CUBIC, 0)
    if gradient:
        _weigh_axis(cubics, n, scratch, X_ROWS, X_CUBIC, 4)
        _weigh_axis(cubics, n, scratch, Y_ROWS, Y_CUBIC, 4)


@inner
def four(scratch: Pointer, at: int) -> tuple:
    return scratch[at], scratch[at + ROW], scratch[at + 2 * ROW], scratch[at + 3 * ROW]


@inner
def _corners(nodes: Pointer, at: int, stride: int) -> tuple:
    """South-west, south-east, north-west and north-east: (u, v, u_x, v_x, u_y, v_y, u_xy, v_xy)."""
    north = at + stride
    return load(nodes, at), load(nodes, at + LANES), load(nodes, north), load(nodes, north + LANES)


@inner
def _along_y(corners: tuple, weights: tuple) -> tuple:
    """The cell's western and eastern side."""
    south_west, south_east, north_west, north_east = corners
    near, far = halves(weights[0], weights[1]), halves(weights[2], weights[3])
    return fma(south_west, near, north_west * far), fma(south_east, near, north_east * far)


@inner
def _along_x(sides: tuple, weights: tuple) -> Any:
    a, b, c, d = weights
    return fma(sides[0], quarters(a, b, a, b), sides[1] * quarters(c, d, c, d))


@inner
def _cell_size(scratch: Pointer, i: int) -> tuple:
    """What takes a node's values and slopes to the unit cell; and what takes slopes back."""
    dx, dy = scratch[X_ROWS + WIDTH + i], scratch[Y_ROWS + WIDTH + i]
    return quarters(1.0, dx, dy, dx * dy), 1 / dx, 1 / dy


@inner
def _bicubic(
    i: int, at: int, stride: int, size: tuple, gradient: int, scratch: Pointer, out: Pointer
) -> None:
    scale, per_x, per_y = size
    corners, in_x = _corners(scratch, at, stride), four(scratch, X_CUBIC + i)
    sides = _along_y(corners, four(scratch, Y_CUBIC + i))
    out[i], out[ROW + i] = pair_sums(scale * _along_x(sides, in_x))
    if gradient:
        along_x = _along_x(sides, four(scratch, X_CUBIC + SLOPES + i))
        along_y = _along_x(_along_y(corners, four(scratch, Y_CUBIC + SLOPES + i)), in_x)
        out[2 * ROW + i], out[4 * ROW + i] = pair_sums(scale * along_x * per_x)
        out[3 * ROW + i], out[5 * ROW + i] = pair_sums(scale * along_y * per_y)


@inner
def _four_lanes(vector: Any, first: int) -> tuple:
    return (
        lane(vector, first),
        lane(vector, first + 1),
        lane(vector, first + 2),
        lane(vector, first + 3),
    )


@inner
def unit_bicubic(nodes: Pointer, at: int, stride: int, sx: float, sy: float) -> tuple:
    """Both values, their slopes in x and their slopes in y, in the unit cell that starts `at`."""
    corners, in_x, in_y = _corners(nodes, at, stride), horner(_HERMITE, sx), horner(_HERMITE, sy)
    sides, rises = _along_y(corners, _four_lanes(in_y, 0)), _along_y(corners, _four_lanes(in_y, 4))
    values = pair_sums(_along_x(sides, _four_lanes(in_x, 0)))
    along_x = pair_sums(_along_x(sides, _four_lanes(in_x, 4)))
    return values + along_x + pair_sums(_along_x(rises, _four_lanes(in_x, 0)))


@inner
def _quintic(i: int, at: int, stride: int, gradient: int, scratch: Pointer, out: Pointer) -> None:
    """u = dψ/dy and v = -dψ/dx of one spline, whose divergence is therefore exactly zero."""
    sx, sy = scratch[X_ROWS + FRACTION + i], scratch[Y_ROWS + FRACTION + i]
    per_cell = 1 / scratch[X_ROWS + WIDTH + i]  # the cells are square
    wy, wy1 = horner(_QUINTIC, sy), horner(_QUINTIC_1, sy)
    row = load(scratch, at)
    psi, psi_y = lane(wy, 0) * row, lane(wy1, 0) * row
    for j in range(1, 6):
        row = load(scratch, at + j * stride)
        psi, psi_y = fma(lane(wy, j), row, psi), fma(lane(wy1, j), row, psi_y)
    wx, wx1 = horner(_QUINTIC, sx), horner(_QUINTIC_1, sx)
    out[i], out[ROW + i] = per_cell * _dot(psi_y, wx), -per_cell * _dot(psi, wx1)
    if gradient:
        wy2 = horner(_QUINTIC_2, sy)
        psi_yy = lane(wy2, 0) * load(scratch, at)
        for j in range(1, 6):
            psi_yy = fma(lane(wy2, j), load(scratch, at + j * stride), psi_yy)
        per_area = per_cell * per_cell
        psi_xy = per_area * _dot(psi_y, wx1)
        out[2 * ROW + i], out[3 * ROW + i] = psi_xy, per_area * _dot(psi_yy, wx)
        out[4 * ROW + i] = -per_area * _dot(psi, horner(_QUINTIC_2, sx))
        out[5 * ROW + i] = -psi_xy


@inner
def _beside_land(
    i: int, at: int, stride: int, gradient: int, offsets: tuple, arrays: tuple
) -> None:
    _, out, constants, _, table, scratch = arrays
    land = gather_coastal_cell(i, at, stride, offsets, (constants, table, scratch))
    if land:
        _bicubic(i, COASTAL_CELL, 2 * LANES, _cell_size(scratch, i), gradient, scratch, out)
        close_diagonal(i, land, gradient, scratch, out)


@inner
def look_up(is_quintic: bool, t: float, n: int, gradient: int, arrays: tuple) -> None:
    """The body of a velocity kernel. The points are read before `out` is written."""
    points, out, constants, window, table, scratch = arrays
    reach, node_size = (6, 1) if is_quintic else (2, LANES)
    locate(points, 0, n, constants, X_AXIS, scratch, X_ROWS)
    locate(points, ROW, n, constants, Y_AXIS, scratch, Y_ROWS)
    if not is_quintic:
        weigh(_HERMITE, n, gradient, scratch)
    nodes = nodes_at(t, reach, node_size, not is_quintic, (constants, window, table))
    is_uneven = constants[X_AXIS + NODES_AT] + constants[Y_AXIS + NODES_AT] > 0
    start, run, size = 0, n, _cell_size(scratch, 0)
    while start < n:
        run, stride = blend_run(nodes, start, min(2 * run, n - start), scratch)
        for i in range(start, start + run):
            if is_quintic:
                _quintic(i, int(scratch[PLACE + i]), stride, gradient, scratch, out)
            else:
                size = _cell_size(scratch, i) if is_uneven else size
                _bicubic(i, int(scratch[PLACE + i]), stride, size, gradient, scratch, out)
        if not is_quintic and constants[IS_NO_SLIP]:
            for i in range(start, start + run):
                if math.isnan(out[i]):
                    at = int(scratch[PLACE + i])
                    _beside_land(i, at, stride, gradient, nodes.stencil[0], arrays)
        start += run


@velocity_kernel
def bicubic_velocity(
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
    look_up(False, t, n, gradient, (points, out, constants, window, table, scratch))


@velocity_kernel
def quintic_stream_function(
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
    look_up(True, t, n, gradient, (points, out, constants, window, table, scratch))
