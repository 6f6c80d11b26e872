"""Material surfaces, advected as triangles that are refined as they stretch, and then pruned.

Each point carries its normal by DF⁻ᵀ. As on a curve, a point is inserted where the surface was
still well resolved, at the start of a base step, and then takes that step like the others. The
steps do not depend on the output times.
"""

import functools
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.kernels import meshes
from hyperlcs.kernels.meshes import LOG_SHRINKING, NORMAL
from hyperlcs.runtime.progress import Progress
from hyperlcs.runtime.threads import run_each
from hyperlcs.space.grid import Box
from hyperlcs.tracers.curves import Resolution
from hyperlcs.tracers.sweep import Sweep, Tracers

WEAKEST_ATTRACTION = 10.0
"""A surface ends where normal distances have shrunk by this much less than at its seed."""

_FEWEST_RINGS = 3
_SAG, _SHORTEST_EDGE = 1 / 50, 1 / 32  # of the spacing
_MOST_POINTS = 10**6
_MOST_HALVINGS = 10  # within one step; across a crease or a tear they would never end
_OVERGROWTH = 4  # times the limit on points, within one step


@dataclass(frozen=True, eq=False)
class MaterialSurface:
    """`points` (n, 3), of which the first is the seed, and `triangles` (m, 3) of their indices."""

    points: np.ndarray = field(repr=False)
    triangles: np.ndarray = field(repr=False)
    normals: np.ndarray = field(repr=False)
    """(n, 3), of unit length. The triangles run counter-clockwise about them."""
    contraction: np.ndarray = field(repr=False)
    """For each point, ρ: the factor by which normal distances have changed since it was a disc."""
    trimmed: bool = False
    """It reached the limit on size or points, and only the part round the seed is kept."""
    left_domain: bool = False
    """It met a gap or the edge of the data, and only the piece with the seed is kept."""

    @property
    def triangle_areas(self) -> np.ndarray:
        a, b, c = self.points[self.triangles.T]
        return np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2

    @property
    def area(self) -> float:
        return float(self.triangle_areas.sum())

    def __len__(self) -> int:
        return len(self.points)


def flat_disc(
    centre: np.ndarray, normal: np.ndarray, diameter: float, spacing: float, walls: Box
) -> MaterialSurface:
    """A disc with this unit `normal`, cut off at `walls`."""
    flat, triangles = _unit_disc(max(math.ceil(0.75 * diameter / spacing), _FEWEST_RINGS))
    first = np.cross(normal, np.eye(3)[np.abs(normal).argmin()])
    first /= np.linalg.norm(first)
    whole = centre + diameter / 2 * flat @ np.array([first, np.cross(normal, first)])
    points = walls.clip(whole)
    before, after = (
        np.cross(b - a, c - a) @ normal for a, b, c in (own[triangles.T] for own in (whole, points))
    )
    normals, ones = np.tile(normal, (len(points), 1)), np.ones(len(points))
    return MaterialSurface(points, triangles[after > 0.05 * before], normals, ones)


@functools.cache
def _unit_disc(rings: int) -> tuple[np.ndarray, np.ndarray]:
    """Points (n, 2) on circles, the centre first, and their counter-clockwise triangles."""
    from scipy.spatial import Delaunay

    circles = (k * np.exp(2j * np.pi * np.arange(6 * k) / (6 * k)) for k in range(1, rings + 1))
    points = (np.concatenate([[0], *circles]) / rings).view(float).reshape(-1, 2)
    return points, Delaunay(points).simplices.astype(int)


