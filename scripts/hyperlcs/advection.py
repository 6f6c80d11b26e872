"""Trajectories, with or without the equation of variations (step 1 of the paper)."""

import enum
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow, as_points, check_flow
from hyperlcs.kernels import ordering, stepper
from hyperlcs.kernels.jit import BLOCK
from hyperlcs.threads import run_each, thread_count

DEFAULT_TOLERANCE = 1e-6
TIGHTEST_TOLERANCE = 1e-13
LOOSEST_TOLERANCE = 1e-2

Progress = Callable[[int, int], None]
"""Called with the steps done and their total."""

_NO_TIMES = np.zeros(0)


class Status(enum.IntEnum):
    """Why a tracer's results are NaN, if they are."""

    OK = 0
    LEFT_DOMAIN = 1
    MET_LAND = 2  # or any other place where the velocity is missing
    UNRESOLVED = 3  # no step was short enough, as at a singularity
    NO_NEIGHBOURS = 4  # the position is known, but there is nothing to take differences with
    ISOTROPIC = 5  # σ₁ = σ₂, so only the singular vectors are undefined


class Checkpoint(Protocol):
    def restore(self) -> dict[str, np.ndarray] | None:
        """The last state that was kept."""

    def offer(self, state: dict[str, np.ndarray]) -> None:
        """Keep this state, or not. Its arrays change once this returns."""


@dataclass
class Tracers:
    """The state of the integrator; `kernels.stepper` describes it."""

    values: np.ndarray
    levels: np.ndarray
    fates: np.ndarray
    cluster: int = 1

    @classmethod
    def at(
        cls, points: np.ndarray, *, gradient: bool = False, area: bool = False, cluster: int = 1
    ) -> Self:
        """Tracers at `points` (n, 2) that also integrate DF, or log det DF."""
        values = np.zeros((len(points), 2 + 4 * gradient + area))
        values[:, :2] = points
        if gradient:
            values[:, 2] = values[:, 5] = 1
        count = len(points) // cluster
        return cls(values, np.zeros(count, np.uint8), np.zeros(count, np.uint8), cluster)

    def _known(self, columns: Any) -> np.ndarray:
        result = self.values[:, columns].copy()
        result[np.repeat(self.fates != stepper.ALIVE, self.cluster)] = np.nan
        return result

    @property
    def positions(self) -> np.ndarray:
        """(n, 2), NaN for a lost tracer, like the next two."""
        return self._known(slice(0, 2))

    @property
    def gradients(self) -> np.ndarray:
        """(n, 2, 2): DF, in coordinates."""
        return self._known(slice(2, 6)).reshape(-1, 2, 2)

    @property
    def log_areas(self) -> np.ndarray:
        """(n,): log det DF, in coordinates, from the divergence along the trajectory."""
        return self._known(-1)

    def status(self, flow: Flow) -> np.ndarray:
        """A `Status` for each cluster."""
        status = np.where(self.fates == stepper.UNRESOLVED, Status.UNRESOLVED, Status.OK)
        lost = np.flatnonzero(self.fates == stepper.UNDEFINED)
        heading = self.values.reshape(len(status), self.cluster, self.values.shape[1])[lost, :, :2]
        low, high = np.transpose(flow.bounds)
        inside = ((heading >= low) & (heading <= high)).all(axis=(1, 2))
        status[lost] = np.where(inside, Status.MET_LAND, Status.LEFT_DOMAIN)
        return status.astype(np.int8)


class Sweep:
    """The base steps from `t1` to `t2`. They depend on no tracer, so neither do the results."""

    def __init__(
        self, flow: Flow, t1: float, t2: float, tolerance: float, fewest_steps: int = 16
    ) -> None:
        self.flow, self.tolerance = flow, checked_tolerance(tolerance)
        self.times = flow.base_times(t1, t2, fewest_steps) if t1 != t2 else np.array([t1, t2])
        flow.begin(t1, t2)

    def __len__(self) -> int:
        return len(self.times) - 1

    def advance(self, k: int, tracers: Tracers, stop_times: np.ndarray = _NO_TIMES) -> np.ndarray:
        """Take `tracers` across step `k`, in place; give their positions at `stop_times` in it."""
        flow, (start, end) = self.flow, self.times[k : k + 2].tolist()
        fractions = (stop_times - start) / (end - start) if len(stop_times) else _NO_TIMES
        stops = np.full((len(stop_times), len(tracers.values), 2), np.nan)
        order = self._order(tracers)
        if not len(order):
            return stops
        with flow.during(start, end) as velocity:
            scales = (self.tolerance, flow.length_scale, *flow.longest_move)
            step = stepper.Step(start, end, *scales, tracers.cluster)
            state = (tracers.values, tracers.levels, tracers.fates, order, fractions, stops)
            threads = min(thread_count(), -(-len(order) * tracers.cluster // BLOCK))
            share = functools.partial(stepper.advance, velocity, step, *state)
            blocks_taken = np.zeros(1, np.int64)
            flow.evaluations += sum(run_each(share, [blocks_taken] * threads))
        return stops

    def _order(self, tracers: Tracers) -> np.ndarray:
        if self.flow.tiling is None:
            return np.flatnonzero(tracers.fates == stepper.ALIVE)
        return ordering.living_by_place(
            tracers.values, tracers.cluster, tracers.fates, self.flow.tiling
        )

    def run(
        self,
        tracers: Tracers,
        progress: Progress | None = None,
        checkpoint: Checkpoint | None = None,
    ) -> Tracers:
        """Take `tracers` to the end, in place."""
        state = {"values": tracers.values, "levels": tracers.levels, "fates": tracers.fates}
        done = 0
        if checkpoint is not None and (kept := checkpoint.restore()) is not None:
            done = int(kept["steps_done"])
            for name, array in state.items():
                array[...] = kept[name]
        for k in range(done, len(self)):
            self.advance(k, tracers)
            if checkpoint is not None:
                checkpoint.offer({**state, "steps_done": np.array(k + 1)})
            if progress is not None:
                progress(k + 1, len(self))
        return tracers


def checked_tolerance(tolerance: Any) -> float:
    is_number = isinstance(tolerance, float | np.floating)
    if not is_number or not TIGHTEST_TOLERANCE <= tolerance <= LOOSEST_TOLERANCE:
        raise InputError(
            f"tolerance must lie between {TIGHTEST_TOLERANCE:g} and {LOOSEST_TOLERANCE:g}, "
            f"not {tolerance!r}."
        )
    return float(tolerance)


def advect(
    flow: Flow,
    points: ArrayLike,
    t1: Any,
    t2: Any,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> np.ndarray:
    """The flow map: where `points` (n, 2) at `t1` are at `t2`, which may be earlier.

    A point that meets land or leaves the data gives NaN. `tolerance` bounds each step's error
    relative to the distance moved in it. Points are never wrapped on a periodic domain.
    """
    check_flow(flow)
    start = as_points(points)
    flow.check_longitudes(start[..., 0])
    sweep = Sweep(flow, flow.time(t1), flow.time(t2), tolerance)
    return sweep.run(Tracers.at(start.reshape(-1, 2)), progress).positions.reshape(start.shape)
