"""The nearly convex contours of the LAVD round a core (Haller and others 2016)."""

import numpy as np
import scipy  # its parts load on first use, so that a command starts sooner
import shapely
from contourpy import contour_generator

from hyperlcs.space.geometry import Geometry
from hyperlcs.vortices import loops
from hyperlcs.vortices.loops import Candidate

CONVEXITY_DEFICIENCY = 0.01
"""The most by which the area or the perimeter of a contour may differ from its convex hull's."""
LEAST_DEPTH = 0.1
"""How far a contour must lie below the highest value within it, as a share of that."""

_BOUNDARY_POINTS = 1024
_RIPPLE_CELLS, _KEPT_HARMONICS = 6.0, 6.0


class Contours:
    """The `Nest` of `heights` (y, x) round the point `core`.

    The heights are the LAVD, but not positive where the vorticity deviates the other way than at
    the core. So no contour jumps the ring on which the deviation changes sign.
    """

    def __init__(
        self, x: np.ndarray, y: np.ndarray, heights: np.ndarray, core: np.ndarray, on: Geometry
    ) -> None:
        self._corner, self._cell = np.array([x[0], y[0]]), np.array([x[1] - x[0], y[1] - y[0]])
        self._core, self._geometry = (core - self._corner) / self._cell, on
        self._heights, self._generator = heights, contour_generator(z=heights)

    def through(self, offset: float) -> Candidate | None:
        point = self._core + [offset / self._cell[0], 0]
        (level,) = scipy.ndimage.map_coordinates(self._heights, point[::-1, None], order=1)
        if not level > 0:
            return None
        lines = [np.asarray(line) for line in self._generator.lines(level)]
        shapes = [
            shapely.Polygon(line)
            for line in lines
            if np.array_equal(line[0], line[-1]) and len(line) > 3
        ]
        for shape in shapes:
            passes = shape.exterior.distance(shapely.Point(point)) < 1
            if passes and shapely.contains_xy(shape, *self._core):
                return self._candidate(shape, float(level))
        return None

    def _candidate(self, shape: shapely.Polygon, level: float) -> Candidate | None:
        contour = np.array(shape.exterior.coords)
        curve = self._corner + self._cell * contour
        if max(loops.convexity_deficiency(curve, self._geometry)) > CONVEXITY_DEFICIENCY:
            return None
        rows, columns = np.indices(self._heights.shape)
        inside = self._heights[shapely.contains_xy(shape, columns, rows)]
        # A lost tracer's NaN fails both tests.
        if not (
            inside.min(initial=level) > 0 and level < (1 - LEAST_DEPTH) * inside.max(initial=0)
        ):
            return None
        return Candidate(self._corner + self._cell * _without_corners(contour), level)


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
