"""A tracer grid in bands of whole rows, each of which fits into the memory budget."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from hyperlcs.fields.deformation import BYTES_PER_TRACER
from hyperlcs.flows.base import Flow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.runtime.memory import memory_budget
from hyperlcs.runtime.progress import Progress
from hyperlcs.tracers.gradients import NEIGHBOURS_REACH

_TICKS = 100  # of progress, in a band
_SAMPLE_TRACERS = (100_000, 2_000_000)  # enough for a picture, and more than it has dots


@dataclass(frozen=True)
class Bands:
    """Iterates over the slices of rows. No tracer's result depends on them."""

    width: int
    height: int
    rows: int
    """In each band but the last."""

    @classmethod
    def within(cls, memory: float | str | None, width: int, height: int, method: str = "") -> Self:
        """The fewest bands that fit into the tracers' half of the budget, or single rows."""
        affordable = memory_budget(memory) // (2 * BYTES_PER_TRACER * width)
        if affordable >= height:
            return cls(width, height, height)
        own_rows = max(affordable - 2 * NEIGHBOURS_REACH.get(method, 0), 1)
        return cls(width, height, math.ceil(height / math.ceil(height / own_rows)))

    def __len__(self) -> int:
        return math.ceil(self.height / self.rows)

    def __iter__(self) -> Iterator[slice]:
        for start in range(0, self.height, self.rows):
            yield slice(start, min(start + self.rows, self.height))

    def keep_snapshots(self, flow: Flow, t1: float, t2: float) -> None:
        """Every band crosses the interval, so its snapshots should be prepared only once."""
        if len(self) > 1 and isinstance(flow, SnapshotFlow):
            flow.cache.keep(min(t1, t2), max(t1, t2))

    def progress_in(self, band: slice, progress: Progress | None) -> Progress | None:
        """Turns the progress of one band into that of the grid."""
        if progress is None or len(self) == 1:
            return progress
        before = _TICKS * (band.start // self.rows)
        return lambda done, total: progress(before + _TICKS * done // total, _TICKS * len(self))

    @property
    def strides(self) -> tuple[int, int]:
        """Along y and x, between the tracers of a sample that stands for the grid in a picture."""
        if len(self) == 1:
            return 1, 1
        fewest, most = _SAMPLE_TRACERS
        count = min(max(self.width * self.rows, fewest), most)
        stride = math.ceil(math.sqrt(self.width * self.height / count))
        return max(min(stride, self.height // 3), 1), max(min(stride, self.width // 3), 1)

    def sample_in(self, band: slice) -> tuple[slice, slice]:
        """The part of that sample in one band, as indices of the band's own rows and columns."""
        along_y, along_x = self.strides
        return slice(-band.start % along_y, None, along_y), slice(None, None, along_x)
