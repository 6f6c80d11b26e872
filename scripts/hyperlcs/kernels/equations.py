"""The equations along a trajectory: equation 2.1, its equation of variations, and Liouville's."""

from typing import Any, NamedTuple

import numpy as np

from hyperlcs.kernels.jit import BLOCK, ROW, WORK_SPACE, entry_point, inner
from hyperlcs.kernels.simd import LANES, call_address, fma, load, store
from hyperlcs.kernels.state import ABSENT, Layout


class Velocity(NamedTuple):
    """A velocity kernel's address, and the data that it reads."""

    address: int
    constants: np.ndarray
    window: np.ndarray
    table: np.ndarray


class Reach(NamedTuple):
    """An interpolant's second kernel, which says whether a step went too far, and its own data.

    kernel(n, is_probe, starts, ends, out, header, limits, constants, window, table, scratch)

    For each move it fills the row `SHARE` of `out` with its share of the longest move that is
    allowed, or NaN if none is; and the row `IF_SMOOTH` with 1 if it is allowed only where the
    velocity hardly changes on the way. For a probe it fills `SHARE` with NaN if that start is
    beyond the data. The last four arguments are those of the velocity.
    """

    address: int
    """0 if the flow has no limits and no edge."""
    header: np.ndarray
    limits: np.ndarray
    limits_moves: bool
    """Whether any move could be too long."""


SHARE, IF_SMOOTH = 0, 1
UNLIMITED = Reach(0, np.zeros(1), np.zeros(1), False)


@inner
def _evaluate(velocity: Velocity, t: float, n: int, gradient: bool, arrays: tuple) -> None:
    """Nothing checks the types of a call by address, so they are made exact here."""
    points, out, scratch = arrays
    data = (points, out, velocity.constants, velocity.window, velocity.table, scratch)
    call_address(velocity.address, (np.float64(t), np.int64(n), np.int64(gradient)) + data)


@inner
def ask_reach(velocity: Velocity, reach: Reach, n: int, is_probe: bool, arrays: tuple) -> None:
    """`arrays` are the starts, the ends, the answers and work space."""
    starts, ends, out, scratch = arrays
    own = (np.int64(n), np.int64(is_probe), starts, ends, out, reach.header, reach.limits)
    shared = (velocity.constants, velocity.window, velocity.table, scratch)
    call_address(reach.address, own + shared)


@inner
def _product(left: np.ndarray, row: int, right: np.ndarray, column: int, d: int, i: int) -> Any:
    """A row of one matrix times a column of another. Each entry is a row of its array."""
    product = load(left[row + d - 1], i) * load(right[column + (d - 1) * d], i)
    for k in range(d - 1):
        product = fma(load(left[row + k], i), load(right[column + k * d], i), product)
    return product


@inner
def _turn_normal(field: np.ndarray, values: np.ndarray, first: int, axis: int, i: int) -> Any:
    """A component of n' = -(∇v)ᵀ n, for the normal whose entries start at `first`."""
    rate = load(field[3 + axis], i) * load(values[first], i)
    for k in range(1, 3):
        rate = fma(load(field[3 + 3 * k + axis], i), load(values[first + k], i), rate)
    return -1.0 * rate


@inner
def rates(velocity: Velocity, layout: Layout, t: float, n: int, arrays: tuple) -> None:
    """x' = v, DF' = (∇v) DF and (log det DF)' = ∇·v, for the first `n` tracers of a block.

    `arrays` are the values and the rates to be filled in, both (column, tracer), and work space
    for the velocity with its gradient and for the velocity kernel.
    """
    values, slope, field, scratch = arrays
    d = len(layout.axes)
    needs_gradient = layout.width > d
    out = field if needs_gradient else slope
    _evaluate(velocity, t, n, needs_gradient, (values, out, scratch))
    if not needs_gradient:
        return
    for i in range(0, n, LANES):
        for axis in range(d):
            store(slope[axis], i, load(field[axis], i))
        if layout.gradient != ABSENT:
            for row in range(d):
                for column in range(d):
                    rate = _product(field, d + row * d, values, layout.gradient + column, d, i)
                    store(slope[layout.gradient + row * d + column], i, rate)
        if layout.log_area != ABSENT:
            trace = load(field[d], i)
            for k in range(1, d):
                trace = trace + load(field[d + k * d + k], i)
            store(slope[layout.log_area], i, trace)
        if d == 3 and layout.normals != ABSENT:
            for first in range(layout.normals, layout.width, d):
                for axis in range(d):
                    store(slope[first + axis], i, _turn_normal(field, values, first, axis, i))


def sample(velocity: Velocity, t: float, points: np.ndarray) -> np.ndarray:
    """The velocity and its gradient at `points` (n, axis): u, v, then ∂u/∂x, ∂u/∂y and so on."""
    d = points.shape[1]
    result = np.empty((len(points), d + d * d))
    work = np.zeros((d, ROW)), np.zeros((d + d * d, ROW)), np.zeros(WORK_SPACE)
    _sample(velocity, t, points, work, result)
    return result


@entry_point
def _sample(
    velocity: Velocity, t: float, points: np.ndarray, work: tuple, result: np.ndarray
) -> None:
    rows, field, _ = work
    for start in range(0, len(points), BLOCK):
        n = min(BLOCK, len(points) - start)
        for axis in range(len(rows)):
            for i in range(n):
                rows[axis, i] = points[start + i, axis]
        _evaluate(velocity, t, n, True, work)
        for column in range(len(field)):
            for i in range(n):
                result[start + i, column] = field[column, i]
