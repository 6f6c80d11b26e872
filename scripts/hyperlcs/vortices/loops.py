"""The geometry of closed curves. A loop is an array (n, 2) whose last point is its first."""

import itertools
import math
from typing import NamedTuple, Protocol

import numpy as np
import shapely

from hyperlcs.space.geometry import Geometry, Periods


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


def convexity_deficiency(loop: np.ndarray, geometry: Geometry) -> tuple[float, float]:
    """The shares by which a loop differs from its convex hull, in area and in perimeter.

    The area alone would overlook a thin filament along the curve. On the Earth both are measured
    in the gnomonic projection, where great circles are straight.
    """
    points = geometry.embed(loop)
    if geometry.is_on_earth:
        up, *tangents = np.linalg.svd(points.mean(axis=0, keepdims=True))[2]
        heights = points @ up
        if not heights.min() * heights.max() > 0:  # no convex curve leaves its hemisphere
            return math.inf, math.inf
        points = points @ np.transpose(tangents) / heights[:, None]
    shape = shapely.Polygon(points - points[0])
    if not shape.area:
        return math.inf, math.inf
    hull = shape.convex_hull
    return hull.area / shape.area - 1, shape.length / hull.length - 1


def evenly_spaced(loop: np.ndarray, geometry: Geometry, gaps: int) -> np.ndarray:
    """The same loop, counter-clockwise, with so many equal gaps."""
    if area_and_centroid(loop, geometry)[0] < 0:
        loop = loop[::-1]
    along = np.concatenate([[0.0], np.cumsum(_chords(loop, geometry))])
    wanted = np.linspace(0, along[-1], gaps, endpoint=False)
    points = np.column_stack([np.interp(wanted, along, coordinate) for coordinate in loop.T])
    return np.concatenate([points, points[:1]])


def overlap(first: np.ndarray, second: np.ndarray, periods: Periods) -> bool:
    """Whether a loop meets another or a periodic image of it, which may be a single point."""
    least, most = first.min(axis=0) - second.max(axis=0), first.max(axis=0) - second.min(axis=0)
    shifts = []  # along each axis, those that make the bounding boxes meet
    for low, high, period in zip(least, most, periods, strict=True):
        if period:
            shifts.append(period * np.arange(math.ceil(low / period), high // period + 1))
        else:
            shifts.append(np.zeros(int(low <= 0 <= high)))
    shape = shapely.Polygon if len(second) > 1 else shapely.MultiPoint
    images = (shape(second + shift) for shift in itertools.product(*shifts))
    return any(shapely.Polygon(first).intersects(image) for image in images)


def _chords(loop: np.ndarray, geometry: Geometry) -> np.ndarray:
    return np.linalg.norm(np.diff(geometry.embed(loop), axis=0), axis=1)


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


class Candidate(NamedTuple):
    """A closed curve that may bound a coherent vortex."""

    boundary: np.ndarray
    """(n, 2) at t1, in the flow's coordinates, not wrapped; it ends where it starts."""
    level: float
    """λ for a λ-line, or the level of an LAVD contour."""


class Nest(Protocol):
    """The closed curves of one kind round a core, from a field on even, ascending axes."""

    def through(self, offset: float) -> Candidate | None:
        """The convex one through the point that lies `offset` from the core along x, if any."""
