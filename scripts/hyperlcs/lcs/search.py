"""Look for the strong extrema that the tracer grid missed. An addition to the paper.

A maximum of σ₂ has a basin of area about 1/σ₂ at t1, so a grid misses the strongest ones first.
Each round tries *jumps* from the best trajectories known, and climbs from the best of those.

A trajectory that stretches most does so both before and after the middle time. Among random ones
that is rare, but a jump keeps the half that is good and draws only the other half again.

Two searchers start from nothing, with different random numbers, and see neither the grid nor each
other. A third then goes on from all that they and the grid have found. The first two are the
evidence for `Selection.settled`, and the grid and the third can only contradict them.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from hyperlcs.kernels.pairs import mark_close_pairs
from hyperlcs.lcs.extrema import Seeds, joined, radius_filter
from hyperlcs.lcs.refinement import (
    MOST_STEPS,
    Landscape,
    Outcome,
    Selection,
    filtered,
    refine,
    same_trajectory,
)
from hyperlcs.runtime.progress import Progress
from hyperlcs.tracers.sweep import Sweep, Tracers

# Lengths are in length scales of the flow.
# Jumps

_SHORTEST_JUMP = 0.2  # at the end that is meant to change; a climb covers less than this
_LONGEST_JUMP = 0.5  # at the end that is meant to stay
_STRAIGHT = 0.03  # over this length a material line is taken as straight

_RIM = 0.05  # about this share of the scattered points lies on each wall, where extrema often are


@dataclass(frozen=True)
class Trials:
    """Trajectories and their heights in a `Landscape`. Each array has a row for each."""

    middle: np.ndarray
    ends: np.ndarray
    """(n, 2, axis): the positions at t1 and at t2."""
    gradients: np.ndarray
    """(n, 2, axis, axis): DF from the middle time to t1 and to t2."""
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
        values = {"start": self.start, "middle": self.middle, "end": self.end}
        values |= dict.fromkeys(("node", "xi1", "xi2", "theta1", "theta3"), self.start * np.nan)
        values |= dict.fromkeys(("sigma1", "sigma2", "sigma3"), self.height * np.nan)
        return Seeds.of(values | {"on_wall": np.zeros(len(self), bool)})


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
    points = random.uniform(low, high, (count, len(low)))
    return Releases(run.walls.clip(points), np.full(count, run.t1))


def jumps(
    landscape: Landscape, parents: Trials, count: int, random: np.random.Generator
) -> Releases:
    """`count` jumps from each parent, of which half keep its past and half its future.

    A jump follows the material line that shrinks toward the end that is kept. Its length
    spans all scales, so the new trajectory may part from the old at any time. Short jumps, which
    reach the neighbouring summits of a ridge, are the most frequent. In a volume every other
    one follows the middle singular vector, which often runs along a crest.
    """
    run, scale = landscape.run, landscape.length_scale
    rows = np.repeat(np.arange(len(parents)), count)
    kept, way = np.arange(len(rows)) % 2, 1 + np.arange(len(rows)) // 2 % (len(run.region) - 1)
    at_end, sizes, at_middle = np.linalg.svd(parents.gradients)
    shrinking = np.maximum(sizes[rows, kept, way], 1e-16 * sizes[rows, kept, 0])
    shortest, longest = _SHORTEST_JUMP / sizes[rows, 1 - kept, 0], _LONGEST_JUMP / shrinking
    length = shortest * (longest / shortest) ** (random.random(len(rows)) ** 1.5)
    step = (scale * length * random.choice([-1, 1], len(rows)))[:, None]

    # A long jump would leave the curved line, so it is made at the end where the line is short.
    is_long = length > _STRAIGHT
    points = np.where(
        is_long[:, None],
        parents.ends[rows, kept] + step * shrinking[:, None] * at_end[rows, kept, :, way],
        parents.middle[rows] + step * at_middle[rows, kept, way],
    )
    return Releases(points, np.where(is_long, np.array([run.t1, run.t2])[kept], run.middle_time))


# One searcher: what it knows, and what it tries next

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
        self._random = np.random.default_rng([int(landscape.extremum != "sigma1"), number])
        nowhere = np.zeros((0, landscape.flow.dimensions))
        self._trials = Trials.through(landscape, nowhere)  # highest first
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

    def new_leader(self, unfinished: Seeds) -> Seeds:
        """The highest of these climbs, if it is already above every summit that is known."""
        heights = self.landscape.height(unfinished)
        highest = np.argsort(-heights)[:1]
        best = self.landscape.height(self.summits).max(initial=-np.inf)
        return unfinished[highest[heights[highest] > best + _TIE]]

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
    is_within, sizes = np.empty((len(ours), len(theirs)), bool), np.empty(len(theirs))
    ours, theirs = (np.array(points, float, order="C") for points in (ours, theirs.T))
    mark_close_pairs(ours, theirs, box, float(reach), is_round, sizes, is_within)
    return is_within


def shares(parts: Sequence[Any]) -> list[slice]:
    """The rows that each part takes once they are joined."""
    ends = np.cumsum([len(part) for part in parts])
    return [slice(end - len(part), end) for part, end in zip(parts, ends, strict=True)]


# The three searchers together

RANKS = 30
"""The search ends once so many of the first ranks are settled, and it vouches for no more."""

BUDGET = Budget()

_TIE = 1e-3  # in log σ
_LEAST_MARGIN = 4  # in ranks; see `settled_ranks`


def searched_selections(
    landscapes: Sequence[Landscape],
    candidates: Sequence[Seeds],
    radius: float,
    progress: Progress | None = None,
    *,
    dominant: bool = False,
    budget: Budget = BUDGET,
) -> list[Selection]:
    """For each landscape of one run, `refined_selection` with the extrema that a search adds.

    With `dominant`, a new extremum is kept only if no known one within `radius` is stronger.
    """
    stages = len(landscapes) + budget.rounds + budget.pooled_rounds

    def report(done: int) -> None:
        if progress is not None:
            progress(done, stages)

    searches: dict[int, _Search] = {}
    for index, (landscape, nodes) in enumerate(zip(landscapes, candidates, strict=True)):
        report(index)
        if len(nodes):  # otherwise the field is flat, or nearly all of its tracers are lost
            searches[index] = _Search(landscape, nodes, radius, dominant, budget)
    both = list(searches.values())
    _take_turns(both, budget.rounds, lambda done: report(len(landscapes) + done))
    for search in both:
        search.pool()
    _take_turns(
        both, budget.pooled_rounds, lambda done: report(stages - budget.pooled_rounds + done)
    )
    report(stages)
    return [
        searches[index].result()
        if index in searches
        else Selection.on_grid(nodes)._replace(settled=0)
        for index, nodes in enumerate(candidates)
    ]


def settled_ranks(agreed: int, ranks: int) -> int:
    """How many ranks to vouch for, if both searchers found the first `agreed` of `ranks` seeds.

    Where one searcher missed a seed, both may have missed a stronger one. So the agreement must
    reach well beyond the ranks that are claimed.
    """
    return agreed if agreed == ranks else max(min(agreed // 2, agreed - _LEAST_MARGIN), 0)


def _take_turns(both: Sequence["_Search"], rounds: int, report: Callable[[int], None]) -> None:
    """Share the rounds between the landscapes, of which a compressible flow has two."""
    for done in range(rounds):
        report(done)
        if not (unfinished := [search for search in both if not search.is_finished]):
            break
        search = unfinished[done % len(unfinished)]
        search.run_round([other for other in both if other is not search])
    if rounds and len(both) > 1:
        for search, other in zip(both, both[::-1], strict=True):
            sides = range(len(search.searchers))
            search.climb([search.handed_over(side, [other]) for side in sides])


class _Search:
    """The searchers in one landscape. They share each sweep, since it may read every snapshot."""

    def __init__(
        self, landscape: Landscape, nodes: Seeds, radius: float, dominant: bool, budget: Budget
    ) -> None:
        self.landscape, self.radius, self.dominant = landscape, radius, dominant
        self.budget = budget
        self.refined, self.outcomes = refine(landscape, nodes)
        self.same = same_trajectory(landscape, nodes.start)
        self.from_grid = self.refined[self.outcomes <= Outcome.WALL]
        self.witnesses = [Searcher(landscape, radius, budget, side) for side in range(2)]
        self.searchers = self.witnesses
        """Those that are at work."""
        self.is_finished = False
        self._idle_rounds = 0

    def pool(self) -> None:
        """Go on with a single searcher, which knows all that has been found."""
        pooled = Searcher(self.landscape, self.radius, self.budget, len(self.witnesses))
        pooled.add_summits(self.from_grid)
        for witness in self.witnesses:
            pooled.learn_from(witness)
        self.searchers, self.is_finished = [pooled], False

    def run_round(self, others: Sequence["_Search"]) -> None:
        before = self._selection().seeds[:RANKS]
        known_before = self._who_found(before)
        self._try([searcher.summits_to_jump_from().middle for searcher in self.searchers])
        for _ in range(self.budget.generations):
            releases = [searcher.next_releases() for searcher in self.searchers]
            middle = joined(releases).at_middle_time(self.landscape)
            self._try([middle[rows] for rows in shares([part.points for part in releases])])
        self.climb(
            [
                joined([self.handed_over(side, others), searcher.next_climbs()])
                for side, searcher in enumerate(self.searchers)
            ]
        )
        leaders = self._selection().seeds[:RANKS]
        is_same, known = np.array_equal(before.middle, leaders.middle), self._who_found(leaders)
        is_idle = is_same and np.array_equal(known, known_before)
        self._idle_rounds = self._idle_rounds + 1 if is_idle else 0
        is_agreed = is_same and bool(known.all())
        self.is_finished = is_agreed or self._idle_rounds >= self.budget.idle_rounds

    def handed_over(self, side: int, others: Sequence["_Search"]) -> Seeds:
        """What one searcher can take from its own counterpart in the other landscape."""
        ours = self.searchers[side]
        theirs = [ours.climbs_from(other.searchers[side]) for other in others]
        return joined([self.from_grid[:0], *theirs])

    def climb(self, starts: Sequence[Seeds]) -> None:
        unfinished = self._climb(starts, self.budget.steps)
        if self.landscape.flow.dimensions == 3:  # a crest may take many more steps to follow
            self._climb(list(map(Searcher.new_leader, self.searchers, unfinished)), MOST_STEPS)

    def _climb(self, starts: Sequence[Seeds], steps: int) -> list[Seeds]:
        """Returns where each searcher's unfinished climbs stand."""
        reached, outcomes = refine(self.landscape, joined(starts), most_steps=steps)
        reached = replace(reached, node=np.full_like(reached.node, np.nan))
        is_summit = (outcomes <= Outcome.WALL) & starts_in_grid(self.landscape, reached.start)
        for searcher, rows in zip(self.searchers, shares(starts), strict=True):
            searcher.add_summits(reached[rows][is_summit[rows]])
        return [reached[rows][outcomes[rows] == Outcome.UNFINISHED] for rows in shares(starts)]

    def result(self) -> Selection:
        selection = self._selection()
        leaders = selection.seeds[:RANKS]
        agreed = int(np.cumprod(self._who_found(leaders).all(axis=0)).sum())
        return selection._replace(settled=settled_ranks(agreed, len(leaders)))

    def _try(self, middles: Sequence[np.ndarray]) -> None:
        middles = [middle[np.isfinite(middle[:, 0])] for middle in middles]
        trials = Trials.through(self.landscape, np.concatenate(middles))
        for searcher, rows in zip(self.searchers, shares(middles), strict=True):
            searcher.add_trials(trials[rows])

    def _selection(self) -> Selection:
        """Filter the grid's summits and the new ones together. The outcomes are the grid's."""
        landscape = self.landscape
        found = joined([self.from_grid, *(searcher.summits for searcher in self.searchers)])
        found = found[distinct(landscape, found, SAME_SUMMIT)]
        new = found[~are_close(landscape, found, self.from_grid, SAME_SUMMIT).any(axis=1)]
        if self.dominant:
            is_stronger = landscape.height(found) > landscape.height(new)[:, None] + _TIE
            new = new[~(is_stronger & are_rivals(landscape, new, found, self.radius)).any(axis=1)]
        outcomes = np.append(self.outcomes, np.full(len(new), Outcome.SUMMIT, np.int8))
        every = joined([self.refined, new])
        seeds, outcomes = filtered(landscape, every, outcomes, self.same, self.radius)
        return Selection(seeds, self.refined.node, outcomes[: len(self.refined)])

    def _who_found(self, leaders: Seeds) -> np.ndarray:
        """For each of the first two searchers and each seed, whether it found that by itself."""
        return np.array(
            [
                are_close(self.landscape, leaders, witness.summits, SAME_SUMMIT).any(axis=1)
                for witness in self.witnesses
            ]
        )
