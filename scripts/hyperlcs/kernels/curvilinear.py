"""Kernels for snapshots on a bent grid: bicubic splines in (i, j), and the chain rule.

The splines hold the rates of x and y, except round a pole, where eastward and northward speeds turn
full circle. There the chart of `kernels.indices` is the azimuthal equidistant map, and they hold
true speeds along its axes, which are smooth in a smooth current.
"""

import math

import numpy as np

from hyperlcs.kernels.indices import (
    CHART_X,
    CHART_Y,
    COSINE,
    DEGREE,
    I_X,
    I_Y,
    J_X,
    J_Y,
    POLE,
    SINE,
    find_indices_on_chart,
)
from hyperlcs.kernels.jit import ROW, Pointer, inner, velocity_kernel
from hyperlcs.kernels.lookup import look_up
from hyperlcs.kernels.trigonometry import sine_and_cosine

_RADIAN = math.pi / 180


@inner
def _find_places(
    n: int, gradient: int, points: Pointer, out: Pointer, grid: Pointer, scratch: Pointer
) -> None:
    """Write i and j to `out`, which may be `points` itself, and any gradient to `scratch`."""
    pole = grid[POLE]
    for k in range(n):
        scratch[CHART_X + k], scratch[CHART_Y + k] = points[k], points[ROW + k]
    if pole:
        for k in range(n):
            sine, cosine = sine_and_cosine(_RADIAN * scratch[CHART_X + k])
            latitude = scratch[CHART_Y + k]
            radius = 90 - pole * latitude if abs(latitude) < 90 else np.nan
            scratch[SINE + k], scratch[COSINE + k] = sine, cosine
            scratch[CHART_X + k], scratch[CHART_Y + k] = radius * cosine, radius * sine
    find_indices_on_chart(n, gradient, grid, scratch, out)
    if pole and gradient:
        _to_polar_gradient(n, I_X, I_Y, pole, scratch)
        _to_polar_gradient(n, J_X, J_Y, pole, scratch)


@inner
def _to_polar_gradient(n: int, first: int, second: int, pole: float, scratch: Pointer) -> None:
    """Turn two rows of slopes along the chart's axes into slopes in longitude and latitude."""
    for k in range(n):
        a, b = scratch[first + k], scratch[second + k]
        scratch[first + k] = _RADIAN * (b * scratch[CHART_X + k] - a * scratch[CHART_Y + k])
        scratch[second + k] = -pole * (a * scratch[COSINE + k] + b * scratch[SINE + k])


@inner
def _apply_chain_rule(n: int, out: Pointer, scratch: Pointer) -> None:
    for row in (2 * ROW, 4 * ROW):
        for k in range(n):
            along_i, along_j = out[row + k], out[row + ROW + k]
            out[row + k] = along_i * scratch[I_X + k] + along_j * scratch[J_X + k]
            out[row + ROW + k] = along_i * scratch[I_Y + k] + along_j * scratch[J_Y + k]


@inner
def _turn(n: int, first: int, second: int, pole: float, out: Pointer, scratch: Pointer) -> None:
    """Turn two rows of `out` from the axes of the polar chart to east and north."""
    for k in range(n):
        a, b = out[first + k], out[second + k]
        sine, cosine = scratch[SINE + k], scratch[COSINE + k]
        out[first + k], out[second + k] = b * cosine - a * sine, -pole * (a * cosine + b * sine)


@inner
def _turn_to_compass(n: int, gradient: int, pole: float, out: Pointer, scratch: Pointer) -> None:
    _turn(n, 0, ROW, pole, out, scratch)
    if gradient:
        _turn(n, 2 * ROW, 4 * ROW, pole, out, scratch)
        _turn(n, 3 * ROW, 5 * ROW, pole, out, scratch)
        for k in range(n):  # east and north themselves turn with the longitude
            out[2 * ROW + k] += pole * _RADIAN * out[ROW + k]
            out[4 * ROW + k] -= pole * _RADIAN * out[k]


@inner
def to_degrees(n: int, gradient: int, degree: float, points: Pointer, out: Pointer) -> None:
    north = 1 / degree
    for k in range(n):
        sine, cosine = sine_and_cosine(_RADIAN * points[ROW + k])
        east = north / cosine
        out[k] *= east
        out[ROW + k] *= north
        if gradient:
            out[2 * ROW + k] *= east
            out[3 * ROW + k] = east * (out[3 * ROW + k] + _RADIAN * degree * sine * out[k])
            out[4 * ROW + k] *= north
            out[5 * ROW + k] *= north


@velocity_kernel
def curvilinear_velocity(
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
    _find_places(n, gradient, points, out, constants, scratch)
    look_up(False, t, n, gradient, (out, out, constants, window, table, scratch))
    if gradient:
        _apply_chain_rule(n, out, scratch)
    if constants[POLE]:
        _turn_to_compass(n, gradient, constants[POLE], out, scratch)
        to_degrees(n, gradient, constants[DEGREE], points, out)


@velocity_kernel
def grid_indices(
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
    """Give i and j in place of u and v. NaN is outside the grid."""
    _find_places(n, gradient, points, out, constants, scratch)
    if gradient:
        for k in range(n):
            out[2 * ROW + k], out[3 * ROW + k] = scratch[I_X + k], scratch[I_Y + k]
            out[4 * ROW + k], out[5 * ROW + k] = scratch[J_X + k], scratch[J_Y + k]
