"""The turbulence snapshots.

Format "snapshots", version 1: a stored file (`files.netcdf`) with the attribute `resolution` and

- `stream_function` on (time, ky, kx, part): the real and imaginary part of each retained Fourier
  coefficient, in single precision. ψ = Σ ψ̂ exp(ik·x), u = ∂ψ/∂y and v = -∂ψ/∂x;
- the variables of `HISTORY` on `history_time`, which starts at 0 and ends with the snapshots'
  times. `energy_spectrum` has the second dimension `k`.
"""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from hyperlcs.checks import whole_number
from hyperlcs.files.atomic import PathLike
from hyperlcs.files.netcdf import open_dataset, reading
from hyperlcs.read.stamps import Stamp

if TYPE_CHECKING:
    from hyperlcs.flows.spectral import SpectralFlow

KIND, VERSION = "snapshots", 1

HISTORY = {
    "energy": "mean of (u² + v²) / 2",
    "enstrophy": "mean of ω² / 2",
    "energy_injection": "rate at which the forcing adds energy",
    "enstrophy_injection": "rate at which the forcing adds enstrophy",
    "energy_dissipation": "rate at which viscosity removes energy",
    "enstrophy_dissipation": "rate at which viscosity removes enstrophy",
    "energy_residual": "change of energy since t = 0 that its budget does not explain",
    "enstrophy_residual": "change of enstrophy since t = 0 that its budget does not explain",
    "energy_spectrum": "energy of the modes whose wavenumber rounds to k",
    "spectrum_tail": "energy of the last complete shell over that of the spectrum's peak",
    "steps": "time steps taken so far",
}


def open_snapshots(
    path: PathLike, every: int = 1, memory: float | str | None = None
) -> "SpectralFlow":
    """The stored flow, from each `every`-th snapshot. Snapshots are read when they are needed.

    Splines beyond their share of `memory` that are needed again go to a scratch file. Without it
    few are kept, so that a job of the workflow stays within what it has declared.
    """
    from hyperlcs.flows.spectral import SpectralFlow

    modes = _StoredModes(path, whole_number(every, "every"))
    flow = SpectralFlow(modes.times, modes, modes.resolution)
    if memory is not None:
        flow.cache.allow(memory, at_once=True)
    return flow


class _StoredModes:
    """Reads a snapshot's Fourier coefficients. A pickled copy opens the file again."""

    def __init__(self, path: PathLike, every: int, stamp: Stamp | None = None) -> None:
        self._path, self._every = Path(path).expanduser().absolute(), every
        self._stamp = stamp or Stamp.of(self._path)
        self._stamp.check()
        stored = open_dataset(path, {KIND: VERSION})
        with reading(path):
            self._modes = stored["stream_function"].variable
            self.resolution = int(stored.attrs["resolution"])
            self.times = stored["time"].values[::every]

    def __reduce__(self) -> tuple:
        return type(self), (self._path, self._every, self._stamp)

    def __call__(self, index: int) -> np.ndarray:
        if self._path.exists():  # the file is open, so it can be read even if it was removed
            self._stamp.check()
        with reading(self._path):
            parts = self._modes[index * self._every].values
        return parts.astype(np.float64).view(np.complex128)[..., 0]


def read_history(path: PathLike) -> xr.Dataset:
    """Energy, enstrophy, their budgets and the spectra, without the snapshots."""
    with open_dataset(path, {KIND: VERSION}) as stored, reading(path):
        return stored[list(HISTORY)].load()
