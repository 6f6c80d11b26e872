"""Energy, enstrophy and palinstrophy, which the budgets and the balanced forcing need."""

import numpy as np

from hyperlcs.caching import cached_njit
from hyperlcs.turbulence.modes import Modes


@cached_njit(nogil=True, error_model="numpy")
def quadratic_sums(vorticity: Modes) -> tuple[float, float, float]:
    """Half the sums of |ω̂|² / |k|², |ω̂|² and |ω̂|² |k|² over all modes."""
    rows, columns = vorticity.shape
    sums = np.zeros((3, columns))
    for i in range(rows):
        ky = float(min(i, rows - i))
        for kx in range(columns):
            squared = float(kx) * kx + ky * ky
            power = vorticity[i, kx].real ** 2 + vorticity[i, kx].imag ** 2
            sums[0, kx] += power / max(squared, 1.0)
            sums[1, kx] += power
            sums[2, kx] += power * squared
    sums[:, 0] /= 2  # the columns kx > 0 also stand for their conjugates, and this one does not
    return sums[0].sum(), sums[1].sum(), sums[2].sum()
