"""From the peaks of the water's stretching to the seeds of a map."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hyperlcs.advection import Progress
from hyperlcs.deformation.run import Run
from hyperlcs.families import part_of
from hyperlcs.flows.base import Flow
from hyperlcs.mapping.water import Water
from hyperlcs.mapping.window import is_in_region
from hyperlcs.seeds.extrema import Extremum, radius_filter
from hyperlcs.seeds.proximity import are_close, joined
from hyperlcs.seeds.refinement import Landscape, Outcome, refine
from hyperlcs.seeds.search import searched_selections
from hyperlcs.seeds.searcher import SAME_SUMMIT
from hyperlcs.seeds.selection import Selection
from hyperlcs.uncertainty import seeds_near

_MOST_STEPS = 40  # longer climbs creep along the shear of a vortex
_SAME_SEED = 0.1  # of the radius


class Offer(NamedTuple):
    """The seeds from which a map's curves are chosen."""

    selection: Selection
    is_settled: np.ndarray | None
    """For each seed, whether it holds a rank that the search vouches for; None without a search."""


def search_region(water: Water) -> np.ndarray:
    """Where a seed may lie at t1: round the water's origin, and anywhere along a closed axis."""
    is_closed = np.array([[bool(water.x.distinct)], [bool(water.y.distinct)]])
    return np.where(is_closed, [-np.inf, np.inf], water.origin())


def find_seeds(
    flow: Flow,
    run: Run,
    water: Water,
    floors: Mapping[Extremum, float],
    radius: float,
    search: bool,
    progress: Progress | None,
) -> dict[Extremum, Offer]:
    """For each extremum, climb from the peaks above its floor that lie `radius` apart.

    A ridge may rise until its water leaves the data, or be level. Its curve is as real as any
    other, so the highest point that the climb reached is a seed too.
    """
    region = search_region(water)
    # Refinement and the search take the run's region for the place where the water starts.
    origin = replace(run, region=np.where(np.isinf(region), run.region, region))
    landscapes = [Landscape(flow, origin, extremum, region) for extremum in floors]
    climbed, summits = [], []
    for done, landscape in enumerate(landscapes):
        peaks = water.peaks(landscape.extremum, noise=100 * run.tolerance)
        peaks = peaks[peaks.strength(landscape.extremum) >= floors[landscape.extremum]]
        peaks = peaks[radius_filter(peaks.middle, radius, run.geometry)]
        report = part_of(progress, done, len(landscapes) + 1)
        seeds, outcomes = refine(landscape, peaks, report, most_steps=_MOST_STEPS)
        climbed.append(Selection(seeds[np.isfinite(seeds.xi2[:, 0])], peaks.node, outcomes))
        summits.append(seeds[outcomes <= Outcome.WALL])
    searched: list[Selection | None] = [None] * len(landscapes)
    if search:
        report = part_of(progress, len(landscapes), len(landscapes) + 1)
        searched = [*searched_selections(landscapes, summits, radius, report)]
    return {
        landscape.extremum: _offer(landscape, run, ours, theirs, radius)
        for landscape, ours, theirs in zip(landscapes, climbed, searched, strict=True)
    }


def _offer(
    landscape: Landscape, run: Run, climbed: Selection, searched: Selection | None, radius: float
) -> Offer:
    """Each seed once, strongest first, as the periodic image that is nearest to the region."""
    seeds = climbed.seeds
    if searched is not None:  # the search also meets water that never enters the region
        seeds = joined([seeds, searched.seeds[is_in_region(searched.seeds.middle, run)]])
    seeds = seeds[np.argsort(-seeds.strength(landscape.extremum), kind="stable")]
    seeds = seeds[radius_filter(seeds.middle, _SAME_SEED * radius, run.geometry)]
    seeds = seeds_near(seeds, run.region.mean(axis=1), run.geometry)
    if searched is None:
        return Offer(climbed._replace(seeds=seeds), None)
    is_settled = are_close(landscape, seeds, searched.seeds[: searched.settled], SAME_SUMMIT)
    return Offer(climbed._replace(seeds=seeds), np.asarray(is_settled.any(axis=1)))