def advect_surfaces(
    sweep: Sweep,
    surfaces: Sequence[MaterialSurface],
    times: Sequence[float],
    resolution: Resolution,
    walls: Box,
    progress: Progress | None = None,
) -> list[list[MaterialSurface]]:
    """For each of `times` in the sweep, the images of the `surfaces` given at its start."""
    sign = np.sign(sweep.t2 - sweep.t1)
    steps = np.searchsorted(sign * sweep.times, sign * np.array(times)) - 1  # -1 for the start
    sheets = [_Sheet.of(own, sweep.flow, sweep.t1, resolution) for own in surfaces]
    results, total = {sweep.t1: sheets}, int(steps.max(initial=-1)) + 1
    for k in range(total):
        start, end = sweep.times[k : k + 2].tolist()
        due = {t for t, step in zip(times, steps, strict=True) if step == k}
        ends = due if k + 1 == total else due | {end}
        moved = {t: _crossed(sweep, start, t, sheets, walls) for t in ends}
        results |= {t: moved[t] for t in due}
        sheets = moved.get(end, [])
        if progress is not None:
            progress(k + 1, total)
    return [[sheet.surface() for sheet in results[t]] for t in times]


@dataclass
class _Sheet:
    """A surface on its way. `kernels.meshes` describes its vertices."""

    vertices: np.ndarray
    levels: np.ndarray
    triangles: np.ndarray
    resolution: Resolution
    trimmed: bool = False
    left_domain: bool = False

    @classmethod
    def of(cls, given: MaterialSurface, flow: Flow, t: float, resolution: Resolution) -> "_Sheet":
        vertices = np.column_stack([given.points, given.normals, -np.log(given.contraction)])
        vertices[~flow.has_velocity(t, given.points)] = np.nan
        sheet = cls(vertices, np.zeros(len(given), np.uint8), given.triangles, resolution)
        sheet.prune()
        return sheet

    @property
    def most_points(self) -> int:
        """As many as by default, or more if a finer spacing or a larger size is asked for."""
        across = self.resolution.max_length / self.resolution.spacing
        return int(min(max(self.resolution.max_points, across**2 / 2), _MOST_POINTS))

    def surface(self) -> MaterialSurface:
        """Without the single triangles that pruning leaves standing out of the rim."""
        own = replace(self)
        is_shared = np.bincount(self.triangles.ravel()) > 1
        is_shared[:1] = True
        own._keep_triangles(is_shared)
        own._drop_unused()
        points, normals, shrinking = np.split(own.vertices, [NORMAL, LOG_SHRINKING], axis=1)
        parts = points.copy(), own.triangles, normals.copy(), np.exp(-shrinking[:, 0])
        return MaterialSurface(*parts, own.trimmed, own.left_domain)

    def refine(self, may_split: bool) -> np.ndarray:
        """Returns the edges (n, 2) whose middles the triangles now need as further vertices."""
        if not may_split or len(self.vertices) > _OVERGROWTH * self.most_points:
            corners = self.vertices[self.triangles, :NORMAL]
            sides = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2)
            self.triangles = self.triangles[~(sides > self.resolution.spacing).any(axis=1)]
            return np.zeros((0, 2), int)
        limits = meshes.EdgeLimits(*self.resolution.spacing * np.array([1, _SAG, _SHORTEST_EDGE]))
        self.triangles, edges = meshes.remesh(self.vertices, self.triangles, limits)
        return edges

    def prune(self) -> None:
        """Keep the piece round the seed that still attracts, as far as the limits allow."""
        if not len(self.vertices):
            return
        shrinking = self.vertices[:, LOG_SHRINKING]
        self.left_domain |= bool(np.isnan(shrinking).any())
        self._keep_triangles(shrinking >= shrinking[0] - math.log(WEAKEST_ATTRACTION))
        distances = meshes.distances_from_seed(self.vertices, self.triangles)
        reached, reach = distances[np.isfinite(distances)], self.resolution.max_length / 2
        if len(reached) > self.most_points:
            reach = min(reach, np.partition(reached, self.most_points)[self.most_points - 1])
        self.trimmed |= bool(reached.max() > reach)
        self._keep_triangles(distances <= reach)
        self._drop_unused()

    def _drop_unused(self) -> None:
        """A surface whose seed is in no triangle is empty."""
        is_used = np.zeros(len(self.vertices), bool)
        is_used[self.triangles] = True
        if not is_used[:1].all():
            is_used[:], self.triangles = False, self.triangles[:0]
        if not is_used.all():
            self.triangles = (np.cumsum(is_used) - 1).take(self.triangles)
            self.vertices, self.levels = self.vertices.compress(is_used, 0), self.levels[is_used]

    def _keep_triangles(self, is_allowed: np.ndarray) -> None:
        if not is_allowed.all():
            a, b, c = is_allowed.take(self.triangles).T
            self.triangles = self.triangles.compress(a & b & c, axis=0)


