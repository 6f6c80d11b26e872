"""The outermost nearly convex contour round each maximum of the LAVD (Haller and others 2016)."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy  # its parts load on first use, so that a command starts sooner
import xarray as xr
from contourpy import contour_generator

from hyperlcs.deformation.field import axes_of
from hyperlcs.deformation.grid import Axis
from hyperlcs.deformation.run import Run
from hyperlcs.flows.base import Flow
from hyperlcs.flows.geometry import Geometry
from hyperlcs.vortices.candidates import Candidate, Nest

CONVEXITY_DEFICIENCY = 0.01
"""The most by which the area or the perimeter of a contour may differ from its convex hull's."""
LEAST_DEPTH = 0.1
"""How far a contour must lie below its maximum, as a share of the maximum."""
LEAST_WIDTH = 5.0
"""Of a contour, in cells of the tracer grid: four times its area over its perimeter."""

_NOISE = 1e-4  # of |∇v| T; single precision in a rigid rotation gives an LAVD below this
_BISECTIONS, _SCANNED_LEVELS = 12, 37
_CLOSE_FALLBACKS, _FALLBACK_STRIDE = 8, 4  # further in, only every fourth level is offered
_FIRST_REACH = 8
_BOUNDARY_POINTS = 1024
_RIPPLE_CELLS, _KEPT_HARMONICS = 6.0, 6.0
_CENTRE_DEPTH = 0.02
_NEIGHBOURS = np.ones((3, 3), bool)


class _Hill(NamedTuple):
    """The nodes round a maximum that lie above a level, in a window of the grid."""

    level: float
    heights: np.ndarray
    """Of the window. Lost tracers, and places beyond the grid, are infinitely high."""
    inside: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    """The window's indices in the grid."""
    x: np.ndarray
    y: np.ndarray
    """The window's coordinates, which run on across a periodic seam."""
    is_closed: bool
    """Whether a contour surrounds it, with nothing higher than the maximum inside."""


def find_nests(flow: Flow, field: xr.Dataset) -> list[Nest]:
    """For each maximum of `field["lavd"]`, highest first, its nearly convex closed contours.

    No contour surrounds a higher maximum, another vortex, land or a lost tracer.
    """
    run = Run.of(field)
    x, y = (Axis(axis.nodes[: axis.distinct], axis.period) for axis in axes_of(field))
    lavd = field["lavd"].transpose("y", "x").values[: len(y.nodes), : len(x.nodes)]
    heights = np.where(np.isfinite(lavd), lavd, np.inf)
    summits = _summits(flow, run, (x, y), heights)
    # Each summit bars the contours of the others, until it turns out to have no vortex.
    for summit in summits:
        heights[summit.node] = np.inf
    nests: list[Nest] = []
    for summit in reversed(summits):
        heights[summit.node] = summit.height
        hill = summit.widest_hill()
        if hill.is_closed and (nest := _Contours(summit, hill, run.geometry).nest()):
            nests.append(nest)
            heights[summit.node] = np.inf
    return nests[::-1]


def _summits(flow: Flow, run: Run, axes: tuple[Axis, Axis], heights: np.ndarray) -> list["_Summit"]:
    """The maxima that rise `LEAST_DEPTH` above a closed contour, highest first."""
    is_taken = np.zeros(heights.shape, bool)
    summits = []
    for row, column in _maxima(flow, run, axes, heights):
        if is_taken[row, column]:
            continue
        summit = _Summit(heights, axes, (row, column))
        hill = summit.hill(summit.highest_level)
        if hill.is_closed:
            summits.append(summit)
        rows, columns = np.nonzero(hill.inside)
        is_taken[hill.rows[rows], hill.columns[columns]] = True
    return summits


