"""Step 3 put together: extrema, the radius filter, and refinement."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from hyperlcs.advection import Progress
from hyperlcs.deformation.field import axes_of
from hyperlcs.flows.base import Flow
from hyperlcs.seeds.extrema import Extremum, Seeds, grid_extrema, radius_filter
from hyperlcs.seeds.refinement import Landscape, Outcome, refine

_SAME_TRAJECTORY = 1e-2  # of the flow's length scale, at t1


class Selection(NamedTuple):
    seeds: Seeds
    """Strongest first."""
    nodes: np.ndarray
    """(n, 2): where the climbs began."""
    outcomes: np.ndarray
    """(n,): an `Outcome` for each."""


def search_region(field: xr.Dataset) -> np.ndarray:
    """Where a refined seed may start: on the tracer grid, or within a cell of it."""
    return np.array(
        [
            [-np.inf, np.inf]
            if axis.distinct
            else [axis.nodes.min() - axis.spacing, axis.nodes.max() + axis.spacing]
            for axis in axes_of(field)
        ]
    )


def landscape_of(flow: Flow, attrs: dict, extremum: Extremum, region: np.ndarray) -> Landscape:
    """The continuous field behind a result with these attributes."""
    t1, t2 = map(float, attrs["interval"])
    walls, origin = np.reshape(attrs["walls"], (2, 2)), np.asarray(attrs["region"])[::2]
    return Landscape(flow, t1, t2, float(attrs["tolerance"]), extremum, walls, region, origin)


def select_seeds(
    flow: Flow,
    field: xr.Dataset,
    extremum: Extremum,
    radius: float,
    *,
    climb: bool,
    progress: Progress | None = None,
) -> Selection:
    """The seeds at minima of σ₁ or maxima of σ₂, no two within `radius` at t1."""
    candidates = grid_extrema(field, extremum)
    candidates = candidates[radius_filter(candidates.start, radius, flow.geometry)]
    if not climb or not len(candidates):
        return Selection(candidates, np.zeros((0, 2)), np.zeros(0, np.int8))

    landscape = landscape_of(flow, field.attrs, extremum, search_region(field))
    summits, outcomes = refine(landscape, candidates, progress)
    kept = np.flatnonzero(outcomes <= Outcome.WALL)
    kept = kept[np.argsort(-summits.strength(extremum)[kept], kind="stable")]
    scale = np.nanmedian(np.linalg.norm(flow.geometry.frame(candidates.start), axis=1).max(axis=1))
    same = _SAME_TRAJECTORY * landscape.length_scale * scale
    for reach, outcome in ((same, Outcome.MERGED), (radius, Outcome.CROWDED)):
        survivors = kept[radius_filter(summits.start[kept], reach, flow.geometry)]
        outcomes[np.setdiff1d(kept, survivors)] = outcome
        kept = survivors
    return Selection(summits[kept], candidates.node, outcomes)
