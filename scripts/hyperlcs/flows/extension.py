"""Continues the velocity into the land, so that a coast neither strands nor shears the water.

The values at the first land nodes are those with the least second differences: a biharmonic
continuation of the water's. Land that a tracer could then cross is left out. All arrays are (y, x).
"""

from typing import Any, NamedTuple

import numpy as np
import scipy  # its parts load on first use, so that a command starts sooner

from hyperlcs.flows.gaps import Read, as_vectors

# In nodes. Only land that holds a disc of this radius gets more than one row, since further ones
# would let tracers cut through a cape, or through the flank of an island.
_BROAD, _ROWS = 8, 3
_MARGIN = 2 * _BROAD + 1  # no further node decides whether one is extended
_AROUND = np.array([(0, 1), (1, 1), (1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1)])

# The terms of the sum of squares: offsets (row, column), and their weights. First differences
# decide only what second ones leave open, such as the slope across a channel of one node.
_FAINT = 1e-4
_DIFFERENCES = (
    ([(0, -1), (0, 0), (0, 1)], [1, -2, 1]),
    ([(-1, 0), (0, 0), (1, 0)], [1, -2, 1]),
    ([(0, 0), (0, 1), (1, 0), (1, 1)], np.sqrt(2) * np.array([1, -1, -1, 1])),
    *(([(0, 0), other], [_FAINT, -_FAINT]) for other in ((0, 1), (1, 0), (1, 1), (1, -1))),
)

IsPeriodic = tuple[bool, ...]
"""Along x and y."""


