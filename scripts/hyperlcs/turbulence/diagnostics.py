"""Energy ⟨u² + v²⟩ / 2, enstrophy ⟨ω²⟩ / 2, their budgets, and the energy spectrum."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hyperlcs.turbulence.equation import NavierStokes
from hyperlcs.turbulence.modes import Modes, inverse_square, wavenumbers
from hyperlcs.turbulence.sums import quadratic_sums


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
    energy, enstrophy, palinstrophy = quadratic_sums(vorticity)
    injection = (0.0, 0.0)
    if (forcing := equation.forcing) is not None:
        work = 2 * (vorticity[forcing.ky, forcing.kx] * forcing(t, vorticity).conj()).real
        injection = (np.sum(work / (forcing.kx**2 + forcing.ky**2)), np.sum(work))
    twice = 2 * equation.viscosity
    return Budget(energy, enstrophy, *injection, twice * enstrophy, twice * palinstrophy)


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
