"""Loops over material curves that lie end to end in flat arrays.

Curve c is the points starts[c]..starts[c + 1] - 1. Each point has a material label, which rises
along the curve and is 0 at its seed. The callers make the arrays for the results, because each
NumPy function in a kernel takes as long to compile as the loop itself.
"""

import math

import numpy as np

from hyperlcs.kernels.jit import entry_point, inner

_STENCIL = 6
# The largest ratio of neighbouring gaps in the label. Beyond it, interpolation would oscillate.
_GRADING = 2.5
_NARROWEST = 1e-300  # so that no label underflows to the seed's 0


@inner
def _distance(points: np.ndarray, a: int, b: int) -> float:
    total = 0.0
    for axis in range(points.shape[1]):
        total += (points[a, axis] - points[b, axis]) ** 2
    return math.sqrt(total)


@entry_point
def reach_from_seeds(
    points: np.ndarray,
    starts: np.ndarray,
    seeds: np.ndarray,
    length: float,
    count: int,
    spans: np.ndarray,
    spent: np.ndarray,
) -> None:
    """Walk each way from each seed until a NaN point, or until `length` or `count` is spent.

    Fills `spans` with the slice reached, and marks in `spent` the ends that the budget stopped.
    Both are (curve, 2).
    """
    for c, seed in enumerate(seeds):
        if math.isnan(points[seed, 0]):
            spans[c, 0] = spans[c, 1] = seed
            continue
        for side, step in enumerate((-1, 1)):
            i, walked = seed, 0.0
            while starts[c] <= i + step < starts[c + 1] and not math.isnan(points[i + step, 0]):
                if walked > length or abs(i - seed) >= count:
                    spent[c, side] = True
                    break
                walked += _distance(points, i, i + step)
                i += step
            spans[c, side] = i + side


@inner
def _dot_of_chords(points: np.ndarray, i: int) -> float:
    dot = 0.0
    for axis in range(points.shape[1]):
        dot += (points[i, axis] - points[i - 1, axis]) * (points[i + 1, axis] - points[i, axis])
    return dot


@entry_point
def mark_gaps_to_split(
    points: np.ndarray,
    labels: np.ndarray,
    spans: np.ndarray,
    longest: float,
    shortest: float,
    angle: float,
    split: np.ndarray,
) -> None:
    """Mark the points after which the gap is too long, or the curve turns too sharply."""
    least_cosine = math.cos(angle)
    for c in range(len(spans)):
        first, end, corner_behind = spans[c, 0], spans[c, 1], False
        next_gap = _distance(points, first, first + 1) if first + 1 < end else 0.0
        for i in range(first, end - 1):
            gap, width, corner_ahead = next_gap, labels[i + 1] - labels[i], False
            if i + 2 < end:
                next_gap = _distance(points, i + 1, i + 2)
                corner_ahead = _dot_of_chords(points, i + 1) < least_cosine * gap * next_gap
            is_uneven = (i > first and width > _GRADING * (labels[i] - labels[i - 1])) or (
                i + 2 < end and width > _GRADING * (labels[i + 2] - labels[i + 1])
            )
            is_rough = gap > longest or ((corner_behind or corner_ahead) and gap > shortest)
            split[i] = (is_rough or is_uneven) and width > max(1e-13 * abs(labels[i]), _NARROWEST)
            corner_behind = corner_ahead


@entry_point
def midpoints(
    points: np.ndarray, labels: np.ndarray, starts: np.ndarray, after: np.ndarray, out: np.ndarray
) -> None:
    """Fill in the material midpoints of the gaps `after` (ascending), from the six nearest points.

    A fold is smooth in the label, however sharp it is in the plane.
    """
    c = 0
    for n, i in enumerate(after):
        while starts[c + 1] <= i:
            c += 1
        size = min(_STENCIL, starts[c + 1] - starts[c])
        first = min(max(i + 1 - size // 2, starts[c]), starts[c + 1] - size)
        label, dx, dy = (labels[i] + labels[i + 1]) / 2, 0.0, 0.0
        for k in range(first, first + size):
            weight = 1.0
            for other in range(first, first + size):
                if other != k:
                    weight *= (label - labels[other]) / (labels[k] - labels[other])
            dx += weight * (points[k, 0] - points[i, 0])
            dy += weight * (points[k, 1] - points[i, 1])
        out[n, 0], out[n, 1] = points[i, 0] + dx, points[i, 1] + dy
