"""Where vortices may be: the extrema of the spin round which a ring of tracers stays in orbit."""

import math
from typing import NamedTuple

import numpy as np
import scipy  # its parts load on first use, so that a command starts sooner

from hyperlcs.deformation.field import BYTES_PER_TRACER
from hyperlcs.deformation.grid import Axis, mesh
from hyperlcs.deformation.run import Run
from hyperlcs.errors import InputError, Option
from hyperlcs.flows.base import Flow
from hyperlcs.flows.geometry import EARTH_RADIUS_KM, KM_PER_DEGREE, Geometry
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.memory import check_memory
from hyperlcs.vortices.turning import goes_round, orbits, spins

LEAST_SPIN = math.pi / 10
"""Water that turns by less than a twentieth of a turn in the whole interval is still."""

_TRACERS_A_CELL = 1.5  # of the data, along each axis
_LEVEL = 1e-3  # radians; spins that differ by less form one plateau, as in a rigid core
_FARTHEST_NEIGHBOUR = 10  # in spacings; beside a core, tracers stay together
_HALVINGS = 8  # of the stencil with which an extremum is climbed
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
    box: np.ndarray
    """((x0, x1), (y0, y1)) round the fluid that stays in orbit: a first guess at the vortex."""
    least_radius: float
    """A true length. A smaller vortex is not resolved."""


def find_cores(flow: Flow, run: Run, x: Axis, y: Axis) -> list[Core]:
    """The cores that lie within a tracer grid at t1, the widest first."""
    x, y = _resolving(flow, x, y)
    _check_no_circumpolar_flow(flow, run, x, y)
    steps = np.array([x.spacing, y.spacing])
    places, spin = _climbed(flow, run, *_extrema(flow, run, x, y), steps)
    is_inside = (places >= run.region[:, 0]) & (places <= run.region[:, 1])
    is_kept = (is_inside | [bool(x.distinct), bool(y.distinct)]).all(axis=1)
    is_kept &= np.abs(spin) >= LEAST_SPIN
    places, spin = places[is_kept], spin[is_kept]

    scales = np.linalg.norm(flow.geometry.frame(places), axis=1)
    cells = flow.cache.splines.cell_at(places) if isinstance(flow, SnapshotFlow) else steps
    # Meridians converge, but the data's cells in latitude still limit what they resolve.
    least = (cells * scales)[:, 1] if flow.geometry.is_geographic else (cells * scales).min(axis=1)
    widest = (scales * [x.span, y.span]).max(axis=1)
    # On a lattice, so that in gridded data all tracer grids lead to the very same local fields.
    lattice = 2 ** np.floor(np.log2(cells / _PLACES_A_CELL))
    places = np.round(places / lattice) * lattice
    radii = _radii_in_orbit(flow, run, places, spin, least, widest)
    rims = _rings(flow.geometry, places, radii)
    boxes = np.stack([rims.min(axis=1), rims.max(axis=1)], axis=-1)
    is_resolved = np.all(radii > 0, axis=1) & (radii.max(axis=1) > least)
    order = [i for i in np.lexsort((-np.abs(spin), -radii.min(axis=1))) if is_resolved[i]]
    return [Core(places[i], float(spin[i]), boxes[i], float(least[i])) for i in order]


def _resolving(flow: Flow, x: Axis, y: Axis) -> tuple[Axis, Axis]:
    """Even axes over the same region, at least as fine as these and as the data."""
    cell = flow.cache.splines.typical_cell if isinstance(flow, SnapshotFlow) else math.inf
    gaps = [round(axis.span / min(axis.spacing, cell / _TRACERS_A_CELL)) for axis in (x, y)]
    check_memory(
        math.prod(gaps) * BYTES_PER_TRACER,
        f"The search for vortices on {gaps[0]} × {gaps[1]} tracers",
        "Choose a smaller ",
        Option("region"),
        ".",
    )
    x, y = (
        Axis(axis.nodes.min() + axis.span * np.arange(n + (not axis.distinct)) / n, axis.period)
        for axis, n in zip((x, y), gaps, strict=True)
    )
    return x, y


