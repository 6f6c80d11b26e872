"""The random initial field and the three forcings.

Their random numbers are functions of the random seed alone: every resolution, time step and
length of run sees the same ones, so that runs can be compared point by point.
"""

import functools
import math

import numpy as np
from numpy.typing import NDArray

from hyperlcs.turbulence.modes import Modes, add_modes, independent_modes
from hyperlcs.turbulence.sums import quadratic_sums

_START_STREAM, _FORCING_STREAM, _NOISE_STREAM = 0, 1, 2
# At this multiple of its peak wavenumber, the initial energy spectrum is 1e-19 of its peak.
_START_BAND = 5
# The effect of a cubic spline's end condition falls by a factor of 0.27 at each knot. With this
# many knots beyond end_time, the forcing does not depend on end_time, to rounding error.
_SPARE_KNOTS = 32
_IMPULSES_PER_PHASE_TIME = 200


def random_vorticity(largest: int, *, speed: float, peak: float, random_seed: int) -> Modes:
    """Random phases under E(k) ∝ k⁴ exp(-2 (k / peak)²), with √⟨u² + v²⟩ = `speed`."""
    kx, ky = independent_modes(0, _START_BAND * peak + 1)
    k = np.hypot(kx, ky)
    # A shell holds 2πk modes, each with energy |ω̂|² / 2k², so |ω̂|² ∝ k E(k).
    amplitude = k**2.5 * np.exp(-((k / peak) ** 2))
    amplitude *= speed / np.sqrt(2 * np.sum((amplitude / k) ** 2))
    phase = np.random.default_rng([random_seed, _START_STREAM]).uniform(0, 2 * np.pi, len(k))
    kept = np.maximum(kx, np.abs(ky)) <= largest
    vorticity = np.zeros((2 * largest + 1, largest + 1), np.complex128)
    add_modes(vorticity, kx[kept], ky[kept], (amplitude * np.exp(1j * phase))[kept])
    return vorticity


class RandomPhaseForcing:
    """A vorticity source of constant rms, shared equally by the modes with low < |k| < high.

    Each phase follows a cubic spline through a random walk that takes a standard normal step
    every `phase_time`, so the forcing is smooth in time.
    """

    def __init__(
        self,
        band: tuple[float, float],
        *,
        rms: float,
        phase_time: float,
        end_time: float,
        random_seed: int,
    ) -> None:
        from scipy.interpolate import CubicSpline

        self.rms = rms
        self.kx, self.ky = independent_modes(*band)
        knots = phase_time * np.arange(math.ceil(end_time / phase_time) + _SPARE_KNOTS)
        random = np.random.default_rng([random_seed, _FORCING_STREAM])
        first = random.uniform(0, 2 * np.pi, len(self.kx))
        walk = first + random.standard_normal((len(knots), len(self.kx))).cumsum(axis=0)
        self._phases = CubicSpline(knots, walk)
        # A Runge–Kutta step and its budget evaluate the forcing five times, at two new times.
        self._values = functools.lru_cache(maxsize=2)(self._evaluate)

    def __call__(self, t: float, vorticity: Modes | None = None) -> Modes:
        """The coefficients at the modes `kx`, `ky`. They do not depend on the vorticity."""
        return self._values(t).copy()

    def _evaluate(self, t: float) -> Modes:
        return self.rms / math.sqrt(2 * len(self.kx)) * np.exp(1j * self._phases(t))


class BalancedForcing:
    """A vorticity source that injects enstrophy exactly as fast as viscosity removes it.

    f = αω on the modes with low < |k| < high, with α = ν ⟨|∇ω|²⟩ / ⟨ω²⟩ and the denominator taken
    over those modes alone. Its phases are the flow's own, and it has no amplitude to choose.
    """

    def __init__(self, band: tuple[float, float], *, viscosity: float) -> None:
        self.viscosity = viscosity
        self.kx, self.ky = independent_modes(*band)

    def __call__(self, t: float, vorticity: Modes) -> Modes:
        """The coefficients at the modes `kx`, `ky`."""
        forced = vorticity[self.ky, self.kx]
        _, _, palinstrophy = quadratic_sums(vorticity)
        return self.viscosity * palinstrophy / np.sum(np.abs(forced) ** 2) * forced


class WhiteNoise:
    """A vorticity source that is white in time, shared equally by the modes with low < |k| < high.

    Its average over `phase_time` has the rms `rms`, so it injects enstrophy at the mean rate
    rms² phase_time / 2, whatever the flow. It consists of independent Gaussian impulses at fixed,
    closely spaced times. The solver adds those of a time step at the step's end.
    """

    def __init__(
        self, band: tuple[float, float], *, rms: float, phase_time: float, random_seed: int
    ) -> None:
        self.kx, self.ky = independent_modes(*band)
        self._squared = self.kx**2 + self.ky**2
        self._interval, self._random_seed = phase_time / _IMPULSES_PER_PHASE_TIME, random_seed
        rate = rms**2 * phase_time / 2
        self._deviation = math.sqrt(rate * self._interval / (2 * len(self.kx)))
        self.mean_injection = rate * np.array([np.mean(1 / self._squared), 1.0])
        """Of energy and of enstrophy."""

    def kick(self, vorticity: Modes, start: float, end: float) -> NDArray[np.float64]:
        """Add the impulses between two times. Return the energy and enstrophy that they add."""
        total = np.zeros(len(self.kx), np.complex128)
        for index in range(self._count(start), self._count(end)):
            random = np.random.default_rng([self._random_seed, _NOISE_STREAM, index])
            total += self._deviation * random.standard_normal(2 * len(total)).view(np.complex128)
        before = vorticity[self.ky, self.kx]
        gain = np.abs(before + total) ** 2 - np.abs(before) ** 2
        add_modes(vorticity, self.kx, self.ky, total)
        return np.array([np.sum(gain / self._squared), np.sum(gain)])

    def _count(self, t: float) -> int:
        """The impulses from 0 to `t`, with one that falls on `t` to within rounding."""
        return math.floor(t / self._interval + 1e-6)


SmoothForcing = RandomPhaseForcing | BalancedForcing
