"""The vortices of the water that is in a map's region on its date."""

import numpy as np

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.method import deformation_field
from hyperlcs.lcs.window import axes_over
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.space.grid import mesh
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.sweep import Sweep, Tracers
from hyperlcs.vortices import loops
from hyperlcs.vortices.find import find_vortices
from hyperlcs.vortices.result import Vortices

_RIM = 0.25  # of the region's shorter side: a vortex that the frame cuts is searched whole
_PROBES = 60  # along each axis


def vortices_in(flow: Flow, run: Run, progress: Progress | None = None) -> Vortices:
    """The closed λ-lines of a map's window that hold water of its region on its date.

    `run` is that of the map. The counts of dropped and narrowed candidates are of all the water
    that was searched, which is more than the region's.
    """
    x, y = axes_over(flow, _origin(flow, run), None, 1.0)
    t1, date, t2 = (run.clock.label(t) for t in (run.t1, run.middle_time, run.t2))
    field = deformation_field(
        flow, x, y, t1, t2, tolerance=run.tolerance, progress=part_of(progress, 0, 2)
    )
    found = find_vortices(flow, field, progress=part_of(progress, 1, 2))
    (x0, x1), (y0, y1) = run.region
    frame = np.array([[x0, y0], [x1, y0], [x1, y1], [x0, y1], [x0, y0]])
    periods = run.geometry.periods
    shown = [i for i, one in enumerate(found.at(date)) if loops.overlap(frame, one.points, periods)]
    stored = {t: [every[i] for i in shown] for t, every in found.stored.items()}
    return Vortices(flow, found.run, found.attrs, stored)


def _origin(flow: Flow, run: Run) -> np.ndarray:
    """((x0, x1), (y0, y1)): the box that holds, at t1, the water of the region and of its rim."""
    scales = np.linalg.norm(flow.geometry.frame(run.region.mean(axis=1)), axis=0)
    rim = _RIM * np.min(np.ptp(run.region, axis=1) * scales) / scales
    box = _within_flow(run.region + np.outer(rim, [-1, 1]), flow, run)
    probes = mesh(*(np.linspace(low, high, _PROBES) for low, high in box)).reshape(-1, 2)
    for_each_half = [
        Sweep(flow, run.middle_time, end, run.tolerance).run(Tracers.at(probes)).positions
        for end in (run.t1, run.t2)
    ]
    # Water that is lost in either half of the window belongs to no vortex.
    start = for_each_half[0][np.isfinite(for_each_half).all(axis=(0, 2))]
    if not len(start):
        return box
    gap = np.ptp(box, axis=1) / (_PROBES - 1)
    origin = np.column_stack([start.min(axis=0) - gap, start.max(axis=0) + gap])
    for axis, period in enumerate(flow.geometry.periods):
        if period and np.ptp(origin[axis]) >= period:
            origin[axis] = run.region[axis, 0], run.region[axis, 0] + period
    return _within_flow(origin, flow, run)


def _within_flow(box: np.ndarray, flow: Flow, run: Run) -> np.ndarray:
    for limits in (np.array(flow.bounds), run.walls):
        box = np.clip(box, *limits.T[:, :, None])
    return box
