"""How much of the data a run needs: its region, and as far round it as tracers can get."""

from collections.abc import Sequence

import numpy as np

from hyperlcs.flows.stencils import intervals_in, stencil
from hyperlcs.flows.terms import Term
from hyperlcs.read.data import VelocityData
from hyperlcs.space.grid import Box

_SAFETY = 1.25  # for speeds between the nodes and between the snapshots
_HEADROOM = 1.1  # over the fastest current so far, so that the region is seldom widened


def within_reach(
    terms: Sequence[Term[VelocityData]], region: Box, intervals: Sequence[tuple[float, float]]
) -> Box:
    """`region`, widened by as far as the sum of `terms` can carry tracers in one of `intervals`.

    Every snapshot that enters the interpolation is examined, since a storm may come in any. When
    the region grows, the present interval's snapshots are examined again, in the wider one.
    """
    box, parts = region, [_Speeds(term, region) for term in terms]
    duration = max(abs(t2 - t1) for t1, t2 in intervals)
    for interval in intervals:
        while any(part.waiting(interval) for part in parts):
            if all(part.is_whole for part in parts):
                return box
            box = region.widened(_SAFETY * duration * sum(part.examine(interval) for part in parts))
            for part in parts:
                part.crop(box)
    return box


class _Speeds:
    """The fastest rates along each axis that one term has shown so far, in the sum's units."""

    def __init__(self, term: Term[VelocityData], region: Box) -> None:
        self._term, self._data, self._fastest = term, term.part, np.zeros(len(region))
        self._shape: tuple[int, ...] = ()
        self.crop(region)

    def crop(self, box: Box) -> None:
        if (grid := self._data.grid.crop(self._term.box_in_part(box))).shape != self._shape:
            self._shape, self._read = grid.shape, self._data.reader(grid).rates
            self._examined: set[int] = set()
            self.is_whole = grid.shape == self._data.grid.shape

    def waiting(self, interval: tuple[float, float]) -> set[int]:
        earlier, later = sorted(self._term.pace * t for t in interval)
        return _snapshots_in(self._data.times, earlier, later) - self._examined

    def examine(self, interval: tuple[float, float]) -> np.ndarray:
        term, waiting = self._term, sorted(self.waiting(interval))
        rates = [[np.nanmax(np.abs(part), initial=0) for part in self._read(k)] for k in waiting]
        fastest = np.reshape(rates, (-1, len(self._fastest))).max(axis=0, initial=0)
        found = fastest * abs(term.factor) * term.pace / term.scale
        self._examined.update(waiting)
        self._fastest = np.where(found > self._fastest, _HEADROOM * found, self._fastest)
        return self._fastest


def _snapshots_in(times: np.ndarray, earlier: float, later: float) -> set[int]:
    used = [k for end in intervals_in(times, earlier, later) for k in stencil(times, end)[0]]
    return set(range(min(used), max(used) + 1))
