"""A doubly periodic flow given by the Fourier modes of its stream function."""

import math
from collections.abc import Callable

import numpy as np

from hyperlcs.flows.snapshots import SnapshotFlow, Splines
from hyperlcs.kernels import lookup, patches
from hyperlcs.kernels.simd import LANES
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import Plane

_PERIODS = (2 * math.pi, 2 * math.pi)


class SpectralFlow(SnapshotFlow):
    """u = ∂ψ/∂y and v = -∂ψ/∂x of the quintic spline through ψ on `resolution`² nodes.

    `read(k)` gives snapshot k's coefficients in ψ = Σ ψ̂ exp(ik·x), of shape (2K + 1, K + 1): the
    rows are ky = 0..K, -K..-1 and the columns kx = 0..K.
    """

    def __init__(
        self,
        times: np.ndarray,
        read: Callable[[int], np.ndarray],
        resolution: int,
    ) -> None:
        super().__init__(
            times,
            read,
            _QuinticSplines(resolution),
            geometry=Plane(_PERIODS),
            clock=Clock(),
            incompressible=True,
        )


class _QuinticSplines(Splines):
    """B-spline coefficients of ψ, by an inverse FFT of its modes over the spline's symbol."""

    def __init__(self, resolution: int) -> None:
        edges = np.linspace(0, 2 * math.pi, resolution + 1)
        # Each row ends with its own start again, so that a vector can be read across the seam.
        super().__init__((edges, edges), _PERIODS, (resolution, resolution + LANES))
        # The six coefficients that a cell needs begin two nodes before it.
        for axis in (patches.X_AXIS, patches.Y_AXIS):
            self.constants[axis + patches.ORIGIN] = edges[2]
        angle = edges[:-1]
        self._spline_symbol = (66 + 52 * np.cos(angle) + 2 * np.cos(2 * angle)) / 120

    def kernel_address(self) -> int:
        return lookup.quintic_stream_function().address

    def fit(self, snapshot: np.ndarray, coefficients: np.ndarray, limits: np.ndarray) -> bool:
        limits[:] = math.inf  # turbulence has no calm, in which steps could outgrow its features
        n, columns = len(coefficients), snapshot.shape[1]
        gain = 1 / self._spline_symbol
        modes, cut = np.zeros((n, columns), complex), n + 1 - columns
        modes[:columns] = snapshot[:columns] * np.outer(gain[:columns], gain[:columns])
        modes[cut:] = snapshot[columns:] * np.outer(gain[cut:], gain[:columns])
        np.fft.ifft(modes, axis=0, norm="forward", out=modes)
        np.fft.irfft(modes, n, axis=1, norm="forward", out=coefficients[:, :n])
        coefficients[:, n:] = coefficients[:, :LANES]
        return False
