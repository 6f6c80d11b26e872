"""From nests of candidates to vortices: the outermost curve of each that stays coherent."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hyperlcs.advection import Progress
from hyperlcs.deformation.run import Run
from hyperlcs.flows.base import Flow
from hyperlcs.vortices import coherence, loops
from hyperlcs.vortices.candidates import Nest
from hyperlcs.vortices.result import REASONS, Vortex, Vortices

_GAPS = 256  # of a boundary at t1


class _Life(NamedTuple):
    """A coherent vortex at t1 and at t2."""

    start: Vortex
    end: Vortex


@dataclass
class _Search:
    """The way inward through one nest."""

    nest: Nest
    depth: int = 0
    life: _Life | None = None
    fault: str | None = None
    """Of the last candidate that was rejected."""

    @property
    def is_open(self) -> bool:
        return self.life is None and self.depth < len(self.nest)

    def reject(self, fault: str) -> None:
        self.depth, self.life, self.fault = self.depth + 1, None, fault


def select_vortices(
    flow: Flow,
    run: Run,
    nests: Sequence[Nest],
    attrs: Mapping[Any, Any],
    progress: Progress | None = None,
) -> Vortices:
    """Go inward through each nest until a curve is coherent, and clear of the larger vortices."""
    searches = [_Search(nest) for nest in nests if len(nest)]
    while pending := [search for search in searches if search.is_open]:
        _try_next_candidates(flow, run, pending)
        # A large curve may claim its place only when no larger one is still to be tested.
        if not any(search.is_open for search in searches):
            _reject_overlaps(run, searches)
        if progress is not None:
            progress(sum(not search.is_open for search in searches), len(searches))
    kept = _largest_first(searches)
    faults = Counter(search.fault for search in searches if search.life is None)
    counts = {f"dropped_{reason}": faults[reason] for reason in REASONS}
    counts["narrowed"] = sum(search.depth > 0 for search, _ in kept)
    ends = {run.t1: [life.start for _, life in kept], run.t2: [life.end for _, life in kept]}
    return Vortices(flow, run, {**attrs, **counts}, ends)


def _try_next_candidates(flow: Flow, run: Run, searches: list[_Search]) -> None:
    geometry, tried, boundaries = run.geometry, [], []
    for search in searches:
        loop = loops.evenly_spaced(search.nest[search.depth].boundary, geometry, _GAPS)
        if coherence.convexity_is_lost(loop) or loops.cross(loop, loop):
            search.reject("filamented")
        else:
            tried.append(search)
            boundaries.append(loop)
    times = np.linspace(run.t1, run.t2, coherence.TIMES_TESTED).tolist()
    advected = coherence.advect_loops(flow, run, boundaries, times)
    faults = [coherence.fault_of(images, geometry) for images in advected]
    # Time is the outer loop, so that each snapshot of the data is read once.
    circulations = np.zeros((len(times), len(tried)))
    for k, t in enumerate(times):
        for i in (i for i, fault in enumerate(faults) if fault is None):
            circulations[k, i] = loops.circulation(advected[i][k].points, flow, t)
    for search, images, fault, turning in zip(tried, advected, faults, circulations.T, strict=True):
        if fault is not None:
            search.reject(fault)
            continue
        first, last = images[0].points, images[-1].points
        start = Vortex.within(
            first,
            geometry,
            stretch=loops.perimeter(last, geometry) / loops.perimeter(first, geometry),
            sense=int(np.sign(np.nansum(turning))),
            level=float(search.nest[search.depth].level),
        )
        search.life = _Life(start, start.moved_to(last, geometry))


def _reject_overlaps(run: Run, searches: list[_Search]) -> None:
    """The flow map is one-to-one, so boundaries that are apart at t1 are apart at all times."""
    periods = run.geometry.periods
    placed: list[np.ndarray] = []

    def is_taken(loop: np.ndarray) -> bool:
        return any(loops.overlap(other, loop, periods) for other in placed)

    for search, life in _largest_first(searches):
        if not is_taken(life.start.points):
            placed.append(life.start.points)
            continue
        search.reject("overlapping")
        while search.is_open and is_taken(search.nest[search.depth].boundary):
            search.reject("overlapping")


def _largest_first(searches: list[_Search]) -> list[tuple[_Search, _Life]]:
    found = [(search, search.life) for search in searches if search.life is not None]
    return sorted(found, key=lambda pair: -pair[1].start.area)
