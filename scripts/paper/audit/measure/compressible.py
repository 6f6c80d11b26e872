"""Claim 12: where the two families' seeds lie in a compressible flow."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

import hyperlcs as hl


def compressible_seeds(nodes: int = 64) -> dict[str, Any]:
    """Both families' seeds in the drifting cells, and in a flow where they should coincide."""
    flow, period = hl.flows.drifting_cells(), 2 * math.pi
    axis = (np.arange(nodes) + 0.3) * period / nodes  # no node on an extremum
    field = hl.deformation_field(flow, axis, axis, 0, 1)
    lcs = hl.find_lcs(flow, field)
    found = {name: seeds.start for name, seeds in lcs.seeds.items()}
    exact = {
        "attracting": np.array([[math.pi, 0], [0, math.pi]]),
        "repelling": np.array([[0, 0], [math.pi, math.pi]]),
    }

    # Not declared incompressible, so that the minima of σ₁ are sought on their own.
    gyre = replace(hl.flows.double_gyre(), incompressible=False)
    x, y = np.linspace(0, 2, 2 * nodes + 1), np.linspace(0, 1, nodes + 1)
    control = hl.find_lcs(gyre, hl.deformation_field(gyre, x, y, 0, 5), refine=False)
    attracting, repelling = (seeds.start for seeds in control.seeds.values())
    return {
        "cell": period / nodes,
        "separation": _gaps(found["attracting"], found["repelling"], period).min(),
        "error": np.max([_hausdorff(found[name], exact[name], period) for name in found]),
        "control_cells": _hausdorff(attracting, repelling, 4.0) * nodes,
        "log_sigma": {name: np.log(field[name].values) for name in ("sigma1", "sigma2")},
        "axis": axis,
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
