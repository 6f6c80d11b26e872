"""Closed λ-lines: material curves whose every part stretches by the same factor λ.

The outermost of a nested family bounds a coherent vortex (Haller and Beron-Vera 2013).
They are the closed orbits of two direction fields,

    η± = √((σ₂² - λ²) / (σ₂² - σ₁²)) ξ₁ ± √((λ² - σ₁²) / (σ₂² - σ₁²)) ξ₂.

An orbit starts on a Poincaré section, `radius` cells from its centre, and runs anticlockwise.
`branch` is 1 or -1, and `level` is log λ.
"""

import math
from typing import NamedTuple

import numpy as np
import xarray as xr

from hyperlcs.runtime.caching import cached_njit
from hyperlcs.space.geometry import Geometry
from hyperlcs.tracers.run import Run
from hyperlcs.vortices import loops
from hyperlcs.vortices.lambda_strain import (
    COSINE,
    LOG_AREA,
    SINE,
    X_PER_ACROSS,
    X_PER_ALONG,
    StrainGrid,
    cell_indices,
    enclosed_index,
)
from hyperlcs.vortices.loops import Candidate

_LEVEL_RANGE = math.log(1.25)  # either side of the stretching that the change of area explains
_LEVELS_BETWEEN = (0.375, 0.625, 0.25, 0.75, 0.125, 0.875)  # as parts of that range
_SAME_END = 0.1  # two orbits end together if they are this part of their way apart
_LONGEST_STEP, _SHORTEST_STEP = 1.5, 0.1  # in cells
_SHARPEST_TURN = math.cos(math.radians(20))  # within one step
_LONGEST_ORBIT = 40  # in radii, which admits an ellipse ten times as long as it is wide
_FARTHEST = 10  # from the centre, in radii: the tips of that ellipse
_DEEPEST_BAY = math.pi / 4  # an orbit that turns clockwise by more is far from any convex one
_CLOSED = 0.02  # the gap, in cells, below which an orbit is closed
_MOST_ITERATIONS, _FINEST_LEVEL = 20, 1e-3

_compiled = cached_njit(nogil=True, error_model="numpy")
# Counting references to the grid's arrays would take longer than the arithmetic.
_inner = cached_njit(error_model="numpy", forceinline=True, _nrt=False)


class Section(NamedTuple):
    """A ray from a centre towards greater x, in cells."""

    column: float
    row: float


@_inner
def _cell(place: float, cells: int) -> tuple[int, float]:
    """The cell along one axis, and the fraction of it, which is NaN off the grid."""
    if not 0 <= place <= cells:
        return 0, math.nan
    cell = min(int(place), cells - 1)
    return cell, place - cell


@_inner
def _entry(table: np.ndarray, i: int, j: int, a: float, b: float, entry: int) -> float:
    below = (1 - a) * table[j, i, entry] + a * table[j, i + 1, entry]
    above = (1 - a) * table[j + 1, i, entry] + a * table[j + 1, i + 1, entry]
    return (1 - b) * below + b * above


@_inner
def _strain_at(strain: StrainGrid, column: float, row: float) -> tuple:
    """log C, bilinearly, and the matrix (p, q; 0, 1) that turns a direction into cells."""
    i, a = _cell(column, len(strain.x) - 1)
    j, b = _cell(row, len(strain.y) - 1)
    table, shape = strain.table, (strain.y[j + 1] - strain.y[j]) / (strain.x[i + 1] - strain.x[i])
    return (
        _entry(table, i, j, a, b, LOG_AREA),
        _entry(table, i, j, a, b, COSINE),
        _entry(table, i, j, a, b, SINE),
        _entry(table, i, j, a, b, X_PER_ALONG) * shape,
        _entry(table, i, j, a, b, X_PER_ACROSS) * shape,
    )


@cached_njit(error_model="numpy", _nrt=False)
def _direction(
    strain: StrainGrid, place: complex, heading: complex, branch: float, level: float
) -> tuple[complex, bool]:
    """η as a unit vector in cells on the side of `heading`, and whether σ₁ ≤ λ ≤ σ₂ there.

    Elsewhere ξ₁ or ξ₂ continues the field, so that an orbit's return is continuous in λ.
    """
    log_area, cosine, sine, p, q = _strain_at(strain, place.real, place.imag)
    anisotropy = math.sqrt(cosine * cosine + sine * sine)
    if not anisotropy > 0:
        return complex(math.nan, math.nan), False
    least = math.exp(-2 * anisotropy)  # σ₁² and λ² are taken over σ₂², which cannot overflow
    # The weights of ξ₂² and ξ₁² need no common divisor, since η is scaled in the end.
    weight, both = math.exp(2 * level - log_area - anisotropy) - least, 1 - least
    kept = min(max(weight, 0.0), both)
    # The sum of a vector and its length bisects its angle. Either sign of ξ₂ will do.
    xi2 = complex(anisotropy + cosine, sine) if cosine > 0 else complex(sine, anisotropy - cosine)
    eta = xi2 * complex(math.sqrt(kept), branch * math.sqrt(both - kept))
    dx, dy = p * eta.real + q * eta.imag, eta.imag
    scale = math.copysign(1 / math.sqrt(dx * dx + dy * dy), dx * heading.real + dy * heading.imag)
    return complex(scale * dx, scale * dy), kept == weight


