"""Where the eigenvectors of C are singular, and which of those places may be vortex centres.

A closed λ-line has the index 1, so it holds two more wedges (index ½) than trisectors (index -½):
see Karrasch, Huhn and Haller (2015). Places are in the cells of a `StrainGrid`.
"""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from hyperlcs.vortices.lambda_strain import COSINE, SINE, StrainGrid

_PARTNERS = 2  # a wedge's nearest neighbour may lie outside its vortex


class Centres(NamedTuple):
    places: np.ndarray
    """(n, 2): the midpoints of pairs of wedges."""
    radii: np.ndarray
    """(n,): half the distance between the two."""


def cell_indices(strain: StrainGrid) -> np.ndarray:
    """(row, column): the turns of ξ₂ round each cell; NaN if a corner is unknown."""
    doubled = np.arctan2(strain.table[..., SINE], strain.table[..., COSINE])
    # Two cells share the turn along their edge, so indices add up exactly over any region.
    along_x, along_y = (
        (np.diff(doubled, axis=axis) + np.pi) % (2 * np.pi) - np.pi for axis in (1, 0)
    )
    return np.round((np.diff(along_y, axis=1) - np.diff(along_x, axis=0)) / (2 * np.pi)) / 2


def find_centres(strain: StrainGrid, indices: np.ndarray) -> Centres:
    """The midpoints of neighbouring wedges, beginning where the strain is least."""
    wedges = np.argwhere(indices > 0)[:, ::-1] + 0.5
    if len(wedges) < 2:
        return Centres(np.empty((0, 2)), np.empty(0))
    periods = strain.periods
    ranks = list(range(2, min(_PARTNERS + 1, len(wedges)) + 1))
    partners = KDTree(wedges, boxsize=periods).query(wedges, ranks)[1]
    pairs = np.column_stack([np.repeat(np.arange(len(wedges)), len(ranks)), partners.ravel()])
    first, second = wedges[np.unique(np.sort(pairs), axis=0).T]
    halves = nearest_image(second - first, periods) / 2
    places = first + halves
    places = np.where(periods, places % np.maximum(periods, 1), places)
    nodes = strain.table[places[:, 1].astype(int), places[:, 0].astype(int)]
    anisotropy = np.hypot(nodes[:, COSINE], nodes[:, SINE])
    order = np.argsort(anisotropy, kind="stable")[: np.isfinite(anisotropy).sum()]
    return Centres(places[order], np.hypot(*halves[order].T))


def nearest_image(offsets: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """The shortest offsets (..., 2) that equal these up to the periods, of which 0 means none."""
    return offsets - periods * np.round(offsets / np.maximum(periods, 1))


def enclosed_index(indices: np.ndarray, periods: np.ndarray, curve: np.ndarray) -> float:
    """The sum over the cells whose middles lie inside a closed curve; NaN if one is unknown."""
    low, high = np.floor([curve.min(axis=0), curve.max(axis=0)]).astype(int)
    cells = np.mgrid[low[0] : high[0] + 1, low[1] : high[1] + 1].reshape(2, -1).T
    last = np.array(indices.shape[::-1]) - 1
    columns, rows = np.where(periods, cells % (last + 1), np.clip(cells, 0, last)).T
    values = indices[rows, columns]
    counts = values != 0
    return float(values[counts][encloses(curve, cells[counts] + 0.5)].sum())


def encloses(curve: np.ndarray, places: np.ndarray) -> np.ndarray:
    """Which of the places (n, 2) lie inside a closed curve, by the crossings of a ray along x."""
    is_inside = np.zeros(len(places), bool)
    near = np.flatnonzero(((places >= curve.min(axis=0)) & (places <= curve.max(axis=0))).all(1))
    is_above = curve[:, 1] > places[near, 1:]
    ray, edge = np.nonzero(is_above[:, 1:] != is_above[:, :-1])
    (x, y), (dx, dy) = (places[near[ray]] - curve[edge]).T, (curve[edge + 1] - curve[edge]).T
    is_inside[near] = np.bincount(ray[x < y * dx / dy], minlength=len(near)) % 2 == 1
    return is_inside
