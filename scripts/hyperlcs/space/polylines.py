"""Polylines: how they wrap, and how far points lie from them.

Curves are never wrapped on a periodic domain, so pictures and exports cut them at its edges.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from hyperlcs.space.geometry import Periods


def wrap_points(
    points: np.ndarray, corner: np.ndarray, periods: Sequence[float | None]
) -> np.ndarray:
    """`points` moved by whole periods into the box whose lowest corner is `corner`."""
    wrapped = np.array(points, dtype=float)
    for axis, period in enumerate(periods):
        if period:
            wrapped[..., axis] = corner[axis] + (wrapped[..., axis] - corner[axis]) % period
    return wrapped


def wrap_curve(points: np.ndarray, corner: np.ndarray, periods: Periods) -> list[np.ndarray]:
    """The pieces of a polyline in that box. Each ends on an edge, and the next starts opposite."""
    known = np.isfinite(points).all(axis=1)
    runs = np.split(points, np.flatnonzero(np.diff(known)) + 1)
    pieces = [run for run in runs if len(run) > 1 and np.isfinite(run[0]).all()]
    for axis, period in enumerate(periods):
        if period:
            pieces = [part for piece in pieces for part in _cut(piece, axis, corner[axis], period)]
    return pieces


def _cut(points: np.ndarray, axis: int, low: float, period: float) -> list[np.ndarray]:
    turns = (points[:, axis] - low) / period
    cells = np.floor(turns).astype(int)
    pieces, start, entry = [], 0, points[:0]
    for i in np.flatnonzero(np.diff(cells)).tolist():
        step = 1 if cells[i + 1] > cells[i] else -1
        for cell in range(cells[i], cells[i + 1], step):  # one chord may cross several edges
            share = (cell + (step > 0) - turns[i]) / (turns[i + 1] - turns[i])
            crossing = points[i : i + 1] + share * (points[i + 1] - points[i])
            pieces.append((cell, np.concatenate([entry, points[start : i + 1], crossing])))
            start, entry = i + 1, crossing
    pieces.append((cells[-1], np.concatenate([entry, points[start:]])))
    return [piece - cell * period * np.eye(2)[axis] for cell, piece in pieces]


def neighbour_tree(places: np.ndarray, periods: Sequence[float | None]) -> Any:
    """SciPy's `KDTree` of embedded places, which finds neighbours across any periodic edge."""
    from scipy.spatial import KDTree

    if not any(periods):
        return KDTree(places)
    # Twice, since the remainder of a tiny negative number rounds to the period.
    corner = np.zeros(len(periods))
    wrapped = wrap_points(wrap_points(places, corner, periods), corner, periods)
    return KDTree(wrapped, boxsize=[period or 0.0 for period in periods])


_CANDIDATES = 8  # nearest vertices to try: in a tight fold the nearest may be on another branch
_STEPS = 5


def nearest_on_curve(
    points: np.ndarray, curve: np.ndarray, labels: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Each point's distance from the curve, and whether the nearest place is one of its ends.

    The curve is the spline through its vertices, since chords would hide any distance smaller
    than their own deviation from the curve. `labels` parametrise it; arc length does by default.
    Coordinates are Euclidean, in any dimension: pass them through `geometry.embed` first.
    """
    from scipy.interpolate import make_interp_spline
    from scipy.spatial import KDTree

    points, curve = np.asarray(points, float), np.asarray(curve, float)
    if not len(curve) or not len(points):
        return np.full(len(points), np.nan), np.zeros(len(points), bool)
    if labels is None:
        labels = np.cumsum(np.linalg.norm(np.diff(curve, axis=0, prepend=curve[:1]), axis=1))
    labels, distinct = np.unique(labels, return_index=True)
    curve = curve[distinct]
    if len(curve) == 1:
        return np.linalg.norm(points - curve, axis=1), np.ones(len(points), bool)

    spline = make_interp_spline(labels, curve, k=5 if len(curve) > 5 else 1)
    ranks = list(range(1, min(_CANDIDATES, len(curve)) + 1))
    _, vertices = KDTree(curve).query(points, k=ranks)
    distances, places = _descend(spline, labels, points, vertices)
    winner = np.arange(len(points)), distances.argmin(axis=1)
    return distances[winner], np.isin(places[winner], labels[[0, -1]])


def _descend(
    spline: Any, labels: np.ndarray, points: np.ndarray, vertices: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Newton from each of a point's `vertices`, no further than the vertices beside it.

    Returns the least distances found, and the labels of those places.
    """
    start, target = vertices.ravel(), np.repeat(points, vertices.shape[1], axis=0)
    low, high = labels[np.maximum(start - 1, 0)], labels[np.minimum(start + 1, len(labels) - 1)]
    place, best, best_place = labels[start], np.full(len(start), np.inf), labels[start]
    position, tangent = (spline(labels, order).take(start, axis=0) for order in (0, 1))
    searching = np.arange(len(start))
    for steps_left in reversed(range(_STEPS)):
        offset = target.take(searching, axis=0) - position
        distance = np.sqrt(_dot(offset, offset))
        is_nearer = distance < best[searching]
        best_place[searching[is_nearer]] = place[is_nearer]
        best[searching] = np.minimum(distance, best[searching])
        if steps_left:
            step = _dot(offset, tangent) / np.maximum(_dot(tangent, tangent), 1e-300)
            moved = np.clip(place + step, low[searching], high[searching])
            # Most searches soon come to rest at a limit, where they would only repeat themselves.
            searching, place = searching[moved != place], moved[moved != place]
            position, tangent = spline(place), spline(place, 1)
    return best.reshape(vertices.shape), best_place.reshape(vertices.shape)


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Row by row. NumPy's own sum is slow along so short an axis."""
    return sum((a[:, axis] * b[:, axis] for axis in range(1, a.shape[1])), a[:, 0] * b[:, 0])
