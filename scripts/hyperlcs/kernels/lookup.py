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
    CELL,
    FRACTION,
    IS_NO_SLIP,
    PATCH,
    WIDTH,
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


def derivative(powers: np.ndarray) -> np.ndarray:
    return powers[1:] * np.arange(1.0, len(powers))[:, None]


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

# A bicubic node is (u, v, u_x, v_x, u_y, v_y, u_xy, v_xy). Along each axis a lane is a value or a
# slope, and takes that Hermite polynomial for the cell's near and far node.
_X_SLOPES = np.array([0.0, 0, 1, 1, 0, 0, 1, 1])
_Y_SLOPES = np.array([0.0, 0, 0, 0, 1, 1, 1, 1])


def _hermite_tables(slopes: np.ndarray) -> tuple[np.ndarray, ...]:
    near = np.outer([0, 1, -2, 1], slopes) + np.outer([1, 0, -3, 2], 1 - slopes)
    far = np.outer([0, 0, -1, 1], slopes) + np.outer([0, 0, 3, -2], 1 - slopes)
    return near, far, derivative(near), derivative(far)


_X_NEAR, _X_FAR, _X_NEAR_1, _X_FAR_1 = _hermite_tables(_X_SLOPES)
_Y_NEAR, _Y_FAR, _Y_NEAR_1, _Y_FAR_1 = _hermite_tables(_Y_SLOPES)
_X_VALUES, _Y_VALUES = 1 - _X_SLOPES, 1 - _Y_SLOPES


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
def _bicubic(i: int, at: int, stride: int, gradient: int, scratch: Pointer, out: Pointer) -> None:
    sx, sy = scratch[X_ROWS + FRACTION + i], scratch[Y_ROWS + FRACTION + i]
    dx, dy = scratch[X_ROWS + WIDTH + i], scratch[Y_ROWS + WIDTH + i]
    scale = fma(load(_X_SLOPES, 0), dx, load(_X_VALUES, 0))
    scale = scale * fma(load(_Y_SLOPES, 0), dy, load(_Y_VALUES, 0))
    south_west, south_east = load(scratch, at), load(scratch, at + LANES)
    north_west, north_east = load(scratch, at + stride), load(scratch, at + stride + LANES)

    near, far = horner(_Y_NEAR, sy), horner(_Y_FAR, sy)
    west, east = fma(south_west, near, north_west * far), fma(south_east, near, north_east * far)
    x_near, x_far = horner(_X_NEAR, sx), horner(_X_FAR, sx)
    out[i], out[ROW + i] = pair_sums(scale * fma(west, x_near, east * x_far))
    if gradient:
        along_x = fma(west, horner(_X_NEAR_1, sx), east * horner(_X_FAR_1, sx))
        out[2 * ROW + i], out[4 * ROW + i] = pair_sums(scale * along_x * (1 / dx))
        near, far = horner(_Y_NEAR_1, sy), horner(_Y_FAR_1, sy)
        west = fma(south_west, near, north_west * far)
        east = fma(south_east, near, north_east * far)
        along_y = fma(west, x_near, east * x_far)
        out[3 * ROW + i], out[5 * ROW + i] = pair_sums(scale * along_y * (1 / dy))


@inner
def unit_bicubic(nodes: Pointer, at: int, stride: int, sx: float, sy: float) -> tuple:
    """Both values, their slopes in x and their slopes in y, in the unit cell that starts `at`."""
    south_west, south_east = load(nodes, at), load(nodes, at + LANES)
    north_west, north_east = load(nodes, at + stride), load(nodes, at + stride + LANES)
    near, far = horner(_Y_NEAR, sy), horner(_Y_FAR, sy)
    west, east = fma(south_west, near, north_west * far), fma(south_east, near, north_east * far)
    x_near, x_far = horner(_X_NEAR, sx), horner(_X_FAR, sx)
    values = pair_sums(fma(west, x_near, east * x_far))
    along_x = pair_sums(fma(west, horner(_X_NEAR_1, sx), east * horner(_X_FAR_1, sx)))
    near, far = horner(_Y_NEAR_1, sy), horner(_Y_FAR_1, sy)
    west, east = fma(south_west, near, north_west * far), fma(south_east, near, north_east * far)
    return values + along_x + pair_sums(fma(west, x_near, east * x_far))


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
        _bicubic(i, COASTAL_CELL, 2 * LANES, gradient, scratch, out)
        close_diagonal(i, land, gradient, scratch, out)


@inner
def look_up(is_quintic: bool, t: float, n: int, gradient: int, arrays: tuple) -> None:
    """The body of a velocity kernel. The points are read before `out` is written."""
    points, out, constants, window, table, scratch = arrays
    reach, node_size = (6, 1) if is_quintic else (2, LANES)
    locate(points, 0, n, constants, X_AXIS, scratch, X_ROWS)
    locate(points, ROW, n, constants, Y_AXIS, scratch, Y_ROWS)
    stencil = time_stencil(t, window, constants)
    start, run = 0, n
    while start < n:
        patch = choose_patch(scratch, start, min(2 * run, n - start), reach, node_size)
        blend_patch(stencil, patch, reach, node_size, (constants, table, scratch))
        run, column, row, vectors, _ = patch
        stride = vectors * LANES
        corner = PATCH - row * stride - column * node_size
        for i in range(start, start + run):
            cell = scratch[Y_ROWS + CELL + i] * stride + scratch[X_ROWS + CELL + i] * node_size
            if is_quintic:
                _quintic(i, corner + int(cell), stride, gradient, scratch, out)
            else:
                _bicubic(i, corner + int(cell), stride, gradient, scratch, out)
        if not is_quintic and constants[IS_NO_SLIP]:
            for i in range(start, start + run):
                if math.isnan(out[i]):
                    cell = scratch[Y_ROWS + CELL + i] * stride + scratch[X_ROWS + CELL + i] * LANES
                    _beside_land(i, corner + int(cell), stride, gradient, stencil[0], arrays)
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
