"""The method and the scheme with two runs, carried out for a sample of the figures' seeds.

The topics `segments` and `cost` both measure this one experiment.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import xarray as xr

import hyperlcs as hl
from hyperlcs.fields.quantity import grid_of
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.lcs.method import Family, extremum_of
from hyperlcs.lcs.tensorlines import tensor_lines
from hyperlcs.space.grid import mesh
from hyperlcs.tracers.curves import MaterialLine, advect_curves
from hyperlcs.tracers.run import Run
from paper.analyses.turbulence import middle_time
from paper.audit.both_curves import sampled_lcs
from paper.audit.claim import Settings
from paper.audit.measuring import true_svd

SAMPLED_NODES = 128
"""The most tracers per side on which the cost of a grid is counted."""
WRONG_DEGREES = 45


class Images(NamedTuple):
    """Curves at the middle time, and the velocity evaluations that advecting them took."""

    lines: list[MaterialLine]
    evaluations: int


class FamilyImages(NamedTuple):
    segments: Images
    turned_segments: Images
    short_lines: Images
    """Stretch lines as long as the segments."""
    whole_lines: Images


@dataclass(frozen=True)
class TwoRuns:
    families: dict[str, FamilyImages]
    cell: float
    seeds_per_sampled_seed: float
    forward_grid: float
    """Velocity evaluations, scaled to the whole grid."""
    backward_grid: float


def run_both_schemes(flow: Flow, field: xr.Dataset, settings: Settings) -> TwoRuns:
    run, (lcs, count) = Run.of(field), sampled_lcs(flow, field, settings)
    _, forward_cost = _sampled_grid(flow, field, run.t1, run.t2)
    coarse_backward, backward_cost = _sampled_grid(flow, field, run.t2, run.t1)
    resolution, families = lcs.seeding.settings.resolution, {}
    for name in FAMILIES:
        family = Family(flow, run, extremum_of(name, run), lcs.seeds[name], lcs.length, resolution)
        centres, _ = family.tangents()
        fine, wide = field, field
        if not family.starts_at_t1:
            fine, wide = _backward_patches(flow, field, centres, lcs.length / 2), coarse_backward
        advect = _advecting(family, middle_time(lcs))
        whole_length = settings["audit"]["stretch_length"]
        families[name] = FamilyImages(
            advect(family.segments()),
            advect(_turned(family).segments()),
            advect(tensor_lines(flow, fine, "xi2", centres, lcs.length)),
            advect(tensor_lines(flow, wide, "xi2", centres, whole_length)),
        )
    scale = count / max(len(lcs.seeds["repelling"]), 1)
    return TwoRuns(families, grid_of(field).axes[0].spacing, scale, forward_cost, backward_cost)


def _advecting(family: Family, time: float) -> Callable[[list[MaterialLine]], Images]:
    """Advect any lines just as the family's own segments are advected."""
    flow, (start, end) = family.flow, family.interval

    def advect(lines: list[MaterialLine]) -> Images:
        before = flow.evaluations
        [images] = advect_curves(
            flow, lines, start, end, [time], family.resolution, tolerance=family.run.tolerance
        )
        return Images(images, flow.evaluations - before)

    return advect


def _turned(family: Family) -> Family:
    cos, sin = math.cos(math.radians(WRONG_DEGREES)), math.sin(math.radians(WRONG_DEGREES))
    seeds, rotation = family.seeds, np.array([[cos, sin], [-sin, cos]])
    turned = replace(seeds, xi2=seeds.xi2 @ rotation, theta1=seeds.theta1 @ rotation)
    return replace(family, seeds=turned)


def _sampled_grid(
    flow: Flow, field: xr.Dataset, start: float, end: float
) -> tuple[xr.Dataset, float]:
    """A field on some of the nodes, and the evaluations that all of the nodes would take."""
    run, stride = Run.of(field), math.ceil(field.sizes["x"] / SAMPLED_NODES)
    x, y = field["x"].values[::stride], field["y"].values[::stride]
    before = flow.evaluations
    coarse = hl.deformation_field(
        flow, x, y, start, end, method=run.method, tolerance=run.tolerance
    )
    return coarse, (flow.evaluations - before) * field["sigma2"].size / coarse["sigma2"].size


def _backward_patches(
    flow: Flow, field: xr.Dataset, centres: np.ndarray, reach: float
) -> xr.Dataset:
    """The ξ₂ of a true backward run, on the periodic grid's nodes within `reach` of `centres`."""
    run, (x, y) = Run.of(field), grid_of(field).axes

    def is_near(nodes: np.ndarray, centre: float, period: float) -> np.ndarray:
        offsets = (nodes - centre + period / 2) % period - period / 2
        return np.abs(offsets) <= reach + 1.5 * x.spacing

    is_needed = np.zeros(field["sigma2"].shape, bool)
    for centre in centres:
        rows, columns = is_near(y.nodes, centre[1], y.span), is_near(x.nodes, centre[0], x.span)
        is_needed[np.ix_(rows, columns)] = True
    vectors = np.full(field["xi2"].shape, np.nan)
    points = mesh(x.nodes, y.nodes)[is_needed]
    vectors[is_needed] = true_svd(flow, points, run.t2, run.t1, run.tolerance)["xi2"]
    return field[["xi2"]].copy(data={"xi2": vectors})