def _extrema(flow: Flow, run: Run, x: Axis, y: Axis) -> tuple[np.ndarray, np.ndarray]:
    """The nodes (n, 2) at which the spin is extreme; +1 for each maximum, and -1 for a minimum."""
    nodes = mesh(x.nodes, y.nodes)
    spin, ends = spins(flow, run, nodes.reshape(-1, 2))
    spin, ends = spin.reshape(nodes.shape[:2]), ends.reshape(nodes.shape)
    # In chaotic water the spin has an extremum at every few nodes, whose neighbours part.
    embedded = flow.geometry.embed(np.array([nodes, ends]))
    gaps = [np.linalg.norm(np.gradient(embedded, axis=axis), axis=-1) for axis in (1, 2)]
    before, after = np.max(gaps, axis=0)
    may_be_core = (after < _FARTHEST_NEIGHBOUR * before) & (np.abs(spin) >= LEAST_SPIN / 2)
    modes = ["wrap" if axis.distinct else "nearest" for axis in (y, x)]
    places, signs = [], []
    for sign in (1, -1):
        heights = np.nan_to_num(np.round(sign * spin / _LEVEL), nan=-np.inf)
        is_top = may_be_core & (heights == scipy.ndimage.maximum_filter(heights, 3, mode=modes))
        plateaus, _ = scipy.ndimage.label(is_top, np.ones((3, 3)))
        for indices in scipy.ndimage.value_indices(plateaus, ignore_value=0).values():
            plateau = nodes[indices]
            places.append(plateau[np.abs(plateau - plateau.mean(axis=0)).sum(axis=1).argmin()])
            signs.append(sign)
    return np.reshape(places, (-1, 2)), np.array(signs)


def _climbed(
    flow: Flow, run: Run, places: np.ndarray, signs: np.ndarray, steps: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The extrema themselves and their spins, which no longer depend on the grid."""
    each = np.arange(len(places))
    for halving in range(1, _HALVINGS + 1):
        around = places[:, None] + _STENCIL * steps / 2**halving
        spin = spins(flow, run, around.reshape(-1, 2))[0].reshape(around.shape[:2])
        best = np.nan_to_num(signs[:, None] * spin, nan=-np.inf).argmax(axis=1)
        places = around[each, best]
    return places, spin[each, best]


def _radii_in_orbit(
    flow: Flow, run: Run, places: np.ndarray, spin: np.ndarray, least: np.ndarray, most: np.ndarray
) -> np.ndarray:
    """How far from each core, along each ray (core, ray), all the fluid stays in orbit."""
    trial = _RING_GROWTH ** np.floor(np.log(least / 2) / np.log(_RING_GROWTH))
    radii, is_open = np.zeros((len(places), _RAYS)), np.ones((len(places), _RAYS), bool)
    while (growing := np.flatnonzero(is_open.any(axis=1))).size:
        rings = _rings(flow.geometry, places[growing], trial[growing, None])
        fates = orbits(flow, run, places[growing], spin[growing], rings)
        is_open[growing] &= goes_round(fates.turned, spin[growing, None]) & (
            fates.oblongness < _MOST_OBLONG
        )
        holds_pole = trial[growing] > (90 - fates.poleward) * KM_PER_DEGREE
        if flow.geometry.is_geographic and (holds_pole & is_open[growing].all(axis=1)).any():
            raise _polar_refusal()
        radii = np.where(is_open, trial[:, None], radii)
        trial *= _RING_GROWTH
        is_open &= (trial < np.minimum(most, _MOST_OBLONG * radii.min(axis=1)))[:, None]
    return radii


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


def _check_no_circumpolar_flow(flow: Flow, run: Run, x: Axis, y: Axis) -> None:
    """Such a vortex may have its core beyond the last row of tracers."""
    if flow.geometry.is_geographic and x.distinct:
        parallels = mesh(x.nodes, y.nodes[np.abs(y.nodes) >= _POLAR_LATITUDE])
        turning = np.radians(flow.sample(run.t1, parallels)[..., 0]) * run.duration
        if ((turning > LEAST_SPIN).all(axis=1) | (turning < -LEAST_SPIN).all(axis=1)).any():
            raise _polar_refusal()


def _polar_refusal() -> InputError:
    return InputError(
        "A vortex goes round a pole, where its boundary is no closed curve in longitude and "
        "latitude. Give the data on a polar map, or choose a ",
        Option("region"),
        " that leaves out the pole's vortex.",
    )
