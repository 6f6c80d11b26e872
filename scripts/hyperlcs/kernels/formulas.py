"""Velocity kernels of the built-in flows, with their exact gradients."""

import math

from hyperlcs.kernels.jit import ROW, Pointer, inner, velocity_kernel

DUFFING, DOUBLE_GYRE, DRIFTING_CELLS = range(3)


@inner
def _duffing(x: float, y: float) -> tuple:
    return y, 4 * x - x**3, 0.0, 1.0, 4 - 3 * x * x, 0.0


@inner
def _double_gyre(x: float, y: float, amplitude: float, a: float) -> tuple:
    f, slope = (a * x + 1 - 2 * a) * x, 2 * a * x + 1 - 2 * a
    sin_f, cos_f = math.sin(math.pi * f), math.cos(math.pi * f)
    sin_y, cos_y = math.sin(math.pi * y), math.cos(math.pi * y)
    speed = math.pi * amplitude
    ux = -speed * math.pi * cos_f * cos_y * slope
    uy = speed * math.pi * sin_f * sin_y
    vx = speed * sin_y * (2 * a * cos_f - math.pi * sin_f * slope * slope)
    return -speed * sin_f * cos_y, speed * cos_f * sin_y * slope, ux, uy, vx, -ux


@inner
def _drifting_cells(x: float, y: float, t: float) -> tuple:
    sin_x, cos_x = math.sin(x - 0.5 * t), math.cos(x - 0.5 * t)
    sin_y, cos_y = math.sin(y - 0.25 * t), math.cos(y - 0.25 * t)
    u, v, shear = 0.5 + sin_x * (2 + cos_y), 0.25 + cos_x * sin_y, -sin_x * sin_y
    return u, v, cos_x * (2 + cos_y), shear, shear, cos_x * cos_y


@velocity_kernel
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
    formula = constants[0]
    sway = constants[2] * math.sin(constants[3] * t) if formula == DOUBLE_GYRE else 0.0
    for i in range(n):
        x, y = points[i], points[ROW + i]
        if formula == DUFFING:
            result = _duffing(x, y)
        elif formula == DOUBLE_GYRE:
            result = _double_gyre(x, y, constants[1], sway)
        else:
            result = _drifting_cells(x, y, t)
        out[i], out[ROW + i] = result[:2]
        if gradient:
            out[2 * ROW + i], out[3 * ROW + i], out[4 * ROW + i], out[5 * ROW + i] = result[2:]
