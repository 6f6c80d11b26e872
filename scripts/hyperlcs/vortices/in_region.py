"""The vortices of the water that is in a map's region on its date."""

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.method import deformation_field
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.space.grid import Box, mesh
from hyperlcs.tracers.grids import tracer_grid
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.sweep import Sweep, Tracers
from hyperlcs.vortices import loops
from hyperlcs.vortices.find import find_vortices
from hyperlcs.vortices.result import Vortices

_RIM = 0.25  # of the region's shorter side: a vortex that the frame cuts is searched whole
_PROBES = 60  # along each axis


def vortices_in(flow: Flow, run: Run, date: float, progress: Progress | None = None) -> Vortices:
    """The closed λ-lines of a map's window that hold water of its region on its date.

    `run` is that of the map. The counts of dropped and narrowed candidates are of all the water
    that was searched, which is more than the region's.
    """
    grid = tracer_grid(flow, _origin(flow, run, date))
    t1, t2 = map(run.clock.label, (run.t1, run.t2))
    field = deformation_field(
        flow, grid.x, grid.y, t1, t2, tolerance=run.tolerance, progress=part_of(progress, 0, 2)
    )
    found = find_vortices(flow, field, progress=part_of(progress, 1, 2))
    (x0, x1), (y0, y1) = run.region
    frame = np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]])
    periods = run.geometry.periods
    shown = [
        i
        for i, one in enumerate(found.at(run.clock.label(date)))
        if loops.overlap(frame, one.points, periods)
    ]
    stored = {t: [every[i] for i in shown] for t, every in found.stored.items()}
    return Vortices(flow, found.run, found.attrs, stored)


def _origin(flow: Flow, run: Run, date: float) -> Box:
    """The box that holds, at t1, the water of the region and of its rim."""
    region, geometry = run.region, flow.geometry
    rim = _RIM * region.true_sides(geometry).min() / geometry.scales(region.centre)
    box = region.widened(rim).within(flow.bounds).within(run.walls)
    probes = mesh(*(np.linspace(low, high, _PROBES) for low, high in box)).reshape(-1, 2)
    for_each_half = [
        Sweep(flow, date, end, run.tolerance).run(Tracers.at(probes)).positions
        for end in (run.t1, run.t2)
    ]
    # Water that is lost in either half of the window belongs to no vortex.
    start = for_each_half[0][np.isfinite(for_each_half).all(axis=(0, 2))]
    if not len(start):
        return box
    origin = Box.around(start).widened(box.sides / (_PROBES - 1))
    origin = origin.up_to_a_period(geometry.periods, region.low)
    return origin.within(flow.bounds).within(run.walls)
