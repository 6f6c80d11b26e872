"""Following a field of directions whose signs mean nothing, by RK4 in true arc length."""

import math
from collections.abc import Callable

import numpy as np

from hyperlcs.space.geometry import Geometry
from hyperlcs.space.matrices import apply, inverse

_SHARPEST_TURN = math.cos(math.pi / 4)  # within one step; more means a singularity of the field

Directions = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Gives the unit vectors (n, 2) at some points, each on the side of a heading; NaN if unknown."""


def step_along(
    directions: Directions, geometry: Geometry, points: np.ndarray, tangents: np.ndarray, h: float
) -> tuple[np.ndarray, np.ndarray]:
    """The points a true length `h` on from these, and the direction at the step's last stage."""

    def slope(places: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        if not geometry.is_on_earth:  # a plane's coordinates are true lengths
            return vectors
        return apply(inverse(geometry.frame(places)), vectors)

    k = [slope(points, tangents)]
    for share in (0.5, 0.5, 1.0):
        stage = points + share * h * k[-1]
        last = directions(stage, tangents)
        k.append(slope(stage, last))
    return points + h / 6 * (k[0] + 2 * k[1] + 2 * k[2] + k[3]), last


def is_smooth(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Whether each direction has turned so little in a step that it passed no singularity."""
    return (before * after).sum(axis=1) > _SHARPEST_TURN
