"""The cores: isolated maxima of the rate of attraction or repulsion, refined off the grid."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hyperlcs.lcs.strain import StrainField
from hyperlcs.space.grid import Box, TracerGrid, mesh

_STENCIL = mesh(np.arange(-1.0, 2.0), np.arange(-1.0, 2.0)).reshape(9, 2)
_CENTRE = 4
# These are in cells of the grid.
_FIRST_STEP, _LAST_STEP, _CURVATURE_STEP, _ON_EDGE = 0.5, 1e-3, 0.05, 1e-3
_MOST_STEPS = 80
_LONGEST_MOVE = 2.0  # in steps
# A summit curves down every way: by this share of its rate over a cell, and of its sharpest
# curvature. Anything flatter is a plateau or a level ridge, such as the flank of a jet.
_FLATTEST, _MOST_ELONGATED = 1e-7, 1e-3

_Rates = Callable[[np.ndarray], np.ndarray]


class Cores(NamedTuple):
    """Strongest first. Two climbs that reach one summit give it twice."""

    points: np.ndarray
    rates: np.ndarray
    on_wall: np.ndarray


def find_cores(
    strain: StrainField, family: str, grid: TracerGrid, walls: Box, noise: float
) -> Cores:
    """Climb from each peak of the grid that exceeds `noise`, and keep the summits on the grid."""
    cell = grid.spacing

    def rates(points: np.ndarray) -> np.ndarray:
        # Mirrored in the walls, a rate that rises towards one has an ordinary summit on it.
        return strain.at(_mirrored(points, walls), family).rate

    points = _climb(rates, _peaks(rates, grid, noise), cell)
    points = _mirrored(points, walls)
    is_on = np.abs(points[..., None] - np.array(walls)) < _ON_EDGE * cell[:, None]
    for side, limits in enumerate([walls.low, walls.high]):
        points = np.where(is_on[..., side], limits, points)
    on_wall = is_on.any(axis=(1, 2))

    around = rates(points[:, None] + _CURVATURE_STEP * cell * _STENCIL)
    heights, is_kept = around[:, _CENTRE], np.isfinite(around).all(axis=1)
    _, hessian = _derivatives(np.nan_to_num(around))
    sharpest, flattest = -np.linalg.eigvalsh(hessian).T / _CURVATURE_STEP**2
    is_kept &= flattest > _FLATTEST * heights
    is_kept &= on_wall | (flattest > _MOST_ELONGATED * sharpest)  # a mirror makes a sharp crease
    # Beside land or the data's edge, the gradient rests on velocities that were never measured.
    is_kept &= np.isfinite(rates(points[:, None] + strain.data_cell * _STENCIL)).all(axis=1)
    for axis, along in zip(grid.axes, points.T, strict=True):
        low, slack = axis.nodes.min(), _ON_EDGE * axis.spacing
        if axis.distinct:
            along[:] = low - slack + (along - low + slack) % axis.span
        else:
            is_kept &= (along >= low - slack) & (along <= axis.nodes.max() + slack)
    kept = np.flatnonzero(is_kept)
    kept = kept[np.argsort(-heights[kept], kind="stable")]
    return Cores(points[kept], heights[kept], on_wall[kept])


def _mirrored(points: np.ndarray, walls: Box) -> np.ndarray:
    return 2 * walls.clip(points) - points


def _peaks(rates: _Rates, grid: TracerGrid, noise: float) -> np.ndarray:
    """The nodes that no known neighbour exceeds. A rate that is uniform to `noise` has none."""
    x, y = grid.axes
    nodes = grid.points()[: y.distinct, : x.distinct]
    heights = rates(nodes)
    is_known = np.isfinite(heights)
    if not is_known.any() or np.ptp(heights[is_known]) <= noise:
        return np.zeros((0, 2))
    return nodes[(heights > noise) & grid.peaks(heights)]


def _climb(rates: _Rates, starts: np.ndarray, cell: np.ndarray) -> np.ndarray:
    """The summits that are reached. A climb that meets land or the data's edge reaches none.

    Each move goes to the highest of a 3 × 3 stencil and its Newton point. The stencil shrinks once
    that lies well within it.
    """
    points, steps = starts.copy(), np.full(len(starts), _FIRST_STEP)
    for _ in range(_MOST_STEPS):
        if not (active := np.flatnonzero(steps > _LAST_STEP)).size:
            break
        here, size = points[active], steps[active, None] * cell
        around = rates(here[:, None] + size[:, None] * _STENCIL)
        is_lost = np.isnan(around).any(axis=1)
        around[is_lost] = 0
        newton = _newton_move(around)
        is_higher = rates(here + size * newton) >= around.max(axis=1)
        is_top = around[:, _CENTRE] == around.max(axis=1)
        best = np.where(is_top, _CENTRE, around.argmax(axis=1))
        move = np.where(is_higher[:, None], newton, _STENCIL[best])
        points[active] += size * move
        is_near = np.abs(move).max(axis=1) < 0.5
        steps[active] = np.minimum(steps[active] * np.where(is_near, 0.25, 1.5), _FIRST_STEP)
        steps[active[is_lost]] = np.nan
    return points[steps <= _LAST_STEP]


def _newton_move(around: np.ndarray) -> np.ndarray:
    """In steps. It goes uphill also along a direction in which the rate curves upwards."""
    gradient, hessian = _derivatives(around)
    curvatures, directions = np.linalg.eigh(hessian)
    slopes = np.einsum("nij,ni->nj", directions, gradient)
    scales = np.maximum(np.abs(curvatures), np.abs(slopes) / _LONGEST_MOVE)
    return np.einsum("nij,nj->ni", directions, slopes / np.where(scales > 0, scales, 1))


def _derivatives(around: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The gradient and the Hessian, per step, from the values (n, 9) on the stencil."""
    south_west, south, south_east, west, centre, east, north_west, north, north_east = around.T
    mixed = (north_east + south_west - north_west - south_east) / 4
    hessian = [east + west - 2 * centre, mixed, mixed, north + south - 2 * centre]
    gradient = np.column_stack([east - west, north - south]) / 2
    return gradient, np.column_stack(hessian).reshape(-1, 2, 2)
