"""Where vortices may be: the extrema of the spin round which a ring of tracers stays in orbit."""

import math
from typing import NamedTuple

import numpy as np
import scipy  # its parts load on first use, so that a command starts sooner

from hyperlcs.errors import InputError, Option
from hyperlcs.flows.base import Flow
from hyperlcs.runtime.memory import check_memory
from hyperlcs.space.geometry import EARTH_RADIUS_KM, KM_PER_DEGREE, Geometry
from hyperlcs.space.grid import EVERYWHERE, Box, TracerGrid
from hyperlcs.space.polylines import wrap_points
from hyperlcs.tracers.grids import BYTES_PER_TRACER
from hyperlcs.tracers.run import Run
from hyperlcs.vortices.turning import Orbits, goes_round, orbits, spins

LEAST_TURNING = math.pi / 10
"""Water that turns by less than a twentieth of a turn in the whole interval is still."""

_TRACERS_A_CELL = 1.5  # of the data, along each axis
_LEVEL = 1e-3  # radians; spins that differ by less form one plateau, as in a rigid core
_FARTHEST_NEIGHBOUR = 10  # in spacings; beside a core, tracers stay together
# Of the stencil with which an extremum is climbed, before and after most have been ruled out.
_FIRST_HALVINGS, _LAST_HALVINGS = range(1, 3), range(3, 9)
_LEAST_RING = 0.75  # of the least radius, since a vortex may be oblong
# Noise makes slow eddies of about a cell, so one within so many least radii must turn further.
_SMALL, _LEAST_TURNING_IF_SMALL = 2, math.pi / 2
_STENCIL = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [1, -1], [-1, 1], [-1, -1]])
_RAYS, _RING_GROWTH = 16, 1.2
_PLACES_A_CELL = 4
_MOST_OBLONG = 5
_POLAR_LATITUDE = 70


class Core(NamedTuple):
    place: np.ndarray
    """(2,), at t1."""
    spin: float
    """∫ ω/2 dt along its trajectory."""
    box: Box
    """Round the fluid that stays in orbit: a first guess at the vortex."""
    least_radius: float
    """A true length. A smaller vortex is not resolved."""


def find_cores(flow: Flow, run: Run, grid: TracerGrid) -> list[Core]:
    """The cores that lie within a tracer grid at t1, the fastest first."""
    grid = _resolving(flow, grid)
    _check_no_circumpolar_flow(flow, run, grid)
    steps = grid.spacing
    places, signs = _extrema(flow, run, grid)
    places, spin = _climbed(flow, run, places, signs, steps, _FIRST_HALVINGS)
    least = _sizes(flow, places, steps)[1]
    turning = _turning_of_ring(flow, run, places, spin, _LEAST_RING * least)
    is_slow = (turning >= LEAST_TURNING) & (turning < _LEAST_TURNING_IF_SMALL)
    wider = _turning_of_ring(flow, run, places[is_slow], spin[is_slow], _SMALL * least[is_slow])
    turning[is_slow] *= wider >= LEAST_TURNING
    kept = np.argsort(-turning, kind="stable")[: np.count_nonzero(turning >= LEAST_TURNING)]

    places, spin = _climbed(flow, run, places[kept], signs[kept], steps, _LAST_HALVINGS)
    is_inside = run.region.replaced(grid.is_closed, EVERYWHERE).contains(places)
    places, spin = places[is_inside], spin[is_inside]
    cells, least = _sizes(flow, places, steps)
    # On a lattice, so that in gridded data all tracer grids lead to the very same local fields.
    lattice = 2 ** np.floor(np.log2(cells / _PLACES_A_CELL))
    places = np.round(places / lattice) * lattice
    widest = (flow.geometry.scales(places) * [axis.span for axis in grid.axes]).max(axis=1)
    radii = _radii_in_orbit(flow, run, places, spin, least, widest)
    rims = _rings(flow.geometry, places, radii)
    boxes = [Box.around(rim) for rim in rims]
    kept = np.flatnonzero(radii.all(axis=1))
    return [Core(places[i], float(spin[i]), boxes[i], float(least[i])) for i in kept]


