"""The equations along a trajectory: equation 2.1, its equation of variations, and Liouville's."""

from typing import NamedTuple

import numpy as np

from hyperlcs.kernels.jit import BLOCK, ROW, SCRATCH, entry_point, inner
from hyperlcs.kernels.simd import LANES, call_address, fma, load, store
from hyperlcs.kernels.state import ABSENT, Layout


class Velocity(NamedTuple):
    """A velocity kernel's address, and the data that it reads."""

    address: int
    constants: np.ndarray
    window: np.ndarray
    table: np.ndarray
    indices_address: int = 0
    """On a bent grid, that of a kernel which gives the indices i and j in place of u and v."""


@inner
def _call(
    address: int, velocity: Velocity, t: float, n: int, gradient: bool, arrays: tuple
) -> None:
    """Nothing checks the types of a call by address, so they are made exact here."""
    points, out, scratch = arrays
    data = (points, out, velocity.constants, velocity.window, velocity.table, scratch)
    call_address(address, (np.float64(t), np.int64(n), np.int64(gradient)) + data)


@inner
def find_indices(velocity: Velocity, n: int, arrays: tuple) -> None:
    """i, j and their gradient on a bent grid. `arrays` are points, result and work space."""
    _call(velocity.indices_address, velocity, 0.0, n, True, arrays)


@inner
def rates(velocity: Velocity, layout: Layout, t: float, n: int, arrays: tuple) -> None:
    """x' = v, DF' = (∇v) DF and (log det DF)' = ∇·v, for the first `n` tracers of a block.

    `arrays` are the values and the rates to be filled in, both (column, tracer), and work space
    for the velocity with its gradient and for the velocity kernel.
    """
    values, slope, field, scratch = arrays
    needs_gradient = layout.gradient != ABSENT or layout.log_area != ABSENT
    out = field if needs_gradient else slope
    _call(velocity.address, velocity, t, n, needs_gradient, (values, out, scratch))
    if not needs_gradient:
        return
    for i in range(0, n, LANES):
        store(slope[0], i, load(field[0], i))
        store(slope[1], i, load(field[1], i))
        ux, uy, vx, vy = load(field[2], i), load(field[3], i), load(field[4], i), load(field[5], i)
        if layout.gradient != ABSENT:
            for j in range(2):
                upper, lower = layout.gradient + j, layout.gradient + 2 + j
                dx, dy = load(values[upper], i), load(values[lower], i)
                store(slope[upper], i, fma(ux, dx, uy * dy))
                store(slope[lower], i, fma(vx, dx, vy * dy))
        if layout.log_area != ABSENT:
            store(slope[layout.log_area], i, fma(1.0, ux, vy))


def sample(velocity: Velocity, t: float, points: np.ndarray) -> np.ndarray:
    """u, v, ∂u/∂x, ∂u/∂y, ∂v/∂x and ∂v/∂y at `points` (n, 2), as an array (n, 6)."""
    result = np.empty((len(points), 6))
    work = np.zeros((2, ROW)), np.zeros((6, ROW)), np.zeros(SCRATCH)
    _sample(velocity, t, points, work, result)
    return result


@entry_point
def _sample(
    velocity: Velocity, t: float, points: np.ndarray, work: tuple, result: np.ndarray
) -> None:
    rows, field, _ = work
    for start in range(0, len(points), BLOCK):
        n = min(BLOCK, len(points) - start)
        for i in range(n):
            rows[0, i], rows[1, i] = points[start + i, 0], points[start + i, 1]
        _call(velocity.address, velocity, t, n, True, work)
        for i in range(n):
            for column in range(6):
                result[start + i, column] = field[column, i]
