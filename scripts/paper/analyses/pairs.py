"""Compare an advected shrink line with the backward-advected segment of the same seed."""

from collections.abc import Sequence

import numpy as np

from hyperlcs.space.polylines import nearest_on_curve
from hyperlcs.tracers.curves import MaterialLine


def distances_from(points: Sequence[np.ndarray], lines: Sequence[MaterialLine]) -> np.ndarray:
    """Of each set of `points` from the line that goes with it, end to end."""
    pairs = zip(points, lines, strict=True)
    return np.concatenate([nearest_on_curve(own, c.points, c.labels)[0] for own, c in pairs])


def compare_pair(
    image: MaterialLine, reference: MaterialLine, cell: float
) -> tuple[float, np.ndarray]:
    """How far `image` gets from `reference`, and the ends (2, 2) of its best stretch.

    What runs on past an end of `reference` is no miss. The best stretch is the unbroken part of
    `image` within a `cell` of `reference` whose ends are furthest apart. Its arc length would not
    do, because folds can pack any length into one cell.
    """
    distances, at_end = nearest_on_curve(image.points, reference.points, reference.labels)
    miss = np.nan if at_end.all() else float(distances[~at_end].max())
    changes = np.flatnonzero(np.diff(distances < cell, prepend=False, append=False))
    if not len(changes):
        return miss, np.zeros((2, 2))
    ends = image.points[np.column_stack([changes[::2], changes[1::2] - 1])]
    return miss, ends[span(ends).argmax()]


def span(ends: np.ndarray) -> np.ndarray:
    """The distance between the ends (..., 2, 2) of stretches."""
    return np.linalg.norm(ends[..., 1, :] - ends[..., 0, :], axis=-1)
