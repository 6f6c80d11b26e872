"""Move seeds from grid nodes to true extrema of the singular values. An addition to the paper.

At t1 a ridge of σ₂ is about 1/σ₂ wide. So the unknown is the position at the middle time, where
DF = DF(middle→t2) · DF(middle→t1)⁻¹, and a step is measured by how far it moves the trajectory's
two ends. In that metric a maximum is nearly isotropic and about one length scale wide, and a
trust-region Newton method reaches it in a few steps.

The iteration for one seed is called a climb, and the local maximum that it finds a summit.
"""

import enum
import functools
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import Extremum, Seeds, radius_filter
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.grid import Box
from hyperlcs.space.matrices import apply, determinant, inverse, product
from hyperlcs.tracers.gradients import FlowMap
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.svd import Stretching, stretching
from hyperlcs.tracers.sweep import Sweep, Tracers

MOST_STEPS = 100

# Lengths are in length scales of the flow, as measured at the trajectory's ends.
STENCIL_SIZE = 1e-3
_LAST_STEP = 1e-3  # the error left after a Newton step is about the step's square
_SMALLEST_RADIUS = 1e-4
# Longer steps cross valleys and reach an arbitrary maximum. The limit grows with the iterations.
_LONGEST_STEP, _STEPS_TO_DOUBLE_IT = 0.5, 16
_FLAT = 1e-5  # a curvature of log σ below this, or below this fraction of the other, is noise
_MOST_LOSSES = 5  # after this many trial steps that leave the data, the outcome is LEFT_DATA


class Outcome(enum.IntEnum):
    """How the refinement of a seed ended."""

    SUMMIT = 0  # a local extremum
    WALL = 1  # a local extremum on a wall
    MERGED = 2  # a stronger or equal seed stands on the same trajectory
    CROWDED = 3  # a stronger seed is within the radius
    LEFT_DATA = 4  # or the region of the tracer grid
    FLAT_RIDGE = 5
    UNFINISHED = 6


class Quadratic(NamedTuple):
    value: np.ndarray  # (n,)
    gradient: np.ndarray  # (n, 2)
    hessian: np.ndarray  # (n, 2, 2)

    def gain(self, step: np.ndarray) -> np.ndarray:
        return ((self.gradient + self._bend(step) / 2) * step).sum(axis=1)

    def curvature(self, direction: np.ndarray) -> np.ndarray:
        return (self._bend(direction) * direction).sum(axis=1)

    def moved(self, step: np.ndarray) -> "Quadratic":
        """The same model, about another centre."""
        return Quadratic(
            self.value + self.gain(step), self.gradient + self._bend(step), self.hessian
        )

    def _bend(self, step: np.ndarray) -> np.ndarray:
        return (self.hessian * step[:, None, :]).sum(axis=2)


