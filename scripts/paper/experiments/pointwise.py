"""Singular values and vectors from each point's own trajectory, with no grid between.

They come from LAPACK, so that the library's own decomposition is not taken on trust.
"""

from dataclasses import dataclass

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.tensorlines import LineField, lines_along
from hyperlcs.space.grid import TracerGrid
from hyperlcs.space.matrices import apply, inverse
from hyperlcs.tracers.curves import MaterialLine
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.sweep import Sweep, Tracers

TIGHT = 1e-10
"""The tolerance of runs in closed-form flows that stand for the truth."""

_CELLS_AHEAD = np.arange(0, 20, 0.5)[:, None, None]
_HALF_CELLS = np.array([[0, 0], [1, 1], [1, -1], [-1, 1], [-1, -1]]) / 2


@dataclass(frozen=True)
class Vectors:
    """ξ₁ or ξ₂ of the flow map from `start` to `end`, as a line field."""

    flow: Flow
    name: str
    start: float
    end: float
    tolerance: float

    def __call__(self, points: np.ndarray, heading: np.ndarray | None = None) -> np.ndarray:
        gradients = carried(self.flow, points, self.start, self.end, self.tolerance).gradients
        known, vectors = np.isfinite(gradients).all(axis=(1, 2)), np.full(points.shape, np.nan)
        vectors[known] = np.linalg.svd(gradients[known])[2][:, ("xi2", "xi1").index(self.name)]
        if heading is not None:
            vectors[(vectors * heading).sum(axis=1) < 0] *= -1
        return vectors


def carried(flow: Flow, points: np.ndarray, start: float, end: float, tolerance: float) -> Tracers:
    return Sweep(flow, start, end, tolerance).run(Tracers.at(points, gradient=True))


def shrink_direction(
    flow: Flow, run: Run, points: np.ndarray, time: float
) -> tuple[np.ndarray, np.ndarray]:
    """The direction at `time` of the shrink line through each point, and its trajectory's σ₂.

    DF = DF(t → t₂) DF(t → t₁)⁻¹, and its θ₁ is pulled back from t₂, which is the stable way.
    """
    to_start, to_end = (
        carried(flow, points, time, end, run.tolerance).gradients for end in (run.t1, run.t2)
    )
    areas = np.ones(len(points))  # the flow keeps them, and cancellation spoils a determinant
    theta, sigma, _ = np.linalg.svd(to_end @ inverse(to_start, areas))
    return apply(inverse(to_end, areas), theta[:, :, 1]), sigma[:, 0]


class NodesOnDemand(LineField):
    """The line field of a whole grid, with only those nodes computed that a line comes to."""

    def __init__(self, grid: TracerGrid, exact: Vectors) -> None:
        super().__init__(grid, np.full((*grid.shape, 2), np.nan))
        self._exact = exact

    def compute_round(self, points: np.ndarray) -> None:
        """The corners of the cells within half a cell of `points` (..., 2)."""
        near = points[..., None, :] + _HALF_CELLS * self.grid.spacing
        rows, columns, _ = np.broadcast_arrays(*self.corners(near[np.isfinite(near[..., 0])]))
        is_missing = np.isnan(self.vectors[rows, columns, 0])
        rows, columns = np.unique([rows[is_missing], columns[is_missing]], axis=1)
        nodes = np.column_stack([self.grid.x[columns], self.grid.y[rows]])
        self.vectors[rows, columns] = self._exact(nodes)

    def __call__(self, points: np.ndarray, heading: np.ndarray | None) -> np.ndarray:
        rows, columns, _ = self.corners(points)
        is_stuck = np.isnan(self.vectors[rows, columns, 0]).any(axis=(1, 2))
        is_stuck &= np.isfinite(points[:, 0])
        if is_stuck.any():
            # A pass through the flow costs as much as a hundred tracers, so look ahead.
            ahead = 0 if heading is None else _CELLS_AHEAD * self.grid.spacing * heading[is_stuck]
            self.compute_round(points[is_stuck] + ahead)
        return super().__call__(points, heading)

    def lines(self, seeds: np.ndarray, length: float) -> list[MaterialLine]:
        """As `tensor_lines` would give them on the whole grid."""
        return lines_along(self._exact.flow, self, seeds, length, self.grid.spacing.min() / 4)
