"""Shrink and stretch lines: the curves tangent to ξ₁ or ξ₂, which the earlier scheme integrates."""

import numpy as np
import xarray as xr

from hyperlcs.curves import MaterialLine, material_line
from hyperlcs.deformation.field import axes_of
from hyperlcs.deformation.grid import Axis
from hyperlcs.deformation.svd import apply, inverse
from hyperlcs.flows.base import Flow

_SHARPEST_TURN = np.cos(np.pi / 4)  # within one step; more means a singularity of the line field


def tensor_lines(
    flow: Flow,
    field: xr.Dataset,
    vector: str,
    seeds: np.ndarray,
    length: float,
    *,
    step: float | None = None,
) -> list[MaterialLine]:
    """The lines of `field[vector]` ("xi1" shrinks, "xi2" stretches), `length`/2 each way.

    The vectors are interpolated bilinearly, after turning each cell's four the same way, and
    followed by RK4 in arc length, with a `step` of a quarter cell by default. A line ends where
    the field is unknown or singular.
    """
    seeds = np.asarray(seeds, float).reshape(-1, 2)
    if not len(seeds):
        return []
    line_field = _LineField(field, vector)
    if step is None:
        cell = np.linalg.norm(flow.geometry.frame(seeds), axis=-2) * line_field.spacing
        step = float(np.nanmedian(cell.min(axis=-1))) / 4
    count = max(int(np.ceil(length / 2 / step)), 1)
    h = length / 2 / count

    def slope(points: np.ndarray, heading: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        direction = line_field(points, heading)
        return apply(inverse(flow.geometry.frame(points)), direction), direction

    first = line_field(seeds, None)
    path, heading = [np.concatenate([seeds, seeds])], np.concatenate([-first, first])
    for _ in range(count):
        k1, heading = slope(path[-1], heading)
        k2, _ = slope(path[-1] + h / 2 * k1, heading)
        k3, _ = slope(path[-1] + h / 2 * k2, heading)
        k4, last = slope(path[-1] + h * k3, heading)
        is_smooth = (heading * last).sum(axis=1, keepdims=True) > _SHARPEST_TURN
        path.append(np.where(is_smooth, path[-1] + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4), np.nan))

    halves = [half[np.isfinite(half[:, 0])] for half in np.stack(path, axis=1)]
    return [
        material_line(flow, np.concatenate([back[:0:-1], ahead]), len(back) - 1)
        for back, ahead in zip(halves[: len(seeds)], halves[len(seeds) :], strict=True)
    ]


class _LineField:
    def __init__(self, field: xr.Dataset, vector: str) -> None:
        field = field.sortby(["y", "x"])
        self.axes, self.vectors = axes_of(field), field[vector].values
        self.spacing = np.array([axis.spacing for axis in self.axes])

    def __call__(self, points: np.ndarray, heading: np.ndarray | None) -> np.ndarray:
        """Unit vectors at `points`, on the side of `heading`; NaN off the grid."""
        (columns, wx), (rows, wy) = map(_bracket, self.axes, points.T)
        corners = self.vectors[rows[:, :, None], columns[:, None, :]].reshape(-1, 4, 2)
        weights = (wy[:, :, None] * wx[:, None, :]).reshape(-1, 4, 1)
        if heading is None:
            heading = corners[np.arange(len(points)), weights[..., 0].argmax(axis=1)]
        signs = np.where((corners * heading[:, None]).sum(axis=-1, keepdims=True) < 0, -1, 1)
        direction = (weights * signs * corners).sum(axis=1)
        with np.errstate(invalid="ignore"):
            return direction / np.linalg.norm(direction, axis=1, keepdims=True)


def _bracket(axis: Axis, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(n, 2): the indices of the nodes on either side, and their linear weights."""
    indices, nodes = np.arange(len(axis.nodes)), axis.nodes
    if axis.distinct is not None:
        indices, nodes = (part[1 : axis.distinct + 2] for part in axis.padded(1))
        values = nodes[0] + (values - nodes[0]) % axis.span
    cell = np.clip(np.searchsorted(nodes, values) - 1, 0, len(nodes) - 2)
    share = (values - nodes[cell]) / (nodes[cell + 1] - nodes[cell])
    share = np.where(np.abs(share - 0.5) <= 0.5 + 1e-9, share, np.nan)
    return np.column_stack([indices[cell], indices[cell + 1]]), np.column_stack([1 - share, share])