@dataclass(frozen=True)
class Landscape:
    """log σ₂, or -log σ₁, as a function of the position at the middle time."""

    flow: Flow
    run: Run
    extremum: Extremum
    search_region: Box
    """Where a seed may lie at t1."""
    stencil_size: float = STENCIL_SIZE
    """Of the finite differences for the slope. An extremum is misplaced by about its square."""

    @functools.cached_property
    def length_scale(self) -> float:
        return self.flow.length_scale_over(self.run.t1, self.run.t2)

    def trace(
        self, middle: np.ndarray, cluster: int = 1, time: float | None = None
    ) -> tuple[Tracers, Tracers]:
        """The halves of the trajectories through `middle`: back to t1, and on to t2.

        Those points may be of another `time` than the middle one.
        """
        time = self.run.middle_time if time is None else time
        back, on = (
            Sweep(self.flow, time, end, self.run.tolerance, fewest_steps=8).run(
                Tracers.at(
                    middle, gradient=True, area=not self.flow.incompressible, cluster=cluster
                )
            )
            for end in (self.run.t1, self.run.t2)
        )
        return back, on

    def deformation(self, middle: np.ndarray, back: Tracers, on: Tracers) -> Stretching:
        """The SVD of DF from t1 to t2, given the two halves that `trace` returned."""
        if self.flow.incompressible:  # true areas are kept, so those in coordinates are known
            frame = self.flow.geometry.frame
            area_back = determinant(frame(middle)) / determinant(frame(back.positions))
            log_area = np.zeros(len(middle))
        else:
            area_back, log_area = np.exp(back.log_areas), on.log_areas - back.log_areas
        gradient = product(on.gradients, inverse(back.gradients, area_back))
        flow_map = FlowMap(on.positions, gradient, log_area)
        return stretching(self.flow, back.positions, flow_map)

    def height(self, svd: Stretching | Seeds) -> np.ndarray:
        return np.log(svd.sigma2) if self.extremum == "sigma2" else -np.log(svd.sigma1)

    def basis(self, back: Tracers, on: Tracers) -> np.ndarray:
        """For each trajectory, two displacements at the middle time, as the columns of a matrix.

        Each moves the trajectory's positions at t1 and t2, taken together, by `length_scale`.
        """
        ends = np.concatenate([back.gradients, on.gradients], axis=1)[:: back.cluster]
        _, sizes, directions = np.linalg.svd(np.where(np.isfinite(ends), ends, np.eye(4, 2)))
        return self.length_scale * directions.swapaxes(1, 2) / sizes[:, None, :]

    def model(self, middle: np.ndarray, basis: np.ndarray) -> tuple[Quadratic, np.ndarray]:
        """A quadratic model of log σ about `middle`, and the rescaled basis in which it is given.

        Its value is NaN where the trajectory is lost, or starts outside the search region.
        """
        offsets = self.stencil_size * apply(basis[:, None], STENCIL)
        reach = np.abs(offsets).max(axis=1)
        centre = np.clip(middle, self.run.walls.low + reach, self.run.walls.high - reach)
        points = (centre[:, None] + offsets).reshape(-1, 2)
        # The stencil's points take the same time steps, so their integration errors cancel.
        back, on = self.trace(points, len(STENCIL))
        heights = self.height(self.deformation(points, back, on))
        heights, start = heights.reshape(-1, len(STENCIL)), back.positions[:: len(STENCIL)]
        low, high = self.search_region.low, self.search_region.high
        heights[((start < low) | (start > high)).any(axis=1)] = np.nan
        to_old = inverse(basis)
        old = fit(heights, self.stencil_size).moved(apply(to_old, middle - centre))
        better = self.basis(back, on)
        change = product(to_old, better)
        hessian = product(change.swapaxes(1, 2), product(old.hessian, change))
        return Quadratic(old.value, apply(change.swapaxes(1, 2), old.gradient), hessian), better


def refine(
    landscape: Landscape,
    seeds: Seeds,
    progress: Progress | None = None,
    most_steps: int = MOST_STEPS,
) -> tuple[Seeds, np.ndarray]:
    """The refined seeds, and an `Outcome` for each. Seeds refined before start where they are."""
    if not len(seeds):
        return seeds, np.zeros(0, np.int8)
    run, middle = landscape.run, seeds.middle
    if np.isnan(middle).any():
        sweep = Sweep(landscape.flow, run.t1, run.middle_time, run.tolerance, fewest_steps=8)
        middle = sweep.run(Tracers.at(seeds.start)).positions
    middle, outcomes = _climb(landscape, landscape.run.walls.clip(middle), progress, most_steps)

    back, on = landscape.trace(middle)
    svd = landscape.deformation(middle, back, on)
    walls = np.transpose(landscape.run.walls)[:, None, :]
    at_wall = middle == walls
    outcomes[(outcomes == Outcome.SUMMIT) & at_wall.any(axis=(0, 2))] = Outcome.WALL
    outcomes[np.isnan(svd.xi2[:, 0])] = Outcome.LEFT_DATA
    start, end = (  # a wall is a material line; only rounding takes a trajectory off it
        np.where(at_wall.any(axis=0), middle, landscape.run.walls.clip(half.positions))
        for half in (back, on)
    )
    for axis, period in enumerate(landscape.flow.geometry.periods):
        if period:  # keep the image that starts in the tracer grid's period
            turns = np.floor((start[:, axis] - run.region.low[axis]) / period + 1e-6)
            for position in (start, middle, end):
                position[:, axis] -= period * turns
    vectors = {name: getattr(svd, name) for name in ("xi2", "theta1", "sigma1", "sigma2")}
    on_wall = outcomes == Outcome.WALL
    return replace(seeds, start=start, middle=middle, end=end, on_wall=on_wall, **vectors), outcomes


