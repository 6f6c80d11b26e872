"""The seeds of a map: climbs from the peaks of the stretching of the fluid in its region."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import Extremum, Seeds, joined, radius_filter
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.lcs.map_window import MapWindow
from hyperlcs.lcs.refinement import Landscape, Outcome, Selection, refine
from hyperlcs.lcs.search import SAME_SUMMIT, are_close, searched_selections
from hyperlcs.lcs.shear import at_middle_time
from hyperlcs.lcs.uncertainty import seeds_near
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.space.grid import Box, TracerGrid
from hyperlcs.tracers.gradients import FlowMap
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.svd import stretching
from hyperlcs.tracers.sweep import Tracers

_BAND_TRACERS = 2**15


@dataclass(frozen=True)
class NodeTrajectories:
    """The trajectories through the nodes of a grid on a map's date, row by row."""

    window: MapWindow
    grid: TracerGrid
    nodes: Seeds
    """Their singular values are NaN where a trajectory is lost at any time of the interval.

    Their `middle` is left to `find_seeds`.
    """
    attraction: dict[str, np.ndarray]
    """For each family, σ₂ from the date to the time at which its segments are laid."""

    @classmethod
    def traced(
        cls, flow: Flow, run: Run, window: MapWindow, grid: TracerGrid, progress: Progress | None
    ) -> Self:
        landscape = Landscape(flow, run, "sigma2", run.region)
        points, date, parts, halves = grid.points().reshape(-1, 2), window.date(run), [], []
        afloat = np.where(flow.is_inland(date, points)[:, None], np.nan, points)
        bands = np.array_split(afloat, -(-len(points) // _BAND_TRACERS))
        for done, band in enumerate(bands):
            back, on = landscape.trace(band, time=date)
            svd = landscape.deformation(band, back, on)
            parts.append(
                (back.positions, on.positions, svd.xi2, svd.theta1, svd.sigma1, svd.sigma2)
            )
            halves.append([_sigma2(flow, band, half) for half in (back, on)])
            if report := part_of(progress, done, len(bands)):
                report(1, 1)
        start, end, xi2, theta1, sigma1, sigma2 = map(np.concatenate, zip(*parts, strict=True))
        on_wall, middle = np.zeros(len(points), bool), np.full_like(points, np.nan)
        nodes = Seeds(start, end, xi2, theta1, sigma1, sigma2, on_wall, points, middle)
        attraction = dict(zip(FAMILIES, np.concatenate(halves, axis=1), strict=True))
        return cls(window, grid, nodes, attraction)

    @property
    def is_searched(self) -> np.ndarray:
        return np.isfinite(self.nodes.sigma2)

    @property
    def search_region(self) -> Box:
        """Where a seed may lie at t1: within a cell of a start, or anywhere on a closed axis."""
        around = np.where(self.grid.is_closed, np.inf, self.grid.spacing)
        return Box.around(self.nodes.start[self.is_searched]).widened(around)

    def level(self, extremum: Extremum, share: float) -> float:
        """The strength that this share of the searched water does not reach."""
        return float(np.quantile(self.nodes.strength(extremum)[self.is_searched], share))

    def peaks(self, extremum: Extremum, noise: float) -> Seeds:
        """The nodes that no known neighbour exceeds, strongest first.

        A node on the rim counts too: its ridge enters the region from a maximum beyond it. A field
        that is constant to within `noise` in log σ has no peaks.
        """
        is_known = self.is_searched & np.isfinite(self.nodes.xi2[:, 0])
        heights = np.where(is_known, self.nodes.strength(extremum), -np.inf)
        if not is_known.any() or np.ptp(np.log(heights[is_known])) < noise:
            return self.nodes[:0]
        found = np.flatnonzero(is_known & self.grid.peaks(heights.reshape(self.grid.shape)).ravel())
        return self.nodes[found[np.argsort(-heights[found], kind="stable")]]


def _sigma2(flow: Flow, start: np.ndarray, half: Tracers) -> np.ndarray:
    log_area = np.zeros(len(start)) if flow.incompressible else half.log_areas
    flow_map = FlowMap(half.positions, half.gradients, log_area)
    return stretching(flow, start, flow_map).sigma2


_MOST_STEPS = 40  # longer climbs creep along the shear of a vortex
_SAME_SEED = 0.1  # of the radius


class Candidates(NamedTuple):
    """The seeds from which a map's curves are chosen."""

    selection: Selection
    is_settled: np.ndarray | None
    """For each seed, whether it holds a rank that the search vouches for; None without a search."""


def find_seeds(
    flow: Flow,
    run: Run,
    through: NodeTrajectories,
    floors: Mapping[Extremum, float],
    radius: float,
    search: bool,
    progress: Progress | None,
) -> dict[Extremum, Candidates]:
    """For each extremum, climb from the peaks above its floor that lie `radius` apart.

    A ridge may rise until its water leaves the data, or be level. Its curve is as real as any
    other, so the highest point that the climb reached is a seed too.
    """
    region, window = through.search_region, through.window
    # Refinement and the search take the run's region for the place where the water starts.
    origin = replace(run, region=region.replaced(through.grid.is_closed, run.region))
    landscapes = [Landscape(flow, origin, extremum, region) for extremum in floors]
    climbed, summits = [], []
    for done, landscape in enumerate(landscapes):
        peaks = through.peaks(landscape.extremum, noise=100 * run.tolerance)
        peaks = peaks[peaks.strength(landscape.extremum) >= floors[landscape.extremum]]
        peaks = peaks[radius_filter(peaks.node, radius, run.geometry)]
        peaks = replace(peaks, middle=at_middle_time(flow, run, peaks.node, window.date(run)))
        report = part_of(progress, done, len(landscapes) + 1)
        seeds, outcomes = refine(landscape, peaks, report, most_steps=_MOST_STEPS)
        climbed.append(Selection(seeds[np.isfinite(seeds.xi2[:, 0])], peaks.node, outcomes))
        summits.append(seeds[outcomes <= Outcome.WALL])
    searched: list[Selection | None] = [None] * len(landscapes)
    if search:
        report = part_of(progress, len(landscapes), len(landscapes) + 1)
        searched = [*searched_selections(landscapes, summits, radius, report)]
    return {
        landscape.extremum: _candidates(landscape, run, window, ours, theirs, radius)
        for landscape, ours, theirs in zip(landscapes, climbed, searched, strict=True)
    }


def _candidates(
    landscape: Landscape,
    run: Run,
    window: MapWindow,
    climbed: Selection,
    searched: Selection | None,
    radius: float,
) -> Candidates:
    """Each seed once, strongest first, as the periodic image that is nearest to the region."""
    seeds = climbed.seeds
    if searched is not None:  # the search also meets water that never enters the region
        is_inside = run.region.contains(window.on_date(searched.seeds), run.geometry.periods)
        seeds = joined([seeds, searched.seeds[is_inside]])
    seeds = seeds[np.argsort(-seeds.strength(landscape.extremum), kind="stable")]
    seeds = seeds[radius_filter(seeds.middle, _SAME_SEED * radius, run.geometry)]
    seeds = seeds_near(
        seeds, run.region.centre + seeds.middle - window.on_date(seeds), run.geometry
    )
    if searched is None:
        return Candidates(climbed._replace(seeds=seeds), None)
    is_settled = are_close(landscape, seeds, searched.seeds[: searched.settled], SAME_SUMMIT)
    return Candidates(climbed._replace(seeds=seeds), np.asarray(is_settled.any(axis=1)))
