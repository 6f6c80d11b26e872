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
    is_close: np.ndarray,
) -> None:
    """Fill `is_close` (ours, theirs). `reach` is along each axis, or a radius if `is_round`.

    An axis without a period has 0 in `periods`.
    """
    for i in range(len(ours)):
        for j in range(len(theirs)):
            squares, is_within = 0.0, True
            for axis in range(len(periods)):
                offset = ours[i, axis] - theirs[j, axis]
                if periods[axis]:
                    offset -= periods[axis] * np.rint(offset / periods[axis])
                if not abs(offset) <= reach:
                    is_within = False
                    break
                squares += offset * offset
            is_close[i, j] = is_within and (not is_round or squares <= reach * reach)
