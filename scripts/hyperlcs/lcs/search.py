"""Look for the strong extrema that the tracer grid missed. An addition to the paper.

A maximum of σ₂ has a basin of area about 1/σ₂ at t1, so a grid misses the strongest ones first.
Each round tries `jumps` from the best trajectories known, and climbs from the best of those.

Two searchers start from nothing, with different random numbers, and see neither the grid nor each
other. A third then goes on from all that they and the grid have found. The first two are the
evidence for `Selection.settled`, and the grid and the third can only contradict them.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from hyperlcs.lcs.extrema import Seeds
from hyperlcs.lcs.jumps import Trials
from hyperlcs.lcs.refinement import Landscape, Outcome, Selection, filtered, refine, same_trajectory
from hyperlcs.lcs.searcher import (
    SAME_SUMMIT,
    Budget,
    Searcher,
    are_close,
    are_rivals,
    distinct,
    joined,
    shares,
    starts_in_grid,
)
from hyperlcs.runtime.progress import Progress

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
        reached, outcomes = refine(self.landscape, joined(starts), most_steps=self.budget.steps)
        reached = replace(reached, node=np.full_like(reached.node, np.nan))
        is_summit = (outcomes <= Outcome.WALL) & starts_in_grid(self.landscape, reached.start)
        for searcher, rows in zip(self.searchers, shares(starts), strict=True):
            searcher.add_summits(reached[rows][is_summit[rows]])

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
