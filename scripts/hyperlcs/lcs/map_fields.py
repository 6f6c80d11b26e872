"""What a picture shows beside the curves: the stretching under them, and the unsearched water."""

import numpy as np
import xarray as xr

from hyperlcs.fields.parts import FieldTask
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.method import Deformation
from hyperlcs.lcs.strain import StrainField
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.grid import Box
from hyperlcs.tracers.grids import tracer_grid
from hyperlcs.tracers.run import Run, draft_tolerance
from hyperlcs.tracers.sweep import Sweep, Tracers

# The tracers along each axis, as multiples of the usual count.
_FINER_FOR_BACKDROP, _FINER_FOR_SHADING = 5.0, 3.0


def backdrop(
    flow: Flow, run: Run, date: float, is_backward: bool, progress: Progress | None = None
) -> xr.Dataset:
    """The deformation field from the date of a map's `run`, fine enough to show smooth ridges.

    Backward, to the start of the window, the ridges of FTLE mark attracting curves. Forward, to its
    end, they mark repelling ones.
    """
    grid = tracer_grid(flow, run.region, None, _FINER_FOR_BACKDROP)
    span = map(run.clock.label, (date, run.t1 if is_backward else run.t2))
    # The exact gradient would sample ridges that are thinner than a cell, and draw them dotted.
    quantity = Deformation(method="grid", tolerance=draft_tolerance(flow, run))
    return FieldTask.single(quantity, flow, grid.x, grid.y, *span).whole(progress)


def unsearched(flow: Flow, lcs: LCS, points: np.ndarray, t: float) -> np.ndarray:
    """At which `points` (..., 2) the fluid of the reading `t` could not be searched for seeds.

    That fluid leaves the data, or meets land or a gap, at some time of the interval; or it starts
    outside the tracer grid of `find_lcs`. It is False on land and outside the data.
    """
    run, is_water = lcs.run, flow.is_water(t, points)
    is_map = "map_region" in lcs.attrs
    if is_map and flow.is_known_everywhere:
        return np.zeros_like(is_water)
    stays, tolerance = is_water.copy(), draft_tolerance(flow, run)
    for end in (run.t1, run.t2):
        ends = Sweep(flow, t, end, tolerance, 8).run(Tracers.at(points[stays])).positions
        is_kept = np.isfinite(ends[:, 0])
        if end == run.t1 and not is_map:
            is_kept = lcs.seeding.settings.search_region.contains(ends, run.geometry.periods)
        stays[stays.copy()] = is_kept
    return is_water & ~stays


def rate_backdrop(flow: Flow, box: Box, t: float, family: str) -> xr.DataArray:
    """The rate of attraction or repulsion on (y, x), at the reading `t`."""
    grid = tracer_grid(flow, box, None, _FINER_FOR_BACKDROP)
    rates = StrainField(flow, t).at(grid.points(), family).rate
    return xr.DataArray(rates, {"y": grid.y, "x": grid.x}, ("y", "x"))


def unsearched_layer(lcs: LCS, flow: Flow, region: Box, t: float) -> xr.DataArray | None:
    grid = tracer_grid(flow, region, None, _FINER_FOR_SHADING)
    if not (is_unsearched := unsearched(flow, lcs, grid.points(), t)).any():
        return None
    # The shading runs on under the land, so that no blank seam is left along the coast.
    is_shaded = is_unsearched | ~flow.is_water(t, grid.points())
    return xr.DataArray(is_shaded, {"y": grid.y, "x": grid.x}, ("y", "x"))
