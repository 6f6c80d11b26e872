"""The Lagrangian-averaged vorticity deviation (Haller, Hadjighasem, Farazmand and Huhn 2016)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError
from hyperlcs.fields.parts import FieldTask
from hyperlcs.fields.quadrature import Crossing, Quadrature
from hyperlcs.fields.quantity import Quantity, Values
from hyperlcs.fields.vorticity import Vorticity
from hyperlcs.flows.base import Flow
from hyperlcs.options import DEFAULT_TOLERANCE
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.grid import TracerGrid
from hyperlcs.tracers.consistency import check_steps
from hyperlcs.tracers.kinds import Kind, Variable
from hyperlcs.tracers.sweep import Status, Sweep, Tracers


@dataclass(frozen=True, kw_only=True)
class Lavd(Quantity):
    kind = Kind(
        "lavd_field",
        1,
        "grid",
        {"lavd": Variable("Lagrangian-averaged vorticity deviation", "rad", symbol="LAVD")},
        title="Lagrangian-averaged vorticity deviation of a two-dimensional flow",
    )
    halo = None  # the mean is over all tracers

    def attributes(self, grid: TracerGrid) -> dict[str, Any]:
        if grid.size < 2:
            raise InputError(
                "The LAVD compares each tracer with the mean of all: give more than one."
            )
        return super().attributes(grid)

    def __call__(self, sweep: Sweep, grid: TracerGrid, rows: slice) -> Values:
        flow, points, areas = sweep.flow, grid.points().reshape(-1, 2), grid.cell_areas().ravel()
        vorticity = Vorticity(flow.geometry, flow.extent or grid.box)
        quadrature, steps = Quadrature(sweep, vorticity, areas), len(sweep)
        furthest = 0

        def report(done: int, _: int = 0) -> None:
            nonlocal furthest
            furthest = max(furthest, done)
            if sweep.progress is not None:
                sweep.progress(furthest, 2 * steps)

        status = np.full(len(points), Status.OK, np.int8)
        whole = _integrate(quadrature, sweep, points, lambda k: report(2 * k), until_a_loss=True)
        if np.isnan(whole.integral).any():
            # The mean must always be over the same fluid, so start again with those that arrive.
            plain = Sweep(flow, sweep.t1, sweep.t2, sweep.tolerance, progress=report, releases=True)
            status = plain.run(Tracers.at(points)).status
            quadrature = Quadrature(sweep, vorticity, areas[status == Status.OK])
            survivors = points[status == Status.OK]
            whole = _integrate(quadrature, sweep, survivors, lambda k: report(steps + k))
        arrives, (ends, integral, doubt) = status == Status.OK, whole
        if sweep.is_user_function:
            check_steps(sweep, points[arrives], ends)

        values = np.full(len(points), np.nan)
        values[arrives] = integral
        status[arrives & np.isnan(values)] = Status.MET_LAND  # it grazed a place with no velocity
        # Where the vorticity changed too fast.
        unresolved = np.flatnonzero(arrives)[doubt > quadrature.resolution * integral]
        values[unresolved], status[unresolved] = np.nan, Status.UNRESOLVED
        values, status = values.reshape(grid.shape), status.reshape(grid.shape)
        return {"lavd": values[rows], "status": status[rows]}


def lavd(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t1: Any,
    t2: Any,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The Lagrangian-averaged vorticity deviation: ∫ |ω - ω̄| dt along each trajectory.

    ω̄(t) is the mean vorticity of the tracers that reach t2, each weighted by the true area of its
    cell at t1. So a value depends on the region that the grid covers.

    Parameters
    ----------
    flow : Flow
        From `hyperlcs.flows` or `open_flow`.
    x, y : array_like, shapes (nx,) and (ny,)
        The axes of the tracer grid, in the flow's coordinates: degrees on the sphere.
    t1, t2 : number or date
        The initial and final times. With t2 before t1 the run goes backward.
    tolerance : float
        The error allowed in a step, relative to the distance moved; 1e-13 to 1e-2. A smaller one
        also refines the quadrature.
    progress : callable, optional
        Called with the work done and its total.

    Returns
    -------
    xarray.Dataset
        On (y, x): `lavd` in radians, never negative and not divided by the duration; and `status`,
        which says why a value is NaN.

    Raises
    ------
    InputError
        If an axis is not monotonic, there is only one tracer, the times are equal or outside the
        data, `tolerance` is out of range, or the grid does not fit into memory.
    """
    return FieldTask.single(Lavd.of(locals()), flow, x, y, t1, t2).whole(progress)


def _integrate(
    quadrature: Quadrature,
    sweep: Sweep,
    places: np.ndarray,
    report: Callable[[int], None],
    until_a_loss: bool = False,
) -> Crossing:
    """What the tracers gather over the whole sweep, or up to the step in which one is lost."""
    integral, doubt = np.zeros((2, len(places)))
    for k in range(len(sweep)):
        crossing = quadrature.cross(places, *sweep.times[k : k + 2].tolist())
        places, integral, doubt = crossing.end, integral + crossing.integral, doubt + crossing.doubt
        if until_a_loss and np.isnan(integral).any():
            break
        report(k + 1)
    return Crossing(places, integral, doubt)
