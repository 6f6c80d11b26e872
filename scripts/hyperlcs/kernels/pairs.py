"""Which points of one set lie near which of another, for sets of up to a few thousand."""

import numpy as np

from hyperlcs.kernels.jit import entry_point


@entry_point
def mark_close_pairs(
    ours: np.ndarray,
    theirs: np.ndarray,
    periods: np.ndarray,
    reach: float,
    is_round: bool,
    sizes: np.ndarray,
    is_close: np.ndarray,
) -> None:
    """Fill `is_close` (ours, theirs). `reach` is along each axis, or a radius if `is_round`.

    `theirs` is (axis, point), and `sizes` is work space for each of those points. An axis without
    a period has 0 in `periods`.
    """
    limit = reach * reach if is_round else reach
    for i in range(len(ours)):
        for j in range(len(sizes)):
            sizes[j] = 0.0
        for axis in range(len(periods)):
            own, period = ours[i, axis], periods[axis]
            for j in range(len(sizes)):
                offset = own - theirs[axis, j]
                if period:
                    offset -= period * np.rint(offset / period)
                sizes[j] = sizes[j] + offset**2 if is_round else np.maximum(sizes[j], abs(offset))
        for j in range(len(sizes)):
            is_close[i, j] = sizes[j] <= limit
