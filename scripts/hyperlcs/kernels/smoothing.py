"""A Gaussian filter along the rows of a grid, in true lengths."""

import math

import numpy as np

from hyperlcs.kernels.jit import entry_point, inner

REACH = 4.0
"""In standard deviations. The weights beyond it sum to 6e-5."""

_LEAST_SPREAD = 1e-12  # keeps the slope finite at a node without neighbours


@inner
def _length(before: float, after: float) -> float:
    """That of the row which a node stands for. The step to a made-up place on land may be long."""
    return min((before + after) / 2, 2 * min(before, after))


@entry_point
def smooth_rows(
    values: np.ndarray, steps: np.ndarray, is_wall: np.ndarray, wraps: bool, out: np.ndarray
) -> None:
    """Fill `out` (row, node, 2) from the line that fits `values` best, with Gaussian weights.

    In open water that is the weighted mean. Beside land or an edge the mean would flatten every
    gradient, and so invent strain. `steps` (row, node) lead to the next node, in standard
    deviations. No weight passes a node that `is_wall`, and other missing ones are passed over.
    """
    rows, count = steps.shape
    for j in range(rows):
        for i in range(count):
            total = first = second = u = v = u_moment = v_moment = 0.0
            for way in (1, -1):
                k, offset = i, 0.0
                farthest = (count - 1) // 2 if wraps else (count - 1 - i if way > 0 else i)
                for taken in range(farthest + 1):
                    if is_wall[j, k] or not abs(offset) <= REACH:
                        break
                    before, after = steps[j, k - 1], steps[j, k]
                    if (taken or way > 0) and not math.isnan(values[j, k, 0]):
                        weight = math.exp(-offset * offset / 2) * _length(before, after)
                        total, first = total + weight, first + weight * offset
                        second += weight * offset * offset
                        u, v = u + weight * values[j, k, 0], v + weight * values[j, k, 1]
                        u_moment += weight * offset * values[j, k, 0]
                        v_moment += weight * offset * values[j, k, 1]
                    offset += after if way > 0 else -before
                    k = (k + way) % count
            mean = first / total
            lever = mean / (second / total - mean * mean + _LEAST_SPREAD)
            missing = 0 * values[j, i, 0]  # NaN stays NaN
            out[j, i, 0] = (u - lever * (u_moment - mean * u)) / total + missing
            out[j, i, 1] = (v - lever * (v_moment - mean * v)) / total + missing