def _sizes(flow: Flow, places: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The cells (n, 2) of the data, or else of the tracer grid, and the least radius resolved."""
    cells = flow.cell_at(places) if flow.typical_cell else steps
    lengths = cells * flow.geometry.scales(places)
    # Meridians converge, but the cells in latitude still limit what the data resolve.
    return cells, lengths[:, 1] if flow.geometry.is_geographic else lengths.min(axis=1)


def _resolving(flow: Flow, grid: TracerGrid) -> TracerGrid:
    """Even axes over the same region, at least as fine as these and as the data."""
    cell = flow.typical_cell or math.inf
    gaps = [round(axis.span / min(axis.spacing, cell / _TRACERS_A_CELL)) for axis in grid.axes]
    check_memory(
        math.prod(gaps) * BYTES_PER_TRACER,
        f"The search for vortices on {gaps[0]} × {gaps[1]} tracers",
        "Choose a smaller ",
        Option("region"),
        ".",
    )
    axes = (
        axis.nodes.min() + axis.span * np.arange(n + (not axis.distinct)) / n
        for axis, n in zip(grid.axes, gaps, strict=True)
    )
    return TracerGrid.of(grid.geometry, *axes)


def _extrema(flow: Flow, run: Run, grid: TracerGrid) -> tuple[np.ndarray, np.ndarray]:
    """The nodes (n, 2) at which the spin is extreme; +1 for each maximum, and -1 for a minimum."""
    nodes = grid.points()
    spin, ends = spins(flow, run, nodes.reshape(-1, 2))
    spin, ends = spin.reshape(nodes.shape[:2]), ends.reshape(nodes.shape)
    # In chaotic water the spin has an extremum at every few nodes, whose neighbours part.
    embedded = flow.geometry.embed(np.array([nodes, ends]))
    gaps = [np.linalg.norm(np.gradient(embedded, axis=axis), axis=-1) for axis in (1, 2)]
    before, after = np.max(gaps, axis=0)
    may_be_core = (after < _FARTHEST_NEIGHBOUR * before) & (np.abs(spin) >= LEAST_TURNING / 2)
    places, signs = [], []
    for sign in (1, -1):
        heights = np.nan_to_num(np.round(sign * spin / _LEVEL), nan=-np.inf)
        is_top = may_be_core & grid.peaks(heights)
        plateaus, _ = scipy.ndimage.label(is_top, np.ones((3, 3)))
        for indices in scipy.ndimage.value_indices(plateaus, ignore_value=0).values():
            plateau = nodes[indices]
            places.append(plateau[np.abs(plateau - plateau.mean(axis=0)).sum(axis=1).argmin()])
            signs.append(sign)
    return np.reshape(places, (-1, 2)), np.array(signs)


def _climbed(
    flow: Flow, run: Run, places: np.ndarray, signs: np.ndarray, steps: np.ndarray, halvings: range
) -> tuple[np.ndarray, np.ndarray]:
    """The extrema themselves and their spins, which no longer depend on the grid."""
    each = np.arange(len(places))
    for halving in halvings:
        around = places[:, None] + _STENCIL * steps / 2**halving
        spin = spins(flow, run, around.reshape(-1, 2))[0].reshape(around.shape[:2])
        best = np.nan_to_num(signs[:, None] * spin, nan=-np.inf).argmax(axis=1)
        places = around[each, best]
    return places, spin[each, best]


def _stays_in_orbit(fates: Orbits, spin: np.ndarray) -> np.ndarray:
    return goes_round(fates.turned, spin[:, None]) & (fates.oblongness < _MOST_OBLONG)


def _turning_of_ring(
    flow: Flow, run: Run, places: np.ndarray, spin: np.ndarray, radii: np.ndarray
) -> np.ndarray:
    """The mean angle of a ring round each place, or 0 unless all of it stays in orbit."""
    rings = _rings(flow.geometry, places, radii[:, None])
    fates = orbits(flow, run, places, spin, rings)
    return np.where(_stays_in_orbit(fates, spin).all(axis=1), abs(fates.turned.mean(axis=1)), 0)


def _radii_in_orbit(
    flow: Flow, run: Run, places: np.ndarray, spin: np.ndarray, least: np.ndarray, most: np.ndarray
) -> np.ndarray:
    """How far from each core, along each ray (core, ray), all the fluid stays in orbit.

    The cores come fastest first. One whose ring reaches a faster core before it has slowed to half
    is only a ripple in that one's surroundings, and gets no radii.
    """
    trial = _RING_GROWTH ** np.floor(np.log(_LEAST_RING * least) / np.log(_RING_GROWTH))
    radii, is_open = np.zeros((len(places), _RAYS)), np.ones((len(places), _RAYS), bool)
    to_faster, fastest = _distances_to_earlier(flow.geometry, places), np.zeros(len(places))
    while (growing := np.flatnonzero(is_open.any(axis=1))).size:
        rings = _rings(flow.geometry, places[growing], trial[growing, None])
        fates = orbits(flow, run, places[growing], spin[growing], rings)
        is_open[growing] &= _stays_in_orbit(fates, spin[growing])
        holds_pole = trial[growing] > (90 - fates.poleward) * KM_PER_DEGREE
        if flow.geometry.is_geographic and (holds_pole & is_open[growing].all(axis=1)).any():
            raise _polar_refusal()
        radii = np.where(is_open, trial[:, None], radii)

        turning = np.abs(np.where(is_open[growing], fates.turned, 0).mean(axis=1))
        fastest[growing] = np.maximum(fastest[growing], turning)
        to_faster[growing[turning < fastest[growing] / 2]] = np.inf
        radii[(trial > to_faster) & is_open.any(axis=1)] = 0
        trial *= _RING_GROWTH
        is_open &= (trial < np.minimum(most, _MOST_OBLONG * radii.min(axis=1)))[:, None]
    return radii


def _distances_to_earlier(geometry: Geometry, places: np.ndarray) -> np.ndarray:
    points, distances = geometry.embed(places), np.full(len(places), np.inf)
    for i in range(1, len(points)):
        offsets = points[:i] - points[i]
        periods = geometry.embedded_periods
        offsets = wrap_points(offsets, np.array([-(p or 0) / 2 for p in periods]), periods)
        distances[i] = np.linalg.norm(offsets, axis=1).min()
    return distances


def _rings(geometry: Geometry, centres: np.ndarray, radii: np.ndarray) -> np.ndarray:
    """Points (n, ray, 2) at true distances (n, ray or 1). On the sphere they may pass a pole."""
    angles = 2 * np.pi * np.arange(_RAYS) / _RAYS
    if not geometry.is_geographic:
        offsets = np.linalg.solve(geometry.frame(centres), [np.cos(angles), np.sin(angles)])
        return centres[:, None] + radii[..., None] * offsets.swapaxes(1, 2)
    arc, lat = radii / EARTH_RADIUS_KM, np.radians(centres[:, 1:])
    north, east = np.sin(arc) * np.sin(angles), np.sin(arc) * np.cos(angles)
    sine = np.sin(lat) * np.cos(arc) + np.cos(lat) * north
    turn = np.arctan2(east, np.cos(lat) * np.cos(arc) - np.sin(lat) * north)
    return np.stack([centres[:, :1] + np.degrees(turn), np.degrees(np.arcsin(sine))], axis=-1)


def _check_no_circumpolar_flow(flow: Flow, run: Run, grid: TracerGrid) -> None:
    """Such a vortex may have its core beyond the last row of tracers."""
    if flow.geometry.is_geographic and grid.is_closed[0]:
        parallels = grid.points()[np.abs(grid.y) >= _POLAR_LATITUDE]
        turning = np.radians(flow.sample(run.t1, parallels)[..., 0]) * run.duration
        if ((turning > LEAST_TURNING).all(axis=1) | (turning < -LEAST_TURNING).all(axis=1)).any():
            raise _polar_refusal()


def _polar_refusal() -> InputError:
    return InputError(
        "A vortex goes round a pole, where its boundary is no closed curve in longitude and "
        "latitude. Give the data on a polar map, or choose a ",
        Option("region"),
        " that leaves out the pole's vortex.",
    )