def _maxima(flow: Flow, run: Run, axes: tuple[Axis, Axis], heights: np.ndarray) -> np.ndarray:
    """The rows and columns (n, 2) of the local maxima that exceed rounding, highest first."""
    x, y = axes
    modes = ["wrap" if axis.distinct else "constant" for axis in (y, x)]
    around = scipy.ndimage.maximum_filter(heights, int(LEAST_WIDTH), mode=modes, cval=np.inf)
    rows, columns = np.nonzero((heights == around) & np.isfinite(heights))
    points = np.stack([x.nodes[columns], y.nodes[rows]], axis=-1)
    rates = np.abs(flow.sample(run.t1, points)[:, 2:]).max(axis=1)
    peaks = heights[rows, columns]
    order = np.argsort(-peaks, kind="stable")
    order = order[(peaks > _NOISE * rates * run.duration)[order]]
    return np.stack([rows[order], columns[order]], axis=-1)


class _Summit:
    """One maximum, and the hills of which it is the top."""

    def __init__(self, heights: np.ndarray, axes: tuple[Axis, Axis], node: tuple[int, int]) -> None:
        self._heights, self._axes, self.node = heights, axes, node
        self.height = float(heights[node])
        self.highest_level = (1 - LEAST_DEPTH) * self.height

    def hill(self, level: float) -> _Hill:
        """The window grows until it holds the hill, so a small hill costs little."""
        reach = _FIRST_REACH
        while True:
            (columns, x), (rows, y) = (
                axis.padded(min(reach, len(axis.nodes)), slice(node, node + 1))
                for axis, node in zip(self._axes, self.node[::-1], strict=True)
            )
            heights = self._heights[np.ix_(rows, columns)]
            heights[np.isnan(y)] = heights[:, np.isnan(x)] = np.inf
            labels, _ = scipy.ndimage.label(heights > level, _NEIGHBOURS)
            inside = labels == labels[len(y) // 2, len(x) // 2]
            is_top = heights[inside].max() <= self.height
            fits = not (inside[[0, -1]].any() or inside[:, [0, -1]].any())
            if is_top and fits:
                outside, _ = scipy.ndimage.label(~inside)
                inside = outside != outside[0, 0]  # with its hollows, which may hide an island
                is_top = heights[inside].max() <= self.height
            if fits or not is_top or reach >= max(self._heights.shape):
                return _Hill(level, heights, inside, rows, columns, x, y, fits and is_top)
            reach *= 2

    def widest_hill(self) -> _Hill:
        """That of the lowest closed contour."""
        return self.hill(_bisect(lambda level: self.hill(level).is_closed, 0.0, self.highest_level))


class _Contours:
    """The contours of a closed hill, as (column, row) in its window."""

    def __init__(self, summit: _Summit, hill: _Hill, geometry: Geometry) -> None:
        self._summit, self._hill, self._geometry = summit, hill, geometry
        self._top = np.array([len(hill.x) // 2, len(hill.y) // 2])
        # Other hills in the window are cut off below this one's foot.
        is_other = ~hill.inside & (hill.heights > hill.level)
        self._generator = contour_generator(z=np.where(is_other, 0.0, hill.heights))

    def nest(self) -> list[Candidate]:
        """Convexity comes and goes with the level, so levels are scanned before the bisection."""
        # Fixed shares of the maximum, so that another grid gives the same fallbacks.
        shares = np.linspace(0, self._summit.highest_level, _SCANNED_LEVELS)
        levels = np.append(self._hill.level, shares[shares > self._hill.level])
        convex = []
        for k, level in enumerate(levels):
            contour = self._at(level)
            if np.abs(_cross_products(contour).sum()) / 2 < np.pi / 4 * LEAST_WIDTH**2:
                break  # those within it are smaller still
            if self._qualifies(contour):
                convex.append(k)
        if not convex:
            return []
        first = convex[0]
        if first:
            outer, inner = levels[first - 1 : first + 1]
            levels[first] = _bisect(lambda level: self._qualifies(self._at(level)), outer, inner)
        chosen = [
            float(levels[k])
            for rank, k in enumerate(convex)
            if rank <= _CLOSE_FALLBACKS or (len(levels) - 1 - k) % _FALLBACK_STRIDE == 0
        ]
        centre = self._centre(chosen[0])
        return [
            Candidate(self._coordinates(_without_corners(self._at(level))), centre, level)
            for level in chosen
        ]

    def _at(self, level: float) -> np.ndarray:
        """The outermost contour of this level that goes round the maximum."""
        lines = [np.asarray(line) for line in self._generator.lines(level)]
        around = [line for line in lines if _surrounds(line, self._top)]
        return max(around, key=lambda line: abs(_cross_products(line).sum()))

    def _qualifies(self, contour: np.ndarray) -> bool:
        if 2 * abs(_cross_products(contour).sum()) < LEAST_WIDTH * _perimeter(contour):
            return False
        deficiency = convexity_deficiency(self._geometry, self._coordinates(contour))
        return deficiency <= CONVEXITY_DEFICIENCY

    def _centre(self, boundary_level: float) -> np.ndarray:
        """The centroid of a contour just below the maximum, which also suits a flat top."""
        height = self._summit.height
        contour = self._at(height - _CENTRE_DEPTH * (height - boundary_level))
        triangles = _cross_products(contour)
        centroid = triangles @ (contour[:-1] + contour[1:] + contour[0]) / (3 * triangles.sum())
        return self._coordinates(centroid[None])[0]

    def _coordinates(self, contour: np.ndarray) -> np.ndarray:
        x, y = (
            np.interp(indices, np.flatnonzero(np.isfinite(nodes)), nodes[np.isfinite(nodes)])
            for indices, nodes in zip(contour.T, (self._hill.x, self._hill.y), strict=True)
        )
        return np.stack([x, y], axis=-1)


def convexity_deficiency(geometry: Geometry, boundary: np.ndarray) -> float:
    """The share by which a closed curve (n, 2) differs from its convex hull in area or perimeter.

    The area alone would overlook a thin filament along the curve. On the Earth both are measured
    in the gnomonic projection, where great circles are straight.
    """
    points = geometry.embed(boundary)
    if geometry.is_on_earth:
        up, *tangents = np.linalg.svd(points.mean(axis=0, keepdims=True))[2]
        heights = points @ up
        if not heights.min() * heights.max() > 0:  # no convex curve leaves its hemisphere
            return np.inf
        points = points @ np.transpose(tangents) / heights[:, None]
    area = abs(_cross_products(points).sum()) / 2
    # SciPy calls the hull's area its volume, and its perimeter its area.
    hull = scipy.spatial.ConvexHull(points - points[0])
    return float(max(hull.volume / area, _perimeter(points) / hull.area) - 1)


def _without_corners(contour: np.ndarray) -> np.ndarray:
    """A contour, in cells, without the ripples that linear interpolation leaves in it.

    A vortex's shear would draw each corner of the polygon out, and so lengthen a coherent curve.
    """
    along = np.append(0, np.hypot(*np.diff(contour, axis=0).T).cumsum())
    even = np.linspace(0, along[-1], _BOUNDARY_POINTS, endpoint=False)
    harmonics = np.fft.rfft([np.interp(even, along, coordinate) for coordinate in contour.T])
    cutoff = max(along[-1] / _RIPPLE_CELLS, _KEPT_HARMONICS)
    smooth = np.fft.irfft(harmonics * np.exp(-((np.arange(harmonics.shape[1]) / cutoff) ** 4))).T
    return np.vstack([smooth, smooth[:1]])


def _bisect(holds: Callable[[float], bool], fails_at: float, holds_at: float) -> float:
    for _ in range(_BISECTIONS):
        middle = (fails_at + holds_at) / 2
        fails_at, holds_at = (fails_at, middle) if holds(middle) else (middle, holds_at)
    return holds_at


def _cross_products(curve: np.ndarray) -> np.ndarray:
    """Twice the signed area of the triangle between each side of a curve and its first point."""
    x, y = (curve - curve[0]).T
    return x[:-1] * y[1:] - x[1:] * y[:-1]


def _perimeter(curve: np.ndarray) -> float:
    return float(np.hypot(*np.diff(curve, axis=0).T).sum())


def _surrounds(curve: np.ndarray, point: np.ndarray) -> bool:
    x, y = (curve - point).T
    angles = np.unwrap(np.arctan2(y, x))
    return bool(abs(angles[-1] - angles[0]) > np.pi)
