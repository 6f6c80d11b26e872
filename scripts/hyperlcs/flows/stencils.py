"""Interpolation in time: which snapshots serve an interval, and with what weights.

The field is the quintic through three snapshots on each side. Near the ends of the data a
one-sided quintic would magnify whatever the snapshots fail to resolve, so there it is the
not-a-knot cubic spline through the nearest six. Beside a gap in the times, only four or two
snapshots are used.
"""

import bisect
from typing import Any

import numpy as np

from hyperlcs.kernels.patches import STENCIL

_MOST_AMPLIFICATION = 3.5  # of noise; evenly spaced snapshots stay well below it
_POWERS = np.arange(STENCIL)


def intervals_in(times: Any, earlier: float, later: float) -> tuple[int, int]:
    """The first and the last interval between the snapshots' `times` that a span reaches into."""
    last = max(len(times) - 2, 0)
    first = min(max(bisect.bisect_right(times, earlier) - 1, 0), last)
    return first, min(max(bisect.bisect_left(times, later) - 1, first), last)


def stencil(times: np.ndarray, interval: int) -> tuple[list[int], np.ndarray]:
    """The snapshots for an interval, its own two first, and their weights (snapshot, power).

    A weight is a polynomial in the fraction of the interval that has passed.
    """
    if len(times) == 1:
        return [0], np.eye(1, STENCIL)
    ends = [interval, interval + 1]
    for size in (STENCIL, 4, 2):
        size = min(size, len(times))
        start = min(max(interval + 1 - size // 2, 0), len(times) - size)
        chosen = ends + [k for k in range(start, start + size) if k not in ends]
        nodes = (times[chosen] - times[interval]) / (times[interval + 1] - times[interval])
        weights = _weights(nodes, is_centred=2 * (interval + 1 - start) == size)
        if np.abs(weights @ 0.5**_POWERS).sum() < _MOST_AMPLIFICATION:
            break
    return chosen, weights


def _weights(nodes: np.ndarray, is_centred: bool) -> np.ndarray:
    values, polynomials = np.vander(nodes, increasing=True), np.eye(len(nodes), STENCIL)
    for k, knot in enumerate(() if is_centred else np.sort(nodes)[2:-2], start=4):
        # A cubic that starts at the knot and runs away from the interval is zero on the interval.
        values[:, k] = np.maximum(nodes - knot if knot > 0 else knot - nodes, 0) ** 3
        polynomials[k] = 0
    return np.linalg.solve(values.T, polynomials)
