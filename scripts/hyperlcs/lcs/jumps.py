"""Trial trajectories for `search`: each shares the past or the future of a known one.

A trajectory that stretches most does so both before and after the middle time. Among random ones
that is rare, but a jump keeps the half that is good and draws only the other half again.
"""

from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from hyperlcs.lcs.extrema import Seeds
from hyperlcs.lcs.refinement import Landscape
from hyperlcs.tracers.sweep import Sweep, Tracers

# Lengths are in length scales of the flow.
_SHORTEST_JUMP = 0.2  # at the end that is meant to change; a climb covers less than this
_LONGEST_JUMP = 0.5  # at the end that is meant to stay
_STRAIGHT = 0.03  # over this length a material line is taken as straight

_RIM = 0.05  # about this share of the scattered points lies on each wall, where extrema often are


@dataclass(frozen=True)
class Trials:
    """Trajectories and their heights in a `Landscape`. Each array has a row for each."""

    middle: np.ndarray
    ends: np.ndarray
    """(n, 2, 2): the positions at t1 and at t2."""
    gradients: np.ndarray
    """(n, 2, 2, 2): DF from the middle time to t1 and to t2."""
    height: np.ndarray
    """NaN if the trajectory is lost."""

    @classmethod
    def through(cls, landscape: Landscape, middle: np.ndarray) -> Self:
        back, on = landscape.trace(middle)
        height = landscape.height(landscape.deformation(middle, back, on))
        ends = np.stack([back.positions, on.positions], axis=1)
        return cls(middle, ends, np.stack([back.gradients, on.gradients], axis=1), height)

    def __len__(self) -> int:
        return len(self.height)

    def __getitem__(self, rows: Any) -> Self:
        return type(self)(*(getattr(self, part.name)[rows] for part in fields(self)))

    @property
    def start(self) -> np.ndarray:
        return self.ends[:, 0]

    @property
    def end(self) -> np.ndarray:
        return self.ends[:, 1]

    def as_seeds(self) -> Seeds:
        """For `refine`, which needs only the positions. They come from no node of the grid."""
        vector, number = np.full((len(self), 2), np.nan), np.full(len(self), np.nan)
        on_wall = np.zeros(len(self), bool)
        return Seeds(
            self.start, self.end, vector, vector, number, number, on_wall, vector, self.middle
        )


@dataclass(frozen=True)
class Releases:
    """Points through which trajectories are to be tried."""

    points: np.ndarray
    times: np.ndarray
    """For each point, when it is released: t1, the middle time or t2."""

    def at_middle_time(self, landscape: Landscape) -> np.ndarray:
        """Where they are at the middle time; NaN if lost."""
        run = landscape.run
        middle = run.walls.clip(self.points)
        for time in (run.t1, run.t2):
            rows = self.times == time
            sweep = Sweep(landscape.flow, time, run.middle_time, run.tolerance, fewest_steps=8)
            middle[rows] = sweep.run(Tracers.at(middle[rows])).positions
        return run.walls.clip(middle)


def scattered(landscape: Landscape, count: int, random: np.random.Generator) -> Releases:
    """Points anywhere in the region of the tracer grid, at t1. Some lie exactly on its walls."""
    run = landscape.run
    region, sides = np.array(run.region), run.region.sides[:, None]
    rim = np.where(np.abs(region - run.walls) < _RIM * sides, _RIM * sides * [-1, 1], 0)
    low, high = (region + rim).T
    points = random.uniform(low, high, (count, 2))
    return Releases(run.walls.clip(points), np.full(count, run.t1))


def jumps(
    landscape: Landscape, parents: Trials, count: int, random: np.random.Generator
) -> Releases:
    """`count` jumps from each parent, of which half keep its past and half its future.

    A jump follows the material line that shrinks toward the end that is kept. Its length
    spans all scales, so the new trajectory may part from the old at any time. Short jumps, which
    reach the neighbouring summits of a ridge, are the most frequent.
    """
    run, scale = landscape.run, landscape.length_scale
    rows = np.repeat(np.arange(len(parents)), count)
    kept = np.arange(len(rows)) % 2
    at_end, sizes, at_middle = np.linalg.svd(parents.gradients)
    shrinking = np.maximum(sizes[rows, kept, 1], 1e-16 * sizes[rows, kept, 0])
    shortest, longest = _SHORTEST_JUMP / sizes[rows, 1 - kept, 0], _LONGEST_JUMP / shrinking
    length = shortest * (longest / shortest) ** (random.random(len(rows)) ** 1.5)
    step = (scale * length * random.choice([-1, 1], len(rows)))[:, None]

    # A long jump would leave the curved line, so it is made at the end where the line is short.
    is_long = length > _STRAIGHT
    points = np.where(
        is_long[:, None],
        parents.ends[rows, kept] + step * shrinking[:, None] * at_end[rows, kept, :, 1],
        parents.middle[rows] + step * at_middle[rows, kept, 1],
    )
    return Releases(points, np.where(is_long, np.array([run.t1, run.t2])[kept], run.middle_time))
