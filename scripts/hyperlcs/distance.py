"""How far points lie from a curve."""

import numpy as np

_CANDIDATES = 8  # nearest vertices to try: in a tight fold the nearest may be on another branch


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
    low, high = (
        labels[np.maximum(vertices - 1, 0)],
        labels[np.minimum(vertices + 1, len(curve) - 1)],
    )
    place, best, best_place = labels[vertices], np.full(vertices.shape, np.inf), labels[vertices]
    for _ in range(5):  # Gauss-Newton
        offset, tangent = points[:, None] - spline(place), spline(place, 1)
        distance = np.linalg.norm(offset, axis=-1)
        best_place, best = np.where(distance < best, place, best_place), np.minimum(distance, best)
        step = (offset * tangent).sum(axis=-1) / np.maximum((tangent**2).sum(axis=-1), 1e-300)
        place = np.clip(place + step, low, high)
    winner = np.arange(len(points)), best.argmin(axis=1)
    return best[winner], np.isin(best_place[winner], labels[[0, -1]])
