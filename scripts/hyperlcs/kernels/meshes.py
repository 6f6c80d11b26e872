"""Loops over the triangles of a material surface: flips, splits and distances from its seed.

A vertex is a row of `vertices`: its position, its unit normal, and the logarithm of the factor by
which normal distances have shrunk. One that is lost is NaN, and no edge to it is touched. Triangles
run counter-clockwise about the normals. Half-edge h leads from `corners[h]` to the next corner of
the triangle h // 3, and its twin runs the other way in the triangle beside it.
"""

import math
from typing import NamedTuple

import numpy as np

from hyperlcs.kernels.jit import entry_point, inner

NORMAL, LOG_SHRINKING = 3, 6
_NONE = -1
_MOST_SWEEPS = 20
_WORTH_A_FLIP = 0.9  # of an edge's size; near a tie, rounding would decide


class EdgeLimits(NamedTuple):
    longest: float
    sag: float
    """How far the middle of an edge may lie from the surface."""
    shortest: float
    """A fold that is tighter still stays a crease."""


@inner
def _next(h: int) -> int:
    return h - 2 if h % 3 == 2 else h + 1


@inner
def _edge(vertices: np.ndarray, a: int, b: int) -> tuple[float, float, float]:
    p, q = vertices[a], vertices[b]
    return q[0] - p[0], q[1] - p[1], q[2] - p[2]


@inner
def _dot(a: tuple, b: tuple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inner
def _normal(vertices: np.ndarray, a: int) -> tuple[float, float, float]:
    return vertices[a, NORMAL], vertices[a, NORMAL + 1], vertices[a, NORMAL + 2]


@inner
def _size(vertices: np.ndarray, a: int, b: int, limits: EdgeLimits) -> float:
    """Above 1 an edge is too long, sags too much, or spans too steep a change of attraction."""
    edge = _edge(vertices, a, b)
    sag = (abs(_dot(edge, _normal(vertices, a))) + abs(_dot(edge, _normal(vertices, b)))) / 8
    change = vertices[a, LOG_SHRINKING] - vertices[b, LOG_SHRINKING]
    return max(_dot(edge, edge) / limits.longest**2, sag / limits.sag + change**2)


@inner
def _faces_up(vertices: np.ndarray, a: int, b: int, c: int) -> bool:
    p, q = _edge(vertices, a, b), _edge(vertices, a, c)
    area = p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]
    up = _dot(area, _normal(vertices, a)) + _dot(area, _normal(vertices, b))
    return up + _dot(area, _normal(vertices, c)) > 0


@inner
def _list_half_edges(corners: np.ndarray, first: np.ndarray, following: np.ndarray) -> None:
    """Those from vertex a are first[a], following[first[a]], and so on."""
    for a in range(len(first)):
        first[a] = _NONE
    for h in range(len(corners)):
        following[h], first[corners[h]] = first[corners[h]], h


@inner
def _find_twins(corners: np.ndarray, lists: tuple, twins: np.ndarray) -> None:
    first, following = lists
    _list_half_edges(corners, first, following)
    for h in range(len(corners)):
        other = first[corners[_next(h)]]
        while other != _NONE and corners[_next(other)] != corners[h]:
            other = following[other]
        twins[h] = other


@inner
def _surely_lacks(corners: np.ndarray, twins: np.ndarray, start: int, other: int) -> bool:
    """Whether the vertex at which the half-edge `start` begins surely has no edge to `other`.

    On the rim that is not known, for pruning may have left a vertex with several fans.
    """
    h = start
    while corners[_next(h)] != other and twins[h] != _NONE:
        h = _next(twins[h])
        if h == start:
            return True
    return False


@inner
def _join(twins: np.ndarray, h: int, other: int) -> None:
    twins[h] = other
    if other != _NONE:
        twins[other] = h


@inner
def _flip_edges(
    vertices: np.ndarray, corners: np.ndarray, twins: np.ndarray, limits: EdgeLimits
) -> bool:
    """Give each pair of triangles its smaller diagonal. Say whether any has changed."""
    has_changed = False
    for h in range(len(corners)):
        g = twins[h]
        if g < h:
            continue
        h_next, g_next = _next(h), _next(g)
        h_last, g_last = _next(h_next), _next(g_next)
        a, b, c, d = corners[h], corners[g], corners[h_last], corners[g_last]
        if (
            _size(vertices, c, d, limits) < _WORTH_A_FLIP * _size(vertices, a, b, limits)
            and _faces_up(vertices, d, b, c)
            and _faces_up(vertices, c, a, d)
            and (
                _surely_lacks(corners, twins, h_last, d) or _surely_lacks(corners, twins, g_last, c)
            )
        ):
            corners[h], corners[g], beside_c, beside_d = d, c, twins[h_last], twins[g_last]
            _join(twins, h, beside_d)
            _join(twins, g, beside_c)
            _join(twins, h_last, g_last)
            has_changed = True
    return has_changed


