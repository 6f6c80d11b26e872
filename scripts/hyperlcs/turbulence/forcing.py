"""The random initial field and the random-phase forcing.

Both are functions of the random seed alone: every resolution, time step and length of run sees
the same numbers, so that runs can be compared point by point.
"""

import functools
import math

import numpy as np

from hyperlcs.turbulence.modes import Modes, add_modes, independent_modes

_START_STREAM, _FORCING_STREAM = 0, 1
# At this multiple of its peak wavenumber, the initial energy spectrum is 1e-19 of its peak.
_START_BAND = 5
# The effect of a cubic spline's end condition falls by a factor of 0.27 at each knot. With this
# many knots beyond end_time, the forcing does not depend on end_time, to rounding error.
_SPARE_KNOTS = 32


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
        self._on_axis = self.kx == 0
        mirrored = -self.ky[self._on_axis]
        self._places = np.r_[self.ky, mirrored], np.r_[self.kx, np.zeros_like(mirrored)]
        # A Runge–Kutta step and its budget evaluate the forcing five times, at two new times.
        self._values = functools.lru_cache(maxsize=2)(self._evaluate)

    def __call__(self, t: float) -> Modes:
        """The coefficients at the modes `kx`, `ky`."""
        return self._values(t)[: len(self.kx)].copy()

    def add_to(self, field: Modes, t: float) -> None:
        field[self._places] += self._values(t)

    def _evaluate(self, t: float) -> Modes:
        """The coefficients, followed by the conjugates of those with kx = 0."""
        values = self.rms / math.sqrt(2 * len(self.kx)) * np.exp(1j * self._phases(t))
        return np.concatenate([values, values[self._on_axis].conj()])
