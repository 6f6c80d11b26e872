"""What flows given by snapshots share: the splines of those in use, and interpolation in time."""

import bisect
import functools
import math
import os
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hyperlcs.flows.base import Flow, Sampler, StepData, subdivided
from hyperlcs.flows.extension import ExtendedSnapshots, cells_inland
from hyperlcs.flows.gaps import FilledSnapshots, GapReport, as_vectors
from hyperlcs.flows.outages import Outages, check_no_outage
from hyperlcs.flows.rings import Ring, ScratchRing
from hyperlcs.flows.smoothing import SmoothedSnapshots
from hyperlcs.flows.stencils import intervals_in, stencil
from hyperlcs.kernels import patches
from hyperlcs.kernels.equations import Reach, Velocity
from hyperlcs.kernels.ordering import BINS
from hyperlcs.kernels.reach import MoveLimits
from hyperlcs.options import EXTEND, STOP
from hyperlcs.runtime.memory import bytes_for_splines
from hyperlcs.runtime.scratch import scratch_room
from hyperlcs.runtime.threads import run_all, thread_count
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import Geometry, Periods
from hyperlcs.space.grid import UNBOUNDED, Box

_FIRST_BYTES = 32 * 2**20

_MOST_INTERVALS = 4  # between snapshots, that one base step may span
_LARGE_SNAPSHOT_BYTES = 64 * 2**20  # from this size on a step spans one interval, to save memory
_STEPS_A_SLOT = 3  # whose description is remembered: runs may group the intervals differently
_CELLS_A_FEATURE = 8
# In cells. The stages of such a step lie closer together than the narrowest land, two cells.
_LONGEST_MOVE = 3
_CELLS_A_TILE, _MOST_TILES = 8, 128  # along each axis of the map of move limits
_MOST_UNEVEN = 1.5  # the ratio of the intervals between snapshots that one base step may span


