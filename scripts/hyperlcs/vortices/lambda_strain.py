"""The Cauchy–Green tensor C of a deformation field, in a form that can be interpolated.

C itself cannot: where σ₂ is large, averaging two tensors whose axes differ slightly destroys σ₁.
Its logarithm can, and unlike the eigenvectors it stays smooth where σ₁ = σ₂.
Cubics halve the tracer grid's cells once, so that orbits can be accurate with a bilinear lookup.

Places are given in those halved *cells*: (column, row), counted from the lowest x and y.

The eigenvectors are singular at wedges (index ½) and trisectors (index -½). A closed λ-line has the
index 1, so it holds two more of the former: see Karrasch, Huhn and Haller (2015).
"""

from typing import NamedTuple, Self

import numpy as np
import shapely
import xarray as xr

from hyperlcs.space.grid import mesh
from hyperlcs.tracers.run import Run

LOG_AREA, COSINE, SINE, X_PER_ALONG, X_PER_ACROSS = range(5)
"""The entries at a node. The first three give log C: log σ₁σ₂, and log(σ₂/σ₁) times the cosine and
the sine of twice the angle of ξ₂. The others give the metric: a direction (a, b) in the geometry's
frame is (X_PER_ALONG a + X_PER_ACROSS b, b) in coordinates."""

_LEAST_ANISOTROPY = 1e-4  # below this log(σ₂/σ₁), the directions are errors of integration


class StrainGrid(NamedTuple):
    """log C at the nodes."""

    table: np.ndarray
    """(y, x, 5); NaN at a lost tracer."""
    x: np.ndarray
    y: np.ndarray

    @classmethod
    def of(cls, field: xr.Dataset) -> Self:
        """From a field on even, ascending axes."""
        x, y = field["x"].values, field["y"].values
        frame = Run.of(field).geometry.frame(mesh(x, y))
        along, across = np.moveaxis(np.nan_to_num(field["xi2"].values), -1, 0)
        with np.errstate(all="ignore"):
            least, most = np.log(field["sigma1"].values), np.log(field["sigma2"].values)
            anisotropy = np.where(most - least < _LEAST_ANISOTROPY, 0, most - least)
            entries = (
                most + least,
                anisotropy * (along**2 - across**2),
                anisotropy * 2 * along * across,
                frame[..., 1, 1] / frame[..., 0, 0],
                -frame[..., 0, 1] / frame[..., 0, 0],
            )
        table = np.stack(entries, axis=-1, dtype=float)
        table[~np.isfinite(table).all(axis=-1)] = np.nan
        x, y = (np.linspace(axis[0], axis[-1], 2 * len(axis) - 1) for axis in (x, y))
        return cls(_halved(_halved(table.swapaxes(0, 1)).swapaxes(0, 1)), x, y)

    def coordinates(self, places: np.ndarray) -> np.ndarray:
        """Places (n, 2) in cells as points of the flow."""
        x, y = self.x, self.y
        return [x[0], y[0]] + places * [x[1] - x[0], y[1] - y[0]]


def _halved(table: np.ndarray) -> np.ndarray:
    """The table with a new node in the middle of each cell along its first axis.

    Its values are those of the cubic through four nodes, or linear beside an edge or a lost tracer.
    """
    middles = (table[:-1] + table[1:]) / 2
    cubic = (9 * middles[1:-1] - (table[:-3] + table[3:]) / 2) / 8
    np.copyto(middles[1:-1], cubic, where=~np.isnan(cubic))
    halved = np.empty((2 * len(table) - 1, *table.shape[1:]))
    halved[::2], halved[1::2] = table, middles
    return halved


def cell_indices(strain: StrainGrid) -> np.ndarray:
    """(row, column): the turns of ξ₂ round each cell; NaN if a corner is unknown."""
    doubled = np.arctan2(strain.table[..., SINE], strain.table[..., COSINE])
    # Two cells share the turn along their edge, so indices add up exactly over any region.
    along_x, along_y = (
        (np.diff(doubled, axis=axis) + np.pi) % (2 * np.pi) - np.pi for axis in (1, 0)
    )
    return np.round((np.diff(along_y, axis=1) - np.diff(along_x, axis=0)) / (2 * np.pi)) / 2


def enclosed_index(indices: np.ndarray, curve: np.ndarray) -> float:
    """The sum over the cells whose middles lie inside a closed curve; NaN if one is unknown."""
    rows, columns = np.nonzero(indices)
    is_inside = shapely.contains_xy(shapely.Polygon(curve), columns + 0.5, rows + 0.5)
    return float(indices[rows, columns][is_inside].sum())
