"""Trajectories, with or without the equation of variations (step 1 of the paper)."""

import collections
import copy
import enum
import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from hyperlcs.flows.base import Flow, StepData, count_evaluations
from hyperlcs.kernels import ordering, state, stepper
from hyperlcs.kernels.jit import BLOCK
from hyperlcs.kernels.state import Step, Work, new_work
from hyperlcs.options import EXTEND, checked_tolerance
from hyperlcs.runtime.progress import Progress
from hyperlcs.runtime.threads import run_each, thread_count
from hyperlcs.tracers.poles import CAP, PolarChart, short_of_poles

_NO_TIMES = np.zeros(0)
# In length scales. Data reach a little past their edge, so a tracer that starts on the edge and
# heads out may still take a step.
_AT_THE_EDGE = 1e-3


class Status(enum.IntEnum):
    """Why a tracer's results are NaN, if they are."""

    OK = state.MOVING
    LEFT_DOMAIN = state.LEFT_DOMAIN
    MET_LAND = state.NO_VELOCITY  # or any other place where the velocity is missing
    UNRESOLVED = state.UNRESOLVED  # no step was short enough, as at a singularity
    NO_NEIGHBOURS = 4  # the position is known, but too few neighbours remain for differences
    ISOTROPIC = 5  # σ₁ = σ₂, so only the singular vectors are undefined
    OVERFLOW = state.OVERFLOW  # the stretching, or the position, passed the largest float
    NEVER_SEPARATED = 7  # an FSLE's triplet lasted the interval without reaching its separation


class Checkpoint(Protocol):
    def restore(self) -> dict[str, np.ndarray] | None:
        """The state that was last saved, if any."""

    def offer(self, state: dict[str, np.ndarray]) -> None:
        """Save this state if a save is due. Its arrays change once this returns."""


@dataclass
class Tracers:
    """The state of the integration. `kernels.state` describes each array."""

    layout: state.Layout
    values: np.ndarray
    levels: np.ndarray
    fates: np.ndarray
    stop_times: np.ndarray
    cluster: int = 1
    """How many consecutive tracers share their steps, and their fate."""
    is_kept: np.ndarray | bool = False
    """Which clusters show their last values though they have stopped. See `Sweep.run`."""

    @classmethod
    def at(
        cls,
        points: np.ndarray,
        *,
        gradient: bool = False,
        area: bool = False,
        normals: np.ndarray | None = None,
        cluster: int = 1,
    ) -> Self:
        """Tracers at `points` (n, axis). With `gradient` they carry DF, with `area` log det DF.

        In a volume they may carry `normals` (n, any, axis). With DF those are the columns of DF⁻ᵀ.
        """
        d = points.shape[1]
        if gradient and d == 3:
            normals = np.eye(d)[None]
        count = 0 if normals is None else normals.shape[1]
        layout = state.layout_with(d, gradient=gradient, log_area=area, normals=count)
        values = np.zeros((len(points), layout.width))
        values[:, :d] = points
        if gradient:
            values[:, layout.gradient : layout.gradient + d * d] = np.eye(d).ravel()
        if normals is not None:
            values[:, layout.normals :] = normals.reshape(-1, count * d)
        count = len(points) // cluster
        levels, fates = np.zeros(count, np.uint8), np.full(count, state.MOVING, np.uint8)
        return cls(layout, values, levels, fates, np.full(count, np.nan), cluster)

    @property
    def arrays(self) -> state.State:
        return state.State(self.values, self.levels, self.fates, self.stop_times)

    def of_some(self, clusters: np.ndarray) -> Self:
        """A copy of the clusters that this mask picks."""
        values = self.values[np.repeat(clusters, self.cluster)]
        own = {name: getattr(self, name)[clusters] for name in ("levels", "fates", "stop_times")}
        return replace(self, values=values, **own)

    def put(self, clusters: np.ndarray, some: "Tracers") -> None:
        """Write back what `of_some` took."""
        self.values[np.repeat(clusters, self.cluster)] = some.values
        for whole, part in zip(self.arrays[1:], some.arrays[1:], strict=True):
            whole[clusters] = part

    def strand_on_land(self, flow: Flow, t: float, is_new: np.ndarray | bool = True) -> None:
        """Stop the new clusters that lie behind a coast, where the velocity is an extension."""
        if EXTEND in flow.coasts:
            stops = is_new & flow.is_deep_inland(t, self.places) & (self.fates == state.MOVING)
            self.fates[stops], self.stop_times[stops] = state.NO_VELOCITY, t

    @property
    def is_lost(self) -> np.ndarray:
        return (self.fates != state.MOVING) & np.logical_not(self.is_kept)

    @property
    def places(self) -> np.ndarray:
        """Where each cluster's first tracer is now, or where it stopped."""
        return self.values[:: self.cluster, : len(self.layout.axes)].copy()

    def _columns(self, first: int, count: int) -> np.ndarray:
        assert first != state.ABSENT, "these tracers do not carry that quantity"
        result = self.values[:, first : first + count].copy()
        result[np.repeat(self.is_lost, self.cluster)] = np.nan
        return result

    @property
    def positions(self) -> np.ndarray:
        """The positions (n, axis); NaN for a tracer that was lost."""
        return self._columns(0, len(self.layout.axes))

    @property
    def gradients(self) -> np.ndarray:
        """DF (n, axis, axis), in coordinates; NaN for a tracer that was lost."""
        d = len(self.layout.axes)
        return self._columns(self.layout.gradient, d * d).reshape(-1, d, d)

    @property
    def normals(self) -> np.ndarray:
        """(n, any, axis); NaN for a tracer that was lost."""
        first, d = self.layout.normals, len(self.layout.axes)
        count = (self.layout.width - first) // d
        return self._columns(first, count * d).reshape(-1, count, d)

    @property
    def inverse_gradients(self) -> np.ndarray | None:
        """DF⁻¹ (n, axis, axis) in a volume. In the plane it follows from DF and the area."""
        return None if self.layout.normals == state.ABSENT else self.normals

    @property
    def log_areas(self) -> np.ndarray:
        """log det DF (n,), in coordinates, from the divergence; NaN for a tracer that was lost."""
        return self._columns(self.layout.log_area, 1)[:, 0]

    @property
    def status(self) -> np.ndarray:
        """A `Status` for each cluster."""
        return self.fates.astype(np.int8)


