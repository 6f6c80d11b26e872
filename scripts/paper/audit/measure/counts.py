"""Claim 8: how many maxima and seeds there are."""

from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.advection import Tracers
from hyperlcs.deformation.field import axes_of
from hyperlcs.deformation.gradients import from_neighbours
from hyperlcs.deformation.run import Run
from hyperlcs.deformation.svd import stretching
from hyperlcs.flows.base import Flow
from paper.analyses.turbulence import count_seeds

_FEWEST_NODES = 12


def with_method(flow: Flow, field: xr.Dataset, method: str) -> xr.Dataset:
    """The field of an incompressible flow by "grid" or "gaussian", from its stored flow map."""

    def stored_run(tracers: Tracers) -> Tracers:
        tracers.values[:] = field["position"].values.reshape(-1, 2)
        return tracers

    x, y = axes_of(field)
    flow_map = from_neighbours(flow, x, y, slice(None), stored_run, method)
    start = np.stack(np.meshgrid(x.nodes, y.nodes), axis=-1)
    svd = stretching(flow, start, flow_map)._asdict()
    svd["ftle"] = np.log(svd["sigma2"]) / Run.of(field).duration
    changed = {name: field[name].copy(data=values) for name, values in svd.items()}
    return field.assign(changed).assign_attrs(method=method)


def counts_by_grid(flow: Flow, field: xr.Dataset, radius: float, largest: int) -> dict[str, Any]:
    """{"maxima" or "seeds": {method: {grid: count}}}, on every 8th, 4th, 2nd and each node.

    A gradient is computed anew only on grids of at most `largest` tracers each way.
    """
    size, own = field.sizes["x"], Run.of(field).method
    strides = [n for n in (8, 4, 2) if size % n == 0 and size // n >= _FEWEST_NODES] + [1]
    counts: dict[str, Any] = {"maxima": {}, "seeds": {}}
    for method in dict.fromkeys([own, "grid", "gaussian"]):
        for stride in strides:
            coarse = field.isel(x=slice(None, None, stride), y=slice(None, None, stride))
            if method != own or method in ("grid", "gaussian"):
                if size // stride <= largest:
                    coarse = with_method(flow, coarse, method)
                elif method != own or stride > 1:
                    continue
            for table, count in zip(
                counts.values(), count_seeds(flow, coarse, radius), strict=True
            ):
                table.setdefault(method, {})[f"{size // stride}²"] = count
    return counts
