"""Ways to read the paper's "filtering radius", and how many seeds each of them leaves."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from hyperlcs.lcs.extrema import Seeds

BOX = 2 * math.pi
NORMS = {"disc": 2.0, "square": math.inf, "diamond": 1.0}


def _tree(points: np.ndarray, periodic: bool) -> KDTree:
    # A tiny negative coordinate wraps to BOX itself, and the second turn takes that to 0.
    return KDTree(points % BOX % BOX, boxsize=BOX) if periodic else KDTree(points)


def survivors(
    points: np.ndarray, radius: float, norm: float = 2, *, periodic: bool = True
) -> np.ndarray:
    """Step 3 in any norm: the indices of `points`, strongest first, with no survivor near."""
    tree, is_free, kept = _tree(points, periodic), np.ones(len(points), bool), []
    for i in range(len(points)):
        if is_free[i]:
            kept.append(i)
            is_free[tree.query_ball_point(tree.data[i], radius, p=norm)] = False
    return np.array(kept, int)


def dominant(points: np.ndarray, radius: float, norm: float = 2) -> np.ndarray:
    """The points with no stronger one near, be it a survivor or not."""
    tree, candidates = _tree(points, True), survivors(points, radius, norm)
    strongest = [min(tree.query_ball_point(tree.data[i], radius, p=norm)) for i in candidates]
    return candidates[candidates == strongest]


def seed_counts(maxima: Seeds, radius: float) -> dict[str, int]:
    """What each reading of `radius` leaves of the `maxima`. The first is the paper's step 3."""
    start, square = maxima.start, NORMS["square"]
    stated = maxima[survivors(start, radius)]
    ftle = np.log(maxima.sigma2)  # but for a factor
    kept: dict[str, Any] = {
        "a disc, as stated": stated,
        "a disc that stops at the box's edges": survivors(start, radius, periodic=False),
        "a square, with the radius as half its side": survivors(start, radius, square),
        "a diamond, with the radius as half its diagonal": survivors(start, radius, 1),
        "the radius is a diameter": survivors(start, radius / 2),
        "discs may not overlap": survivors(start, 2 * radius),
        "the box has side 1": survivors(start, BOX * radius),
        "filtered at the start, and again at the end": survivors(stated.end, radius),
        "no stronger maximum in its disc": dominant(start, radius),
        "no stronger maximum in its square": dominant(start, radius, square),
        "a disc, and FTLE above half the largest": np.flatnonzero(
            np.log(stated.sigma2) > ftle.max(initial=0) / 2
        ),
    }
    return {reading: len(seeds) for reading, seeds in kept.items()}


def fitted_settings(maxima: Seeds, radius: float, wanted: int) -> dict[str, Any]:
    """The radius in each norm, or the threshold at the stated radius, for `wanted` seeds."""
    stated = maxima.sigma2[survivors(maxima.start, radius)]
    is_enough = len(stated) >= wanted

    def radius_in(norm: float) -> float:
        return _largest(lambda r: len(survivors(maxima.start, r, norm)) >= wanted)

    return {
        "radius": {name: radius_in(p) for name, p in NORMS.items()}
        if len(maxima) >= wanted
        else {},
        "sigma2": stated[wanted - 1] if is_enough else None,
        "share_of_largest_ftle": (
            np.log(stated[wanted - 1]) / np.log(stated[0]) if is_enough else None
        ),
    }


def _largest(holds: Callable[[float], bool]) -> float:
    low, high = 0.0, BOX / 2
    while high - low > 1e-3:
        middle = (low + high) / 2
        low, high = (middle, high) if holds(middle) else (low, middle)
    return low
