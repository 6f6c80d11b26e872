"""The water that is in the region on the map's date, and how much the interval stretches it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from hyperlcs.advection import Progress
from hyperlcs.deformation.grid import Axis, mesh
from hyperlcs.deformation.run import Run
from hyperlcs.families import part_of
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

    @classmethod
    def traced(
        cls, flow: Flow, run: Run, x: np.ndarray, y: np.ndarray, progress: Progress | None
    ) -> Self:
        landscape = Landscape(flow, run, "sigma2", run.region)
        middle, parts = mesh(x, y).reshape(-1, 2), []
        bands = np.array_split(middle, -(-len(middle) // _BAND_TRACERS))
        for done, band in enumerate(bands):
            back, on = landscape.trace(band)
            svd = landscape.deformation(band, back, on)
            parts.append(
                (back.positions, on.positions, svd.xi2, svd.theta1, svd.sigma1, svd.sigma2)
            )
            if report := part_of(progress, done, len(bands)):
                report(1, 1)
        start, end, xi2, theta1, sigma1, sigma2 = map(np.concatenate, zip(*parts, strict=True))
        on_wall = np.zeros(len(middle), bool)
        nodes = Seeds(start, end, xi2, theta1, sigma1, sigma2, on_wall, middle, middle)
        x_period, y_period = flow.geometry.periods
        return cls(Axis(x, x_period), Axis(y, y_period), nodes)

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

    def peaks(self, extremum: Extremum) -> Seeds:
        """The nodes that no known neighbour exceeds, strongest first.

        A node on the rim counts too: its ridge enters the region from a maximum beyond it.
        """
        from scipy.ndimage import maximum_filter

        is_known = self.is_searched & np.isfinite(self.nodes.xi2[:, 0])
        heights = np.where(is_known, self.nodes.strength(extremum), -np.inf)
        modes = ["wrap" if axis.distinct else "nearest" for axis in (self.y, self.x)]
        around = maximum_filter(heights.reshape(len(self.y.nodes), -1), 3, mode=modes)
        found = np.flatnonzero(is_known & (heights == around.ravel()))
        return self.nodes[found[np.argsort(-heights[found], kind="stable")]]
