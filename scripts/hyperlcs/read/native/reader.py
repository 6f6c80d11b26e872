"""What a flow on a model's grid calls for its snapshots. It holds no open file."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.read.grid import LARGEST_SAMPLE
from hyperlcs.read.native.mesh import Mesh, Window
from hyperlcs.read.native.stencils import slopes
from hyperlcs.read.rates import Scaling
from hyperlcs.read.reader import check_fits, warn_if_empty
from hyperlcs.read.series import Component, Series
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import Geometry


class ModelSeries(Series):
    """u and v are read together, since either shows where the other meets a wall."""

    def stored(self, component: Component, grid: Any) -> np.ndarray:
        layout = component.layouts[0]
        return layout.read(0, *(slice(0, min(size, LARGEST_SAMPLE)) for size in layout.shape))

    def read(self, k: int, grid: Any) -> np.ndarray:
        return grid.velocity(self, k)


@dataclass(frozen=True, eq=False)
class MeshReader:
    """`reader(k)` is the true eastward and northward (or x and y) speed at the nodes `x`, `y`."""

    series: Series
    window: Window
    geometry: Geometry
    clock: Clock
    x: np.ndarray
    y: np.ndarray
    to_speeds: np.ndarray  # (2, 2, nj or 1, ni or 1)
    warns_if_empty: bool = True

    def __call__(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        u, v = self.window.velocity(self.series, k)
        if self.warns_if_empty:
            warn_if_empty(u, self.clock, self.series.times[k])
        (a, b), (c, d) = self.to_speeds
        return a * u + b * v, c * u + d * v

    def rates(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        """(dx/dt, dy/dt) of snapshot `k`."""
        (east, north), scales = self(k), _scales(self.x, self.y, self.geometry)
        return east / scales[0], north / scales[1]


def make_mesh_reader(series: Series, mesh: Mesh, window: Window, scaling: Scaling) -> MeshReader:
    """The reader for these nodes, if a flow on them fits in memory."""
    check_fits(window.shape)
    places = mesh.places(window.rows, window.columns)
    x, y = mesh.coordinates(places)
    to_speeds = np.eye(2)[:, :, None, None]
    if mesh.lattice.along_grid:
        to_speeds = grid_directions(places, x, y, mesh.geometry)
    if not scaling.true_lengths:
        to_speeds = _scales(x, y, mesh.geometry)[:, None] * to_speeds
    geometry = mesh.geometry_of(window)
    return MeshReader(series, window, geometry, scaling.clock, x, y, scaling.factor * to_speeds)


def grid_directions(
    places: np.ndarray, x: np.ndarray, y: np.ndarray, geometry: Geometry
) -> np.ndarray:
    """Matrices (2, 2, nj, ni) whose columns are the directions of u and of v, as east and north.

    u points along i. Models' grids are orthogonal, so v is square to it, on the side of rising j.
    """
    along_i = _on_compass(slopes(places, 1), x, y, geometry)
    along_j = _on_compass(np.gradient(places, axis=0), x, y, geometry)
    length = np.hypot(*along_i)
    cos, sin = along_i / np.where(length > 0, length, np.nan)
    hand = 1 if np.nansum(np.sign(cos * along_j[1] - sin * along_j[0])) >= 0 else -1
    return np.array([[cos, -hand * sin], [sin, hand * cos]])


def _on_compass(
    vectors: np.ndarray, x: np.ndarray, y: np.ndarray, geometry: Geometry
) -> np.ndarray:
    parts = np.moveaxis(vectors, -1, 0)
    if not geometry.is_geographic:
        return parts
    lon, lat = np.radians(x), np.radians(y)
    cos, sin = np.cos(lon), np.sin(lon)
    outward = cos * parts[0] + sin * parts[1]
    east, north = cos * parts[1] - sin * parts[0], np.cos(lat) * parts[2] - np.sin(lat) * outward
    return np.array([east, north])


def _scales(x: np.ndarray, y: np.ndarray, geometry: Geometry) -> np.ndarray:
    """The true lengths of a unit of x and of y, as (2, nj, ni)."""
    frame = geometry.frame(np.stack([x, y], axis=-1))
    return np.array([frame[..., 0, 0], frame[..., 1, 1]])
