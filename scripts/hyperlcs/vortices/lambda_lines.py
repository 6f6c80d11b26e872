"""Closed λ-lines: material curves whose every part stretches by the same factor λ.

The outermost of a nested family bounds a coherent vortex (Haller and Beron-Vera 2013). The stages
are `StrainGrid.of`, `cell_indices`, `find_centres`, `section_length`, `close_orbit`,
`enclosed_index`, `convexity_deficiency` and `confirmed`.
"""

import math
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import xarray as xr

from hyperlcs.advection import advect
from hyperlcs.deformation.field import check_field
from hyperlcs.deformation.run import Run
from hyperlcs.deformation.survey import check_same_flow
from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow
from hyperlcs.flows.geometry import Geometry
from hyperlcs.threads import run_each
from hyperlcs.vortices import loops
from hyperlcs.vortices.candidates import Candidate, Nest
from hyperlcs.vortices.contours import convexity_deficiency
from hyperlcs.vortices.lambda_orbits import SMALLEST_RADIUS, Section, close_orbit, section_length
from hyperlcs.vortices.lambda_strain import StrainGrid
from hyperlcs.vortices.singularities import (
    cell_indices,
    enclosed_index,
    encloses,
    find_centres,
    nearest_image,
)

MAX_DEFICIENCY = 1e-3
"""Of a λ-line at t1. A family may go on into lines with arms, which the vortex winds in later."""
MAX_MISFIT = 1.1
"""The largest factor between λ and the stretching of the advected line."""

_INWARD_STEP = 0.02  # as a part of the radius
_HALVINGS = 4  # of that step, to find where a family of closed orbits ends
_FALLBACKS = (
    0.97,
    0.94,
    0.9,
    0.85,
    0.8,
    0.72,
    0.64,
    0.55,
    0.45,
    0.3,
)  # as parts of the outermost radius
_PLACES_PER_NODE = 8  # room for an orbit, for each node along the grid's two axes
_CENTRES_AT_ONCE = 128  # Ctrl-C waits for the searches that have been handed to the threads


class Orbit(NamedTuple):
    """A closed λ-line, in cells."""

    places: np.ndarray
    stretch: float
    radius: float


def find_nests(flow: Flow, field: xr.Dataset) -> list[Nest]:
    """The closed λ-lines round each centre of a deformation field.

    Parameters
    ----------
    flow : Flow
    field : xarray.Dataset
        A `deformation_field` of `flow`, forward or backward.

    Returns
    -------
    list of Nest
        For each centre the outermost convex line, then a few inner ones. All run anticlockwise
        in (x, y), at the field's t1, and hold no lost tracer. Their shapes at later times have
        not been tested.

    Raises
    ------
    InputError
        If the field is not a deformation field of `flow` on a grid of at least 2 × 2 nodes.
    """
    check_field(field)
    if min(field["sigma2"].shape) < 2:
        raise InputError("Closed λ-lines need a tracer grid of at least 2 × 2 nodes.")
    run = Run.of(field)
    check_same_flow(flow, run, "The deformation field")
    strain = StrainGrid.of(field)
    nests: list[Nest] = []
    for place, orbits in _distinct_families(strain, run.geometry):
        centre = strain.coordinates(_middle(orbits, place))
        nests.append(
            [Candidate(strain.coordinates(each.places), centre, each.stretch) for each in orbits]
        )
    return confirmed(flow, run, nests)