class Sweep:
    """One run from `t1` to `t2`, in base steps.

    The base steps depend on no tracer, so a tracer's result does not depend on the others.
    A sweep `releases` its tracers at `t1` unless they come from another, and so may be inland.
    """

    def __init__(
        self,
        flow: Flow,
        t1: float,
        t2: float,
        tolerance: float,
        fewest_steps: int = 16,
        *,
        progress: Progress | None = None,
        checkpoint: Checkpoint | None = None,
        releases: bool = False,
    ) -> None:
        self.flow, self.tolerance = flow, checked_tolerance(tolerance)
        self.t1, self.t2, self.duration = float(t1), float(t2), abs(t2 - t1)
        self.progress, self._checkpoint, self._releases = progress, checkpoint, releases
        self._sampler = flow.sampler(t1, t2)
        self.length_scale = self._sampler.length_scale
        self.is_user_function = self._sampler.is_user_function
        self._works: dict[state.Layout, list[Work]] = collections.defaultdict(list)
        self.lowest_level = 0
        """Every base step is halved at least so many times."""
        self.times = np.array([t1, t2])
        if t1 != t2:
            self.times = self._sampler.base_times(t1, t2, fewest_steps)

    def __len__(self) -> int:
        return len(self.times) - 1

    def steps(self, first: int = 0) -> Iterator[int]:
        """The base steps in turn. Each is reported as progress once it is done."""
        for k in range(first, len(self)):
            yield k
            if self.progress is not None:
                self.progress(k + 1, len(self))

    def advance(self, k: int, tracers: Tracers, output_times: np.ndarray = _NO_TIMES) -> np.ndarray:
        """Take `tracers` across base step `k`, in place.

        Returns their positions (time, tracer, axis) at `output_times`, which lie in that step.
        """
        start, end = self.times[k : k + 2].tolist()
        return self.cross(start, end, tracers, output_times)

    def cross(
        self, start: float, end: float, tracers: Tracers, output_times: np.ndarray = _NO_TIMES
    ) -> np.ndarray:
        """`advance` across any part of a base step."""
        if self._releases and start == self.t1:
            tracers.strand_on_land(self.flow, start)
        if not (poles := self.flow.poles):
            return self._cross(start, end, tracers, output_times)
        before = copy.deepcopy(tracers)
        outputs = self._cross(start, end, tracers, output_times, short_of_poles)
        for chart in map(PolarChart, poles):
            # Those that a cap may have stopped take the step again, on the pole's chart.
            latitudes = chart.pole * tracers.values[:, 1].reshape(-1, tracers.cluster).max(axis=1)
            again = (tracers.fates != before.fates) & (latitudes > CAP / 2) & (latitudes <= 90)
            if again.any():
                some = before.of_some(again)
                near = np.repeat(some.values[:: some.cluster, 0], some.cluster)
                chart.enter(some.values, some.layout)
                on_the_way = self._cross(start, end, some, output_times, chart.step_data)
                outputs[:, np.repeat(again, some.cluster)] = chart.on_sphere(on_the_way, near)
                # A cluster stays on one branch of longitude, on whichever side each passed.
                near = chart.on_sphere(some.values[:, :2], near)[:: some.cluster, 0]
                chart.leave(some.values, some.layout, np.repeat(near, some.cluster))
                tracers.put(again, some)
        return outputs

    def _cross(
        self,
        start: float,
        end: float,
        tracers: Tracers,
        output_times: np.ndarray,
        seen_as: Callable[[Flow, StepData], StepData] | None = None,
    ) -> np.ndarray:
        fractions = (output_times - start) / (end - start) if len(output_times) else _NO_TIMES
        shape = len(output_times), len(tracers.values), len(tracers.layout.axes)
        outputs = np.full(shape, np.nan)
        order = self._order(tracers)
        if not len(order):
            return outputs
        view = functools.partial(seen_as, self.flow) if seen_as else lambda data: data
        with self._sampler.seen(start, end, view) as data:
            step = Step(
                start=start,
                end=end,
                tolerance=self.tolerance,
                length_scale=self.length_scale,
                lowest_level=self.lowest_level,
                layout=tracers.layout,
                cluster=tracers.cluster,
            )
            advance = functools.partial(
                stepper.advance, tuple(data), step, tracers.arrays, order, fractions, outputs
            )
            blocks = -(-len(order) // (BLOCK // tracers.cluster))
            count_evaluations(
                self.flow, _share_blocks(advance, blocks, self._work_for(blocks, tracers.layout))
            )
        # An exception in a trial step that was then shortened does not concern the trajectory.
        if self._sampler.has_failed and (tracers.fates[order] == state.NO_VELOCITY).any():
            self._sampler.raise_failure()
        return outputs

    def _work_for(self, blocks: int, layout: state.Layout) -> list[Work]:
        """Each thread's arrays. With few tracers, making them anew would cost as much as a step."""
        works, threads = self._works[layout], min(thread_count(), blocks)
        works += [new_work(layout) for _ in range(threads - len(works))]
        return works[:threads]

    def _order(self, tracers: Tracers) -> np.ndarray:
        """The clusters that still move; on a grid, neighbours together if they fill many blocks."""
        if self._sampler.tiling is None or len(tracers.values) <= BLOCK:
            return np.flatnonzero(tracers.fates == state.MOVING)
        return ordering.living_by_place(
            tracers.values, tracers.cluster, tracers.fates, self._sampler.tiling
        )

    def run(self, tracers: Tracers, *, keep_stopped: bool = False) -> Tracers:
        """Take `tracers` to the end, in place. They then tell where, when and why each ended.

        With `keep_stopped`, one that leaves the data or strands, but not at once, keeps what it
        gathered until then.
        """
        starts = tracers.places if keep_stopped else None
        arrays, done, checkpoint = tracers.arrays._asdict(), 0, self._checkpoint
        if checkpoint is not None and (saved := checkpoint.restore()) is not None:
            done = int(saved["steps_done"])
            for name, array in arrays.items():
                array[...] = saved[name]
        for k in self.steps(done):
            self.advance(k, tracers)
            if checkpoint is not None:
                checkpoint.offer({**arrays, "steps_done": np.array(k + 1)})
        if starts is not None:
            moves = np.abs(tracers.places - starts).max(axis=1) / self.length_scale
            has_left = (tracers.fates == state.LEFT_DOMAIN) & (moves > _AT_THE_EDGE)
            has_stranded = (tracers.fates == state.NO_VELOCITY) & (tracers.stop_times != self.t1)
            tracers.is_kept = has_left | has_stranded
        return tracers


def _share_blocks(
    advance: Callable[[Work, np.ndarray], int], blocks: int, works: list[Work]
) -> int:
    """Call the stepper on each thread until all blocks are taken; return the evaluations."""
    blocks_taken = np.zeros(1, np.int64)

    def take_blocks(work: Work) -> int:
        evaluations = 0
        try:
            while blocks_taken[0] < blocks:
                evaluations += advance(work, blocks_taken)
        except BaseException:  # such as Ctrl-C, after which the other threads should stop too
            blocks_taken[0] = blocks
            raise
        return evaluations

    return sum(run_each(take_blocks, works))