def _climb(
    landscape: Landscape, middle: np.ndarray, progress: Progress | None, most_steps: int
) -> tuple[np.ndarray, np.ndarray]:
    model, basis = landscape.model(middle, landscape.basis(*landscape.trace(middle)))
    outcomes = np.where(np.isnan(model.value), Outcome.LEFT_DATA, Outcome.UNFINISHED).astype(
        np.int8
    )
    radius, losses = np.full(len(middle), _LONGEST_STEP / 2), np.zeros(len(middle), int)
    for count in range(most_steps):
        active = np.flatnonzero(outcomes == Outcome.UNFINISHED)
        if progress is not None:
            progress(len(middle) - len(active), len(middle))
        if not len(active):
            break
        here = Quadratic(*(part[active] for part in model))
        target, step, verdict = _propose(
            landscape, here, middle[active], basis[active], radius[active]
        )
        outcomes[active] = verdict
        middle[active[verdict == Outcome.SUMMIT]] = target[verdict == Outcome.SUMMIT]

        going = verdict == Outcome.UNFINISHED
        if not going.any():
            continue
        promised, size = here.gain(step)[going], np.linalg.norm(step, axis=1)[going]
        active, target = active[going], target[going]
        there, its_basis = landscape.model(target, basis[active])
        gained = there.value - model.value[active]
        # Close to a maximum the gain is smaller than the integration error.
        noise = 10 * landscape.run.tolerance
        is_better = (gained > 0) | ((promised < noise) & (gained > -noise))
        is_good, is_poor = gained > 0.6 * promised, ~(gained > 0.1 * promised)
        grown = np.clip(
            2.5 * size, radius[active], _LONGEST_STEP * 2 ** (count / _STEPS_TO_DOUBLE_IT)
        )
        radius[active] = np.select([is_good, is_poor], [grown, size / 3], radius[active])
        losses[active] += np.isnan(gained)
        outcomes[active[losses[active] >= _MOST_LOSSES]] = Outcome.LEFT_DATA
        for old, new in zip((middle, basis, *model), (target, its_basis, *there), strict=True):
            old[active[is_better]] = new[is_better]
    if progress is not None:
        progress(len(middle), len(middle))
    return middle, outcomes