def _distinct_families(
    strain: StrainGrid, geometry: Geometry
) -> Iterator[tuple[np.ndarray, list[Orbit]]]:
    """Each centre with its closed orbits, unless those of an earlier centre surround it.

    Threads search ahead of this choice. They skip centres that will probably be surrounded, and a
    wrong guess is made good afterwards, so the result does not depend on their timing.
    """
    indices = cell_indices(strain)
    places, cores = find_centres(strain, indices)
    is_taken, seems_taken = np.zeros((2, len(places)), bool)

    def surrounded(number: int, orbit: Orbit) -> np.ndarray:
        offsets = nearest_image(places - places[number], strain.periods)
        return encloses(orbit.places, places[number] + offsets)

    def search(number: int) -> list[Orbit]:
        column, row = places[number]
        orbits = OrbitSearch(strain, indices, geometry).nest(Section(column, row, cores[number]))
        if orbits:
            seems_taken[surrounded(number, orbits[0])] = True
        return orbits

    def search_ahead(number: int) -> list[Orbit] | None:
        return None if seems_taken[number] else search(number)

    for first in range(0, len(places), _CENTRES_AT_ONCE):
        numbers = range(len(places))[first : first + _CENTRES_AT_ONCE]
        for number, found in zip(numbers, run_each(search_ahead, numbers), strict=True):
            if not is_taken[number] and (orbits := search(number) if found is None else found):
                is_taken |= surrounded(number, orbits[0])
                yield places[number], orbits


def confirmed(flow: Flow, run: Run, nests: list[Nest]) -> list[Nest]:
    """Only the lines that, when advected, do stretch by about their λ.

    Where the grid does not resolve the strain, orbits of the interpolated field close by chance.
    """
    curves = [candidate.boundary for nest in nests for candidate in nest]
    if not curves:
        return []
    t1, t2 = run.clock.label(run.t1), run.clock.label(run.t2)
    ends = advect(flow, np.concatenate(curves), t1, t2, tolerance=run.tolerance)
    images = iter(np.split(ends, np.cumsum([len(curve) for curve in curves])[:-1]))

    def fits(candidate: Candidate, image: np.ndarray) -> bool:
        expected = candidate.level * loops.perimeter(candidate.boundary, run.geometry)
        return 1 / MAX_MISFIT < loops.perimeter(image, run.geometry) / expected < MAX_MISFIT

    kept = [[each for each in nest if fits(each, next(images))] for nest in nests]
    return [nest for nest in kept if nest]


class OrbitSearch:
    """Finds the closed orbits that cross a section."""

    def __init__(self, strain: StrainGrid, indices: np.ndarray, geometry: Geometry) -> None:
        self._strain, self._indices, self._geometry = strain, indices, geometry
        self._path = np.empty(_PLACES_PER_NODE * (len(strain.x) + len(strain.y)), complex)

    def nest(self, section: Section) -> list[Orbit]:
        """The outermost closed orbit and a few inner ones, or none."""
        first = self._first_inward(section, section_length(self._strain, section, self._path), 0)
        if first is None:
            return []
        orbits = [self._last_of_family(section, first)]
        radii = orbits[0].radius * np.array([*_FALLBACKS, 0])
        inner = (self._first_inward(section, *ends) for ends in pairwise(radii))
        return orbits + [orbit for orbit in inner if orbit is not None]

    def through(self, section: Section, radius: float) -> Orbit | None:
        """The closed orbit of η₊ or η₋ through one point, if convex and of the index 1."""
        for branch in (1.0, -1.0):
            level, count = close_orbit(self._strain, section, radius, branch, self._path)
            if count:
                closed = np.append(self._path[: count - 1], self._path[0])
                places = np.column_stack([closed.real, closed.imag])
                index = enclosed_index(self._indices, self._strain.periods, places)
                curve = self._strain.coordinates(places)
                if index == 1 and convexity_deficiency(self._geometry, curve) <= MAX_DEFICIENCY:
                    return Orbit(places, math.exp(level), radius)
        return None

    def _first_inward(self, section: Section, radius: float, end: float) -> Orbit | None:
        while radius > max(end, SMALLEST_RADIUS):
            if orbit := self.through(section, radius):
                return orbit
            radius *= 1 - _INWARD_STEP
        return None

    def _last_of_family(self, section: Section, orbit: Orbit) -> Orbit:
        step = orbit.radius * _INWARD_STEP
        for _ in range(_HALVINGS):
            step /= 2
            orbit = self.through(section, orbit.radius + step) or orbit
        return orbit


def _middle(orbits: list[Orbit], origin: np.ndarray) -> np.ndarray:
    """The middle of the innermost orbit, which depends less on the grid than the wedges do."""
    middle = orbits[-1].places[:-1].mean(axis=0)
    return middle if all(encloses(orbit.places, middle[None])[0] for orbit in orbits) else origin
