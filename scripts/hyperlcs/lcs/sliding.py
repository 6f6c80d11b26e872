"""What a series computes, and the snapshots that its windows share."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hyperlcs.errors import Part
from hyperlcs.fields.bands import Bands
from hyperlcs.fields.deformation import check_lost, count_overflows, warn_of_overflows
from hyperlcs.fields.fsle import fsle_and_ends
from hyperlcs.fields.series import Window, as_series
from hyperlcs.flows.base import Flow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.lcs.method import deformation_field, deformation_rows
from hyperlcs.runtime.memory import check_memory
from hyperlcs.runtime.progress import Progress
from hyperlcs.tracers.sweep import DEFAULT_TOLERANCE, checked_tolerance

_BYTES_IN_A_WINDOW = 100  # for each tracer of a finished window, while it is checked and written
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
    memory: float | str | None = None
    """The budget, beyond which a window is computed in bands."""

    @property
    def bands(self) -> Bands:
        method = self.quantity.options.get("method", "")
        return Bands.within(self.memory, len(self.x), len(self.y), method)

    def check_window_fits(self, *remedy: Part) -> None:
        """A window is computed in bands, but its values are joined in memory."""
        check_memory(
            len(self.x) * len(self.y) * _BYTES_IN_A_WINDOW,
            f"A window of {len(self.x)} x {len(self.y)} tracers",
            "A series cannot write a window in bands, as a single run does. ",
            *remedy,
        )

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
        if len(self.bands) > 1:
            return self._in_bands(t1, t2, report)
        field = function(self.flow, self.x, self.y, t1, t2, progress=report, **options)
        return as_series(field, name, self.duration)

    def _in_bands(self, t1: Any, t2: Any, progress: Progress) -> xr.Dataset:
        (name, _, options), bands = self.quantity, self.bands
        run, parts = (self.flow, self.x, self.y, t1, t2), []
        for rows in bands:
            settings = {"rows": rows, "progress": bands.progress_in(rows, progress), **options}
            if name == "fsle":
                band = fsle_and_ends(*run, **settings)[0]
            else:
                band = deformation_rows(*run, warn=False, **settings)
            parts.append(as_series(band, name, self.duration))
            del band  # or it would outlive the computation of the next
        window = xr.concat(parts, "y", data_vars="all", coords="minimal", compat="override")
        if name == "ftle":
            warn_of_overflows(count_overflows(window))
        return window

    def each_window(self, progress: Progress | None = None) -> Iterator[xr.Dataset]:
        self.share_snapshots()
        for index in range(len(self.windows)):
            yield self.compute(index, progress)
