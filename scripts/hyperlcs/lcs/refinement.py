"""Move seeds from grid nodes to true extrema of the singular values. An addition to the paper.

At t1 a ridge of σ₂ is about 1/σ₂ wide. So the unknown is the position at the middle time, where
DF = DF(middle→t2) · DF(middle→t1)⁻¹, and a step is measured by how far it moves the trajectory's
two ends. In that metric a maximum is nearly isotropic and about one length scale wide, and a
trust-region Newton method reaches it in a few steps.

The iteration for one seed is called a climb, and the local maximum that it finds a summit.

In a volume the summits lie on crests: lines of trajectories, any of which would seed the same
surface. So a crest that is level, or that rises out of the region, is climbed only from its sides.
"""

import enum
import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import Extremum, Seeds, height_of, radius_filter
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
# In a volume a climb stops following its crest after so many losses, or at so short a step.
_LOSSES_ALONG_CREST, _RADIUS_ALONG_CREST = 2, 3e-3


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
    gradient: np.ndarray  # (n, axis)
    hessian: np.ndarray  # (n, axis, axis)

    def gain(self, step: np.ndarray) -> np.ndarray:
        return ((self.gradient + self._bend(step) / 2) * step).sum(axis=1)

    def moved(self, step: np.ndarray) -> "Quadratic":
        """The same model, about another centre."""
        return Quadratic(
            self.value + self.gain(step), self.gradient + self._bend(step), self.hessian
        )

    def within(self, frame: np.ndarray) -> "Quadratic":
        """The model of the steps `frame` @ s."""
        transposed = frame.swapaxes(1, 2)
        hessian = product(transposed, product(self.hessian, frame))
        return Quadratic(self.value, apply(transposed, self.gradient), hessian)

    def principal(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The principal curvatures, ascending; the slopes along their axes; those, as columns."""
        curvatures, axes = np.linalg.eigh(self.hessian)
        return curvatures, (axes * self.gradient[:, :, None]).sum(axis=1), axes

    def _bend(self, step: np.ndarray) -> np.ndarray:
        return (self.hessian * step[:, None, :]).sum(axis=2)


@dataclass(frozen=True)
class Landscape:
    """log σ₂, log σ₃ or -log σ₁, as a function of the position at the middle time."""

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
        is_kept = self.flow.incompressible
        log_area = np.zeros(len(middle)) if is_kept else on.log_areas - back.log_areas
        to_middle, from_end, backward = back.inverse_gradients, on.inverse_gradients, None
        if to_middle is not None and from_end is not None:
            backward = product(back.gradients, from_end)
        elif is_kept:  # true areas are kept, so those in coordinates are known
            frame = self.flow.geometry.frame
            area_back = determinant(frame(middle)) / determinant(frame(back.positions))
            to_middle = inverse(back.gradients, area_back)
        else:
            to_middle = inverse(back.gradients, np.exp(back.log_areas))
        flow_map = FlowMap(
            on.positions, product(on.gradients, to_middle), log_area, inverse=backward
        )
        return stretching(self.flow, back.positions, flow_map)

    def height(self, svd: Stretching | Seeds) -> np.ndarray:
        return height_of(getattr(svd, self.extremum), self.extremum)

    def basis(self, back: Tracers, on: Tracers) -> np.ndarray:
        """For each trajectory, displacements at the middle time, as the columns of a matrix.

        Each moves the trajectory's positions at t1 and t2, taken together, by `length_scale`.
        """
        ends = np.concatenate([back.gradients, on.gradients], axis=1)[:: back.cluster]
        if self.flow.dimensions == 3:  # across a thin layer, by no more than its depth
            sides = np.minimum(self.run.walls.sides, self.flow.bounds.sides)
            ends = ends * np.tile(np.maximum(self.length_scale / sides, 1), 2)[:, None]
        _, sizes, directions = np.linalg.svd(
            np.where(np.isfinite(ends), ends, np.eye(*ends.shape[1:]))
        )
        return self.length_scale * directions.swapaxes(1, 2) / sizes[:, None, :]

    def model(self, middle: np.ndarray, basis: np.ndarray) -> tuple[Quadratic, np.ndarray]:
        """A quadratic model of log σ about `middle`, and the rescaled basis in which it is given.

        Its value is NaN where the trajectory is lost, or starts outside the search region.
        """
        around = stencil(self.flow.dimensions)
        offsets = self.stencil_size * apply(basis[:, None], around)
        reach = np.abs(offsets).max(axis=1)
        centre = np.clip(middle, self.run.walls.low + reach, self.run.walls.high - reach)
        points = (centre[:, None] + offsets).reshape(-1, self.flow.dimensions)
        # The stencil's points take the same time steps, so their integration errors cancel.
        back, on = self.trace(points, len(around))
        heights = self.height(self.deformation(points, back, on))
        heights, start = heights.reshape(-1, len(around)), back.positions[:: len(around)]
        low, high = self.search_region.low, self.search_region.high
        heights[((start < low) | (start > high)).any(axis=1)] = np.nan
        to_old = inverse(basis)
        old = fit(heights, self.flow.dimensions, self.stencil_size)
        better = self.basis(back, on)
        return old.moved(apply(to_old, middle - centre)).within(product(to_old, better)), better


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
    outcomes[np.isnan(svd.xi2[:, 0] if svd.sigma3 is None else svd.sigma3)] = Outcome.LEFT_DATA
    start, end = (  # a wall is a material line; only rounding takes a trajectory off it
        np.where(at_wall.any(axis=0), middle, landscape.run.walls.clip(half.positions))
        for half in (back, on)
    )
    for axis, period in enumerate(landscape.flow.geometry.periods):
        if period:  # keep the image that starts in the tracer grid's period
            turns = np.floor((start[:, axis] - run.region.low[axis]) / period + 1e-6)
            for position in (start, middle, end):
                position[:, axis] -= period * turns
    places = {"start": start, "middle": middle, "end": end, "on_wall": outcomes == Outcome.WALL}
    return Seeds.of(vars(seeds) | svd.values | places), outcomes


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
        if landscape.flow.dimensions == 3:
            is_held = (losses >= _LOSSES_ALONG_CREST) | (radius < _RADIUS_ALONG_CREST)
            here = _off_the_crest(here, is_held[active] | (2 * count > MOST_STEPS))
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


def _off_the_crest(model: Quadratic, is_held: np.ndarray) -> Quadratic:
    """The model with a summit along its flattest direction, if that is level or `is_held`."""
    curvatures, slopes, axes = model.principal()
    rows, flattest = np.arange(len(axes)), np.abs(curvatures).argmin(axis=1)
    curvature, slope, axis = (own[rows, ..., flattest] for own in (curvatures, slopes, axes))
    steepest = 1 + np.abs(curvatures).max(axis=1)
    is_level = np.maximum(np.abs(curvature), np.abs(slope)) < _FLAT * steepest
    axis = axis * (is_held | is_level)[:, None]
    bend = (steepest + curvature)[:, None, None] * axis[:, :, None] * axis[:, None]
    return Quadratic(model.value, model.gradient - slope[:, None] * axis, model.hessian - bend)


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
    curvatures, slopes, _ = model.principal()
    on_crest = (np.abs(slopes) <= _LAST_STEP * np.abs(curvatures))[:, :-1].all(axis=1)
    curvature, slope = curvatures[:, -1], np.abs(slopes[:, -1])
    for along in _ways_along_walls(middle.shape[1]) if is_blocked.any() else ():
        # A step that a wall blocks may slide along it.
        frame = np.linalg.qr(to_basis[:, :, along])[0]
        within = model.within(frame)
        slid_to, slide = stopped_at_walls(apply(frame, best_step(within, radius)))
        slides = is_blocked & at_wall.any(axis=1) & (model.gain(slide) >= model.gain(step))
        target, step = np.where(slides[:, None], [slid_to, slide], [target, step])
        along_wall = is_blocked & np.delete(at_wall, along, axis=1).all(axis=1)
        own_curvatures, own_slopes, _ = within.principal()
        curvature = np.where(along_wall, own_curvatures[:, -1], curvature)
        slope = np.where(along_wall, np.abs(own_slopes[:, -1]), slope)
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


def _ways_along_walls(dimensions: int) -> list[list[int]]:
    """The axes that stay free on each kind of wall, and then on each edge where two meet."""
    counts = range(dimensions - 1, 0, -1)
    return [list(axes) for n in counts for axes in itertools.combinations(range(dimensions), n)]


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
    filaments: int = 0
    """How many seeds were dropped, since their discs would collapse to filaments."""

    @classmethod
    def on_grid(cls, seeds: Seeds) -> Self:
        """Seeds that were not refined."""
        return cls(seeds, seeds.start[:0], np.zeros(0, np.int8))

    def strongest(self, extremum: Extremum, count: int | None, min_sigma: float | None) -> Self:
        """At most `count` of the seeds, and none weaker than `min_sigma`, and no filament."""
        seeds = self.seeds[self.seeds.strength(extremum) >= (min_sigma or 0)]
        is_kept = ~seeds.are_filaments(extremum)
        seeds, filaments = seeds[is_kept][:count], self.filaments + int(np.sum(~is_kept))
        settled = self.settled and min(int(is_kept[: self.settled].sum()), len(seeds))
        return self._replace(seeds=seeds, settled=settled, filaments=filaments)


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


@functools.cache
def stencil(dimensions: int) -> np.ndarray:
    """Where to sample a function to get its gradient and Hessian to second order."""
    axes = np.eye(dimensions)
    ways = [*axes, *map(sum, itertools.combinations(axes, 2))]
    return np.vstack([np.zeros(dimensions), np.kron(ways, [[1], [-1]])])


# Trust-region steps, which maximise many quadratic models at once


def fit(values: np.ndarray, d: int, h: float) -> Quadratic:
    """The model from `values` (n, point) at `h` * `stencil(d)`."""
    centre, ahead, behind = values[:, 0], values[:, 1::2], values[:, 2::2]
    bends = ahead + behind - 2 * centre[:, None]
    hessian = bends[:, :d, None] * np.eye(d)
    for k, (i, j) in enumerate(itertools.combinations(range(d), 2), start=d):
        hessian[:, i, j] = hessian[:, j, i] = (bends[:, k] - bends[:, i] - bends[:, j]) / 2
    return Quadratic(centre, (ahead - behind)[:, :d] / (2 * h), hessian / h**2)


def best_step(model: Quadratic, radius: np.ndarray) -> np.ndarray:
    """The step no longer than `radius` that gains most."""
    curvatures, slopes, axes = model.principal()
    # On a saddle, symmetry may leave no slope at all; either direction then ascends.
    slopes[:, -1] = np.where(np.abs(slopes[:, -1]) < 1e-14, 1e-14, slopes[:, -1])
    # The step is slopes / (shift - curvatures), for the least shift that keeps it short enough.
    depth = np.maximum(curvatures[:, -1:], 0) - curvatures
    high = np.linalg.norm(slopes, axis=1) / radius
    low = high * 1e-30
    for _ in range(20):
        shift = np.sqrt(low * high)
        too_long = np.linalg.norm(slopes / (depth + shift[:, None]), axis=1) > radius
        low, high = np.where(too_long, shift, low), np.where(too_long, high, shift)
    return (axes * (slopes / (depth + high[:, None]))[:, None, :]).sum(axis=2)
