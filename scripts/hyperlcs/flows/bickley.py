"""The velocity kernel of the Bickley jet, in Mm and days, with its exact gradient."""

import math

from hyperlcs.kernels.jit import ROW, Pointer, velocity_kernel
from hyperlcs.kernels.trigonometry import sine_and_cosine

_SPEED, _WIDTH, _EARTH_RADIUS = 5.413824, 1.770, 6.371
_AMPLITUDES = (0.0075, 0.15, 0.3)
_C2, _C3 = 0.205 * _SPEED, 0.461 * _SPEED
_PHASE_SPEEDS = (_C3 + (math.sqrt(5) - 1) * (_C2 - _C3), _C2, _C3)

PERIOD = math.pi * _EARTH_RADIUS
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
