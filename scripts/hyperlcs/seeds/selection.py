"""The seeds of one family, with the record of their refinement."""

from typing import NamedTuple, Self

import numpy as np

from hyperlcs.advection import Progress
from hyperlcs.seeds.extrema import Extremum, Seeds, radius_filter
from hyperlcs.seeds.refinement import Landscape, Outcome, refine

_SAME_TRAJECTORY = 1e-2  # seeds closer at t1 than this fraction of the length scale are one seed


class Selection(NamedTuple):
    seeds: Seeds
    """Strongest first."""
    nodes: np.ndarray
    """(n, 2): the grid nodes from which refinement started."""
    outcomes: np.ndarray
    """(n,): an `Outcome` for each of those nodes."""
    settled: int | None = None
    """How many of the first seeds can be relied on as the strongest; None if no search was made."""

    @classmethod
    def on_grid(cls, seeds: Seeds) -> Self:
        """Seeds that were not refined."""
        return cls(seeds, np.zeros((0, 2)), np.zeros(0, np.int8))

    def strongest(self, extremum: Extremum, count: int | None, min_sigma: float | None) -> Self:
        """At most `count` of the seeds, and none weaker than `min_sigma`."""
        seeds = self.seeds[self.seeds.strength(extremum) >= (min_sigma or 0)][:count]
        settled = None if self.settled is None else min(self.settled, len(seeds))
        return self._replace(seeds=seeds, settled=settled)


def refined_selection(
    landscape: Landscape, candidates: Seeds, radius: float, progress: Progress | None = None
) -> Selection:
    """Refine the seeds of step 3, and apply the radius filter again where they have arrived."""
    refined, outcomes = refine(landscape, candidates, progress)
    same = same_trajectory(landscape, candidates.start)
    seeds, outcomes = filtered(landscape, refined, outcomes, same, radius)
    return Selection(seeds, candidates.node, outcomes)


def same_trajectory(landscape: Landscape, nodes: np.ndarray) -> float:
    """The true distance at t1 within which two seeds near these nodes are one."""
    scale = np.nanmedian(np.linalg.norm(landscape.run.geometry.frame(nodes), axis=1).max(axis=1))
    return _SAME_TRAJECTORY * landscape.length_scale * scale


def filtered(
    landscape: Landscape, refined: Seeds, outcomes: np.ndarray, same: float, radius: float
) -> tuple[Seeds, np.ndarray]:
    """The extrema that the radius filter keeps, strongest first, and the outcomes after it."""
    outcomes = outcomes.copy()
    kept = np.flatnonzero(outcomes <= Outcome.WALL)
    kept = kept[np.argsort(-refined.strength(landscape.extremum)[kept], kind="stable")]
    for reach, outcome in ((same, Outcome.MERGED), (radius, Outcome.CROWDED)):
        survivors = kept[radius_filter(refined.start[kept], reach, landscape.run.geometry)]
        outcomes[np.setdiff1d(kept, survivors)] = outcome
        kept = survivors
    return refined[kept], outcomes
