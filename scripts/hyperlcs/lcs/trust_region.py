"""Trust-region steps that maximise many two-dimensional quadratic models at once."""

from typing import NamedTuple

import numpy as np

STENCIL = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]], float)
"""Where to sample a function to get its gradient and Hessian to second order."""


class Quadratic(NamedTuple):
    value: np.ndarray  # (n,)
    gradient: np.ndarray  # (n, 2)
    hessian: np.ndarray  # (n, 2, 2)

    def gain(self, step: np.ndarray) -> np.ndarray:
        return ((self.gradient + self._bend(step) / 2) * step).sum(axis=1)

    def curvature(self, direction: np.ndarray) -> np.ndarray:
        return (self._bend(direction) * direction).sum(axis=1)

    def moved(self, step: np.ndarray) -> "Quadratic":
        """The same model, about another centre."""
        return Quadratic(
            self.value + self.gain(step), self.gradient + self._bend(step), self.hessian
        )

    def _bend(self, step: np.ndarray) -> np.ndarray:
        return (self.hessian * step[:, None, :]).sum(axis=2)


def fit(values: np.ndarray, h: float) -> Quadratic:
    """The model from `values` (n, 7) at `h` * STENCIL."""
    centre, east, west, north, south, ahead, behind = values.T
    xx, yy = east + west - 2 * centre, north + south - 2 * centre
    xy = (ahead + behind - 2 * centre - xx - yy) / 2
    gradient = np.column_stack([east - west, north - south]) / (2 * h)
    return Quadratic(centre, gradient, np.column_stack([xx, xy, xy, yy]).reshape(-1, 2, 2) / h**2)


def best_step(model: Quadratic, radius: np.ndarray) -> np.ndarray:
    """The step no longer than `radius` that gains most."""
    curvatures, axes = np.linalg.eigh(model.hessian)
    slopes = (axes * model.gradient[:, :, None]).sum(axis=1)
    # On a saddle, symmetry may leave no slope at all; either direction then ascends.
    slopes[:, 1] = np.where(np.abs(slopes[:, 1]) < 1e-14, 1e-14, slopes[:, 1])
    # The step is slopes / (shift - curvatures), for the least shift that keeps it short enough.
    depth = np.maximum(curvatures[:, 1:], 0) - curvatures
    high = np.linalg.norm(slopes, axis=1) / radius
    low = high * 1e-30
    for _ in range(20):
        shift = np.sqrt(low * high)
        too_long = np.linalg.norm(slopes / (depth + shift[:, None]), axis=1) > radius
        low, high = np.where(too_long, shift, low), np.where(too_long, high, shift)
    return (axes * (slopes / (depth + high[:, None]))[:, None, :]).sum(axis=2)


def best_step_along(model: Quadratic, direction: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """The same, along a unit vector."""
    slope, curvature = (model.gradient * direction).sum(axis=1), model.curvature(direction)
    to_summit = np.abs(slope) / np.maximum(-curvature, 1e-200)
    distance = np.where(curvature < 0, np.minimum(to_summit, radius), radius)
    return np.copysign(distance, slope)[:, None] * direction
