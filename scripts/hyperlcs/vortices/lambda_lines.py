"""Closed λ-lines: material curves whose every part stretches by the same factor λ.

The outermost of a nested family bounds a coherent vortex (Haller and Beron-Vera 2013).
"""

import math

import numpy as np
import xarray as xr

from hyperlcs.space.geometry import Geometry
from hyperlcs.tracers.run import Run
from hyperlcs.vortices import loops
from hyperlcs.vortices.lambda_orbits import Section, close_orbit
from hyperlcs.vortices.lambda_strain import StrainGrid, cell_indices, enclosed_index
from hyperlcs.vortices.loops import Candidate

MAX_DEFICIENCY = 1e-3
"""Of a λ-line at t1. A family may go on into lines with arms, which the vortex winds in later."""
MAX_STRETCH, MAX_STRETCH_IF_SWELLING = 1.25, 1.15
"""Of an advected λ-line's perimeter; or else of its perimeter / √area, if that allows more."""

_PLACES_PER_NODE = 8  # room for an orbit, for each node along the grid's two axes


class LambdaLines:
    """The `Nest` of a deformation field round the point `core`."""

    def __init__(self, field: xr.Dataset, core: np.ndarray) -> None:
        strain = self._strain = StrainGrid.of(field)
        self._indices, self._geometry = cell_indices(strain), Run.of(field).geometry
        self._cell = strain.x[1] - strain.x[0]
        column, row = (core - [strain.x[0], strain.y[0]]) / [self._cell, strain.y[1] - strain.y[0]]
        self._section = Section(column, row)
        self._path = np.empty(_PLACES_PER_NODE * (len(strain.x) + len(strain.y)), complex)

    def through(self, offset: float) -> Candidate | None:
        """The closed orbit of η₊ or η₋ through one point, if convex and of the index 1."""
        strain, path = self._strain, self._path
        for branch in (1.0, -1.0):
            level, count = close_orbit(strain, self._section, offset / self._cell, branch, path)
            if count:
                closed = np.append(path[: count - 1], path[0])
                places = np.column_stack([closed.real, closed.imag])
                curve = strain.coordinates(places)
                is_convex = max(loops.convexity_deficiency(curve, self._geometry)) <= MAX_DEFICIENCY
                if is_convex and enclosed_index(self._indices, places) == 1:
                    return Candidate(curve, math.exp(level))
        return None


def stretches_too_far(start: np.ndarray, end: np.ndarray, geometry: Geometry) -> bool:
    """Where the strain is not resolved, orbits close by chance. Such curves stretch by more."""
    stretch = loops.perimeter(end, geometry) / loops.perimeter(start, geometry)
    before, after = (loops.area_and_centroid(loop, geometry)[0] for loop in (start, end))
    return stretch > max(MAX_STRETCH, MAX_STRETCH_IF_SWELLING * math.sqrt(after / before))
