"""How far to trust the curves of step 4: their numerical error, and where they are hyperbolic.

Both are additions to the paper. `images` is always what `Family.at` returned.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.extrema import Seeds
from hyperlcs.lcs.method import Family
from hyperlcs.lcs.refinement import STENCIL_SIZE, Landscape, Outcome, refine
from hyperlcs.options import TIGHTEST_TOLERANCE
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import Box
from hyperlcs.space.matrices import apply, determinant
from hyperlcs.space.polylines import nearest_on_curve
from hyperlcs.tracers.curves import MaterialLine, Resolution
from hyperlcs.tracers.gradients import FlowMap, variational
from hyperlcs.tracers.svd import stretching
from hyperlcs.tracers.sweep import Sweep

_TIGHTER = 100  # errors are measured against a run whose tolerance is this many times smaller


def repulsion(family: Family, images: list[list[MaterialLine]]) -> list[list[np.ndarray]]:
    """At each point, the factor by which normal distances grow over the interval in forward time.

    It is a property of the material point, so one integration serves all times.
    """
    if not images or not len(family.seeds):
        return [[] for _ in images]
    curves = zip(*images, strict=True)
    labels = [np.unique(np.concatenate([line.labels for line in lines])) for lines in curves]
    flow, (placed, other_end) = family.flow, family.interval
    start, tangents = laid_points(family, labels)
    flow_map = variational(flow, start, Sweep(flow, placed, other_end, family.run.tolerance).run)
    growth = normal_growth(flow, start, tangents, flow_map)
    ends = np.cumsum(list(map(len, labels)))
    tables = np.split(growth if placed < other_end else 1 / growth, ends[:-1])
    return [
        [
            table[np.searchsorted(known, line.labels)]
            for line, known, table in zip(lines, labels, tables, strict=True)
        ]
        for lines in images
    ]


def laid_points(family: Family, labels: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The points at these `labels` of each segment, joined into one array, and their tangents."""
    sizes = list(map(len, labels))
    centres, tangents = (np.repeat(part, sizes, axis=0) for part in family.tangents())
    points = centres + np.concatenate(labels)[:, None] * tangents
    return family.run.walls.clip(points), tangents


def normal_growth(
    flow: Flow, start: np.ndarray, tangents: np.ndarray, flow_map: FlowMap
) -> np.ndarray:
    """The factor by which `flow_map` widens distances normal to a line with these `tangents`."""
    # Normal distances grow as areas do, divided by the stretching along the curve.
    before, after = flow.geometry.frame(start), flow.geometry.frame(flow_map.position)
    lengthening = np.linalg.norm(apply(after, apply(flow_map.gradient, tangents)), axis=1)
    growth = np.linalg.norm(apply(before, tangents), axis=1) / lengthening
    if not flow.incompressible:
        growth *= np.exp(flow_map.log_area) * determinant(after) / determinant(before)
    return growth


def errors(
    family: Family,
    search_region: Box,
    times: Sequence[float],
    images: list[list[MaterialLine]],
) -> list[list[float]]:
    """For each curve, its largest distance from the same curve computed more accurately."""
    if not len(family.seeds):
        return [[] for _ in images]
    finer, is_found = _finer(family, search_region)
    return [
        [
            _largest_distance(family.run.geometry, line, reference) if found else np.nan
            for line, reference, found in zip(lines, references, is_found, strict=True)
        ]
        for lines, references in zip(images, finer.at(times), strict=True)
    ]


def _finer(family: Family, search_region: Box) -> tuple[Family, np.ndarray]:
    """The family with a tighter tolerance and more points, and which seeds were found again."""
    flow, old = family.flow, family.seeds
    run = replace(family.run, tolerance=max(family.run.tolerance / _TIGHTER, TIGHTEST_TOLERANCE))
    if np.isfinite(old.middle).all():  # the seeds were refined
        landscape = Landscape(flow, run, family.extremum, search_region, STENCIL_SIZE / 2)
        seeds, outcomes = refine(landscape, old)
        seeds, is_found = seeds_near(seeds, old.middle, flow.geometry), outcomes <= Outcome.WALL
        if np.ndim(family.length):  # the two sides differ, so the vectors must keep their signs
            seeds = replace(
                seeds, xi2=_along(seeds.xi2, old.xi2), theta1=_along(seeds.theta1, old.theta1)
            )
    else:
        flow_map = variational(flow, old.start, Sweep(flow, run.t1, run.t2, run.tolerance).run)
        svd = stretching(flow, old.start, flow_map)
        seeds = replace(old, end=flow_map.position, xi2=svd.xi2, theta1=svd.theta1)
        is_found = np.isfinite(svd.xi2[:, 0])
    placement = {
        name: np.where(is_found[:, None], getattr(seeds, name), getattr(old, name))
        for name in ("start", "end", "xi2", "theta1")
    }
    coarse = family.resolution
    fine = Resolution(
        coarse.spacing / 2, coarse.max_length, coarse.max_angle / 2, 2 * coarse.max_points
    )
    return replace(family, run=run, seeds=replace(seeds, **placement), resolution=fine), is_found


def seeds_near(seeds: Seeds, places: np.ndarray, geometry: Geometry) -> Seeds:
    """The periodic images of refined seeds that are nearest to `places` at the middle time."""
    shift = np.zeros_like(seeds.middle)
    for axis, period in enumerate(geometry.periods):
        if period:
            shift[:, axis] = period * np.round((places - seeds.middle)[:, axis] / period)
    moved = {name: getattr(seeds, name) + shift for name in ("start", "middle", "end")}
    return replace(seeds, **moved)


def _along(vectors: np.ndarray, others: np.ndarray) -> np.ndarray:
    return np.where((vectors * others).sum(axis=1, keepdims=True) < 0, -vectors, vectors)


def _largest_distance(geometry: Geometry, line: MaterialLine, reference: MaterialLine) -> float:
    if not len(line) or not len(reference):
        return np.nan
    distances, at_end = nearest_on_curve(
        geometry.embed(line.points), geometry.embed(reference.points), reference.labels
    )
    # A point beyond the reference's end has only slid along the curve, or was trimmed later.
    return float(distances.max() if at_end.all() else distances[~at_end].max())
