"""The Fourier modes that survive 2/3 de-aliasing.

A real field Σ f̂ exp(ik·x) is held as a complex array of shape (2K + 1, K + 1), with rows
ky = 0..K, -K..-1 and columns kx = 0..K. The modes with kx < 0 are the conjugates of these.
"""

import numpy as np
from numpy.typing import NDArray

Modes = NDArray[np.complex128]


def largest_wavenumber(resolution: int) -> int:
    """K: the largest wavenumber whose products alias onto no retained mode."""
    return (resolution - 1) // 3


def wavenumbers(largest: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """kx and ky, each of shape (2K + 1, K + 1)."""
    kx, ky = np.meshgrid(np.arange(largest + 1), np.r_[0 : largest + 1, -largest:0])
    return kx, ky


def inverse_square(largest: int) -> NDArray[np.float64]:
    """1 / |k|², and 0 for the mean: it turns vorticity into stream function."""
    kx, ky = wavenumbers(largest)
    squared = kx**2 + ky**2
    return np.divide(1.0, squared, out=np.zeros(squared.shape), where=squared > 0)


def independent_modes(low: float, high: float) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """kx and ky of one of each conjugate pair with low < |k| < high, whatever the resolution."""
    kx, ky = wavenumbers(int(high))
    length = np.hypot(kx, ky)
    chosen = (low < length) & (length < high) & ((kx > 0) | (ky > 0))
    return kx[chosen], ky[chosen]


def add_modes(field: Modes, kx: NDArray[np.int64], ky: NDArray[np.int64], values: Modes) -> None:
    """Add `values` at the modes (kx, ky), and their conjugates at (0, -ky) where kx = 0."""
    field[ky, kx] += values
    on_axis = kx == 0
    field[-ky[on_axis], 0] += values[on_axis].conj()
