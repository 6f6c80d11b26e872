"""Claim 9: how far advected shrink lines lie from the backward-advected segments."""

from typing import Any

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.deformation.field import axes_of
from hyperlcs.distance import nearest_on_curve
from hyperlcs.flows.base import Flow
from paper.analyses.arcs import evenly_spaced
from paper.audit.measuring import percentiles

_POINTS_PER_LINE = 100


def shrink_line_distances(
    flow: Flow,
    field: xr.Dataset,
    *,
    radius: float,
    length: float,
    max_seeds: int,
    shrink_length: float,
    times: int = 5,
) -> dict[str, Any]:
    """The distances' percentiles at `times` even times, and the shares that are near and far.

    The points are material, and evenly spaced at t1: weighing by later length would count little
    but the pieces that went astray. Those beyond the end of their partner at t1 are left out.
    The partners are followed three times as far as the shrink lines, to leave room for folds.
    """
    lcs = hl.find_lcs(
        flow,
        field,
        radius=radius,
        length=length,
        max_seeds=max_seeds,
        refine=False,
        max_length=max(3 * shrink_length, length),
    )
    moments = np.linspace(lcs.t1, lcs.t2, times).tolist()
    partners = [curves.repelling for curves in lcs.at(moments)]
    lines = hl.shrink_lines(flow, field, lcs.seeds["repelling"].start, shrink_length)

    samples = []
    for line, partner in zip(lines, partners[0], strict=True):
        points = evenly_spaced(line, shrink_length / _POINTS_PER_LINE)
        _, beyond = nearest_on_curve(points, partner.points, partner.labels)
        samples.append(points[~beyond])
    points, cuts = np.concatenate([np.zeros((0, 2)), *samples]), np.cumsum(list(map(len, samples)))

    distances = []
    for before, now, curves in zip(moments[:1] + moments, moments, partners, strict=False):
        if now != before:
            points = hl.advect(flow, points, before, now, tolerance=lcs.run.tolerance)
        pairs = zip(np.split(points, cuts), curves, strict=False)
        found = [nearest_on_curve(own, curve.points, curve.labels)[0] for own, curve in pairs]
        distances.append(np.concatenate([[], *found]))
    cell = axes_of(field)[0].spacing
    return {
        "times": moments,
        "lines": len(lines),
        "points": len(points),
        "cell": cell,
        "length": length,
        "distances": [percentiles(row) for row in distances],
        "near": [float(np.mean(row < cell)) for row in distances],
        "far": [float(np.mean(row > length)) for row in distances],
    }
