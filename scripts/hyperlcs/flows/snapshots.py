"""What flows given by snapshots share: a few of them in memory, and interpolation in time."""

import functools
import math
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from hyperlcs.flows.base import UNBOUNDED, Extent, Flow
from hyperlcs.flows.clock import Clock
from hyperlcs.flows.gaps import FilledSnapshots, GapReport
from hyperlcs.flows.geometry import Geometry, Periods
from hyperlcs.flows.sampler import Sampler, StepData
from hyperlcs.flows.stencils import stencil
from hyperlcs.kernels import patches
from hyperlcs.kernels.equations import Velocity
from hyperlcs.kernels.features import MoveLimits
from hyperlcs.kernels.ordering import BINS
from hyperlcs.threads import run_all

DEFAULT_CACHE_BYTES = 32 * 2**20

_MOST_INTERVALS = 4  # between snapshots, that one base step may span
_LARGE_SNAPSHOT_BYTES = 64 * 2**20  # from this size on a step spans one interval, to save memory
_CELLS_A_FEATURE = 8
# In cells. The stages of such a step lie closer together than the narrowest land, two cells.
_LONGEST_MOVE = 3
_CELLS_A_TILE, _MOST_TILES = 8, 128  # along each axis of the map of move limits
_MOST_UNEVEN = 1.5  # the ratio of the intervals between snapshots that one base step may span


