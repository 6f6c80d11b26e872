"""What a series computes, and the snapshots that its windows share."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hyperlcs.advection import DEFAULT_TOLERANCE, Progress, checked_tolerance
from hyperlcs.deformation.stopping import check_lost
from hyperlcs.flows.base import Flow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.method import deformation_field
from hyperlcs.series.dataset import as_series
from hyperlcs.series.windows import Window

_TICKS = 100  # of progress, in a window


class Quantity(NamedTuple):
    """The variable `name` of `function(flow, x, y, t1, t2, progress=progress, **options)`."""

    name: str
    function: Callable[..., xr.Dataset]
    options: Mapping[str, Any]


def ftle_quantity(
    method: str = "variational", tolerance: float = DEFAULT_TOLERANCE, lost: str = "nan"
) -> Quantity:
    check_lost(lost, method)
    options = {"method": method, "tolerance": checked_tolerance(tolerance), "lost": lost}
    return Quantity("ftle", deformation_field, options)


@dataclass(frozen=True, eq=False)
class SlidingRun:
    """A tracer grid that is released afresh in each window."""

    flow: Flow
    x: np.ndarray
    y: np.ndarray
    windows: list[Window]
    duration: float
    """Negative if the windows go backward."""
    quantity: Quantity
    cache_bytes: float | None = None
    """The most memory for shared snapshots; by default the flow's share of its budget."""

    @property
    def result_bytes(self) -> int:
        """A value and a status for each tracer and window, and a time if each has its own."""
        name, _, options = self.quantity
        each = 17 if name == "fsle" or options.get("lost") == "stop" else 9
        return each * len(self.x) * len(self.y) * len(self.windows)

    def share_snapshots(self) -> None:
        """Keep a whole window's snapshots, so that the next fits only its new ones."""
        if not isinstance(self.flow, SnapshotFlow):
            return
        earlier, later = np.sort(self.windows, axis=1).T
        times = self.flow.times
        fullest = np.argmax(times.searchsorted(later) - times.searchsorted(earlier, "right"))
        self.flow.cache.keep(earlier[fullest], later[fullest], self.cache_bytes)

    def compute(self, index: int, progress: Progress | None = None) -> xr.Dataset:
        """One window, by the very call that a single run makes. `progress` is the whole series'."""

        def report(done: int, total: int) -> None:
            if progress is not None:
                progress(_TICKS * index + _TICKS * done // total, _TICKS * len(self.windows))

        name, function, options = self.quantity
        t1, t2 = map(self.flow.clock.label, self.windows[index])
        field = function(self.flow, self.x, self.y, t1, t2, progress=report, **options)
        return as_series(field, name, self.duration)

    def each_window(self, progress: Progress | None = None) -> Iterator[xr.Dataset]:
        self.share_snapshots()
        for index in range(len(self.windows)):
            yield self.compute(index, progress)
