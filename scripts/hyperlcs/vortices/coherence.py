"""Advects closed curves, and judges whether they stay coherent.

The test looks only at a curve's shape, so it is the same in every frame and for both finders.
"""

import math
from collections.abc import Sequence

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.space.geometry import Geometry
from hyperlcs.tracers.curves import MaterialLine, Resolution, advect_curves, material_line
from hyperlcs.tracers.run import Run
from hyperlcs.vortices import loops

MAX_STRETCH = 1.5
"""The largest factor by which perimeter / √area may differ between two times."""
MAX_DEFICIENCY = 0.15
"""The largest convexity deficiency. A thin filament of 3/4 of a circle's radius has as much."""
TIMES_TESTED = 17

_FEWEST_SPACINGS = 128  # in a perimeter at t1, which holds up to twice as many
_MOST_SPACINGS = 2048  # a curve that grows longer is not followed further
_MOST_POINTS = 8192
# Shear winds a boundary's slightest ripples into tight folds. Resolving their tips would take
# three times the points, and change the perimeter by about 1%.
_MAX_ANGLE = math.pi


def advect_loops(
    flow: Flow, run: Run, boundaries: Sequence[np.ndarray], times: Sequence[float]
) -> list[list[MaterialLine]]:
    """For each of the `boundaries` at t1, its images at `times`.

    A loop's resolution depends on its own size alone. It is rounded to a power of two, so that
    loops of like size share one integration.
    """
    sizes = [math.floor(math.log2(loops.perimeter(loop, run.geometry))) for loop in boundaries]
    images: list[list[MaterialLine]] = [[] for _ in boundaries]
    for size in set(sizes):
        members = [i for i, own in enumerate(sizes) if own == size]
        lines = [material_line(flow, boundaries[i], len(boundaries[i]) // 2) for i in members]
        spacing = 2.0**size / _FEWEST_SPACINGS
        limits = Resolution(spacing, _MOST_SPACINGS * spacing, _MAX_ANGLE, _MOST_POINTS)
        for at_one_time in advect_curves(
            flow, lines, run.t1, run.t2, times, limits, tolerance=run.tolerance, walls=run.walls
        ):
            for i, line in zip(members, at_one_time, strict=True):
                images[i].append(line)
    return images


def fault_of(images: Sequence[MaterialLine], geometry: Geometry) -> str | None:
    """The first way in which a loop with these successive images fails to be coherent, if any."""
    shapes = []
    for image in images:
        if image.left_domain:
            return "lost"
        if image.trimmed:
            return "stretched"
        if not loops.convexity_deficiency(image.points, geometry)[0] <= MAX_DEFICIENCY:
            return "filamented"
        area, _ = loops.area_and_centroid(image.points, geometry)
        shapes.append(loops.perimeter(image.points, geometry) / math.sqrt(abs(area)))
        if max(shapes) > MAX_STRETCH * min(shapes):
            return "stretched"
    return None
