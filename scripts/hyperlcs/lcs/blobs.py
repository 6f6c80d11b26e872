"""Round blobs of tracers on the seeds, which show what the attracting curves do."""

from collections.abc import Sequence

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.find import LCS
from hyperlcs.space.matrices import apply, inverse
from hyperlcs.tracers.sweep import Sweep, Tracers

_TRACERS = 4000  # in each blob, so that it is still a line when stretched a hundredfold
BYTES_PER_BLOB = 8 * _TRACERS  # at each time
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))


def blob_tracers(lcs: LCS, flow: Flow, count: int, times: Sequence[float]) -> np.ndarray:
    """(time, tracer, 2): discs placed at the earlier end of the interval, NaN once lost.

    They sit on the `count` strongest attracting seeds, and their radius is the segments' length.
    """
    run = lcs.run
    seeds = lcs.seeds["attracting"][:count]
    centres = seeds.start if run.is_forward else seeds.end
    index = np.arange(_TRACERS) + 0.5
    angle, radius = _GOLDEN_ANGLE * index, lcs.length * np.sqrt(index / _TRACERS)
    disc = radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    points = centres[:, None] + apply(inverse(flow.geometry.frame(centres))[:, None], disc)
    points = points.reshape(-1, 2)
    points = points[run.walls.contains(points)]
    sweep = Sweep(flow, run.earlier, run.later, run.tolerance)
    return _trajectories(sweep, points, np.array(times))


def _trajectories(sweep: Sweep, points: np.ndarray, times: np.ndarray) -> np.ndarray:
    positions = np.empty((len(times), *points.shape), np.float32)
    steps = np.searchsorted(sweep.times, times) - 1
    has_velocity = np.isfinite(sweep.flow.sample(sweep.times[0], points)[:, :1])
    positions[steps < 0] = np.where(has_velocity, points, np.nan)
    tracers = Tracers.at(points)
    for k in range(steps.max() + 1):
        positions[steps == k] = sweep.advance(k, tracers, times[steps == k])
    return positions
