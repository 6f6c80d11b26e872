"""Material curves, advected with points inserted where gaps or curvature grow large.

A point is inserted where the curve was still well resolved, at the start of a base step, and then
takes that step like the others. The steps do not depend on the output times, so one integration
serves any number of them, and gives each the curve that it would get alone.
"""

import math
from collections.abc import Callable, Sequence, Sized
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from hyperlcs.checks import positive
from hyperlcs.errors import InputError, Message, Option
from hyperlcs.flows.base import Flow
from hyperlcs.kernels import polylines
from hyperlcs.options import DEFAULT_TOLERANCE, EXTEND
from hyperlcs.runtime.memory import check_memory, memory_limit
from hyperlcs.runtime.progress import Progress
from hyperlcs.runtime.threads import run_each, thread_count
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import EVERYWHERE, Box
from hyperlcs.space.places import near_longitude
from hyperlcs.tracers.sweep import Sweep, Tracers

_FEWEST_STEPS = 48
_SPACINGS = {2: 500, 3: 50}  # by default, in the diagonal: for curves, and for surfaces
_FEWEST_GAPS = 4  # on each side of a seed, so that the first insertions have a full stencil
_FINEST_SPACING = 1e-13  # of the grid's diagonal
_SHORTEST_GAP = 1 / 256  # of the spacing; a fold that is tighter still stays a corner
_MOST_STRETCHING = 1e8  # in a base step; kept up over all of them, it would overflow
_POINTS_A_THREAD = 2**14  # fewer are not worth waking one for


@dataclass(frozen=True)
class Resolution:
    """How finely, and how far, a curve or a surface is followed. Lengths are true lengths."""

    spacing: float
    max_length: float = math.inf
    max_angle: float = 0.1
    """Between neighbouring chords, in radians."""
    max_points: int = 20_000


@dataclass(frozen=True, eq=False)
class MaterialLine:
    """Points (n, 2), and their `labels`: the signed true distance from the seed at the start."""

    points: np.ndarray = field(repr=False)
    labels: np.ndarray = field(repr=False)
    trimmed: bool = False
    """It reached the limit on length or points, and only the part round the seed is kept."""
    left_domain: bool = False
    """It met land or the edge of the data, and only the piece with the seed is kept."""
    inland: np.ndarray | None = field(default=None, repr=False, kw_only=True)
    """With `coast="extend"`, which points lie behind the coast."""

    @property
    def afloat(self) -> np.ndarray:
        """The points, with NaN for those behind the coast."""
        return (
            self.points
            if self.inland is None
            else np.where(self.inland[:, None], np.nan, self.points)
        )

    def __array__(self, dtype: type | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self.points, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self.points)


def checked_resolution(
    geometry: Geometry, diagonal: float, spacing: float | str | None, max_length: float | str | None
) -> Resolution:
    """The user's options, with defaults from the `diagonal` of the tracer grid."""
    usual = diagonal / _SPACINGS[geometry.dimensions]
    spacing = usual if spacing is None else geometry.length(spacing)
    max_length = 4 * diagonal if max_length is None else geometry.length(max_length)
    if positive(spacing, Option("spacing")) < _FINEST_SPACING * diagonal:
        raise InputError(
            Option("spacing"),
            f" is {spacing:g}, which is lost in rounding on a grid whose diagonal is {diagonal:g}. "
            f"The default is {usual:.2g}.",
        )
    return Resolution(float(spacing), positive(max_length, Option("max_length")))


def straight_segment(
    centre: np.ndarray,
    tangent: np.ndarray,
    length: float | np.ndarray,
    resolution: Resolution,
    walls: Box,
) -> MaterialLine:
    """A segment cut off at `walls`. `tangent` is in coordinates per unit of true length.

    `length` is the whole length, or a pair: the reach against `tangent` and the reach along it.
    """
    behind, ahead = np.broadcast_to(length, 2) / (1 if np.ndim(length) else 2)
    moving = tangent != 0
    to_walls = np.sort((np.array(walls) - centre[:, None])[moving] / tangent[moving, None])
    sides = []
    for half, room in ((behind, -to_walls[:, 0].max()), (ahead, to_walls[:, 1].min())):
        reach, gap = min(half, room), min(resolution.spacing, half / _FEWEST_GAPS)
        count = max(int(np.ceil(reach / gap - 1e-9)), 1) if reach > 1e-3 * gap else 0
        sides.append(np.linspace(0, reach, count + 1)[1:])
    labels = np.concatenate([-sides[0][::-1], [0.0], sides[1]])
    return MaterialLine(walls.clip(centre + labels[:, None] * tangent), labels)


