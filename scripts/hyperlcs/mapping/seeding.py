"""From the peaks of the water's stretching to the seeds of a map."""

from dataclasses import replace

import numpy as np

from hyperlcs.advection import Progress
from hyperlcs.deformation.run import Run
from hyperlcs.flows.base import Flow
from hyperlcs.mapping.water import Water
from hyperlcs.seeds.extrema import Extremum, radius_filter
from hyperlcs.seeds.refinement import Landscape, refine
from hyperlcs.seeds.selection import Selection
from hyperlcs.uncertainty import seeds_near


def search_region(water: Water) -> np.ndarray:
    """Where a seed may lie at t1: round the water's origin, and anywhere along a closed axis."""
    is_closed = np.array([[bool(water.x.distinct)], [bool(water.y.distinct)]])
    return np.where(is_closed, [-np.inf, np.inf], water.origin())


def find_seeds(
    flow: Flow,
    run: Run,
    water: Water,
    extremum: Extremum,
    *,
    floor: float,
    radius: float,
    search: bool,
    progress: Progress | None,
) -> Selection:
    """Climb from the peaks above `floor`. The seeds are `radius` apart at the middle time.

    A ridge may rise until its water leaves the data, or be level. Its curve is as real as any
    other, so the highest point that the climb reached is a seed too.
    """
    peaks = water.peaks(extremum, noise=100 * run.tolerance)
    peaks = peaks[peaks.strength(extremum) >= floor]
    peaks = peaks[radius_filter(peaks.middle, radius, run.geometry)]
    region = search_region(water)
    # Refinement keeps the periodic image that starts in the run's region.
    origin = replace(run, region=np.where(np.isinf(region), run.region, region))
    seeds, outcomes = refine(Landscape(flow, origin, extremum, region), peaks, progress)
    seeds = seeds[np.isfinite(seeds.xi2[:, 0])]
    seeds = seeds[np.argsort(-seeds.strength(extremum), kind="stable")]
    seeds = seeds[radius_filter(seeds.middle, radius / 10, run.geometry)]
    return Selection(seeds_near(seeds, run.region.mean(axis=1), run.geometry), peaks.node, outcomes)
