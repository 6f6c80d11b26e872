"""One of the searchers of `search`: what it knows, and what it tries next."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any, TypeVar

import numpy as np

from hyperlcs.kernels.pairs import mark_close_pairs
from hyperlcs.lcs.extrema import Seeds, radius_filter
from hyperlcs.lcs.jumps import Releases, Trials, jumps, scattered
from hyperlcs.lcs.refinement import Landscape

# Distances between trajectories, in length scales of the flow.
SAME_SUMMIT = 0.02
_SAME_SLOPE = 0.4  # climbs from as close as this mostly reach the same summit
_SAME_HALF = 0.25  # at one end: the two share their past, or their future

_MOST_TRIALS = 600  # that are remembered
_FAVOURITES = 15  # about so many of the highest trials are parents in most generations
_MOST_HANDED_OVER = 60
_MANY_SUMMITS, _LEAST_SHARE = 12, 0.5


@dataclass(frozen=True)
class Budget:
    """The most that each searcher may spend."""

    rounds: int = 8
    """In a compressible flow the two kinds of extremum take turns."""
    idle_rounds: int = 3
    """So many in a row in which no searcher finds one of the first ranks end the search."""
    pooled_rounds: int = 2
    """Of the last searcher, which starts from all that has been found."""
    generations: int = 6
    """Of jumps in a round. The best trials of one are parents in the next."""
    parents: int = 40
    jumps: int = 8
    """From each parent."""
    scattered: int = 60
    """Trials in a generation that have no parent."""
    climbs: int = 30
    """In a round."""
    steps: int = 18
    """Of a climb."""


class Searcher:
    """It starts from nothing. Its random numbers depend on its `number` and the extremum alone."""

    def __init__(self, landscape: Landscape, radius: float, budget: Budget, number: int) -> None:
        self.landscape, self.radius, self.budget = landscape, radius, budget
        self._random = np.random.default_rng([int(landscape.extremum == "sigma2"), number])
        self._trials = Trials.through(landscape, np.zeros((0, 2)))  # highest first
        self._climbed = self._trials.as_seeds()  # where its climbs have started
        self.summits = self._trials.as_seeds()
        """Strongest first."""

    def learn_from(self, other: "Searcher") -> None:
        self.add_summits(other.summits)
        self.add_trials(other._trials)
        self._climbed = joined([self._climbed, other._climbed])

    def _share_of(self, most: int) -> int:
        """Where there are few summits to rank, a part of the budget is enough."""
        return math.ceil(most * np.clip(len(self.summits) / _MANY_SUMMITS, _LEAST_SHARE, 1))

    def add_summits(self, summits: Seeds) -> None:
        known = joined([self.summits, summits])
        known = known[distinct(self.landscape, known, SAME_SUMMIT)]
        self.summits = known[np.argsort(-self.landscape.height(known), kind="stable")]

    def add_trials(self, trials: Trials) -> None:
        """Remember the highest trial of each slope."""
        is_usable = np.isfinite(trials.height) & starts_in_grid(self.landscape, trials.start)
        known = joined([self._trials, trials[is_usable]])
        known = known[np.argsort(-known.height, kind="stable")]
        self._trials = known[distinct(self.landscape, known, _SAME_SLOPE)[:_MOST_TRIALS]]

    def summits_to_jump_from(self) -> Seeds:
        return self.summits[:_MOST_TRIALS]

    def next_releases(self) -> Releases:
        """Jumps from parents that are drawn by rank, and some points anywhere."""
        budget, random, ranks = self.budget, self._random, np.arange(len(self._trials))
        lots = random.exponential(size=len(ranks)) * (ranks + _FAVOURITES) ** 2
        parents = self._trials[np.argsort(lots)[: self._share_of(budget.parents)]]
        without_parent = budget.scattered if len(parents) else budget.parents * budget.jumps
        return joined(
            [
                jumps(self.landscape, parents, budget.jumps, random),
                scattered(self.landscape, self._share_of(without_parent), random),
            ]
        )

    def next_climbs(self) -> Seeds:
        """The highest trials in a new place, with a new future or past, and on any new slope.

        By height alone, the long flanks of the strongest summits would take all the climbs.
        """
        kinds: tuple[Callable[[], Trials], ...] = (
            self._in_new_places,
            functools.partial(self._with_a_new, "end"),
            functools.partial(self._with_a_new, "start"),
            self._on_new_slopes,
        )
        chosen: list[Seeds] = []
        climbs = self._share_of(self.budget.climbs)
        for turn, trials in enumerate(kinds, start=1):
            allowed = climbs * turn // len(kinds) - sum(map(len, chosen))
            chosen.append(trials()[:allowed].as_seeds())
            self._climbed = joined([self._climbed, chosen[-1]])
        return joined(chosen)

    def _in_new_places(self) -> Trials:
        """Those that would pass the radius filter, and so would take a rank of their own."""
        trials = self._on_new_slopes()
        is_below = trials.height[:, None] < self.landscape.height(self.summits)
        is_rival = are_rivals(self.landscape, trials, self.summits, self.radius)
        trials = trials[~(is_below & is_rival).any(axis=1)]
        # A slope that is higher than any summit near it has led elsewhere before.
        is_tried = are_rivals(self.landscape, trials, self._climbed, self.radius).any(axis=1)
        trials = trials[~is_tried]
        return trials[radius_filter(trials.start, self.radius, self.landscape.run.geometry)]

    def _with_a_new(self, position: str) -> Trials:
        visited = joined([self.summits, self._climbed])
        is_old = are_close(self.landscape, self._trials, visited, _SAME_HALF, [position])
        trials = self._trials[~is_old.any(axis=1)]
        return trials[distinct(self.landscape, trials, _SAME_HALF, [position])]

    def _on_new_slopes(self) -> Trials:
        return self._trials[self._are_unexplored(self._trials)]

    def climbs_from(self, other: "Searcher") -> Seeds:
        """The leading summits of the other kind of extremum that it has not yet climbed from.

        Minima of σ₁ lie close to maxima of σ₂ wherever areas change little.
        """
        spread = radius_filter(other.summits.start, self.radius / 2, self.landscape.run.geometry)
        leaders = other.summits[spread[:_MOST_HANDED_OVER]]
        is_old = are_close(self.landscape, leaders, self._climbed, SAME_SUMMIT).any(axis=1)
        is_old |= are_close(self.landscape, leaders, self.summits, _SAME_HALF / 2).any(axis=1)
        self._climbed = joined([self._climbed, leaders[~is_old]])
        return leaders[~is_old]

    def _are_unexplored(self, trials: Trials) -> np.ndarray:
        is_near = are_close(self.landscape, trials, self.summits, _SAME_SLOPE)
        is_below = trials.height[:, None] < self.landscape.height(self.summits) + 1e-3
        is_tried = are_close(self.landscape, trials, self._climbed, _SAME_SLOPE)
        return ~(is_near & is_below).any(axis=1) & ~is_tried.any(axis=1)


def starts_in_grid(landscape: Landscape, start: np.ndarray) -> np.ndarray:
    """The search region is a cell wider, but what is found there would depend on the cell."""
    low, high = landscape.run.region.low, landscape.run.region.high
    slack = np.where(np.isinf(landscape.search_region.low), np.inf, 1e-6 * (high - low))
    return ((start >= low - slack) & (start <= high + slack)).all(axis=1)


Rows = TypeVar("Rows")

THROUGHOUT = ("start", "middle", "end")


def are_close(
    landscape: Landscape,
    these: Seeds | Trials,
    those: Seeds | Trials,
    reach: float,
    positions: Sequence[str] = THROUGHOUT,
) -> np.ndarray:
    """For each pair of trajectories, whether all their `positions` are within `reach`.

    `reach` is in length scales of the flow, along each axis.
    """
    ours, theirs = (
        np.hstack([getattr(trajectories, name) for name in positions])
        for trajectories in (these, those)
    )
    periods = landscape.run.geometry.periods * len(positions)
    return _are_within(ours, theirs, reach * landscape.length_scale, periods, is_round=False)


def distinct(
    landscape: Landscape,
    trajectories: Seeds | Trials,
    reach: float,
    positions: Sequence[str] = THROUGHOUT,
) -> np.ndarray:
    """The indices of the trajectories that are not close to an earlier one that is kept."""
    is_close = are_close(landscape, trajectories, trajectories, reach, positions)
    is_kept = np.ones(len(trajectories), bool)
    for row in np.flatnonzero(np.count_nonzero(is_close, axis=1) > 1).tolist():
        if is_kept[row]:
            is_kept[row + 1 :] &= ~is_close[row, row + 1 :]
    return np.flatnonzero(is_kept)


def are_rivals(
    landscape: Landscape, these: Seeds | Trials, those: Seeds, radius: float
) -> np.ndarray:
    """For each pair of seeds, whether the radius filter lets only one of them stay."""
    geometry = landscape.run.geometry
    ours, theirs = geometry.embed(these.start), geometry.embed(those.start)
    return _are_within(
        ours, theirs, geometry.chord(radius), geometry.embedded_periods, is_round=True
    )


def _are_within(
    ours: np.ndarray, theirs: np.ndarray, reach: float, periods: Sequence[Any], is_round: bool
) -> np.ndarray:
    box = np.array([period or 0.0 for period in periods])
    ours, theirs = (np.array(points, float, order="C") for points in (ours, theirs))
    is_within = np.empty((len(ours), len(theirs)), bool)
    mark_close_pairs(ours, theirs, box, float(reach), is_round, is_within)
    return is_within


def joined(parts: Sequence[Rows]) -> Rows:
    """Concatenate dataclasses whose arrays have a row for each trajectory."""
    kind: Any = type(parts[0])
    return kind(*(np.concatenate([getattr(p, part.name) for p in parts]) for part in fields(kind)))


def shares(parts: Sequence[Any]) -> list[slice]:
    """The rows that each part takes once they are joined."""
    ends = np.cumsum([len(part) for part in parts])
    return [slice(end - len(part), end) for part, end in zip(parts, ends, strict=True)]