@_compiled
def follow(
    strain: StrainGrid,
    section: Section,
    radius: float,
    branch: float,
    level: float,
    path: np.ndarray,
) -> tuple[float, int, bool]:
    """Follow an orbit once round the centre by RK4, and write its places x + iy into `path`.

    Returns how far outward of its start it meets the section again (NaN if it does not), the
    number of places, and whether η was defined at all of them.
    """
    centre = complex(section.column, section.row)
    place = path[0] = centre + radius
    heading, is_defined = _direction(strain, place, 1j, branch, level)
    cell_aspect = _strain_at(strain, place.real, place.imag)[3]
    size = radius * max(1.0, 1 / cell_aspect)
    length_left = _LONGEST_ORBIT * size
    step = longest = min(_LONGEST_STEP, radius / 6)
    count, half_turns, unwound = 1, 0, 0.0
    while length_left > 0 and count < len(path) and half_turns >= 0 and unwound < _DEEPEST_BAY:
        k2, _ = _direction(strain, place + step / 2 * heading, heading, branch, level)
        k3, _ = _direction(strain, place + step / 2 * k2, heading, branch, level)
        k4, _ = _direction(strain, place + step * k3, heading, branch, level)
        turn = k4 * heading.conjugate()
        if not min(turn.real, (k2 * heading.conjugate()).real) > _SHARPEST_TURN:
            step /= 2
            if step < _SHORTEST_STEP:  # at a singularity, a lost tracer or the edge of the grid
                break
            continue
        ahead = place + step / 6 * (heading + 2 * k2 + 2 * k3 + k4)
        if max(abs((ahead - centre).real), abs((ahead - centre).imag)) > _FARTHEST * size:
            break
        rises = ahead.imag >= centre.imag
        if rises != (place.imag >= centre.imag):
            met = place + (ahead - place) * ((centre - place).imag / (ahead - place).imag)
            half_turns += 1 if rises == (met.real > centre.real) else -1
            if half_turns == 2:
                path[count] = met
                return met.real - path[0].real, count + 1, is_defined
        place = path[count] = ahead
        heading, is_defined_here = _direction(strain, place, k4, branch, level)
        is_defined &= is_defined_here
        count, length_left = count + 1, length_left - step
        unwound, step = max(unwound - turn.imag, 0.0), min(2 * step, longest)
    return math.nan, count, False


@_inner
def _levels(strain: StrainGrid, section: Section, radius: float) -> tuple[float, float]:
    """The least and the greatest log λ to try from a start."""
    log_area, cosine, sine, _, _ = _strain_at(strain, section.column + radius, section.row)
    spread = min(math.hypot(cosine, sine) / 2, _LEVEL_RANGE)
    return log_area / 2 - spread, log_area / 2 + spread


@_compiled
def _first_return(
    strain: StrainGrid, section: Section, radius: float, branch: float, path: np.ndarray
) -> float:
    """A level whose orbit comes back to the section, or NaN.

    Orbits from one start lie in the order of their levels. If two fail at the same place, those
    between them are hemmed in and fail too. That is usual outside vortices, and saves most trials.
    """
    low, high = _levels(strain, section, radius)
    gap, count, _ = follow(strain, section, radius, branch, (low + high) / 2, path)
    if not math.isnan(gap):
        return (low + high) / 2
    end = path[count - 1]
    near = _SAME_END * abs(end - path[0])
    low_gap, count, _ = follow(strain, section, radius, branch, low, path)
    has_room_below = not math.isnan(low_gap) or abs(path[count - 1] - end) >= near
    high_gap, count, _ = follow(strain, section, radius, branch, high, path)
    has_room_above = not math.isnan(high_gap) or abs(path[count - 1] - end) >= near
    for part in _LEVELS_BETWEEN:
        level, has_room = (
            low + part * (high - low),
            has_room_below if part < 0.5 else has_room_above,
        )
        if has_room and not math.isnan(follow(strain, section, radius, branch, level, path)[0]):
            return level
    if not math.isnan(low_gap):
        return low
    return math.nan if math.isnan(high_gap) else high


@_compiled
def close_orbit(
    strain: StrainGrid, section: Section, radius: float, branch: float, path: np.ndarray
) -> tuple[float, int]:
    """The level whose orbit closes, and the number of its places in `path`; 0 if there is none.

    A greater λ turns η the same way everywhere, so the gap is monotonic in λ. One orbit that
    returns thus tells on which side the root lies, and one that does not has overshot it.
    """
    level = _first_return(strain, section, radius, branch, path)
    if math.isnan(level):
        return math.nan, 0
    low, high = _levels(strain, section, radius)
    low_gap = high_gap = math.nan
    finest = _FINEST_LEVEL * (high - low)
    for iteration in range(_MOST_ITERATIONS):
        gap, count, is_defined = follow(strain, section, radius, branch, level, path)
        if abs(gap) < _CLOSED:
            return level, count if is_defined else 0
        is_too_high = math.isnan(high_gap) if math.isnan(gap) else branch * gap > 0
        if is_too_high:
            high, high_gap = level, gap
        else:
            low, low_gap = level, gap
        part = low_gap / (low_gap - high_gap)
        if math.isnan(part) and high - low <= finest:
            break
        if iteration == 0:  # the end of the range shows at once whether it holds a root
            level = low if is_too_high else high
            continue
        # The secant is quick, and a bisection in between keeps it from stalling at one end.
        level = low + (high - low) * (0.5 if math.isnan(part) or iteration % 3 == 2 else part)
    return math.nan, 0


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