class Splines(ABC):
    """How a snapshot is interpolated in space."""

    coast = STOP

    def __init__(
        self, edges: tuple[np.ndarray, ...], periods: Periods, shape: tuple[int, int]
    ) -> None:
        self.edges = edges
        """Of the cells, along each axis. On a periodic axis they span the period."""
        self.shape = shape
        """Of one snapshot's coefficients."""
        self.constants = _describe_grid(edges, periods, shape)
        self.mean_cell = np.array([(axis[-1] - axis[0]) / (len(axis) - 1) for axis in edges])
        self.narrowest_cell = tuple(float(np.diff(axis).min()) for axis in edges)
        self.is_periodic = tuple(period is not None for period in periods)
        cells = np.array([len(axis) - 1 for axis in edges])
        self.tiles = np.clip(cells // _CELLS_A_TILE, 1, _MOST_TILES)
        """The number of tiles along each axis, in the map of `kernels.features`."""
        self.tiles_per_unit = self.tiles / (cells * self.mean_cell)
        self.extent = Box([axis[[0, -1]] for axis in edges])
        """Like `typical_cell` and `tiling`, it is in the flow's coordinates even on a bent grid."""
        self.y_bounds = self.extent[1]
        """Of the velocity, which may go on beyond the last row as far as a pole."""
        # The finer of a plane's two. A volume's finest may belong to a thin layer, so the middle.
        self.typical_cell = float(np.sort(self.mean_cell)[-2])
        self.tiling = np.append(self.extent.low, BINS[len(edges)] / cells.max() / self.mean_cell)

    def cell_at(self, points: np.ndarray) -> np.ndarray:
        """The size (n, axis) of the data's cells at `points` (n, axis), along the flow's axes."""
        sizes = []
        for edges, places, is_periodic in zip(self.edges, points.T, self.is_periodic, strict=True):
            period = np.ptp(edges) if is_periodic else None
            sizes.append(np.interp(places, edges[:-1], np.diff(edges), period=period))
        return np.stack(sizes, axis=-1)

    def move_limits(self, in_tiles: np.ndarray) -> MoveLimits:
        x_edges, y_edges = self.edges
        per_x, per_y = self.tiles_per_unit.tolist()
        corner, shortest = (float(x_edges[0]), float(y_edges[0])), float(in_tiles.min())
        return MoveLimits(in_tiles, corner, (per_x, per_y), self.is_periodic, shortest)

    def reach(self, limits: np.ndarray, has_gaps: bool, bounds: Box) -> Reach:
        """How far a step may go, given the least `limits` of the snapshots that it uses."""
        dx, dy = self.narrowest_cell if has_gaps else (math.inf,) * 2
        moves = self.move_limits(limits)._replace(
            indices_address=self.indices_address(),
            longest_move=(_LONGEST_MOVE * dx, _LONGEST_MOVE * dy),
        )
        return moves.reach(bounds)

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
    """The spline coefficients of the snapshots in use, in a ring of slots.

    The ring starts small, or with the few slots that one pass needs. It grows when a
    run comes back for a snapshot that it has dropped: in memory as far as allowed, and else in a
    scratch file. Successive runs in a flow share it, which changes their speed and never their
    results. A pickled flow starts with an empty one.
    """

    def __init__(
        self,
        times: np.ndarray,
        read: Callable[[int], Any],
        splines: Splines,
        bounds: Box,
        first_bytes: int = _FIRST_BYTES,
        most_bytes: int = _FIRST_BYTES,
    ) -> None:
        self.times, self.splines, self._read, self._bounds = times, splines, read, bounds
        self._first_bytes, self._most_bytes = first_bytes, most_bytes
        self._slot_bytes = 8 * math.prod(splines.shape)
        self.most_intervals = _MOST_INTERVALS if self._slot_bytes < _LARGE_SNAPSHOT_BYTES else 1
        self._time_list: list[float] = times.tolist()  # bisect is far quicker than searchsorted
        self._missing = functools.lru_cache(maxsize=4)(functools.partial(_missing_nodes, read))
        self._lock = threading.RLock()
        self._ring: Ring | None = None
        self._process = os.getpid()
        self._steps: dict[tuple[int, int], tuple[StepData, list[int]]] = {}
        self._swept: set[int] = set()  # the snapshots that runs have put in this ring

    def __reduce__(self) -> tuple:
        sizes = self._first_bytes, self._most_bytes
        return type(self), (self.times, self._read, self.splines, self._bounds, *sizes)

    def allow(self, memory: float | str | None, *, at_once: bool = False) -> None:
        """Let the ring fill its share of a memory budget: as it grows, or from the start."""
        self._most_bytes = bytes_for_splines(memory)
        if at_once:
            self._first_bytes = self._most_bytes

    def span(self, earlier: float, later: float) -> int:
        """How many snapshots a run between two times may use; 0 for an instant."""
        first, last = intervals_in(self._time_list, earlier, later)
        return 0 if earlier == later else min(last - first + patches.STENCIL, len(self.times))

    def keep(self, earlier: float, later: float) -> None:
        """Make room at once for an interval that is known to be crossed again."""
        with self._lock:
            if (span := self.span(earlier, later)) > len(self._own_ring()):
                self._grow(span, span)

    def expect_samples(self, earlier: float, later: float, count: int) -> None:
        """Keep an interval so short that `count` samples need all of it, if memory allows."""
        most = min(count * patches.STENCIL, self._slots_in(self._most_bytes))
        if self.span(earlier, later) <= most:
            self.keep(earlier, later)
            # All at once, so that other threads fit some while this one reads the next.
            with self.holding(earlier, later):
                pass

    @contextmanager
    def holding(self, earlier: float, later: float, span: int = 0) -> Iterator[StepData]:
        """The velocity between two times, and how far a step may go in it.

        `span` is that of the whole run. Other threads wait until the block ends, since they could
        evict these snapshots.
        """
        intervals = intervals_in(self._time_list, earlier, later)
        with self._lock:
            ring, known = self._own_ring(), self._steps.get(intervals)
            if known is None or ring.lacking(known[1]):
                del ring, known  # if the ring grows, the old one must be freed first
                ring, known = self._load(*intervals, span)
            ring.use(known[1])
            yield known[0]

    def missing(self, index: int) -> np.ndarray:
        """The nodes (y, x) at which a snapshot of u and v lacks data."""
        with self._lock:
            return self._missing(index)

    def missing_at(self, t: float) -> np.ndarray:
        """The nodes that lack data at either end of the interval that holds `t`."""
        times = self._time_list
        ends = max(bisect.bisect_right(times, t) - 1, 0), bisect.bisect_left(times[:-1], t)
        return np.logical_or(*map(self.missing, ends))

    def _slots_in(self, size: int) -> int:
        fewest = self.most_intervals + patches.STENCIL - 1
        return min(max(fewest, int(size // self._slot_bytes)), len(self.times))

    def _own_ring(self) -> Ring:
        is_inherited = isinstance(self._ring, ScratchRing) and self._process != os.getpid()
        if self._ring is None or is_inherited:
            return self._start_ring(self._slots_in(min(self._first_bytes, self._most_bytes)))
        return self._ring

    def _start_ring(self, slots: int) -> Ring:
        self._ring, self._process, self._steps, self._swept = None, os.getpid(), {}, set()
        layout = slots, self.splines.shape, tuple(self.splines.tiles[::-1])
        affordable = self._slots_in(self._most_bytes)
        if slots <= affordable:
            self._ring = Ring(*layout)
        else:  # each thread fits a snapshot in memory before it is written
            self._ring = ScratchRing(*layout, resident=affordable - thread_count())
        return self._ring

    def _grow(self, least: int, ample: int) -> None:
        """Start a ring of `least` to `ample` slots, in memory if possible, unless nothing fits."""
        room = self._slots_in(self._most_bytes)
        if room < least:
            room = self._slots_in(scratch_room())
        if room >= least:
            self._start_ring(min(ample, room))
        self._swept.clear()

    def _load(self, first: int, last: int, span: int) -> tuple[Ring, tuple[StepData, list[int]]]:
        stencils = [stencil(self.times, interval) for interval in range(first, last + 1)]
        needed = sorted({index for chosen, _ in stencils for index in chosen})
        if span and self._swept.intersection(self._own_ring().lacking(needed)):
            # Twice the span, since a run from the middle of an interval covers only half of it.
            least = max(span, len(self._own_ring()) + 1)
            self._grow(least, 2 * least)
        ring = self._own_ring()
        missing = ring.lacking(needed)

        def job(index: int) -> Callable[[], None]:
            fit = functools.partial(self.splines.fit, self._read(index))
            return functools.partial(ring.fill, index, fit)

        # Only the calling thread reads: NetCDF is not thread-safe.
        run_all(map(job, missing), len(missing))
        if span:
            self._swept.update(needed)
        if len(self._steps) > _STEPS_A_SLOT * len(ring):
            self._steps.clear()
        self._steps[first, last] = self._describe_step(ring, stencils, needed), needed
        return ring, self._steps[first, last]

    def _describe_step(self, ring: Ring, stencils: list, needed: list[int]) -> StepData:
        splines, slots = self.splines, np.array(needed) % len(ring)
        window = _describe_window(self.times, stencils, len(ring))
        limits, has_gaps = ring.limits[slots].min(axis=0), bool(ring.has_gaps[slots].any())
        velocity = Velocity(splines.kernel_address(), splines.constants, window, ring.table)
        return StepData(velocity, splines.reach(limits, has_gaps, self._bounds))


class Origin(NamedTuple):
    """What the reader of files knows of a flow's snapshots, beyond their values."""

    outages: Outages = ()
    former: Callable[[], Flow] | None = None
    """Makes the flow that releases up to 0.2 made of the same files, where they read them rightly.

    Their results identify a flow by samples of that one.
    """
    corrections: tuple[str, ...] = ()
    """How they misread these files."""
    name: str = "arrays"
    """Of the variables and their files."""


@dataclass(frozen=True, eq=False, repr=False, init=False)
class SnapshotFlow(Flow):
    """A flow interpolated between snapshots, which `read(k)` gives when they are needed."""

    times: np.ndarray
    """Of the snapshots, as readings of the clock. A single one gives a steady flow."""
    cache: SnapshotCache
    filling: FilledSnapshots | None
    """The reader of the snapshots, if it fills their gaps."""
    smoothing: SmoothedSnapshots | None
    origin: Origin

    def __init__(
        self,
        times: np.ndarray,
        read: Callable[[int], Any],
        splines: Splines,
        *,
        geometry: Geometry,
        clock: Clock,
        incompressible: bool,
        origin: Origin | None = None,
    ) -> None:
        times = np.array(times, float)
        bounds = Box([splines.extent[0], splines.y_bounds, *splines.extent[2:]])
        super().__init__(
            geometry=geometry,
            clock=clock,
            incompressible=incompressible,
            time_range=(float(times[0]), float(times[-1])) if len(times) > 1 else UNBOUNDED,
            extent=splines.extent,
            bounds=bounds.unbounded_along([bool(period) for period in geometry.periods]),
            length_scale=_CELLS_A_FEATURE * splines.typical_cell,
        )
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "origin", origin or Origin())
        object.__setattr__(self, "cache", SnapshotCache(times, read, splines, self.bounds))
        object.__setattr__(self, "filling", _stage(read, FilledSnapshots))
        object.__setattr__(self, "smoothing", _stage(read, SmoothedSnapshots))

    @property
    def name(self) -> str:
        return self.origin.name

    @property
    def coast(self) -> str:
        """The value of that option."""
        return self.cache.splines.coast

    @property
    def coasts(self) -> tuple[str, ...]:
        return () if self.coast == STOP else (self.coast,)

    def cells_inland(self, t: float, points: np.ndarray) -> np.ndarray:
        if self.coast != EXTEND:
            return super().cells_inland(t, points)
        is_periodic = self.cache.splines.is_periodic
        return cells_inland(self.cache.missing_at(t), self.node_indices(points), is_periodic)

    def shares_its_coast_with(self, other: Flow) -> bool:
        """Whether both have the same land on the same grid, and treat it alike."""
        return (
            isinstance(other, SnapshotFlow)
            and (other.coast, other.extent) == (self.coast, self.extent)
            and np.array_equal(other.cache.missing(0), self.cache.missing(0))
        )

    def node_indices(self, points: np.ndarray) -> np.ndarray:
        """The fractional column and row (..., 2) of `points` in a snapshot; NaN beyond it."""
        raise NotImplementedError

    @property
    def typical_cell(self) -> float:
        return self.cache.splines.typical_cell

    def cell_at(self, points: np.ndarray) -> np.ndarray:
        return self.cache.splines.cell_at(points)

    def keep(self, intervals: np.ndarray) -> None:
        earlier, later = intervals.T
        counts = self.times.searchsorted(later) - self.times.searchsorted(earlier, "right")
        self.cache.keep(*intervals[counts.argmax()])

    def expect_samples(self, earlier: float, later: float, count: int) -> None:
        self.cache.expect_samples(earlier, later, count)

    @property
    def recipe(self) -> dict[str, Any]:
        coast: dict[str, Any] = {} if self.coast == STOP else {"coast": self.coast}
        return coast | ({"smooth": self.smoothing.width} if self.smoothing else {})

    @property
    def gaps(self) -> GapReport | None:
        """With `fill_gaps`, how much was filled and left in the snapshots used so far."""
        return self.filling.report() if self.filling else None

    @property
    def outages(self) -> Outages:
        return self.origin.outages

    def sampler(self, t1: float, t2: float) -> Sampler:
        check_no_outage(self.outages, self.clock, t1, t2)
        return _SnapshotSampler(self, self.cache.span(min(t1, t2), max(t1, t2)))


def _missing_nodes(read: Any, index: int) -> np.ndarray:
    while isinstance(read, ExtendedSnapshots | SmoothedSnapshots):  # neither moves the coast
        read = read.inner
    return np.isnan(as_vectors(read(index))[..., 0])


def _stage(read: Any, kind: type) -> Any:
    """The reader of this kind in a chain of readers, each round its `inner` one; or None."""
    while read is not None and not isinstance(read, kind):
        read = getattr(read, "inner", None)
    return read


class _SnapshotSampler(Sampler):
    def __init__(self, flow: SnapshotFlow, span: int) -> None:
        self._cache, self._span, self.length_scale = flow.cache, span, flow.length_scale
        self.tiling, self.lock_order = flow.cache.splines.tiling, id(flow.cache)

    def base_times(self, t1: float, t2: float, fewest_steps: int) -> np.ndarray:
        if len(self._cache.times) == 1:
            return super().base_times(t1, t2, fewest_steps)
        knots = self.breaks(min(t1, t2), max(t1, t2), fewest_steps)
        return subdivided(knots, fewest_steps, is_forward=t1 < t2)

    def breaks(self, earlier: float, later: float, fewest_steps: int) -> np.ndarray:
        """Base steps end on snapshots, where the interpolant in time has its kinks."""
        snapshot_times = self._cache.times
        if len(snapshot_times) == 1:
            return super().breaks(earlier, later, fewest_steps)
        inside = snapshot_times[(snapshot_times > earlier) & (snapshot_times < later)]
        stride = min(max((len(inside) + 1) // fewest_steps, 1), self._cache.most_intervals)
        ends_a_step = np.arange(1, len(inside) + 1) % stride == 0
        # Where the spacing changes, close snapshots could lie between two stages of a step.
        intervals = np.diff(snapshot_times)
        ratios = intervals[1:] / intervals[:-1]
        is_uneven = np.maximum(ratios, 1 / ratios) > _MOST_UNEVEN
        ends_a_step |= np.isin(inside, snapshot_times[1:-1][is_uneven])
        return np.concatenate([[earlier], inside[ends_a_step], [later]])

    def during(self, start: float, end: float) -> AbstractContextManager[StepData]:
        return self._cache.holding(min(start, end), max(start, end), self._span)


def _describe_window(times: np.ndarray, stencils: list, slots: int) -> np.ndarray:
    """The `window` of `kernels.patches`, for the stencils of consecutive intervals."""
    window = np.zeros((len(stencils), patches.RECORD))
    for record, (chosen, weights) in zip(window, stencils, strict=True):
        padded = np.array(chosen + chosen[:1] * (patches.STENCIL - len(chosen)))
        record[patches.TIMES : patches.SLOTS] = times[padded[:2]]
        record[patches.SLOTS : patches.WEIGHTS] = padded % slots
        record[patches.WEIGHTS : patches.WEIGHTS + weights.size] = weights.ravel()
    window[-1, patches.IS_LAST] = 1
    return window.ravel()


def _describe_grid(
    edges: tuple[np.ndarray, ...], periods: tuple, slot_shape: tuple[int, int]
) -> np.ndarray:
    """The `constants` of `kernels.patches`."""
    header = np.zeros(patches.HEADER if len(edges) == 2 else patches.VOLUME_HEADER)
    uneven_nodes: list[float] = []
    header[patches.ROW_STRIDE], header[patches.SLOT_STRIDE] = slot_shape[1], math.prod(slot_shape)
    for at, axis, period in zip(patches.AXES, edges, periods, strict=False):
        span, cells = axis[-1] - axis[0], len(axis) - 1
        header[at + patches.ORIGIN], header[at + patches.SPAN] = axis[0], span
        header[at + patches.CELLS], header[at + patches.PERIODIC] = cells, period is not None
        if np.abs(axis - np.linspace(axis[0], axis[-1], cells + 1)).max() > 1e-9 * span / cells:
            header[at + patches.NODES_AT] = len(header) + len(uneven_nodes)
            uneven_nodes += axis.tolist()
    return np.concatenate([header, uneven_nodes])
