"""The water that is in the region on the map's date, and how much the interval stretches it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hyperlcs.advection import Progress, Tracers
from hyperlcs.deformation.gradients import FlowMap
from hyperlcs.deformation.grid import Axis, mesh
from hyperlcs.deformation.run import Run
from hyperlcs.deformation.svd import stretching
from hyperlcs.families import FAMILIES, part_of
from hyperlcs.flows.base import Flow
from hyperlcs.seeds.extrema import Extremum, Seeds
from hyperlcs.seeds.refinement import Landscape

_BAND_TRACERS = 2**15


@dataclass(frozen=True)
class Water:
    """The trajectories through the nodes of a grid at the middle time, row by row."""

    x: Axis
    y: Axis
    nodes: Seeds
    """Their singular values are NaN where a trajectory is lost in either half of the interval."""
    attraction: dict[str, np.ndarray]
    """For each family, σ₂ from the middle time to the time at which its segments are laid."""

    @classmethod
    def traced(
        cls, flow: Flow, run: Run, x: np.ndarray, y: np.ndarray, progress: Progress | None
    ) -> Self:
        landscape = Landscape(flow, run, "sigma2", run.region)
        middle, parts, halves = mesh(x, y).reshape(-1, 2), [], []
        bands = np.array_split(middle, -(-len(middle) // _BAND_TRACERS))
        for done, band in enumerate(bands):
            back, on = landscape.trace(band)
            svd = landscape.deformation(band, back, on)
            parts.append(
                (back.positions, on.positions, svd.xi2, svd.theta1, svd.sigma1, svd.sigma2)
            )
            halves.append([_sigma2(flow, band, half) for half in (back, on)])
            if report := part_of(progress, done, len(bands)):
                report(1, 1)
        start, end, xi2, theta1, sigma1, sigma2 = map(np.concatenate, zip(*parts, strict=True))
        on_wall = np.zeros(len(middle), bool)
        nodes = Seeds(start, end, xi2, theta1, sigma1, sigma2, on_wall, middle, middle)
        x_period, y_period = flow.geometry.periods
        attraction = dict(zip(FAMILIES, np.concatenate(halves, axis=1), strict=True))
        return cls(Axis(x, x_period), Axis(y, y_period), nodes, attraction)

    @property
    def is_searched(self) -> np.ndarray:
        return np.isfinite(self.nodes.sigma2)

    def origin(self) -> np.ndarray:
        """((x0, x1), (y0, y1)): the box that holds the water at t1, and one cell more."""
        start, cell = self.nodes.start[self.is_searched], [self.x.spacing, self.y.spacing]
        return np.column_stack([start.min(axis=0) - cell, start.max(axis=0) + cell])

    def level(self, extremum: Extremum, share: float) -> float:
        """The strength that this share of the searched water does not reach."""
        return float(np.quantile(self.nodes.strength(extremum)[self.is_searched], share))

    def peaks(self, extremum: Extremum, noise: float) -> Seeds:
        """The nodes that no known neighbour exceeds, strongest first.

        A node on the rim counts too: its ridge enters the region from a maximum beyond it. A field
        that is constant to within `noise` in log σ has no peaks.
        """
        from scipy.ndimage import maximum_filter

        is_known = self.is_searched & np.isfinite(self.nodes.xi2[:, 0])
        heights = np.where(is_known, self.nodes.strength(extremum), -np.inf)
        if not is_known.any() or np.ptp(np.log(heights[is_known])) < noise:
            return self.nodes[:0]
        modes = ["wrap" if axis.distinct else "nearest" for axis in (self.y, self.x)]
        around = maximum_filter(heights.reshape(len(self.y.nodes), -1), 3, mode=modes)
        found = np.flatnonzero(is_known & (heights == around.ravel()))
        return self.nodes[found[np.argsort(-heights[found], kind="stable")]]


def _sigma2(flow: Flow, start: np.ndarray, half: Tracers) -> np.ndarray:
    log_area = np.zeros(len(start)) if flow.incompressible else half.log_areas
    flow_map = FlowMap(half.positions, half.gradients, log_area, half.status)
    return stretching(flow, start, flow_map).sigma2