@inner
def _put(corners: np.ndarray, at: int, a: int, b: int, c: int) -> int:
    corners[at], corners[at + 1], corners[at + 2] = a, b, c
    return at + 3


@inner
def _bisect(corners: np.ndarray, at: int, a: int, b: int, c: int, middle: int) -> int:
    """Write the triangle, in two halves if its edge from a to b has a `middle`."""
    if middle == _NONE:
        return _put(corners, at, a, b, c)
    return _put(corners, _put(corners, at, a, middle, c), middle, b, c)


@entry_point
def _remesh(
    vertices: np.ndarray, corners: np.ndarray, limits: EdgeLimits, work: tuple, out: tuple
) -> tuple[int, int]:
    (first, middles, twins), (new_corners, edges) = work, out
    _find_twins(corners, (first, middles), twins)
    for _ in range(_MOST_SWEEPS):
        if not _flip_edges(vertices, corners, twins, limits):
            break
    count = 0
    for h in range(len(corners)):
        a, b = corners[h], corners[_next(h)]
        edge, middles[h] = _edge(vertices, a, b), _NONE
        if _NONE < twins[h] < h:
            middles[h] = middles[twins[h]]
        elif _size(vertices, a, b, limits) > 1 and _dot(edge, edge) > limits.shortest**2:
            edges[count, 0], edges[count, 1], middles[h] = a, b, len(vertices) + count
            count += 1
    at = 0
    for start in range(0, len(corners), 3):
        h = start if middles[start] != _NONE else start + 1 + (middles[start + 1] == _NONE)
        after, before = _next(h), _next(_next(h))
        a, b, c = corners[h], corners[after], corners[before]
        if middles[h] == _NONE:
            at = _put(new_corners, at, corners[start], corners[start + 1], corners[start + 2])
        else:
            at = _bisect(new_corners, at, c, a, middles[h], middles[before])
            at = _bisect(new_corners, at, b, c, middles[h], middles[after])
    return at, count


def remesh(
    vertices: np.ndarray, triangles: np.ndarray, limits: EdgeLimits
) -> tuple[np.ndarray, np.ndarray]:
    """Flip edges, and halve those that are still too large.

    Returns the new triangles, and the edges (n, 2) whose middles they count after `vertices`.
    """
    corners, size = triangles.flatten(), triangles.size
    work = np.empty(len(vertices), int), np.empty(size, int), np.empty(size, int)
    out = np.empty(4 * size, int), np.empty((size, 2), int)
    at, count = _remesh(vertices, corners, limits, work, out)
    return out[0][:at].reshape(-1, 3), out[1][:count]


@entry_point
def _spread(vertices: np.ndarray, corners: np.ndarray, work: tuple, distances: np.ndarray) -> None:
    first, following, queue, is_queued = work
    _list_half_edges(corners, first, following)
    head, tail = 0, 1
    while head != tail:
        a, head = queue[head], head + 1 if head + 1 < len(queue) else 0
        h, is_queued[a] = first[a], False
        while h != _NONE:
            for b in (corners[_next(h)], corners[_next(_next(h))]):
                edge = _edge(vertices, a, b)
                distance = distances[a] + math.sqrt(_dot(edge, edge))
                if distance < distances[b]:
                    distances[b] = distance
                    if not is_queued[b]:
                        queue[tail], is_queued[b] = b, True
                        tail = tail + 1 if tail + 1 < len(queue) else 0
            h = following[h]


def distances_from_seed(vertices: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """The shortest way along edges from vertex 0 to each vertex; infinite if there is none."""
    count, distances = len(vertices), np.full(len(vertices), np.inf)
    lists = np.empty(count, int), np.empty(triangles.size, int)
    distances[0] = 0.0
    queue = np.zeros(count + 1, int), np.zeros(count, bool)
    _spread(vertices, triangles.ravel(), lists + queue, distances)
    return distances
