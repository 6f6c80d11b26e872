"""One family of LCS: short segments at the seeds, advected the way that attracts them (step 4)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hyperlcs.advection import TIGHTEST_TOLERANCE, Progress, Sweep
from hyperlcs.curves import MaterialLine, Resolution, advect_curves
from hyperlcs.deformation.gradients import variational
from hyperlcs.deformation.svd import apply, determinant, inverse, stretching
from hyperlcs.distance import nearest_on_curve
from hyperlcs.flows.base import Flow
from hyperlcs.seeds.extrema import Seeds
from hyperlcs.seeds.refinement import Landscape, Outcome, refine

_FEWEST_GAPS = 4  # on each side of a seed, so that the first insertions have a full stencil
_TIGHTER = 100  # the tolerance of the run that errors are measured against


@dataclass(frozen=True)
class Family:
    """Seeds at minima of σ₁ grow along ξ₂ from t1; those at maxima of σ₂ along θ₁ from t2."""

    landscape: Landscape
    seeds: Seeds
    length: float
    resolution: Resolution

    @property
    def flow(self) -> Flow:
        return self.landscape.flow

    @property
    def _from_t1(self) -> bool:
        return self.landscape.extremum == "sigma1"

    @property
    def interval(self) -> tuple[float, float]:
        """The time at which the segments are laid, and the other end."""
        t1, t2 = self.landscape.t1, self.landscape.t2
        return (t1, t2) if self._from_t1 else (t2, t1)

    def _tangents(self) -> tuple[np.ndarray, np.ndarray]:
        """The segments' centres, and the change of coordinates per unit of true length."""
        seeds = self.seeds
        centres, vectors = (seeds.start, seeds.xi2) if self._from_t1 else (seeds.end, seeds.theta1)
        vectors = np.where(np.abs(vectors) < 1e-9, 0.0, vectors)  # along a wall, not through it
        centres = np.clip(centres, *self.landscape.walls.T)
        return centres, apply(inverse(self.flow.geometry.frame(centres)), vectors)

    def segments(self) -> list[MaterialLine]:
        """Straight, centred on the seeds, and clipped at walls."""
        lines, half = [], self.length / 2
        gap = min(self.resolution.spacing, half / _FEWEST_GAPS)
        for centre, tangent in zip(*self._tangents(), strict=True):
            moving = tangent != 0
            limits = np.sort(
                (self.landscape.walls - centre[:, None])[moving] / tangent[moving, None]
            )
            sides = []
            for reach in (min(half, -limits[:, 0].max()), min(half, limits[:, 1].min())):
                count = max(int(np.ceil(reach / gap - 1e-9)), 1) if reach > 1e-3 * gap else 0
                sides.append(np.linspace(0, reach, count + 1)[1:])
            labels = np.concatenate([-sides[0][::-1], [0.0], sides[1]])
            points = np.clip(centre + labels[:, None] * tangent, *self.landscape.walls.T)
            lines.append(MaterialLine(points, labels))
        return lines

    def at(
        self, times: Sequence[float], progress: Progress | None = None
    ) -> list[list[MaterialLine]]:
        """For each time, a curve for each seed."""
        return advect_curves(
            *(self.flow, self.segments(), *self.interval, times, self.resolution),
            tolerance=self.landscape.tolerance,
            walls=self.landscape.walls,
            progress=progress,
        )

    def repulsion(self, images: list[list[MaterialLine]]) -> list[list[np.ndarray]]:
        """At each point of what `at` gave, the growth of normal distances in forward time.

        It belongs to the material point, whatever the time, so one sweep serves all of them.
        """
        if not images or not len(self.seeds):
            return [[] for _ in images]
        curves = zip(*images, strict=True)
        labels = [np.unique(np.concatenate([line.labels for line in lines])) for lines in curves]
        sizes = list(map(len, labels))
        centres, tangents = (np.repeat(part, sizes, axis=0) for part in self._tangents())
        start = np.clip(
            centres + np.concatenate(labels)[:, None] * tangents, *self.landscape.walls.T
        )
        flow_map = variational(self.flow, start, self._sweep(*self.interval).run)

        before, after = map(self.flow.geometry.frame, (start, flow_map.position))
        lengthening = np.linalg.norm(apply(after, apply(flow_map.gradient, tangents)), axis=1)
        growth = np.linalg.norm(apply(before, tangents), axis=1) / lengthening
        if not self.flow.incompressible:
            growth *= np.exp(flow_map.log_area) * determinant(after) / determinant(before)
        laid, other_end = self.interval
        tables = np.split(growth if laid < other_end else 1 / growth, np.cumsum(sizes)[:-1])
        return [
            [
                table[np.searchsorted(known, line.labels)]
                for line, known, table in zip(lines, labels, tables, strict=True)
            ]
            for lines in images
        ]

    def errors(self, times: Sequence[float], images: list[list[MaterialLine]]) -> list[list[float]]:
        """For each curve of `images`, how far its points lie from those of a finer computation."""
        if not len(self.seeds):
            return [[] for _ in images]
        finer, is_sound = self._finer()
        return [
            [
                self._largest_distance(line, reference) if sound else np.nan
                for line, reference, sound in zip(lines, references, is_sound, strict=True)
            ]
            for lines, references in zip(images, finer.at(times), strict=True)
        ]

    def _sweep(self, start: float, end: float) -> Sweep:
        return Sweep(self.flow, start, end, self.landscape.tolerance)

    def _finer(self) -> tuple["Family", np.ndarray]:
        """The same seeds found again more accurately, with more points; and where that worked."""
        tolerance = max(self.landscape.tolerance / _TIGHTER, TIGHTEST_TOLERANCE)
        old = self.resolution
        finer = replace(
            self,
            landscape=replace(
                self.landscape, tolerance=tolerance, stencil_size=self.landscape.stencil_size / 2
            ),
            resolution=Resolution(
                old.spacing / 2, old.max_length, old.max_angle / 2, 2 * old.max_points
            ),
        )
        if np.isfinite(self.seeds.middle).all():
            seeds, outcomes = refine(finer.landscape, self.seeds)
            is_sound = outcomes <= Outcome.WALL
        else:
            run = finer._sweep(self.landscape.t1, self.landscape.t2).run
            flow_map = variational(self.flow, self.seeds.start, run)
            svd = stretching(self.flow, self.seeds.start, flow_map)
            seeds = replace(self.seeds, end=flow_map.position, xi2=svd.xi2, theta1=svd.theta1)
            is_sound = np.isfinite(svd.xi2[:, 0])
        geometry = {
            name: np.where(is_sound[:, None], getattr(seeds, name), getattr(self.seeds, name))
            for name in ("start", "end", "xi2", "theta1")
        }
        return replace(finer, seeds=replace(seeds, **geometry)), is_sound

    def _largest_distance(self, line: MaterialLine, reference: MaterialLine) -> float:
        if not len(line) or not len(reference):
            return np.nan
        embed = self.flow.geometry.embed
        distances, at_end = nearest_on_curve(
            embed(line.points), embed(reference.points), reference.labels
        )
        # An end that overshoots has slid along the curve, or was trimmed a little later.
        return float(distances.max() if at_end.all() else distances[~at_end].max())
