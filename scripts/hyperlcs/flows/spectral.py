"""A doubly periodic flow given by the Fourier modes of its stream function."""

import math
from collections.abc import Callable

import numpy as np

from hyperlcs.flows.geometry import Plane
from hyperlcs.flows.snapshots import DEFAULT_CACHE_BYTES, SnapshotFlow
from hyperlcs.kernels import lookup, patches
from hyperlcs.kernels.simd import LANES


class SpectralFlow(SnapshotFlow):
    """u = ∂ψ/∂y and v = -∂ψ/∂x of the quintic spline through ψ on `resolution`² nodes.

    `read(k)` gives snapshot k's coefficients in ψ = Σ ψ̂ exp(ik·x), of shape (2K + 1, K + 1): the
    rows are ky = 0..K, -K..-1 and the columns kx = 0..K.
    """

    geometry = Plane((2 * math.pi, 2 * math.pi))
    incompressible = True

    def __init__(
        self,
        times: np.ndarray,
        read: Callable[[int], np.ndarray],
        resolution: int,
        *,
        cache_bytes: int = DEFAULT_CACHE_BYTES,
    ) -> None:
        edges = np.linspace(0, 2 * math.pi, resolution + 1)
        # Each row ends with its own start again, so that a vector can be read across the seam.
        super().__init__(times, read, (edges, edges), (resolution, resolution + LANES), cache_bytes)
        # The six coefficients that a cell needs begin two nodes before it.
        for axis in (patches.X_AXIS, patches.Y_AXIS):
            self._constants[axis + patches.ORIGIN] = edges[2]
        angle = edges[:-1]
        self._spline_symbol = (66 + 52 * np.cos(angle) + 2 * np.cos(2 * angle)) / 120

    def _address(self) -> int:
        return lookup.quintic_stream_function().address

    def _fit(self, snapshot: np.ndarray, slot: np.ndarray) -> bool:
        n, columns = len(slot), snapshot.shape[1]
        gain = 1 / self._spline_symbol
        modes, cut = np.zeros((n, columns), complex), n + 1 - columns
        modes[:columns] = snapshot[:columns] * np.outer(gain[:columns], gain[:columns])
        modes[cut:] = snapshot[columns:] * np.outer(gain[cut:], gain[:columns])
        np.fft.ifft(modes, axis=0, norm="forward", out=modes)
        np.fft.irfft(modes, n, axis=1, norm="forward", out=slot[:, :n])
        slot[:, n:] = slot[:, :LANES]
        return False
