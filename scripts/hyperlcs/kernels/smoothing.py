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


@inner
def _neighbours(
    i: int, row: np.ndarray, steps: np.ndarray, is_wall: np.ndarray, wraps: bool, found: np.ndarray
) -> int:
    """List the node, offset and weight of each value that counts at node `i`; return how many."""
    nodes, count = len(steps), 0
    for way in (1, -1):
        k, offset = i, 0.0
        farthest = (nodes - 1) // 2 if wraps else (nodes - 1 - i if way > 0 else i)
        for taken in range(farthest + 1):
            if is_wall[k] or not abs(offset) <= REACH:
                break
            before, after = steps[k - 1], steps[k]
            if (taken or way > 0) and not math.isnan(row[k, 0]):
                found[count, 0], found[count, 1] = k, offset
                found[count, 2] = math.exp(-offset * offset / 2) * _length(before, after)
                count += 1
            offset += after if way > 0 else -before
            k = (k + way) % nodes
    return count


@entry_point
def smooth_rows(
    values: np.ndarray,
    steps: np.ndarray,
    is_wall: np.ndarray,
    wraps: bool,
    found: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add to `out` (row, node, component) the line that fits `values` best, by Gaussian weights.

    In open water that is the weighted mean. Beside land or an edge the mean would flatten every
    gradient, and so invent strain. `steps` (row, node) lead to the next node, in standard
    deviations. No weight passes a node that `is_wall`, and other missing ones are passed over.
    `found` (node, 3) is work space.
    """
    for j in range(len(values)):
        for i in range(values.shape[1]):
            if math.isnan(values[j, i, 0]):
                continue
            count = _neighbours(i, values[j], steps[j], is_wall[j], wraps, found)
            total = first = second = 0.0
            for n in range(count):
                offset, weight = found[n, 1], found[n, 2]
                total, first = total + weight, first + weight * offset
                second += weight * offset * offset
            mean = first / total
            lever = mean / (second / total - mean * mean + _LEAST_SPREAD)
            for n in range(count):
                share = found[n, 2] * (1 - lever * (found[n, 1] - mean)) / total
                for component in range(values.shape[2]):
                    out[j, i, component] += share * values[j, int(found[n, 0]), component]