class ExtendedSnapshots:
    """A reader of snapshots, round one whose snapshots have land. `is_closed` nodes stay land."""

    def __init__(self, inner: Read, is_periodic: IsPeriodic, is_closed: Any = False) -> None:
        self.inner, self._is_periodic, self._is_closed = inner, is_periodic, is_closed
        self._continuation: _Continuation | None = None

    def __reduce__(self) -> tuple:
        return type(self), (self.inner, self._is_periodic, self._is_closed)

    def __call__(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        velocity = as_vectors(self.inner(k))
        is_land, known = np.isnan(velocity[..., 0]), self._continuation
        if known is None or not np.array_equal(known.is_land, is_land):  # a shore may fall dry
            is_extended = nodes_to_extend(is_land, self._is_periodic, self._is_closed)
            known = self._continuation = _continuation(is_land, is_extended, self._is_periodic)
        if known.targets.size:
            nodes = velocity.reshape(-1, 2)
            nodes[known.targets] = known.factors.solve(known.coupling @ nodes[known.sources])
        return velocity[..., 0], velocity[..., 1]


def nodes_to_extend(is_land: np.ndarray, is_periodic: IsPeriodic, is_closed: Any) -> np.ndarray:
    """The first row of land nodes, or the first few, such that no land loses its core."""
    if is_land.all() or not is_land.any():
        return np.zeros_like(is_land)
    ndimage, land = scipy.ndimage, _padded(is_land, is_periodic)
    depth = ndimage.distance_transform_cdt(land, "chessboard")
    is_free = ~_padded(np.broadcast_to(is_closed, is_land.shape), is_periodic)
    # Two nodes from the core lies the top of a round island. Anything further out is a spit.
    wanted = (depth == 1) & ndimage.maximum_filter(depth > 1, 5)
    if (centres := ndimage.distance_transform_edt(land) > _BROAD).any():
        wanted |= land & (depth <= _ROWS) & (ndimage.distance_transform_edt(~centres) <= _BROAD)
    is_open = ~_thinned(land, wanted & is_free)
    # Beyond an edge there are no values from which a node could be reached.
    for line, wraps in zip((is_open.T, is_open), is_periodic, strict=True):
        line[:_MARGIN] &= wraps
        line[-_MARGIN:] &= wraps
    is_open = ndimage.binary_propagation(is_open & ~land, mask=is_open)
    return is_land & is_open[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]


def _modes(is_periodic: IsPeriodic) -> Any:
    """NumPy's, for an index beyond the rows and for one beyond the columns."""
    return tuple("wrap" if wraps else "clip" for wraps in is_periodic[::-1])


def _padded(nodes: np.ndarray, is_periodic: IsPeriodic) -> np.ndarray:
    """Beyond an edge of the data, land and water are taken to go on."""
    for axis, mode in enumerate(_modes(is_periodic)):
        nodes = nodes.take(np.arange(-_MARGIN, nodes.shape[axis] + _MARGIN), axis, mode=mode)
    return nodes


def _thinned(land: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """`land`, without as many `wanted` nodes as can go while no two waters are joined.

    A node can go if the water round it is in one piece, by Yokoi's count. All that face one way
    can go at once (Rosenfeld 1975).
    """
    water, left = ~land, np.argwhere(wanted[1:-1, 1:-1]) + 1
    while True:
        count = len(left)
        for side in (0, 4, 2, 6):
            around = water[tuple(np.moveaxis(left[:, None] + _AROUND, -1, 0))]
            ends = around[:, ::2] & ~(around[:, 1::2] & np.roll(around[:, ::2], -1, axis=1))
            goes = around[:, side] & (ends.sum(axis=1) == 1)
            water[tuple(left[goes].T)], left = True, left[~goes]
        if len(left) == count:
            return ~water


class _Continuation(NamedTuple):
    """The normal equations of one pattern of land. Nodes are numbered row by row."""

    is_land: np.ndarray
    targets: np.ndarray
    sources: Any = None
    coupling: Any = None
    factors: Any = None


def _continuation(
    is_land: np.ndarray, is_extended: np.ndarray, is_periodic: IsPeriodic
) -> _Continuation:
    if not (targets := np.flatnonzero(is_extended)).size:
        return _Continuation(is_land, targets)
    is_known, shape = (~is_land | is_extended).ravel(), is_land.shape
    near = np.argwhere(scipy.ndimage.maximum_filter(is_extended, 3, mode="wrap"))
    blocks = []
    for offsets, weights in _DIFFERENCES:
        places = near[:, None] + offsets
        is_inside = ((places >= 0) & (places < shape)) | is_periodic[::-1]
        nodes = np.ravel_multi_index(tuple(np.moveaxis(places, -1, 0)), shape, _modes(is_periodic))
        nodes = nodes[is_inside.all(axis=(1, 2)) & is_known[nodes].all(axis=1)]
        entries = np.tile(weights, len(nodes)), nodes.ravel()
        starts = len(offsets) * np.arange(len(nodes) + 1)
        blocks.append(scipy.sparse.csr_array((*entries, starts), (len(nodes), is_land.size)))
    differences = scipy.sparse.vstack(blocks, "csr")
    sources = np.setdiff1d(differences.indices, targets)
    own, others = differences[:, targets], differences[:, sources]
    factors = scipy.sparse.linalg.splu((own.T @ own).tocsc())
    return _Continuation(is_land, targets, sources, -(own.T @ others), factors)


def cells_inland(is_land: np.ndarray, places: np.ndarray, is_periodic: IsPeriodic) -> np.ndarray:
    """How far `places` (..., 2) lie from the nearest wet node, along either axis, up to one cell.

    They are fractional indices, the column first. Where they are NaN the distance is 0.
    """
    is_known = np.isfinite(places).all(axis=-1)
    places = np.where(is_known[..., None], places, 0)
    distance = is_known.astype(float)
    for corner in np.ndindex(2, 2):
        node = np.floor(places).astype(int) + corner
        at = np.ravel_multi_index((node[..., 1], node[..., 0]), is_land.shape, _modes(is_periodic))
        own = np.abs(places - node).max(axis=-1)
        distance = np.where(is_land.take(at), distance, np.minimum(distance, own))
    return distance
