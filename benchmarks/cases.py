"""The velocity data and tracer grids that hyperlcs and its peers share."""

import os
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from benchmarks.modes import Modes

_SHARED = Path(__file__).resolve().parents[2] / "shared/data/agulhas-altimetry"
AGULHAS = Path(os.environ.get("HYPERLCS_AGULHAS", _SHARED / "Ocean_geostrophic_velocity.mat"))

JUDGED = slice(4, None, 8)
"""Along each axis, the tracers whose error is measured. None is on an edge."""

QUICK = "HYPERLCS_QUICK_BENCHMARKS"
"""The environment variable by which `--quick` reaches the workers."""

_Size = TypeVar("_Size")


def sized(full: _Size, quick: _Size) -> _Size:
    return quick if os.environ.get(QUICK) else full


class Grid(NamedTuple):
    x: np.ndarray
    y: np.ndarray
    duration: float

    def timed(self) -> "Grid":
        """The whole grid, or a coarser one under `--quick`."""
        every = sized(1, 5)
        return Grid(self.x[::every].copy(), self.y[::every].copy(), self.duration)

    def judged(self) -> "Grid":
        return Grid(self.x[JUDGED].copy(), self.y[JUDGED].copy(), self.duration)

    def points(self) -> np.ndarray:
        return np.stack(np.meshgrid(self.x, self.y), axis=-1)

    def cube(self) -> np.ndarray:
        """Points (z, y, x, 3), where z has the values of x."""
        return np.stack(np.meshgrid(self.x, self.y, self.x, indexing="ij")[::-1], axis=-1)


GYRE = Grid(np.linspace(0, 2, 401), np.linspace(0, 1, 201), 16.0)
CURVES = GYRE._replace(duration=10.0)
OCEAN = Grid(np.linspace(-4, 6, 301), np.linspace(-34, -28, 181), 30.0)
RINGS = Grid(np.linspace(-4, 9, 585), np.linspace(-35, -28, 315), 90.0)
WINDOW = Grid(np.linspace(0, 2, 201), np.linspace(0, 1, 101), 14.0)
STARTS = np.arange(30.0)
CUBE = Grid(np.linspace(0, 2 * np.pi, 64), np.linspace(0, 2 * np.pi, 64), 6.0)


def _box(tracers: int, duration: float) -> Grid:
    centres = (np.arange(tracers) + 0.5) * np.pi / tracers
    return Grid(centres, centres, duration)


SMOOTH, SMOOTH_MODES = _box(400, 6.4), Modes(largest=4, slope=2, seed=1)
ROUGH, ROUGH_MODES = _box(128, 32.0), Modes(largest=80, slope=3, seed=2)
WALL_TO_WALL = Grid(np.linspace(0, np.pi, 401), np.linspace(0, np.pi, 401), SMOOTH.duration)


def smooth_samples() -> tuple[np.ndarray, ...]:
    """Eight modes, a few turnovers, and nearly two tracers for each node."""
    return SMOOTH_MODES.samples(301, 65, SMOOTH.duration)


def rough_samples() -> tuple[np.ndarray, ...]:
    """Wavelengths down to six cells, five times as long, and one tracer for four nodes."""
    return ROUGH_MODES.samples(257, 129, ROUGH.duration)


def gyre_velocity(t: Any, x: Any, y: Any) -> tuple[Any, Any]:
    a = 0.25 * np.sin(0.2 * np.pi * t)
    f = np.pi * (a * x * x + (1 - 2 * a) * x)
    u = -0.1 * np.pi * np.sin(f) * np.cos(np.pi * y)
    return u, 0.1 * np.pi * np.cos(f) * np.sin(np.pi * y) * (2 * a * x + 1 - 2 * a)


def gyre_samples(count: int = 81) -> tuple[np.ndarray, ...]:
    """t, x, y, and u and v on (t, y, x)."""
    t, x, y = 0.2 * np.arange(count), np.linspace(0, 2, 289), np.linspace(0, 1, 161)
    return t, x, y, *gyre_velocity(t[:, None, None], x, y[:, None])


def series_samples() -> tuple[np.ndarray, ...]:
    return gyre_samples(round((STARTS[-1] + WINDOW.duration) / 0.2) + 1)


def abc_velocity(t: Any, x: Any, y: Any, z: Any) -> tuple[Any, Any, Any]:
    a, b = np.sqrt(3), np.sqrt(2)
    return a * np.sin(z) + np.cos(y), b * np.sin(x) + a * np.cos(z), np.sin(y) + b * np.cos(x)


def abc_samples(halo: int = 0) -> tuple[np.ndarray, ...]:
    """An axis of 64 nodes a period, with `halo` more at each end; u, v and w on (z, y, x)."""
    axis = np.arange(-halo, 64 + halo) * np.pi / 32
    return axis, *abc_velocity(0, *np.meshgrid(axis, axis, axis, indexing="ij")[::-1])


def agulhas_samples() -> tuple[np.ndarray, ...]:
    """t, x, y, u and v of the altimetry, in days and degrees."""
    from scipy.io import loadmat

    stored = loadmat(AGULHAS)
    t, x, y = (stored[name].ravel().astype(float) for name in ("time", "lon", "lat"))
    return t - t[0], x, y, *(stored[name].transpose(2, 0, 1) for name in ("UT", "VT"))