def material_line(flow: Flow, points: np.ndarray, seed_index: int) -> MaterialLine:
    """Label a polyline by its true arc length from the point `seed_index`."""
    chords = np.linalg.norm(np.diff(flow.geometry.embed(points), axis=0), axis=1)
    labels = np.concatenate([[0.0], np.cumsum(chords)])
    return MaterialLine(points, labels - labels[seed_index])


def advect_curves(
    flow: Flow,
    lines: Sequence[MaterialLine],
    start: float,
    end: float,
    times: Sequence[float],
    resolution: Resolution,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    walls: Box = EVERYWHERE,
    progress: Progress | None = None,
) -> list[list[MaterialLine]]:
    """For each of `times` in [start, end], the images of the `lines` given at `start`.

    `walls` are material lines, which interpolation may not overshoot.
    """
    if not len(lines):
        return [[] for _ in times]
    sweep = Sweep(flow, start, end, tolerance, _FEWEST_STEPS)
    wanted, sign = np.array(times, float), 1 if end >= start else -1
    steps = np.searchsorted(sign * sweep.times, sign * wanted) - 1  # -1 for the start itself
    bundle = _Bundle(flow, lines, resolution, walls)
    bundle.keep_known(flow.has_velocity(start, bundle.old.values))
    results = {i: bundle.lines(bundle.old.positions) for i in np.flatnonzero(steps < 0)}
    total = int(steps.max(initial=-1)) + 1
    for k in range(total):
        due = np.flatnonzero(steps == k)
        images = bundle.take_step(sweep, k, wanted[due])
        results.update(zip(due, images, strict=True))
        if progress is not None:
            progress(k + 1, total)
    return [
        with_coast(flow, t, results[i]) for i, t in zip(np.arange(len(wanted)), times, strict=True)
    ]


def with_coast(flow: Flow, t: float, lines: list[MaterialLine]) -> list[MaterialLine]:
    """The `lines` of the reading `t`, which know what an extended coast hides of them."""
    if EXTEND not in flow.coasts or not lines:
        return lines
    inland = flow.is_inland(t, np.concatenate([line.points for line in lines]))
    parts = np.split(inland, np.cumsum(list(map(len, lines))))
    return [replace(line, inland=part) for line, part in zip(lines, parts, strict=False)]


