"""The Cauchy–Green tensor C of a deformation field, in a form that can be interpolated.

C itself cannot: where σ₂ is large, averaging two tensors whose axes differ slightly destroys σ₁.
Its logarithm can, and unlike the eigenvectors it stays smooth where σ₁ = σ₂.
Cubics halve the tracer grid's cells once, so that orbits can be accurate with a bilinear lookup.

Places are given in those halved *cells*: (column, row), counted from the lowest x and y. They are
not wrapped along a closed axis.
"""

from typing import NamedTuple, Self

import numpy as np
import xarray as xr

from hyperlcs.deformation.field import axes_of
from hyperlcs.deformation.grid import Axis, mesh
from hyperlcs.deformation.run import Run
from hyperlcs.deformation.stopping import without_stopped

LOG_AREA, COSINE, SINE, X_PER_ALONG, X_PER_ACROSS = range(5)
"""The entries at a node. The first three give log C: log σ₁σ₂, and log(σ₂/σ₁) times the cosine and
the sine of twice the angle of ξ₂. The others give the metric: a direction (a, b) in the geometry's
frame is (X_PER_ALONG a + X_PER_ACROSS b, b) in coordinates."""

_LEAST_ANISOTROPY = 1e-4  # below this log(σ₂/σ₁), the directions are errors of integration


class StrainGrid(NamedTuple):
    """log C at the nodes. Along a closed axis the last node repeats the first, a period on."""

    table: np.ndarray
    """(y, x, 5); NaN at a lost tracer."""
    x: np.ndarray
    y: np.ndarray
    is_closed: tuple[bool, bool]

    @classmethod
    def of(cls, field: xr.Dataset) -> Self:
        field = without_stopped(field).sortby(["y", "x"])
        x_axis, y_axis = axes_of(field)
        frame = Run.of(field).geometry.frame(mesh(x_axis.nodes, y_axis.nodes))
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
        table, x = _halved(table.swapaxes(0, 1), x_axis)
        table, y = _halved(table.swapaxes(0, 1), y_axis)
        is_closed = (x_axis.distinct is not None, y_axis.distinct is not None)
        return cls(table, x, y, is_closed)

    @property
    def periods(self) -> np.ndarray:
        """The number of cells round each axis, or 0 for an open one."""
        return np.where(self.is_closed, [len(self.x) - 1, len(self.y) - 1], 0)

    def coordinates(self, places: np.ndarray) -> np.ndarray:
        """Places (..., 2) in cells as points of the flow, again not wrapped."""
        points = np.empty(places.shape)
        for axis, (nodes, period) in enumerate(zip((self.x, self.y), self.periods, strict=True)):
            turns, rest = np.divmod(places[..., axis], period) if period else (0, places[..., axis])
            points[..., axis] = np.interp(rest, range(len(nodes)), nodes) + turns * np.ptp(nodes)
        return points


def _halved(table: np.ndarray, axis: Axis) -> tuple[np.ndarray, np.ndarray]:
    """The table and its nodes along its first axis, with a new node in the middle of each cell.

    Its values are those of the cubic through four nodes, or linear beside an edge or a lost tracer.
    """
    cells = axis.distinct or len(axis.nodes) - 1
    indices, nodes = (part[1 : cells + 4] for part in axis.padded(2))
    values, stencil = table[indices], [nodes[k : k + cells] for k in range(4)]
    middles = (stencil[1] + stencil[2]) / 2
    cubic = np.zeros((cells, *table.shape[1:]))
    for k, own in enumerate(stencil):
        factors = [(middles - other) / (own - other) for other in stencil if other is not own]
        cubic += np.prod(factors, axis=0)[:, None, None] * values[k : k + cells]
    halved, places = np.empty((2 * cells + 1, *table.shape[1:])), np.empty(2 * cells + 1)
    halved[::2], places[::2], places[1::2] = values[1:-1], nodes[1:-1], middles
    halved[1::2] = np.where(np.isnan(cubic), (values[1:-2] + values[2:-1]) / 2, cubic)
    return halved, places
