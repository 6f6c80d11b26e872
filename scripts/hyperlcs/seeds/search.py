"""Look for the strong extrema that the tracer grid missed. An addition to the paper.

A maximum of σ₂ has a basin of area about 1/σ₂ at t1, so a grid misses the strongest ones first.
Each round tries `jumps` from the best trajectories known, and climbs from the best of those.

There are two searchers. One starts from the grid's summits and the other from nothing, and neither
sees the other's finds. What both have found is the evidence for `Selection.settled`.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hyperlcs.advection import Progress
from hyperlcs.seeds.extrema import Seeds
from hyperlcs.seeds.jumps import Trials
from hyperlcs.seeds.proximity import are_close, are_rivals, distinct, joined, shares
from hyperlcs.seeds.refinement import Landscape, Outcome, refine
from hyperlcs.seeds.searcher import SAME_SUMMIT, Budget, Searcher, starts_in_grid
from hyperlcs.seeds.selection import Selection, filtered, same_trajectory

RANKS = 30
"""The search ends once so many of the first ranks are settled, and it vouches for no more."""

BUDGET = Budget()

_TIE = 1e-3  # in log σ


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
    stages = len(landscapes) + budget.rounds

    def report(done: int) -> None:
        if progress is not None:
            progress(done, stages)

    searches: dict[int, _Search] = {}
    for index, (landscape, nodes) in enumerate(zip(landscapes, candidates, strict=True)):
        report(index)
        if len(nodes):  # otherwise the field is flat, or nearly all of its tracers are lost
            searches[index] = _Search(landscape, nodes, radius, dominant, budget)
    both = list(searches.values())
    for done in range(budget.rounds):
        report(len(landscapes) + done)
        if all(search.is_finished for search in both):
            break
        search = both[done % len(both)]
        search.run_round([other for other in both if other is not search])
    if len(both) > 1:
        for search, other in zip(both, both[::-1], strict=True):
            search.climb([search.handed_over(side, [other]) for side in range(2)])
    report(stages)
    return [
        searches[index].result()
        if index in searches
        else Selection.on_grid(nodes)._replace(settled=0)
        for index, nodes in enumerate(candidates)
    ]


class _Search:
    """Both searchers in one landscape. They share each sweep, since it may read every snapshot."""

    def __init__(
        self, landscape: Landscape, nodes: Seeds, radius: float, dominant: bool, budget: Budget
    ) -> None:
        self.landscape, self.radius, self.dominant = landscape, radius, dominant
        self.budget = budget
        self.refined, self.outcomes = refine(landscape, nodes)
        self.same = same_trajectory(landscape, nodes.start)
        self.from_grid = self.refined[self.outcomes <= Outcome.WALL]
        kind = int(landscape.extremum == "sigma2")
        self.searchers = [
            Searcher(landscape, summits, budget, np.random.default_rng([kind, side]))
            for side, summits in enumerate([self.from_grid, self.from_grid[:0]])
        ]
        self.is_finished = False
        """Whether the searchers agreed on all the first ranks, and a further round changed none."""
        self._agreed: Seeds | None = None

    def run_round(self, others: Sequence["_Search"]) -> None:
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
        leaders, before = self._selection().seeds[:RANKS], self._agreed
        self._agreed = leaders[: self._found_by_both(leaders)]
        self.is_finished = (
            before is not None
            and len(self._agreed) == len(leaders)
            and np.array_equal(before.middle, leaders.middle)
        )

    def handed_over(self, side: int, others: Sequence["_Search"]) -> Seeds:
        """What one searcher can take from its own counterpart in the other landscape."""
        ours = self.searchers[side]
        theirs = [ours.climbs_from(other.searchers[side], self.radius) for other in others]
        return joined([self.from_grid[:0], *theirs])

    def climb(self, starts: Sequence[Seeds]) -> None:
        reached, outcomes = refine(self.landscape, joined(starts), most_steps=self.budget.steps)
        reached = replace(reached, node=np.full_like(reached.node, np.nan))
        is_summit = (outcomes <= Outcome.WALL) & starts_in_grid(self.landscape, reached.start)
        for searcher, rows in zip(self.searchers, shares(starts), strict=True):
            searcher.add_summits(reached[rows][is_summit[rows]])

    def result(self) -> Selection:
        selection = self._selection()
        return selection._replace(settled=self._found_by_both(selection.seeds[:RANKS]))

    def _try(self, middles: Sequence[np.ndarray]) -> None:
        middles = [middle[np.isfinite(middle[:, 0])] for middle in middles]
        trials = Trials.through(self.landscape, np.concatenate(middles))
        for searcher, rows in zip(self.searchers, shares(middles), strict=True):
            searcher.add_trials(trials[rows])

    def _selection(self) -> Selection:
        """Filter the grid's summits and the new ones together. The outcomes are the grid's."""
        landscape = self.landscape
        found = joined([searcher.summits for searcher in self.searchers])
        found = found[distinct(landscape, found, SAME_SUMMIT)]
        new = found[~are_close(landscape, found, self.from_grid, SAME_SUMMIT).any(axis=1)]
        if self.dominant:
            is_stronger = landscape.height(found) > landscape.height(new)[:, None] + _TIE
            new = new[~(is_stronger & are_rivals(landscape, new, found, self.radius)).any(axis=1)]
        outcomes = np.append(self.outcomes, np.full(len(new), Outcome.SUMMIT, np.int8))
        every = joined([self.refined, new])
        seeds, outcomes = filtered(landscape, every, outcomes, self.same, self.radius)
        return Selection(seeds, self.refined.node, outcomes[: len(self.refined)])

    def _found_by_both(self, leaders: Seeds) -> int:
        """How many of the first seeds each searcher has found by itself."""
        is_known = [
            are_close(self.landscape, leaders, searcher.summits, SAME_SUMMIT).any(axis=1)
            for searcher in self.searchers
        ]
        return int(np.cumprod(np.all(is_known, axis=0)).sum())