class Splines(ABC):
    """How a snapshot is interpolated in space."""

    coast = "stop"

    def __init__(
        self, edges: tuple[np.ndarray, np.ndarray], periods: Periods, shape: tuple[int, int]
    ) -> None:
        self.edges = edges
        """Of the cells, in x and in y. On a periodic axis they span the period."""
        self.shape = shape
        """Of one snapshot's coefficients."""
        self.constants = _describe_grid(edges, periods, shape)
        self.mean_cell = np.array([(axis[-1] - axis[0]) / (len(axis) - 1) for axis in edges])
        self.narrowest_cell = tuple(float(np.diff(axis).min()) for axis in edges)
        self.is_periodic = (periods[0] is not None, periods[1] is not None)
        cells = np.array([len(axis) - 1 for axis in edges])
        self.tiles = np.clip(cells // _CELLS_A_TILE, 1, _MOST_TILES)
        """The number of tiles along x and y, in the map of `kernels.features`."""
        self.tiles_per_unit = self.tiles / (cells * self.mean_cell)
        x_range, y_range = ((float(axis[0]), float(axis[-1])) for axis in edges)
        self.extent: Extent = (x_range, y_range)
        """Like `typical_cell` and `tiling`, it is in the flow's coordinates even on a bent grid."""
        self.typical_cell = float(self.mean_cell.min())
        self.tiling = np.array([x_range[0], y_range[0], *(BINS / cells.max() / self.mean_cell)])

    def move_limits(self, in_tiles: np.ndarray) -> MoveLimits:
        x_edges, y_edges = self.edges
        per_x, per_y = self.tiles_per_unit.tolist()
        corner, shortest = (float(x_edges[0]), float(y_edges[0])), float(in_tiles.min())
        return MoveLimits(in_tiles, corner, (per_x, per_y), self.is_periodic, shortest)

    @abstractmethod
    def kernel_address(self) -> int:
        """The address of the velocity kernel that evaluates these splines."""

    def indices_address(self) -> int:
        """That of the kernel which finds a point's indices, if `edges` are those of a bent grid."""
        return 0

    @abstractmethod
    def fit(self, snapshot: Any, coefficients: np.ndarray, limits: np.ndarray) -> bool:
        """Fill in a snapshot's coefficients and move limits; return whether nodes are missing."""


class SnapshotCache:
    """The spline coefficients of the snapshots last used, in a ring of slots.

    Successive runs in a flow share it, which changes their speed and never their results. A
    pickled flow starts with an empty one.
    """

    def __init__(
        self, times: np.ndarray, read: Callable[[int], Any], splines: Splines, cache_bytes: int
    ) -> None:
        self.times, self.splines, self._read, self._cache_bytes = times, splines, read, cache_bytes
        slot_bytes = 8 * math.prod(splines.shape)
        self.most_intervals = _MOST_INTERVALS if slot_bytes < _LARGE_SNAPSHOT_BYTES else 1
        self._lock = threading.RLock()
        self._start_ring(max(self.most_intervals + patches.STENCIL - 1, cache_bytes // slot_bytes))

    def _start_ring(self, slots: int) -> None:
        vars(self).pop("_table", None)
        self._held = np.full(min(slots, len(self.times)), -1)
        self._has_gaps = np.zeros(len(self._held), bool)
        self._limits = np.empty((len(self._held), *self.splines.tiles[::-1]))
        self._window = functools.lru_cache(maxsize=1024)(self._describe_window)

    @contextmanager
    def keeping(self, earlier: float, later: float, most_bytes: float) -> Iterator[None]:
        """Within the block, keep the snapshots between two times, or as many as `most_bytes` hold.

        It is for work that crosses the interval many times. The memory is freed afterwards.
        """
        inside = int(np.count_nonzero((self.times > earlier) & (self.times < later)))
        affordable = most_bytes / (8 * math.prod(self.splines.shape))
        slots = int(min(inside + patches.STENCIL, affordable, len(self.times)))
        with self._lock:
            usual = len(self._held)
            if slots > usual:
                self._start_ring(slots)
        try:
            yield
        finally:
            if slots > usual:
                with self._lock:
                    self._start_ring(min(usual, len(self._held)))

    def __reduce__(self) -> tuple:
        return type(self), (self.times, self._read, self.splines, self._cache_bytes)

    @contextmanager
    def holding(self, earlier: float, later: float) -> Iterator[StepData]:
        """The velocity between two times, and how far a step may go in it.

        Other threads wait until the block ends, since they could evict these snapshots.
        """
        last_interval = max(len(self.times) - 2, 0)
        first = min(max(int(np.searchsorted(self.times, earlier, "right")) - 1, 0), last_interval)
        last = min(max(int(np.searchsorted(self.times, later, "left")) - 1, first), last_interval)
        with self._lock:
            window, needed = self._window(first, last)
            self._load(needed)
            address, constants = self.splines.kernel_address(), self.splines.constants
            slots = np.array(needed) % len(self._held)
            dx, dy = self.splines.narrowest_cell if self._has_gaps[slots].any() else (math.inf,) * 2
            yield StepData(
                Velocity(address, constants, window, self._table, self.splines.indices_address()),
                (_LONGEST_MOVE * dx, _LONGEST_MOVE * dy),
                self.splines.move_limits(self._limits[slots].min(axis=0)),
            )

    @functools.cached_property
    def _table(self) -> np.ndarray:
        size = len(self._held) * math.prod(self.splines.shape)
        memory = np.empty(size + 8)
        start = -memory.ctypes.data % 64 // 8  # so that a vector is one cache line
        return memory[start : start + size]

    def _load(self, needed: list[int]) -> None:
        slots = self._table.reshape(-1, *self.splines.shape)

        def fit(index: int, snapshot: Any) -> None:
            slot = index % len(slots)
            self._held[slot] = -1
            self._has_gaps[slot] = self.splines.fit(snapshot, slots[slot], self._limits[slot])
            self._held[slot] = index

        missing = [index for index in needed if self._held[index % len(slots)] != index]
        # Only the calling thread reads: NetCDF is not thread-safe.
        run_all((functools.partial(fit, k, self._read(k)) for k in missing), len(missing))

    def _describe_window(self, first: int, last: int) -> tuple[np.ndarray, list[int]]:
        """The `window` of `kernels.patches` for these intervals, and the snapshots it uses."""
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


@dataclass(frozen=True, eq=False, repr=False, init=False)
class SnapshotFlow(Flow):
    """A flow interpolated between snapshots, which `read(k)` gives when they are needed."""

    times: np.ndarray
    """Of the snapshots, as readings of the clock. A single one gives a steady flow."""
    cache: SnapshotCache
    filling: FilledSnapshots | None
    """The reader of the snapshots, if it fills their gaps."""

    def __init__(
        self,
        times: np.ndarray,
        read: Callable[[int], Any],
        splines: Splines,
        *,
        geometry: Geometry,
        clock: Clock,
        incompressible: bool,
        cache_bytes: int,
    ) -> None:
        times = np.array(times, float)
        x_range, y_range = splines.extent
        x_period, y_period = geometry.periods
        super().__init__(
            geometry=geometry,
            clock=clock,
            incompressible=incompressible,
            time_range=(float(times[0]), float(times[-1])) if len(times) > 1 else UNBOUNDED,
            extent=(x_range, y_range),
            bounds=(UNBOUNDED if x_period else x_range, UNBOUNDED if y_period else y_range),
            length_scale=_CELLS_A_FEATURE * splines.typical_cell,
        )
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "cache", SnapshotCache(times, read, splines, cache_bytes))
        object.__setattr__(self, "filling", read if isinstance(read, FilledSnapshots) else None)

    @property
    def coast(self) -> str:
        """Either "stop" or "no-slip"."""
        return self.cache.splines.coast

    @property
    def gaps(self) -> GapReport | None:
        """With `fill_gaps`, how much was filled and left in the snapshots used so far."""
        return self.filling.report() if self.filling else None

    def sampler(self, t1: float, t2: float) -> Sampler:
        return _SnapshotSampler(self)


class _SnapshotSampler(Sampler):
    def __init__(self, flow: SnapshotFlow) -> None:
        self._cache, self.length_scale = flow.cache, flow.length_scale
        self.tiling = flow.cache.splines.tiling

    def base_times(self, t1: float, t2: float, fewest_steps: int) -> np.ndarray:
        """Base steps end on snapshots, where the interpolant in time has its kinks."""
        snapshot_times = self._cache.times
        if len(snapshot_times) == 1:
            return super().base_times(t1, t2, fewest_steps)
        earlier, later = min(t1, t2), max(t1, t2)
        inside = snapshot_times[(snapshot_times > earlier) & (snapshot_times < later)]
        stride = min(max((len(inside) + 1) // fewest_steps, 1), self._cache.most_intervals)
        ends_a_step = np.arange(1, len(inside) + 1) % stride == 0
        # Where the spacing changes, close snapshots could lie between two stages of a step.
        intervals = np.diff(snapshot_times)
        ratios = intervals[1:] / intervals[:-1]
        is_uneven = np.maximum(ratios, 1 / ratios) > _MOST_UNEVEN
        ends_a_step |= np.isin(inside, snapshot_times[1:-1][is_uneven])
        knots = np.concatenate([[earlier], inside[ends_a_step], [later]])
        parts = np.ceil(np.diff(knots) / (later - earlier) * fewest_steps / 1.5).astype(int)
        pieces = map(functools.partial(np.linspace, endpoint=False), knots, knots[1:], parts)
        times = np.concatenate([*pieces, [later]])
        return times if t1 < t2 else times[::-1]

    def during(self, start: float, end: float) -> AbstractContextManager[StepData]:
        return self._cache.holding(min(start, end), max(start, end))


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
