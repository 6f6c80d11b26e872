"""Kernels for the neighbourhood of a pole, where the rate of change of longitude is unbounded.

Tracers cross a pole on its *chart*, the azimuthal equidistant map in degrees: z = r exp(iλ), where
r is the distance from the pole. The chart's kernels call those of the flow. Their `window` is the
flow's, behind a header of `HEADER` numbers.
"""

import math

import numpy as np

from hyperlcs.kernels.curvilinear import to_degrees
from hyperlcs.kernels.jit import POLAR_ROWS, ROW, Pointer, inner, velocity_kernel
from hyperlcs.kernels.lookup import look_up
from hyperlcs.kernels.simd import call_address, pointer_to

# The flow's two kernels; 1 or -1 for the pole; and the latitudes between which there are data.
VELOCITY, INDICES, POLE, SOUTH, NORTH, HEADER = range(6)

_RADIAN = math.pi / 180
_NEAREST = 1e-4  # degrees; nearer the pole, the terms of the gradient cancel below their rounding
_LON, _LAT = POLAR_ROWS, POLAR_ROWS + ROW  # rows of `scratch`


@velocity_kernel
def velocity_from_speeds(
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
    """For splines of the true speeds east and north, in degrees of latitude, which stay smooth."""
    look_up(False, t, n, gradient, (points, out, constants, window, table, scratch))
    to_degrees(n, gradient, 1.0, points, out)


@inner
def _place_on_sphere(n: int, points: Pointer, window: Pointer, scratch: Pointer) -> None:
    for k in range(n):
        x, y = points[k], points[ROW + k]
        latitude = window[POLE] * (90 - max(math.hypot(x, y), _NEAREST))
        is_known = window[SOUTH] <= latitude <= window[NORTH]
        scratch[_LON + k] = math.atan2(y, x) / _RADIAN if is_known else np.nan
        scratch[_LAT + k] = latitude if is_known else np.nan


@inner
def _call_flow(address: float, t: float, n: int, gradient: int, arrays: tuple) -> None:
    out, constants, window, table, scratch = arrays
    points, own_window = pointer_to(scratch, _LON), pointer_to(window, HEADER)
    numbers = np.float64(t), np.int64(n), np.int64(gradient)
    call_address(np.int64(address), numbers + (points, out, constants, own_window, table, scratch))


@inner
def _polar(k: int, pole: float, scratch: Pointer) -> tuple[float, complex]:
    """r and exp(iλ)."""
    angle = _RADIAN * scratch[_LON + k]
    return 90 - pole * scratch[_LAT + k], complex(math.cos(angle), math.sin(angle))


@inner
def _write_gradient(k: int, outward: complex, around: complex, turn: complex, out: Pointer) -> None:
    """From the slopes of two quantities, as one complex number, along r and across it."""
    along_x = turn.real * outward - turn.imag * around
    along_y = turn.imag * outward + turn.real * around
    out[2 * ROW + k], out[3 * ROW + k] = along_x.real, along_y.real
    out[4 * ROW + k], out[5 * ROW + k] = along_x.imag, along_y.imag


@velocity_kernel
def velocity_on_chart(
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
    """z' = (r' + i r λ') exp(iλ)."""
    pole = window[POLE]
    _place_on_sphere(n, points, window, scratch)
    _call_flow(window[VELOCITY], t, n, gradient, (out, constants, window, table, scratch))
    for k in range(n):
        r, turn = _polar(k, pole, scratch)
        spin = _RADIAN * out[k]
        rate = complex(-pole * out[ROW + k], r * spin)
        out[k], out[ROW + k] = (rate * turn).real, (rate * turn).imag
        if gradient:
            outward = complex(out[5 * ROW + k], spin - pole * r * _RADIAN * out[3 * ROW + k])
            around = complex(-pole * out[4 * ROW + k] / _RADIAN, r * out[2 * ROW + k]) + 1j * rate
            _write_gradient(k, outward * turn, around * turn * (1 / r), turn, out)


@velocity_kernel
def indices_on_chart(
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
    """The place along the data's own axes, and its gradient."""
    pole = window[POLE]
    _place_on_sphere(n, points, window, scratch)
    if window[INDICES]:
        _call_flow(window[INDICES], t, n, 1, (out, constants, window, table, scratch))
    for k in range(n):
        along_lon, along_lat = 1 + 0j, 1j
        if window[INDICES]:
            along_lon = complex(out[2 * ROW + k], out[4 * ROW + k])
            along_lat = complex(out[3 * ROW + k], out[5 * ROW + k])
        else:
            out[k], out[ROW + k] = scratch[_LON + k], scratch[_LAT + k]
        r, turn = _polar(k, pole, scratch)
        _write_gradient(k, -pole * along_lat, along_lon * (1 / (_RADIAN * r)), turn, out)
