"""The map of a window of no duration: instantaneous structures, and the rates under them."""

from dataclasses import replace
from typing import Any

import numpy as np

from hyperlcs.advection import Progress
from hyperlcs.deformation.grid import mesh
from hyperlcs.families import FAMILIES
from hyperlcs.flows.base import Flow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.instant import InstantCurves, instantaneous_lcs
from hyperlcs.instant.strain import StrainField
from hyperlcs.mapping.window import axes_over, checked_box

# The nodes along each axis, as multiples of the usual count of tracers.
_FINER_FOR_CORES, _FINER_FOR_BACKDROP = 2.0, 5.0
_WEAKER_THAN_A_CORE = 0.9  # the share of the water that is below the default `min_rate`
# Two cores count as one within this share of the region's mean side, or of the size of the data's
# features if that is less. Features span eight cells, so the second is two cells.
_RADIUS_OF_REGION, _RADIUS_OF_FEATURE = 1 / 20, 1 / 4


def instant_map(
    flow: Flow,
    region: Any,
    time: Any,
    *,
    min_rate: float | None = None,
    max_seeds: int | None = None,
    grid: Any = None,
    progress: Progress | None = None,
) -> InstantCurves:
    """`instantaneous_lcs`, with the grid, the threshold and the radius chosen from the flow."""
    t, box = flow.time(time), checked_box(flow, region)
    x, y = axes_over(flow, box, grid, _FINER_FOR_CORES)
    if min_rate is None:
        strain = StrainField(flow, t)
        rates = np.array([strain.at(mesh(x, y), family).rate.ravel() for family in FAMILIES])
        rates = rates[:, np.isfinite(rates[0])]
        levels = np.quantile(rates, _WEAKER_THAN_A_CORE, axis=1) if rates.size else [0.0]
        min_rate = max(float(min(levels)), 0.0)
    per_unit = np.linalg.norm(flow.geometry.frame(box.mean(axis=1)), axis=0)
    radius = _RADIUS_OF_REGION * float(np.sqrt((per_unit * np.ptp(box, axis=1)).prod()))
    if isinstance(flow, SnapshotFlow):
        radius = min(radius, _RADIUS_OF_FEATURE * flow.length_scale * per_unit.max())
    curves = instantaneous_lcs(
        flow, x, y, time, radius=radius, max_seeds=max_seeds, min_rate=min_rate, progress=progress
    )
    return replace(curves, attrs={**curves.attrs, "map_region": box.flatten()})


def rate_backdrop(
    flow: Flow, box: np.ndarray, t: float, family: str
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """x, y and the rate of attraction or repulsion on (y, x), at the reading `t`."""
    x, y = axes_over(flow, box, None, _FINER_FOR_BACKDROP)
    return x, y, StrainField(flow, t).at(mesh(x, y), family).rate
