"""An unsteady flow in three dimensions, without divergence, whose two LCS are known exactly.

It is the steady flow X' = kY, Y' = k sin X, Z' = 0.3 sin X with k = 2 + cos(Z) / 2, seen through
three shears that vary in time: y = Y + a sin(Z - 0.5), z = Z + b sin(X + 1), x = X + c sin(y - z).
At each Z that is an inverted pendulum. Its sheet Y = 2 sin(X / 2) attracts, and its mirror repels.
"""

from typing import Any

import numpy as np
from numpy import cos, sin

REGION = ((-1.5, 1.5),) * 3


def _shears(t: Any) -> tuple:
    """a, b and c, and then their rates."""
    sizes = 0.35 * sin(1.1 * t + 0.3), 0.3 * cos(1.5 * t), 0.25 * sin(0.8 * t + 2)
    return sizes, (0.385 * cos(1.1 * t + 0.3), -0.45 * sin(1.5 * t), 0.2 * cos(0.8 * t + 2))


def _steady(t: Any, x: Any, y: Any, z: Any) -> tuple:
    a, b, c = _shears(t)[0]
    X = x - c * sin(y - z)
    Z = z - b * sin(X + 1)
    return X, y - a * sin(Z - 0.5), Z


def velocity(t: Any, x: Any, y: Any, z: Any) -> tuple:
    (a, b, c), (da, db, dc) = _shears(t)
    X, Y, Z = _steady(t, x, y, z)
    k = 2 + cos(Z) / 2
    U, V, W = k * Y, k * sin(X), 0.3 * sin(X)
    v = V + da * sin(Z - 0.5) + a * cos(Z - 0.5) * W
    w = W + db * sin(X + 1) + b * cos(X + 1) * U
    return U + dc * sin(y - z) + c * cos(y - z) * (v - w), v, w


def _height(t: float, points: np.ndarray, family: str) -> np.ndarray:
    X, Y, _ = _steady(t, *points.T)
    return Y - (2 if family == "attracting" else -2) * sin(X / 2)


def distance_and_normal(t: float, points: np.ndarray, family: str) -> tuple[np.ndarray, np.ndarray]:
    """To first order, how far `points` (n, 3) lie from a family's sheet; and its unit normal."""
    step = 1e-30  # an imaginary one, which loses nothing to rounding
    gradient = np.stack([_height(t, points + 1j * step * e, family).imag for e in np.eye(3)], 1)
    size = np.linalg.norm(gradient, axis=1)
    return np.abs(_height(t, points, family)) * step / size, gradient / size[:, None]


def exact_points(t: float, X: np.ndarray, Z: np.ndarray, family: str) -> np.ndarray:
    """The places (..., 3) on a family's sheet that have these steady coordinates."""
    a, b, c = _shears(t)[0]
    y = (2 if family == "attracting" else -2) * sin(X / 2) + a * sin(Z - 0.5)
    z = Z + b * sin(X + 1)
    return np.stack([X + c * sin(y - z), y, z], axis=-1)


def by_area(surface: Any, values: np.ndarray, share: float = 0.95) -> float:
    """The value below which this share of the surface lies. `values` are of its points."""
    weights = np.bincount(surface.triangles.ravel(), np.repeat(surface.triangle_areas, 3))
    return float(np.quantile(values, share, weights=weights, method="inverted_cdf"))
