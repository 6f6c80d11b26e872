"""Exact LCS of the flows in closed form, by SciPy, with none of the library's numerics."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy.integrate import DOP853

Velocity = Callable[..., tuple[np.ndarray, ...]]

ACCURACY = 1e-10
"""Of the advection: smaller errors cannot be told from those of the reference."""

SEED_ACCURACY = 2e-8
"""Of the position that `summits` finds, along its ridge, as measured at Duffing's saddle."""

_TOLERANCE = 1e-13
_COMPLEX_STEP = 1e-30
_NEWTON_STEPS = 3
_STENCIL = np.array([(i, j) for i in (-1, 0, 1) for j in (-1, 0, 1)], float)
_STENCIL_SIZE = 1e-5  # as measured at the trajectory's ends


def duffing(t: Any, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return y, x * (4 - x * x)


def double_gyre(t: Any, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    sway = 0.25 * np.sin(0.2 * np.pi * t)
    phase, slope = np.pi * x * (1 + sway * (x - 2)), 1 + 2 * sway * (x - 1)
    speed = 0.1 * np.pi
    return -speed * np.sin(phase) * np.cos(np.pi * y), speed * slope * np.cos(phase) * np.sin(
        np.pi * y
    )


def lopsided(t: Any, x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Compressible and 2π-periodic."""
    return np.sin(y + t / 3) + np.cos(2 * x - y) / 3, np.cos(x - t / 2) + np.sin(x + 2 * y + 1) / 4


def _solve(slope: Callable, start: np.ndarray, t1: float, t2: float) -> np.ndarray:
    solver = DOP853(
        lambda t, flat: slope(t, flat.reshape(start.shape)).ravel(),
        t1,
        start.ravel(),
        t2,
        rtol=_TOLERANCE,
        atol=_TOLERANCE,
    )
    while solver.status == "running":
        if failure := solver.step():
            raise RuntimeError(f"The reference solution failed: {failure}")
    return solver.y.reshape(start.shape)


def flow_map(velocity: Velocity, points: np.ndarray, t1: float, t2: float) -> np.ndarray:
    return _solve(lambda t, state: np.array(velocity(t, *state)), points.T, t1, t2).T


def linearised(
    velocity: Velocity, points: np.ndarray, t1: float, t2: float
) -> tuple[np.ndarray, np.ndarray]:
    """The images (n, d) and DF (n, d, d). Complex steps differentiate the velocity exactly."""

    def slope(t: float, state: np.ndarray) -> np.ndarray:
        nudged = np.array(velocity(t, *(state[:, :1] + 1j * _COMPLEX_STEP * state[:, 1:])))
        return np.concatenate([nudged.real[:, :1], nudged.imag / _COMPLEX_STEP], axis=1)

    identity = np.repeat(np.eye(points.shape[1])[..., None], len(points), axis=2)
    end = _solve(slope, np.concatenate([points.T[:, None], identity], axis=1), t1, t2)
    return end[:, 0].T, end[:, 1:].transpose(2, 0, 1)


def _derivatives(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and Hessian, by central differences of `values` (n, 3, 3) on the stencil."""
    centre = np.array([0, 1, 0])
    first = np.array([-1, 0, 1]) / (2 * _STENCIL_SIZE)
    second = np.array([1, -2, 1]) / _STENCIL_SIZE**2
    values = values - values[:, 1:2, 1:2]  # first, so that the large weights cancel no digits
    gradient = np.column_stack([first @ values @ centre, centre @ values @ first])
    xx, xy, yy = second @ values @ centre, first @ values @ first, centre @ values @ second
    return gradient, np.column_stack([xx, xy, xy, yy]).reshape(-1, 2, 2)


def summits(
    velocity: Velocity, middle: np.ndarray, laid: float, other_end: float, is_free: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The points at the time `laid` that attract most until `other_end`, and their tangents.

    Newton's method starts from the positions `middle` at the middle time, and moves only those
    coordinates that are `is_free` (n, 2): a seed on a wall stays there. Rounding in the
    differences leaves a point uncertain along its ridge, by about `SEED_ACCURACY`.
    """

    def halves(points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        half_way = (laid + other_end) / 2
        position, back = linearised(velocity, points, half_way, laid)
        return position, back, linearised(velocity, points, half_way, other_end)[1]

    ends = np.concatenate(halves(middle)[1:], axis=1)
    _, sizes, directions = np.linalg.svd(ends)
    is_inside = np.asarray(is_free.all(axis=1))
    along_walls = np.eye(2) * (is_free / np.linalg.norm(ends, axis=1))[:, None]
    inside = directions.swapaxes(1, 2) / sizes[:, None]
    basis = np.where(is_inside[:, None, None], inside, along_walls)
    for _ in range(_NEWTON_STEPS):
        stencil = middle[:, None] + _STENCIL_SIZE * _STENCIL @ basis.swapaxes(1, 2)
        _, back, on = halves(stencil.reshape(-1, 2))
        attraction = np.linalg.norm(back @ np.linalg.inv(on), ord=2, axis=(1, 2))
        gradient, hessian = _derivatives(np.log(attraction).reshape(-1, 3, 3))
        moves = np.asarray(basis.any(axis=1))
        hessian = np.where(moves[:, None] & moves[..., None], hessian, np.eye(2))
        middle = middle - (basis @ np.linalg.solve(hessian, gradient[..., None]))[..., 0]
    position, back, on = halves(middle)
    return position, np.linalg.svd(on @ np.linalg.inv(back))[2][:, 0]


def images(
    velocity: Velocity,
    centres: np.ndarray,
    tangents: np.ndarray,
    labels: Sequence[np.ndarray],
    t1: float,
    t2: float,
) -> list[np.ndarray]:
    """Where the points at the distances `labels` along each straight segment are at `t2`."""
    segments = [c + s[:, None] * v for c, v, s in zip(centres, tangents, labels, strict=True)]
    moved = flow_map(velocity, np.concatenate(segments), t1, t2)
    return np.split(moved, np.cumsum([len(part) for part in labels])[:-1])