def _crossed(
    sweep: Sweep, start: float, end: float, sheets: Sequence[_Sheet], walls: Box
) -> list[_Sheet]:
    """The sheets at `end`. Their points move together, since a step may have to read snapshots."""
    if not sheets:
        return []
    before = [replace(sheet) for sheet in sheets]
    after = [replace(own, vertices=own.vertices[:0], levels=own.levels[:0]) for own in sheets]

    def refined(pair: tuple[_Sheet, _Sheet]) -> bool:
        old, new = pair
        if len(edges := new.refine(may_split=halvings < _MOST_HALVINGS)):
            old.vertices = np.concatenate([old.vertices, _middles(old.vertices[edges.T], walls)])
            old.levels = np.concatenate([old.levels, old.levels[edges].max(axis=1)])
        else:
            new.prune()
        return bool(len(edges))

    pairs, halvings = list(zip(before, after, strict=True)), 0
    while pairs:
        rows = [
            (old.vertices[len(new.levels) :], old.levels[len(new.levels) :]) for old, new in pairs
        ]
        moved = _advected(sweep, start, end, *map(np.concatenate, zip(*rows, strict=True)))
        moved[0][:, :NORMAL] = walls.clip(moved[0][:, :NORMAL])
        ends = np.cumsum([len(levels) for _, levels in rows])
        for (_, new), vertices, levels in zip(
            pairs, *(np.split(own, ends) for own in moved), strict=False
        ):
            new.vertices = np.concatenate([new.vertices, vertices])
            new.levels = np.concatenate([new.levels, levels])
        pairs = list(itertools.compress(pairs, run_each(refined, pairs)))
        halvings += 1
    return after


def _advected(
    sweep: Sweep, start: float, end: float, vertices: np.ndarray, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    tracers = Tracers.at(vertices[:, :NORMAL], normals=vertices[:, None, NORMAL:LOG_SHRINKING])
    tracers.levels[:] = levels
    sweep.cross(start, end, tracers)
    normals = tracers.normals[:, 0]
    size = np.sqrt(_dot(normals, normals))
    shrinking = vertices[:, LOG_SHRINKING:] + np.log(size)
    return np.hstack([tracers.positions, normals / size, shrinking]), tracers.levels


def _middles(ends: np.ndarray, walls: Box) -> np.ndarray:
    """The vertices halfway between `ends` (2, n, 7), on the curve that their normals give.

    That is a cubic to fourth order, and exact on a circle. A straight edge would be of second.
    """
    middles, chords = ends.mean(axis=0), np.diff(ends[..., :NORMAL], axis=0)[0]
    lengths = np.sqrt(_dot(chords, chords))
    sines = np.clip(_dot(ends[..., NORMAL:LOG_SHRINKING], chords) / lengths, -1, 1)
    first, last = sines / (1 + np.sqrt(1 - sines**2))  # the tangents of half those angles
    normals = middles[:, NORMAL:LOG_SHRINKING]
    normals -= chords * (1.5 * _dot(normals, chords) / lengths**2)
    normals /= np.sqrt(_dot(normals, normals))
    middles[:, :NORMAL] = walls.clip(middles[:, :NORMAL] + normals * lengths * (last - first) / 4)
    return middles


def _dot(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.einsum("...i,...i", a, b)[..., None]
