"""What flows given by snapshots share: a few of them in memory, and interpolation in time."""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.flows.stencils import stencil
from hyperlcs.kernels import patches
from hyperlcs.kernels.ordering import BINS
from hyperlcs.kernels.stepper import Velocity
from hyperlcs.threads import run_all

DEFAULT_CACHE_BYTES = 32 * 2**20

_MOST_INTERVALS = 4  # that one base step may span
_LARGE_SNAPSHOT_BYTES = 64 * 2**20  # from here on a step spans one interval, to hold fewer


class SnapshotFlow(Flow):
    """Spline coefficients of the snapshots in use, in a ring of slots."""

    def __init__(
        self,
        times: np.ndarray,
        read: Callable[[int], Any],
        edges: tuple[np.ndarray, np.ndarray],
        slot_shape: tuple[int, int],
        cache_bytes: int,
    ) -> None:
        """`edges` are the cells' edges in x and y; on a periodic axis they span the period."""
        self.times, self._read, self._slot_shape = np.asarray(times, float), read, slot_shape
        if len(self.times) > 1:
            self.time_range = (float(self.times[0]), float(self.times[-1]))
        x_range, y_range = ((float(axis[0]), float(axis[-1])) for axis in edges)
        self.extent = (x_range, y_range)
        x_period, y_period = self.geometry.periods
        endless = (-math.inf, math.inf)
        self.bounds = (endless if x_period else x_range, endless if y_period else y_range)
        widths = np.array([(axis[-1] - axis[0]) / (len(axis) - 1) for axis in edges])
        self.length_scale = 8 * float(widths.min())
        bins_per_cell = BINS / (max(map(len, edges)) - 1)
        self.tiling = np.array([x_range[0], y_range[0], *(bins_per_cell / widths)])
        self._constants = _describe_grid(edges, self.geometry.periods, slot_shape)

        slot_bytes = 8 * math.prod(slot_shape)
        self._span = _MOST_INTERVALS if slot_bytes < _LARGE_SNAPSHOT_BYTES else 1
        slots = max(self._span + patches.STENCIL - 1, cache_bytes // slot_bytes)
        self._held = np.full(min(slots, len(self.times)), -1)
        self._has_gaps = np.zeros(len(self._held), bool)
        self._window = functools.lru_cache(maxsize=1024)(self._describe_window)

    @abstractmethod
    def _address(self) -> int:
        """Of the velocity kernel."""

    @abstractmethod
    def _fit(self, snapshot: Any, slot: np.ndarray) -> bool:
        """Write the coefficients of what `read` gave to `slot`; say whether any is missing."""

    @functools.cached_property
    def _table(self) -> np.ndarray:
        size = len(self._held) * math.prod(self._slot_shape)
        memory = np.empty(size + 8)
        start = -memory.ctypes.data % 64 // 8  # so that a vector is one cache line
        return memory[start : start + size]

    def base_times(self, t1: float, t2: float, fewest_steps: int) -> np.ndarray:
        """Steps end on snapshots, where the interpolant in time has its kinks."""
        if len(self.times) == 1:
            return super().base_times(t1, t2, fewest_steps)
        earlier, later = min(t1, t2), max(t1, t2)
        inside = self.times[(self.times > earlier) & (self.times < later)]
        stride = min(max((len(inside) + 1) // fewest_steps, 1), self._span)
        knots = np.concatenate([[earlier], inside[stride - 1 :: stride], [later]])
        parts = np.ceil(np.diff(knots) / (later - earlier) * fewest_steps / 1.5).astype(int)
        pieces = map(functools.partial(np.linspace, endpoint=False), knots, knots[1:], parts)
        times = np.concatenate([*pieces, [later]])
        return times if t1 < t2 else times[::-1]

    def _kernel(self, earlier: float, later: float) -> Velocity:
        last_interval = max(len(self.times) - 2, 0)
        first = min(max(int(np.searchsorted(self.times, earlier, "right")) - 1, 0), last_interval)
        last = min(max(int(np.searchsorted(self.times, later, "left")) - 1, first), last_interval)
        window, needed = self._window(first, last)
        self._hold(needed)
        return Velocity(self._address(), self._constants, window, self._table)

    def _hold(self, needed: list[int]) -> None:
        slots = self._table.reshape(-1, *self._slot_shape)

        def fit(index: int, snapshot: Any) -> None:
            slot = index % len(slots)
            self._held[slot] = -1
            self._has_gaps[slot] = self._fit(snapshot, slots[slot])
            self._held[slot] = index

        missing = [index for index in needed if self._held[index % len(slots)] != index]
        # Only the calling thread reads: NetCDF is not thread-safe.
        run_all((functools.partial(fit, k, self._read(k)) for k in missing), len(missing))

    def _describe_window(self, first: int, last: int) -> tuple[np.ndarray, list[int]]:
        window, needed = np.zeros((last - first + 1, patches.RECORD)), set()
        for record, interval in zip(window, range(first, last + 1), strict=True):
            chosen, weights = stencil(self.times, interval)
            needed |= set(chosen)
            padded = np.array(chosen + chosen[:1] * (patches.STENCIL - len(chosen)))
            record[patches.TIMES : patches.SLOTS] = self.times[padded[:2]]
            record[patches.SLOTS : patches.WEIGHTS] = padded % len(self._held)
            record[patches.WEIGHTS : patches.WEIGHTS + weights.size] = weights.ravel()
        window[-1, patches.IS_LAST] = 1
        return window.ravel(), sorted(needed)


def _describe_grid(
    edges: tuple[np.ndarray, np.ndarray], periods: tuple, slot_shape: tuple[int, int]
) -> np.ndarray:
    """The `constants` of `kernels.patches`."""
    header = np.zeros(patches.HEADER)
    uneven_nodes: list[float] = []
    header[patches.ROW_STRIDE], header[patches.SLOT_STRIDE] = slot_shape[1], math.prod(slot_shape)
    for at, axis, period in zip((patches.X_AXIS, patches.Y_AXIS), edges, periods, strict=True):
        span, cells = axis[-1] - axis[0], len(axis) - 1
        header[at + patches.ORIGIN], header[at + patches.SPAN] = axis[0], span
        header[at + patches.CELLS], header[at + patches.PERIODIC] = cells, period is not None
        if np.abs(axis - np.linspace(axis[0], axis[-1], cells + 1)).max() > 1e-9 * span / cells:
            header[at + patches.NODES_AT] = patches.HEADER + len(uneven_nodes)
            uneven_nodes += axis.tolist()
    return np.concatenate([header, uneven_nodes])
