"""The short steps that a tracer must take near a no-slip coast."""

from typing import Any

import numpy as np

from hyperlcs.flows.snapshots import Splines

# In cells. A line of single land nodes slows the water for only one cell on each side, and a
# diagonal one for less. A step this short cannot pass over that without its stages showing it.
_MOVE_NEAR_LAND = 0.5
_NEAR = 3  # cells; no step is longer near land


def move_beside_land(splines: Splines) -> float:
    """The longest move near a no-slip coast, in tiles."""
    return _MOVE_NEAR_LAND * float((splines.narrowest_cell * splines.tiles_per_unit).min())


def limit_moves_near_land(splines: Splines, is_land: np.ndarray, limits: np.ndarray) -> None:
    """Lower `limits` (row, column) in the tiles from which a step could reach a land node."""
    is_near = _by_tile(splines, 0, _by_tile(splines, 1, is_land).T).T
    limits[is_near] = np.minimum(limits[is_near], move_beside_land(splines))


def _by_tile(splines: Splines, axis: int, is_land: np.ndarray) -> np.ndarray:
    """From rows of nodes to rows of tiles: whether any cell in or near the tile touches land."""
    edges, count = splines.edges[axis], len(is_land)
    borders = np.linspace(edges[0], edges[-1], splines.tiles[axis] + 1)
    nodes = np.searchsorted(edges, borders)
    mode: Any = "wrap" if splines.is_periodic[axis] else "clip"
    near = map(np.arange, nodes[:-1] - _NEAR - 1, np.minimum(nodes[1:], count) + _NEAR + 1)
    return np.array([is_land.take(rows, axis=0, mode=mode).any(axis=0) for rows in near])
