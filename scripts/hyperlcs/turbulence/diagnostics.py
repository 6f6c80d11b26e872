"""Energy ⟨u² + v²⟩ / 2, enstrophy ⟨ω²⟩ / 2, their budgets, and the energy spectrum."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from hyperlcs.turbulence.equation import NavierStokes
from hyperlcs.turbulence.modes import Modes, inverse_square, wavenumbers


class Budget(NamedTuple):
    """d(energy)/dt = injection - dissipation, and the same for enstrophy."""

    energy: float
    enstrophy: float
    energy_injection: float
    enstrophy_injection: float
    energy_dissipation: float
    enstrophy_dissipation: float

    @property
    def rates(self) -> NDArray[np.float64]:
        """The rates at which energy and enstrophy should change."""
        return np.subtract(self[2:4], self[4:6])


def budget(equation: NavierStokes, t: float, vorticity: Modes) -> Budget:
    energy, enstrophy, palinstrophy = _quadratic_sums(vorticity)
    injection = (0.0, 0.0)
    if (forcing := equation.forcing) is not None:
        work = 2 * (vorticity[forcing.ky, forcing.kx] * forcing(t).conj()).real
        injection = (np.sum(work / (forcing.kx**2 + forcing.ky**2)), np.sum(work))
    twice = 2 * equation.viscosity
    return Budget(energy, enstrophy, *injection, twice * enstrophy, twice * palinstrophy)


@njit(cache=True, nogil=True, error_model="numpy")
def _quadratic_sums(vorticity: Modes) -> tuple[float, float, float]:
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


class Spectrum:
    """E(k): the energy of the modes whose |k| rounds to 0, 1, ... It sums to the energy."""

    def __init__(self, largest: int) -> None:
        kx, ky = wavenumbers(largest)
        self._shell = np.rint(np.hypot(kx, ky)).astype(np.intp).ravel()
        self._weight = inverse_square(largest) * np.where(kx == 0, 0.5, 1.0)
        self._largest = largest

    def __call__(self, vorticity: Modes) -> NDArray[np.float64]:
        energy = self._weight * (vorticity.real**2 + vorticity.imag**2)
        return np.bincount(self._shell, energy.ravel()).astype(np.float64)

    def tail(self, spectrum: NDArray[np.float64]) -> float:
        """The last complete shell's energy over the peak's: small when the flow is resolved."""
        return float(spectrum[self._largest] / spectrum.max()) if spectrum.any() else 0.0
