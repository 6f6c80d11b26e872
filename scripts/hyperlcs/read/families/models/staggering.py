"""Measures where u and v lie among the cells' centres. Files are often cropped by hand."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hyperlcs.read.families.models.files import Pair, mismatch, plane_shape, window
from hyperlcs.read.model_grid import ModelGrid, Points

CENTRE, EAST, WEST = (0.0, 0.0), (0.5, 0.0), (-0.5, 0.0)
NORTH, SOUTH = (0.0, 0.5), (0.0, -0.5)

_WINDOW = 48  # nodes along each side of the part that is measured
_SLACK = 0.15  # of a cell; covers stretched grids and rounded positions
_LARGEST_SHIFT = 2.5  # cells; positions further apart belong to another part of the grid


def measured(grid: ModelGrid) -> ModelGrid:
    """`grid`, with the shifts that the positions show in place of the model's usual ones."""
    u, v = grid.u, grid.v
    if grid.centres.positions:
        u = _placed(u, grid.centres, grid.is_geographic)
    reference = grid.centres if grid.centres.positions else u
    v = _placed(v, reference, grid.is_geographic)
    if u.shift == CENTRE and (np.mod(v.shift, 1) == 0.5).all():
        # The points of u stood in for the centres, of what has turned out to be a C-grid.
        u, v = replace(u, shift=EAST), replace(v, shift=(v.shift[0] + EAST[0], v.shift[1]))
        return replace(grid, centres=Points(grid.centres.dims), u=u, v=v)
    return replace(grid, u=u, v=v)


def _placed(points: Points, reference: Points, is_geographic: bool) -> Points:
    if not points.positions or not reference.positions:
        return points
    offset = offset_in_cells(points.positions, reference.positions, is_geographic)
    if offset is None:
        return replace(points, positions=None)
    halves = np.round(2 * offset) / 2
    if np.abs(offset - halves).max() > _SLACK or np.abs(halves).max() > _LARGEST_SHIFT:
        raise mismatch(
            f"{points.positions[0].name} is ({offset[0]:.3g}, {offset[1]:.3g}) cells from "
            f"{reference.positions[0].name}, which is no staggering of one grid"
        )
    along_i, along_j = (halves + reference.shift).tolist()
    return replace(points, shift=(along_i, along_j))


def offset_in_cells(points: Pair, reference: Pair, is_geographic: bool) -> np.ndarray | None:
    """How far `points` are from `reference` along i and j; None if either holds only blanks."""
    shape = np.minimum(plane_shape(points), plane_shape(reference))
    for rows, columns in _windows(*shape):
        there, here = (
            _without_blanks(window(positions, rows, columns)) for positions in (points, reference)
        )
        origin = here[:, :-1, :-1]
        ends = (here[:, :-1, 1:], here[:, 1:, :-1], there[:, :-1, :-1])
        along_i, along_j, apart = (_step(origin, end, is_geographic) for end in ends)
        with np.errstate(divide="ignore", invalid="ignore"):
            cells = np.array([_cross(apart, along_j), _cross(along_i, apart)])
            cells /= _cross(along_i, along_j)
        is_known = np.isfinite(cells).all(axis=0)
        if is_known.any():
            return np.median(cells[:, is_known], axis=1)
    return None


def _windows(nj: int, ni: int) -> Iterator[tuple[slice, slice]]:
    """The middle of the grid and then, in case that is blank, all of it."""
    j, i = max(nj - _WINDOW, 0) // 2, max(ni - _WINDOW, 0) // 2
    yield slice(j, min(j + _WINDOW, nj)), slice(i, min(i + _WINDOW, ni))
    yield slice(0, nj), slice(0, ni)


def _without_blanks(positions: np.ndarray) -> np.ndarray:
    # Models leave 0 or -1 in the blocks of land that they don't compute.
    x, y = positions
    return np.where((x == y) & np.isin(x, (0, -1)), np.nan, positions)


def _step(start: np.ndarray, end: np.ndarray, is_geographic: bool) -> np.ndarray:
    """On the sphere, the step in the tangent plane at `start`, which holds near a pole too."""
    if not is_geographic:
        return end - start
    turn, start_lat, end_lat = np.radians([end[0] - start[0], start[1], end[1]])
    east = np.cos(end_lat) * np.sin(turn)
    north = np.cos(start_lat) * np.sin(end_lat) - np.sin(start_lat) * np.cos(end_lat) * np.cos(turn)
    return np.array([east, north])


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[0] * b[1] - a[1] * b[0]
