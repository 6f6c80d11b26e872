"""The geometry of closed curves. A loop is an array (n, 2) whose last point is its first."""

import itertools
import math

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.flows.geometry import Geometry, Periods


def perimeter(loop: np.ndarray, geometry: Geometry) -> float:
    """The true length."""
    return float(_chords(loop, geometry).sum())


def area_and_centroid(loop: np.ndarray, geometry: Geometry) -> tuple[float, np.ndarray]:
    """The true area, negative if the loop runs clockwise, and the centroid in coordinates.

    The area element is integrated over a fan of triangles, by Gauss's rule along each.
    """
    hub = loop[:-1].mean(axis=0)
    spokes = loop - hub
    nodes, weights = np.polynomial.legendre.leggauss(3)
    reach = (nodes + 1) / 2
    points = hub + reach[:, None, None] * (spokes[:-1] + spokes[1:]) / 2
    elements = np.outer(weights * reach / 2, _cross(spokes[:-1], spokes[1:]))
    elements *= np.abs(np.linalg.det(geometry.frame(points)))
    area = float(elements.sum())
    return area, np.einsum("gn,gnc->c", elements, points) / area if area else hub


def hull_excess(loop: np.ndarray) -> float:
    """The area between the loop and its convex hull, as a fraction of the loop's own."""
    from scipy.spatial import ConvexHull, QhullError

    spokes = loop - loop[0]
    area = abs(_cross(spokes[:-1], spokes[1:]).sum()) / 2
    try:
        return float(ConvexHull(spokes).volume / area - 1) if area else math.inf
    except QhullError:  # the points lie on one line
        return math.inf


def circulation(loop: np.ndarray, flow: Flow, t: float) -> float:
    """The integral of the velocity along the loop, in true lengths."""
    frames = flow.geometry.frame(loop[:-1])
    chords = np.diff(loop, axis=0)
    steps = (chords + np.roll(chords, 1, axis=0)) / 2
    velocities = flow.sample(t, loop[:-1])[:, :2]
    return float(np.einsum("nij,nj,nik,nk->", frames, velocities, frames, steps))


def evenly_spaced(loop: np.ndarray, geometry: Geometry, gaps: int) -> np.ndarray:
    """The same loop, counter-clockwise, with so many equal gaps."""
    if area_and_centroid(loop, geometry)[0] < 0:
        loop = loop[::-1]
    along = np.concatenate([[0.0], np.cumsum(_chords(loop, geometry))])
    wanted = np.linspace(0, along[-1], gaps, endpoint=False)
    points = np.column_stack([np.interp(wanted, along, coordinate) for coordinate in loop.T])
    return np.concatenate([points, points[:1]])


def overlap(first: np.ndarray, second: np.ndarray, periods: Periods) -> bool:
    """Whether the loops cross, or one lies inside the other or inside a periodic image of it."""
    least, most = first.min(axis=0) - second.max(axis=0), first.max(axis=0) - second.min(axis=0)
    shifts = []  # along each axis, those that make the bounding boxes meet
    for low, high, period in zip(least, most, periods, strict=True):
        if period:
            shifts.append(period * np.arange(math.ceil(low / period), high // period + 1))
        else:
            shifts.append(np.zeros(int(low <= 0 <= high)))
    for shift in itertools.product(*shifts):
        image = second + shift
        if _holds(first, image) or _holds(image, first) or cross(first, image):
            return True
    return False


def cross(first: np.ndarray, second: np.ndarray) -> bool:
    """Whether a chord of one passes through a chord of the other. They may be the same loop."""
    a, b, c, d = first[:-1, None], first[1:, None], second[:-1], second[1:]
    are_near = (np.minimum(a, b) <= np.maximum(c, d)) & (np.minimum(c, d) <= np.maximum(a, b))
    i, j = np.nonzero(are_near.all(axis=-1))
    a, b, c, d = first[i], first[i + 1], second[j], second[j + 1]
    parts_second = _cross(b - a, c - a) * _cross(b - a, d - a) < 0
    parts_first = _cross(d - c, a - c) * _cross(d - c, b - c) < 0
    return bool((parts_first & parts_second).any())


def encloses(loop: np.ndarray, point: np.ndarray) -> bool:
    """Whether the loop winds round the point."""
    before, after = loop[:-1] - point, loop[1:] - point
    turned = np.arctan2(_cross(before, after), (before * after).sum(axis=1)).sum()
    return bool(abs(turned) > math.pi)


def _holds(outer: np.ndarray, inner: np.ndarray) -> bool:
    """The mean point is tried too, since the points of two copies of a loop lie on each other."""
    middle = inner[:-1].mean(axis=0)
    return encloses(outer, inner[0]) or (encloses(outer, middle) and encloses(inner, middle))


def _chords(loop: np.ndarray, geometry: Geometry) -> np.ndarray:
    return np.linalg.norm(np.diff(geometry.embed(loop), axis=0), axis=1)


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