def _propose(
    landscape: Landscape,
    model: Quadratic,
    middle: np.ndarray,
    basis: np.ndarray,
    radius: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The next point, the step to it, and the outcome if the iteration can stop."""
    low, high = landscape.run.walls.low, landscape.run.walls.high
    to_basis = inverse(basis)
    snap = 0.01 * STENCIL_SIZE * np.linalg.norm(basis, axis=2)

    def stopped_at_walls(step: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        move = apply(basis, step)
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.where(move > 0, high - middle, low - middle) / move
        fraction = np.where(np.abs(move) > 1e-3 * snap, room, np.inf).min(axis=1).clip(0, 1)
        target = middle + fraction[:, None] * move
        target = np.where(target < low + snap, low, np.where(target > high - snap, high, target))
        return target, apply(to_basis, target - middle)

    free = best_step(model, radius)
    target, step = stopped_at_walls(free)
    is_blocked = np.linalg.norm(step - free, axis=1) > 0.1 * STENCIL_SIZE
    at_wall = (middle == low) | (middle == high)
    curvatures, axes = np.linalg.eigh(model.hessian)
    slopes = np.abs((axes * model.gradient[:, :, None]).sum(axis=1))
    on_crest = slopes[:, 0] <= _LAST_STEP * np.abs(curvatures[:, 0])
    curvature, slope = curvatures[:, 1], slopes[:, 1]
    for axis in (0, 1):  # a step that a wall blocks may slide along it
        direction = to_basis[:, :, axis] / np.linalg.norm(to_basis[:, :, axis], axis=1)[:, None]
        slid_to, slide = stopped_at_walls(best_step_along(model, direction, radius))
        slides = is_blocked & at_wall.any(axis=1) & (model.gain(slide) >= model.gain(step))
        target, step = np.where(slides[:, None], [slid_to, slide], [target, step])
        along_wall = is_blocked & at_wall[:, 1 - axis]
        curvature = np.where(along_wall, model.curvature(direction), curvature)
        slope = np.where(along_wall, np.abs((model.gradient * direction).sum(axis=1)), slope)
    size = np.linalg.norm(step, axis=1)
    in_corner = is_blocked & at_wall.all(axis=1) & (size < _LAST_STEP)

    flat = _FLAT * (1 + np.abs(curvatures[:, 0]))
    is_flat = (np.abs(curvature) < flat) & (slope < flat) & (on_crest | is_blocked)
    reaches_wall = (((target == low) | (target == high)) & ~at_wall).any(axis=1)
    is_last = (size < np.minimum(_LAST_STEP, 0.9 * radius)) & ~(is_blocked & reaches_wall)
    has_stalled = radius < _SMALLEST_RADIUS  # on a kink, or within the noise of a summit
    verdict = np.select(
        [in_corner, is_flat, (is_last | has_stalled) & (curvature < 0), has_stalled],
        [Outcome.SUMMIT, Outcome.FLAT_RIDGE, Outcome.SUMMIT, Outcome.FLAT_RIDGE],
        Outcome.UNFINISHED,
    )
    return target, step, verdict


_SAME_TRAJECTORY = 1e-2  # seeds closer at t1 than this fraction of the length scale are one seed


class Selection(NamedTuple):
    """The seeds of one family, with the record of their refinement."""

    seeds: Seeds
    """Strongest first."""
    nodes: np.ndarray
    """(n, 2): the grid nodes from which refinement started."""
    outcomes: np.ndarray
    """(n,): an `Outcome` for each of those nodes."""
    settled: int | None = None
    """How many of the first seeds can be relied on as the strongest; None if no search was made."""

    @classmethod
    def on_grid(cls, seeds: Seeds) -> Self:
        """Seeds that were not refined."""
        return cls(seeds, np.zeros((0, 2)), np.zeros(0, np.int8))

    def strongest(self, extremum: Extremum, count: int | None, min_sigma: float | None) -> Self:
        """At most `count` of the seeds, and none weaker than `min_sigma`."""
        seeds = self.seeds[self.seeds.strength(extremum) >= (min_sigma or 0)][:count]
        settled = None if self.settled is None else min(self.settled, len(seeds))
        return self._replace(seeds=seeds, settled=settled)


def refined_selection(
    landscape: Landscape, candidates: Seeds, radius: float, progress: Progress | None = None
) -> Selection:
    """Refine the seeds of step 3, and apply the radius filter again where they have arrived."""
    refined, outcomes = refine(landscape, candidates, progress)
    same = same_trajectory(landscape, candidates.start)
    seeds, outcomes = filtered(landscape, refined, outcomes, same, radius)
    return Selection(seeds, candidates.node, outcomes)


def same_trajectory(landscape: Landscape, nodes: np.ndarray) -> float:
    """The true distance at t1 within which two seeds near these nodes are one."""
    scale = np.nanmedian(landscape.run.geometry.scales(nodes).max(axis=1))
    return _SAME_TRAJECTORY * landscape.length_scale * scale


def filtered(
    landscape: Landscape, refined: Seeds, outcomes: np.ndarray, same: float, radius: float
) -> tuple[Seeds, np.ndarray]:
    """The extrema that the radius filter keeps, strongest first, and the outcomes after it."""
    outcomes = outcomes.copy()
    kept = np.flatnonzero(outcomes <= Outcome.WALL)
    kept = kept[np.argsort(-refined.strength(landscape.extremum)[kept], kind="stable")]
    for reach, outcome in ((same, Outcome.MERGED), (radius, Outcome.CROWDED)):
        survivors = kept[radius_filter(refined.start[kept], reach, landscape.run.geometry)]
        outcomes[np.setdiff1d(kept, survivors)] = outcome
        kept = survivors
    return refined[kept], outcomes


STENCIL = np.array([[0, 0], [1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1]], float)
"""Where to sample a function to get its gradient and Hessian to second order."""


# Trust-region steps, which maximise many quadratic models at once


def fit(values: np.ndarray, h: float) -> Quadratic:
    """The model from `values` (n, 7) at `h` * STENCIL."""
    centre, east, west, north, south, ahead, behind = values.T
    xx, yy = east + west - 2 * centre, north + south - 2 * centre
    xy = (ahead + behind - 2 * centre - xx - yy) / 2
    gradient = np.column_stack([east - west, north - south]) / (2 * h)
    return Quadratic(centre, gradient, np.column_stack([xx, xy, xy, yy]).reshape(-1, 2, 2) / h**2)


def best_step(model: Quadratic, radius: np.ndarray) -> np.ndarray:
    """The step no longer than `radius` that gains most."""
    curvatures, axes = np.linalg.eigh(model.hessian)
    slopes = (axes * model.gradient[:, :, None]).sum(axis=1)
    # On a saddle, symmetry may leave no slope at all; either direction then ascends.
    slopes[:, 1] = np.where(np.abs(slopes[:, 1]) < 1e-14, 1e-14, slopes[:, 1])
    # The step is slopes / (shift - curvatures), for the least shift that keeps it short enough.
    depth = np.maximum(curvatures[:, 1:], 0) - curvatures
    high = np.linalg.norm(slopes, axis=1) / radius
    low = high * 1e-30
    for _ in range(20):
        shift = np.sqrt(low * high)
        too_long = np.linalg.norm(slopes / (depth + shift[:, None]), axis=1) > radius
        low, high = np.where(too_long, shift, low), np.where(too_long, high, shift)
    return (axes * (slopes / (depth + high[:, None]))[:, None, :]).sum(axis=2)


def best_step_along(model: Quadratic, direction: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """The same, along a unit vector."""
    slope, curvature = (model.gradient * direction).sum(axis=1), model.curvature(direction)
    to_summit = np.abs(slope) / np.maximum(-curvature, 1e-200)
    distance = np.where(curvature < 0, np.minimum(to_summit, radius), radius)
    return np.copysign(distance, slope)[:, None] * direction
