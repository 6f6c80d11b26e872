"""How far fluid turns during a run: about itself, and round a core. Angles are in radians.

They are counter-clockwise in forward time, whichever way the run goes.
"""

import math
from typing import NamedTuple

import numpy as np

from hyperlcs.fields.vorticity import Vorticity
from hyperlcs.flows.base import Flow
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.sweep import Sweep, Tracers

SLOWEST = 0.2
"""Fluid goes round with a core if it turns by this share of the core's spin, or by a full turn."""

_SAMPLES_A_STEP = 4
_SPIN_A_SAMPLE = 0.5  # an orbit's fastest part must stay below half a turn, or it is miscounted


def spins(flow: Flow, run: Run, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """∫ ω/2 dt along the trajectories from `points` (n, 2), and their ends. NaN if lost."""
    sweep, tracers = Sweep(flow, run.t1, run.t2, run.tolerance), Tracers.at(points)
    vorticity = Vorticity(flow.geometry, flow.extent or run.region)
    total = np.zeros(len(points))
    for k in range(len(sweep)):
        start, end = sweep.times[k : k + 2]
        times = start + (end - start) * (np.arange(_SAMPLES_A_STEP) + 0.5) / _SAMPLES_A_STEP
        for t, places in zip(times, sweep.advance(k, tracers, times), strict=True):
            afloat = np.isfinite(places[:, 0])
            rates = vorticity(places[afloat], flow.sample(t, places[afloat]))
            total[afloat] += rates / 2 * abs(end - start) / _SAMPLES_A_STEP
    ends = tracers.positions
    return np.where(np.isfinite(ends[:, 0]), total, np.nan), ends


class Orbits(NamedTuple):
    """What became of each tracer (core, tracer) of a ring round a core."""

    turned: np.ndarray
    """NaN if it was lost."""
    oblongness: np.ndarray
    """Its greatest distance from the core over its least."""
    poleward: np.ndarray
    """The largest |y| of each core."""


def orbits(flow: Flow, run: Run, cores: np.ndarray, spin: np.ndarray, rings: np.ndarray) -> Orbits:
    """Follow `rings` (n, tracer, 2) round `cores` (n, 2), which spin by `spin` (n,)."""
    start = np.concatenate([cores[:, None], rings], axis=1)
    sweep, tracers = Sweep(flow, run.t1, run.t2, run.tolerance), Tracers.at(start.reshape(-1, 2))
    before = _spokes(flow, start)[0]
    turned, poleward = np.zeros(rings.shape[:2]), np.abs(cores[:, 1])
    samples = np.nanmax(np.abs(spin), initial=0) / _SPIN_A_SAMPLE
    nearest = farthest = np.linalg.norm(before, axis=-1)
    for k in range(len(sweep)):
        first, last = sweep.times[k : k + 2]
        count = max(math.ceil(samples * abs(last - first) / run.duration), 1)
        times = np.linspace(first, last, count + 1)[1:]
        for places in sweep.advance(k, tracers, times).reshape(count, *start.shape):
            spokes, up = _spokes(flow, places)
            sines = (np.cross(before, spokes) * up).sum(axis=-1)
            turned += np.arctan2(sines, (before * spokes).sum(axis=-1))
            lengths, before = np.linalg.norm(spokes, axis=-1), spokes
            nearest, farthest = np.minimum(nearest, lengths), np.maximum(farthest, lengths)
            poleward = np.maximum(poleward, np.abs(places[:, 0, 1]))
    with np.errstate(divide="ignore", invalid="ignore"):
        return Orbits(turned * np.sign(run.t2 - run.t1), farthest / nearest, poleward)


def goes_round(turned: np.ndarray, spin: np.ndarray | float) -> np.ndarray:
    return turned * np.sign(spin) >= np.minimum(SLOWEST * np.abs(spin), 2 * math.pi)


def _spokes(flow: Flow, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The vectors in space from each row's first point to its others, and the vertical there."""
    if not flow.geometry.is_geographic:
        spokes = places[:, 1:] - places[:, :1]
        return np.concatenate([spokes, 0 * spokes[..., :1]], axis=-1), np.array([0.0, 0, 1])
    points = flow.geometry.embed(places)
    hubs = points[:, :1]
    return points[:, 1:] - hubs, hubs / np.linalg.norm(hubs, axis=-1, keepdims=True)
