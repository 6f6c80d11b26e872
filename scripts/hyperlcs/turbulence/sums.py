"""Energy, enstrophy and palinstrophy, which the budgets and the balanced forcing need."""

import numpy as np

from hyperlcs.runtime.caching import cached_njit
from hyperlcs.turbulence.modes import Modes


def quadratic_sums(vorticity: Modes) -> tuple[float, float, float]:
    """Half the sums of |ω̂|² / |k|², |ω̂|² and |ω̂|² |k|² over all modes."""
    sums = np.zeros((3, vorticity.shape[1]))
    _add_columns(vorticity, sums)
    sums[:, 0] /= 2  # the columns kx > 0 also stand for their conjugates, and this one does not
    # Added in order: the chaotic flow would magnify any change in NumPy's way of summing.
    energy, enstrophy, palinstrophy = sums.cumsum(axis=1)[:, -1].tolist()
    return energy, enstrophy, palinstrophy


@cached_njit(nogil=True, error_model="numpy")
def _add_columns(vorticity: Modes, sums: np.ndarray) -> None:
    rows, columns = vorticity.shape
    for i in range(rows):
        ky = float(min(i, rows - i))
        for kx in range(columns):
            squared = float(kx) * kx + ky * ky
            power = vorticity[i, kx].real ** 2 + vorticity[i, kx].imag ** 2
            sums[0, kx] += power / max(squared, 1.0)
            sums[1, kx] += power
            sums[2, kx] += power * squared
