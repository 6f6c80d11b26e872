"""Velocity kernels of the built-in flows, with their exact gradients."""

import math

from hyperlcs.kernels.jit import ROW, Pointer, formula_kernel, inner, velocity_kernel
from hyperlcs.kernels.simd import whole_vectors
from hyperlcs.kernels.trigonometry import sine_and_cosine

DUFFING, DOUBLE_GYRE, DRIFTING_CELLS = range(3)


@inner
def _duffing(x: float, y: float) -> tuple:
    return y, 4 * x - x**3, 0.0, 1.0, 4 - 3 * x * x, 0.0


@inner
def _double_gyre(x: float, y: float, amplitude: float, a: float) -> tuple:
    f, slope = (a * x + 1 - 2 * a) * x, 2 * a * x + 1 - 2 * a
    sin_f, cos_f = sine_and_cosine(math.pi * f)
    sin_y, cos_y = sine_and_cosine(math.pi * y)
    speed = math.pi * amplitude
    ux = -speed * math.pi * cos_f * cos_y * slope
    uy = speed * math.pi * sin_f * sin_y
    vx = speed * sin_y * (2 * a * cos_f - math.pi * sin_f * slope * slope)
    return -speed * sin_f * cos_y, speed * cos_f * sin_y * slope, ux, uy, vx, -ux


@inner
def _drifting_cells(x: float, y: float, t: float) -> tuple:
    sin_x, cos_x = sine_and_cosine(x - 0.5 * t)
    sin_y, cos_y = sine_and_cosine(y - 0.25 * t)
    u, v, shear = 0.5 + sin_x * (2 + cos_y), 0.25 + cos_x * sin_y, -sin_x * sin_y
    return u, v, cos_x * (2 + cos_y), shear, shear, cos_x * cos_y


@inner
def _fill(formula: int, gradient: bool, t: float, n: int, arrays: tuple) -> None:
    points, out, constants = arrays
    amplitude = sway = 0.0
    if formula == DOUBLE_GYRE:
        amplitude, sway = constants[1], constants[2] * math.sin(constants[3] * t)
    for i in range(n):
        x, y = points[i], points[ROW + i]
        if formula == DUFFING:
            result = _duffing(x, y)
        elif formula == DOUBLE_GYRE:
            result = _double_gyre(x, y, amplitude, sway)
        else:
            result = _drifting_cells(x, y, t)
        out[i], out[ROW + i] = result[:2]
        if gradient:
            out[2 * ROW + i], out[3 * ROW + i], out[4 * ROW + i], out[5 * ROW + i] = result[2:]


@inner
def _fill_either(formula: int, gradient: int, t: float, n: int, arrays: tuple) -> None:
    if gradient:
        _fill(formula, True, t, n, arrays)
    else:
        _fill(formula, False, t, n, arrays)


@formula_kernel
def formula_velocity(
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
    """`constants` holds the flow's number, then its parameters."""
    # Each choice gets a loop of its own, because one inside the loop stops it from vectorising.
    arrays, n = (points, out, constants), whole_vectors(n)
    if constants[0] == DUFFING:
        _fill_either(DUFFING, gradient, t, n, arrays)
    elif constants[0] == DOUBLE_GYRE:
        _fill_either(DOUBLE_GYRE, gradient, t, n, arrays)
    else:
        _fill_either(DRIFTING_CELLS, gradient, t, n, arrays)


@inner
def _fill_abc(gradient: bool, n: int, a: float, b: float, c: float, arrays: tuple) -> None:
    points, out = arrays
    for i in range(n):
        sin_x, cos_x = sine_and_cosine(points[i])
        sin_y, cos_y = sine_and_cosine(points[ROW + i])
        sin_z, cos_z = sine_and_cosine(points[2 * ROW + i])
        out[i], out[ROW + i] = a * sin_z + c * cos_y, b * sin_x + a * cos_z
        out[2 * ROW + i] = c * sin_y + b * cos_x
        if gradient:
            out[3 * ROW + i], out[4 * ROW + i], out[5 * ROW + i] = 0.0, -c * sin_y, a * cos_z
            out[6 * ROW + i], out[7 * ROW + i], out[8 * ROW + i] = b * cos_x, 0.0, -a * sin_z
            out[9 * ROW + i], out[10 * ROW + i], out[11 * ROW + i] = -b * sin_x, c * cos_y, 0.0


@formula_kernel
def abc_velocity(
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
    """`constants` are A, B and C, then the amplitude and the frequency with which A varies."""
    a = constants[0] + constants[3] * math.sin(constants[4] * t)
    if gradient:
        _fill_abc(True, n, a, constants[1], constants[2], (points, out))
    else:
        _fill_abc(False, n, a, constants[1], constants[2], (points, out))


# The Bickley jet, in Mm and days

_SPEED, _WIDTH, _EARTH_RADIUS = 5.413824, 1.770, 6.371
_AMPLITUDES = (0.0075, 0.15, 0.3)
_C2, _C3 = 0.205 * _SPEED, 0.461 * _SPEED
_PHASE_SPEEDS = (_C3 + (math.sqrt(5) - 1) * (_C2 - _C3), _C2, _C3)

BICKLEY_PERIOD = math.pi * _EARTH_RADIUS
"""The length of the parallel at 60°."""


@velocity_kernel
def bickley_velocity(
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
    for i in range(n):
        waves = slope = curvature = 0.0  # the sum of the Rossby waves, and its derivatives in x
        for wave in range(3):
            k, amplitude = 2 * (wave + 1) / _EARTH_RADIUS, _AMPLITUDES[wave]
            sin, cos = sine_and_cosine(k * (points[i] - _PHASE_SPEEDS[wave] * t))
            waves += amplitude * cos
            slope -= amplitude * k * sin
            curvature -= amplitude * k * k * cos
        tanh = math.tanh(points[ROW + i] / _WIDTH)
        jet = _SPEED * (1 - tanh * tanh)
        out[i], out[ROW + i] = jet * (1 + 2 * tanh * waves), jet * _WIDTH * slope
        if gradient:
            out[2 * ROW + i] = 2 * jet * tanh * slope
            out[3 * ROW + i] = 2 * jet / _WIDTH * (waves * (1 - 3 * tanh * tanh) - tanh)
            out[4 * ROW + i] = jet * _WIDTH * curvature
            out[5 * ROW + i] = -out[2 * ROW + i]
