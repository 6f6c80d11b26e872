"""What a summary says of a field, gathered band by band. The bands do not change it."""

from collections import Counter, defaultdict
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.fields.deformation import stopped_early
from hyperlcs.tracers.kinds import Kind

_DIGITS = 3  # that a summary prints


class Distribution:
    """The median of any number of values, right to the digits that are printed.

    Values that print alike share a bin, of which only the count and the two ends are kept.
    """

    def __init__(self) -> None:
        self.count = 0
        self._bins: dict[float, tuple[int, float, float]] = {}

    def add(self, values: np.ndarray) -> None:
        values = np.sort(values[np.isfinite(values)])
        self.count += len(values)
        decades = np.floor(np.log10(np.maximum(np.abs(values), 1e-300)))
        last_digit = 10.0 ** (decades - _DIGITS + 1)
        rounded = np.round(values / last_digit) * last_digit
        keys, firsts, counts = np.unique(rounded, return_index=True, return_counts=True)
        parts = keys, counts, values[firsts], values[firsts + counts - 1]
        for key, count, low, high in zip(*(part.tolist() for part in parts), strict=True):
            earlier, lowest, highest = self._bins.get(key, (0, low, high))
            self._bins[key] = earlier + count, min(lowest, low), max(highest, high)

    @property
    def median(self) -> float:
        counts, lows, highs = np.transpose([self._bins[key] for key in sorted(self._bins)])
        middle_ranks = [(self.count - 1) // 2, self.count // 2]
        below, above = np.searchsorted(np.cumsum(counts), middle_ranks, "right")
        # In different bins these are the two middle values. In one, all between them print alike.
        return float(highs[below] + lows[above]) / 2

    @property
    def largest(self) -> float:
        return self._bins[max(self._bins)][2]


class Tally:
    """Tracers are `afloat` where the velocity is known, and `covered` inside the data's outline."""

    def __init__(self, kind: Kind) -> None:
        self.kind = kind
        self.tracers = self.afloat = self.outside = self.on_land = 0
        self.fates: Counter[int] = Counter()
        """How many of the tracers afloat have each status."""
        self.arrived: dict[str, Distribution] = defaultdict(Distribution)
        self.stopped: dict[str, Distribution] = defaultdict(Distribution)
        """The values of each variable, apart for the tracers that stopped early."""

    def add(self, band: xr.Dataset, afloat: Any = True, covered: Any = True) -> None:
        status, stopped = band["status"].values, stopped_early(band)
        afloat, covered = (np.broadcast_to(mask, status.shape) for mask in (afloat, covered))
        self.tracers += afloat.size
        self.afloat += int(afloat.sum())
        self.outside += int(np.sum(~covered))
        self.on_land += int(np.sum(covered & ~afloat))
        self.fates.update(dict(enumerate(np.bincount(status[afloat]).tolist())))
        for name in self.kind.measures:
            if name in band:
                self.arrived[name].add(band[name].values[~stopped])
                self.stopped[name].add(band[name].values[stopped])

    def share(self, status: int) -> float:
        """Of the tracers afloat."""
        return self.fates[status] / max(self.afloat, 1)

    @property
    def measured(self) -> int:
        """How many tracers have a value."""
        return self.arrived[self.kind.main].count + self.stopped[self.kind.main].count
