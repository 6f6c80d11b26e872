"""The shrink lines of the same seeds, from ever finer grids of ξ₁ and at last from none."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, cached_property
from typing import TypeVar

import numpy as np

import hyperlcs as hl
from hyperlcs.lcs.tensorlines import lines_along, tensor_lines
from hyperlcs.space.grid import TracerGrid
from paper.analyses.arcs import at_labels, points_by_length
from paper.analyses.pairs import distances_from
from paper.experiments import turbulence
from paper.experiments.pointwise import NodesOnDemand, Vectors
from paper.experiments.turbulence import Lines

NO_GRID = "none"

_EXACT_STEPS = 160  # along a line. Each takes four passes through the flow, one after the other.
_STEPS_AT_T2 = 24
_POINTS = 50  # compared on each line

T = TypeVar("T")


class Experiment(turbulence.Experiment):
    sample = 20

    @property
    def length(self) -> float:
        """The inner half of the lines of Fig. 4.4, to bound the cost."""
        return self.settings["shrink_lines"]["length"] / 2

    @property
    def own_grid(self) -> str:
        return f"{self.field.sizes['x']}²"

    def counted(self, work: Callable[[], T]) -> tuple[T, int]:
        """What `work` returns, and the velocity evaluations that it took."""
        before = self.flow.evaluations
        return work(), self.flow.evaluations - before

    @cached_property
    def xi1(self) -> Vectors:
        return Vectors(self.flow, "xi1", self.run.t1, self.run.t2, self.run.tolerance)

    @cached_property
    def without_grid(self) -> tuple[Lines, int]:
        """The lines for which every stage of every step has a trajectory of its own, counted."""
        seeds, step = self.backward.seeds.start, self.length / _EXACT_STEPS
        return self.counted(lambda: lines_along(self.flow, self.xi1, seeds, self.length, step))

    @cached_property
    def by_grid(self) -> dict[str, Lines]:
        """From a quarter of the figures' nodes each way to four times as many, then `NO_GRID`."""
        seeds, size, (exact, _) = (
            self.backward.seeds.start,
            self.field.sizes["x"],
            self.without_grid,
        )
        lines: dict[str, Lines] = {
            f"{field.sizes['x']}²": tensor_lines(self.flow, field, "xi1", seeds, self.length)
            for field in map(self.thinned, (4, 2, 1))
        }
        for count in (2 * size, 4 * size):
            if count <= 2 * self.settings["audit"]["largest_grid"]:
                axis = np.arange(count) * (2 * np.pi / count)
                nodes = NodesOnDemand(TracerGrid.of(self.flow.geometry, axis, axis), self.xi1)
                along = np.arange(-self.length / 2, self.length / 2, axis[1] / 2)
                # This only saves passes: most of the nodes will be those beside the exact lines.
                nodes.compute_round(np.array([at_labels(line, along) for line in exact]))
                lines[f"{count}²"] = nodes.lines(seeds, self.length)
        return lines | {NO_GRID: exact}

    @cached_property
    def whole_lines(self) -> Lines:
        """The exact repelling LCS at the middle time, far beyond what shrink lines from t₁ reach.

        They are the images of backward stretch lines with no grid, a little longer than the
        segments and followed with closer points. Unlike `without_grid`, they are advected backward.
        """
        family, length = self.backward, 1.25 * self.lcs.length
        lines = lines_along(self.flow, self.theta1, family.seeds.end, length, length / _STEPS_AT_T2)
        finer = replace(family.resolution, spacing=family.resolution.spacing / 2, max_angle=0.05)
        return self.at_middle(replace(family, resolution=finer), lines)

    def error(self, curves: Lines) -> float:
        """The median distance of curves at the middle time from `whole_lines`, by length."""
        return float(np.median(distances_from(points_by_length(curves, 1000), self.whole_lines)))

    def labels(self, grid: str) -> list[np.ndarray]:
        """Evenly spaced at t₁. A line ends at a fold sharper than its step, and so do these."""
        labels = ((np.arange(_POINTS) + 0.5) / _POINTS - 0.5) * self.length
        return [
            labels[np.isfinite(at_labels(line, labels) + at_labels(exact, labels))[:, 0]]
            for line, exact in zip(self.by_grid[grid], self.by_grid[NO_GRID], strict=True)
        ]

    @cached_property
    def images(self) -> Callable[[str, float], list[np.ndarray]]:
        """For a grid and a time: the shrink lines' material points, advected forward."""
        return cache(self._images)

    def _images(self, grid: str, time: float) -> list[np.ndarray]:
        points = list(map(at_labels, self.by_grid[grid], self.labels(grid)))
        tolerance = self.run.tolerance
        moved = hl.advect(self.flow, np.concatenate(points), self.run.t1, time, tolerance=tolerance)
        return np.split(moved, np.cumsum(list(map(len, points)))[:-1])

    def distances(self, grid: str, curves: Lines, share: float = 0.5) -> np.ndarray:
        """Of those points from the `curves` of their seeds, at this share of the interval."""
        return distances_from(self.images(grid, self.time(share)), curves)


def size_of(grid: str) -> int:
    return int(grid.rstrip("²"))