class _Moved(NamedTuple):
    """Points that have taken the current step; each array has a row per point."""

    start: np.ndarray
    end: np.ndarray
    stops: np.ndarray  # (point, time, 2)
    start_levels: np.ndarray
    end_levels: np.ndarray
    labels: np.ndarray

    def joined_by(self, added: "_Moved", after: np.ndarray) -> "_Moved":
        """These points, with one of `added` following each of the indices `after`."""
        count = len(self.labels)
        order = np.insert(np.arange(count), after + 1, count + np.arange(len(after)))

        def join(pair: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
            both = np.concatenate(pair)
            return both.take(order, axis=0) if both.size else both

        pairs = list(zip(self, added, strict=True))
        return _Moved(*(run_each(join, pairs) if _threads_for(count) > 1 else map(join, pairs)))


def _unbroken(points: np.ndarray) -> np.ndarray:
    return np.column_stack([np.unwrap(points[:, 0], period=360), points[:, 1]])


def _threads_for(points: int) -> int:
    return max(min(points // _POINTS_A_THREAD, thread_count()), 1)


class _Bundle:
    """All the curves of one integration, concatenated into one array of points."""

    def __init__(
        self,
        flow: Flow,
        lines: Sequence[MaterialLine],
        resolution: Resolution,
        walls: Box,
    ) -> None:
        self.geometry, self.resolution, self.has_poles = flow.geometry, resolution, bool(flow.poles)
        self.walls = walls
        self.old = Tracers.at(np.concatenate([line.points for line in lines]))
        self.labels = np.concatenate([line.labels for line in lines])
        self.starts = np.cumsum([0, *map(len, lines)])
        self.trimmed = np.array([line.trimmed for line in lines])
        self.left_domain = np.array([line.left_domain for line in lines])

    def keep_known(self, known: np.ndarray) -> None:
        self._go_on(np.where(known[:, None], self.old.values, np.nan), self.old.levels)

    def lines(self, points: np.ndarray) -> list[MaterialLine]:
        """The curves, if their points stood at `points`."""
        spans, _, cut = self._reach(points, budget=False)
        copy = _unbroken if self.has_poles else np.copy
        return [
            MaterialLine(copy(points[a:b]), self.labels[a:b].copy(), bool(trimmed), bool(left))
            for (a, b), trimmed, left in zip(
                spans, self.trimmed, self.left_domain | cut, strict=True
            )
        ]

    def take_step(self, sweep: Sweep, k: int, times: np.ndarray) -> list[list[MaterialLine]]:
        """Cross base step `k`, and give the curves at `times` within it."""

        def move(points: np.ndarray, levels: np.ndarray, labels: np.ndarray) -> _Moved:
            tracers = replace(Tracers.at(self._inside(points)), levels=levels.copy())
            stops = self._inside(sweep.advance(k, tracers, times)).swapaxes(0, 1)
            return _Moved(
                points, self._inside(tracers.positions), stops, levels, tracers.levels, labels
            )

        moved = move(self.old.values, self.old.levels, self.labels)
        while True:
            embedded = self.geometry.embed(moved.end)
            spans, spent, _ = self._reach(embedded, budget=True)
            if spent.any():
                # Lost points stay until the step is over: they were still there earlier in it.
                self.trimmed |= spent.any(axis=1)
                kept = self._cut_to(np.where(spent, spans, self._whole()))
                moved = _Moved(*(np.take(part, kept, axis=0) for part in moved))
                self.labels = moved.labels
                continue
            after = self._gaps_to_split(embedded, moved.labels, spans)
            after = after[~self._are_jumps(moved.start, embedded, after)]
            if not len(after):
                break
            added = move(
                self._midpoints(moved.start, moved.labels, after),
                np.maximum(moved.start_levels[after], moved.start_levels[after + 1]),
                (moved.labels[after] + moved.labels[after + 1]) / 2,
            )
            moved = moved.joined_by(added, after)
            self.starts = self.starts + np.searchsorted(after, self.starts)
            self.labels = moved.labels
        images = [self.lines(np.ascontiguousarray(stop)) for stop in moved.stops.swapaxes(0, 1)]
        self._go_on(moved.end, moved.end_levels)
        return images

    def _midpoints(self, points: np.ndarray, labels: np.ndarray, after: np.ndarray) -> np.ndarray:
        def between(pairs: np.ndarray) -> np.ndarray:
            middles = np.empty((len(after), 2))
            polylines.midpoints(np.ascontiguousarray(pairs), labels, self.starts, after, middles)
            return middles

        if not self.has_poles:
            return between(points)
        # Neighbours that pass on either side of a pole differ by any amount in longitude.
        in_space = self.geometry.embed(points)
        (x, y), (_, z) = between(in_space[:, :2]).T, between(in_space[:, 1:]).T
        middles = np.degrees(np.column_stack([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))]))
        return near_longitude(middles, points[after, :1])

    def _gaps_to_split(
        self, points: np.ndarray, labels: np.ndarray, spans: np.ndarray
    ) -> np.ndarray:
        """The indices of the points after which to insert one."""
        limits, is_split = self.resolution, np.zeros(len(points), bool)
        gaps = (limits.spacing, limits.spacing * _SHORTEST_GAP, limits.max_angle)
        borders = np.linspace(0, len(points), _threads_for(len(points)), endpoint=False)[1:]
        run_each(
            lambda share: polylines.mark_gaps_to_split(points, labels, share, *gaps, is_split),
            np.split(spans, spans[:, 0].searchsorted(borders)),
        )
        return np.flatnonzero(is_split)

    def _are_jumps(self, starts: np.ndarray, ends: np.ndarray, after: np.ndarray) -> np.ndarray:
        """Which gaps opened from next to nothing, so that halving them would never end.

        The velocity jumps there, or the two tracers took different steps. `ends` are embedded.
        """
        pairs = np.array([after, after + 1])
        before, now = (
            np.linalg.norm(second - first, axis=1)
            for first, second in (self.geometry.embed(starts[pairs]), ends[pairs])
        )
        return now > _MOST_STRETCHING * before

    def _inside(self, points: np.ndarray) -> np.ndarray:
        return points if self.walls == EVERYWHERE else self.walls.clip(points)

    def _whole(self) -> np.ndarray:
        return np.column_stack([self.starts[:-1], self.starts[1:]])

    def _reach(self, points: np.ndarray, budget: bool) -> tuple[np.ndarray, ...]:
        """How much of each curve is kept, walking both ways from its seed.

        Returns the ranges of indices (curve, 2), whether a limit on length or points ended each
        walk (curve, 2), and whether a lost point cut the curve short (curve,).
        """
        whole, limits = self._whole(), self.resolution
        present = np.flatnonzero(whole[:, 1] > whole[:, 0])  # a curve whose seed is lost is empty
        allowance = (limits.max_length / 2, limits.max_points // 2) if budget else (np.inf, 2**62)
        starts, seeds = np.append(whole[present, 0], len(points)), np.flatnonzero(self.labels == 0)
        spans, spent = whole.copy(), np.zeros(whole.shape, bool)
        reached = spans[present], spent[present]
        polylines.reach_from_seeds(points, starts, seeds, *allowance, *reached)
        spans[present], spent[present] = reached
        return spans, spent, ((spans != whole) & ~spent).any(axis=1)

    def _cut_to(self, spans: np.ndarray) -> np.ndarray:
        """Update `starts`, and return the indices of the points that stay."""
        sizes = spans[:, 1] - spans[:, 0]
        self.starts = np.concatenate([[0], np.cumsum(sizes)])
        return np.repeat(spans[:, 0] - self.starts[:-1], sizes) + np.arange(self.starts[-1])

    def _go_on(self, points: np.ndarray, levels: np.ndarray) -> None:
        """Make `points` the start of the next step, cutting the curves at those that are lost."""
        if np.isnan(points).any():
            spans, _, cut = self._reach(points, budget=False)
            self.left_domain |= cut
            kept = self._cut_to(spans)
            points, levels, self.labels = points[kept], levels[kept], self.labels[kept]
        self.old = replace(Tracers.at(points), levels=levels)


_BYTES_PER_MOVING_POINT = {2: 100, 3: 1000}  # by the dimension, at the peak of the first step
_BYTES_PER_KEPT_POINT = {2: 32, 3: 160}
_BYTES_PER_KEPT_CURVE = 600
_TRIAL_TIMES = 17
_FEW_TIMES = 100  # for no more than these, a trial would add much to the cost


def check_segments_fit(count: int, length: float, spacing: float, dimensions: int = 2) -> None:
    """Refuse `count` initial segments, or in a volume discs, that have too many points."""
    points = count * (length / spacing if dimensions == 2 else 2 * (length / spacing) ** 2)
    check_memory(
        points * _BYTES_PER_MOVING_POINT[dimensions],
        Message("A ", Option("spacing"), f" of {spacing:g} gives {points:.2g} points, which"),
        "Give a larger ",
        Option("spacing"),
        ".",
    )


def check_times_fit(
    times: Sequence[float],
    count: int,
    resolution: Resolution,
    lines_at: Callable[[list[float]], Sequence[Sequence[Sized]]],
    copies: int = 1,
    dimensions: int = 2,
) -> None:
    """Refuse to keep `count` curves at so many `times`, each time's `copies` times over.

    Their growth is not known beforehand. So if they could grow too large, `lines_at` first
    computes them at a few of the times.
    """

    def needed(points_per_time: float) -> float:
        per_time = (
            points_per_time * _BYTES_PER_KEPT_POINT[dimensions] + count * _BYTES_PER_KEPT_CURVE
        )
        return copies * len(times) * per_time

    points = 0.0
    if len(times) > _FEW_TIMES and needed(0) < memory_limit() < needed(
        count * resolution.max_points
    ):
        shares = (np.arange(_TRIAL_TIMES) + 0.5) / _TRIAL_TIMES
        trial = lines_at(np.quantile(times, shares).tolist())
        points = sum(len(line) for lines in trial for line in lines) / _TRIAL_TIMES
    check_memory(
        needed(points),
        f"Keeping {count} {'curves' if dimensions == 2 else 'surfaces'} at {len(times)} times",
        "Ask for fewer times, or give a larger ",
        Option("spacing"),
        ".",
    )
