"""Claims 8 and 12: how many seeds there are, and where."""

import math
from typing import Any

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.advection import Tracers
from hyperlcs.deformation.field import axes_of
from hyperlcs.deformation.gradients import from_neighbours
from hyperlcs.deformation.svd import stretching
from hyperlcs.flows.base import Flow
from hyperlcs.seeds.extrema import grid_extrema, radius_filter

_FEWEST_NODES = 12


def count_seeds(flow: Flow, field: xr.Dataset, radius: float) -> tuple[int, int]:
    """The maxima of σ₂ on the grid, and those that the filter leaves."""
    maxima = grid_extrema(field)
    return len(maxima), len(radius_filter(maxima.start, radius, flow.geometry))


def with_method(flow: Flow, field: xr.Dataset, method: str) -> xr.Dataset:
    """The field of an incompressible flow by "grid" or "gaussian", from its stored flow map."""

    def stored_run(tracers: Tracers) -> Tracers:
        tracers.values[:] = field["position"].values.reshape(-1, 2)
        return tracers

    x, y = axes_of(field)
    flow_map = from_neighbours(flow, x, y, slice(None), stored_run, method)
    start = np.stack(np.meshgrid(x.nodes, y.nodes), axis=-1)
    svd = stretching(flow, start, flow_map)._asdict()
    svd["ftle"] = np.log(svd["sigma2"]) / np.ptp(field.attrs["interval"])
    changed = {name: field[name].copy(data=values) for name, values in svd.items()}
    return field.assign(changed).assign_attrs(method=method)


def counts_by_grid(flow: Flow, field: xr.Dataset, radius: float) -> dict[str, Any]:
    """{"maxima" or "seeds": {method: {grid: count}}}, on every 8th, 4th, 2nd and each node."""
    size, own = field.sizes["x"], field.attrs["method"]
    strides = [n for n in (8, 4, 2) if size % n == 0 and size // n >= _FEWEST_NODES] + [1]
    counts: dict[str, Any] = {"maxima": {}, "seeds": {}}
    for method in dict.fromkeys([own, "grid", "gaussian"]):
        for stride in strides:
            coarse = field.isel(x=slice(None, None, stride), y=slice(None, None, stride))
            if method != own or method in ("grid", "gaussian"):
                coarse = with_method(flow, coarse, method)
            for table, count in zip(
                counts.values(), count_seeds(flow, coarse, radius), strict=True
            ):
                table.setdefault(method, {})[f"{size // stride}²"] = count
    return counts


def compressible_seeds(nodes: int = 64) -> dict[str, Any]:
    """Both families' seeds in the drifting cells, and in a flow where they should coincide."""
    flow, period = hl.flows.drifting_cells(), 2 * math.pi
    axis = (np.arange(nodes) + 0.3) * period / nodes  # no node on an extremum
    lcs = hl.find_lcs(flow, hl.deformation_field(flow, axis, axis, 0, 1))
    found = {name: seeds.start for name, seeds in lcs.seeds.items()}
    exact = {
        "attracting": np.array([[math.pi, 0], [0, math.pi]]),
        "repelling": np.array([[0, 0], [math.pi, math.pi]]),
    }

    gyre = hl.flows.double_gyre()
    gyre.incompressible = False  # so that minima of σ₁ are sought on their own
    x, y = np.linspace(0, 2, 2 * nodes + 1), np.linspace(0, 1, nodes + 1)
    control = hl.find_lcs(gyre, hl.deformation_field(gyre, x, y, 0, 5), refine=False)
    attracting, repelling = (seeds.start for seeds in control.seeds.values())
    return {
        "cell": period / nodes,
        "separation": _gaps(found["attracting"], found["repelling"], period).min(),
        "error": np.max([_hausdorff(found[name], exact[name], period) for name in found]),
        "control_cells": _hausdorff(attracting, repelling, 4.0) * nodes,
        "found": found,
        "exact": exact,
    }


def _gaps(a: np.ndarray, b: np.ndarray, period: float) -> np.ndarray:
    if not len(a) or not len(b):
        return np.full((1, 1), np.nan)
    return np.linalg.norm((a[:, None] - b + period / 2) % period - period / 2, axis=-1)


def _hausdorff(a: np.ndarray, b: np.ndarray, period: float) -> float:
    gaps = _gaps(a, b, period)
    return float(np.maximum(gaps.min(axis=0).max(), gaps.min(axis=1).max()))
