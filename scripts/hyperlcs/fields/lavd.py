"""The Lagrangian-averaged vorticity deviation (Haller, Hadjighasem, Farazmand and Huhn 2016)."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError
from hyperlcs.fields.deformation import LONG_NAMES, checked_axes
from hyperlcs.fields.quadrature import Crossing, Quadrature
from hyperlcs.fields.vorticity import Vorticity
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.grid import Axis, mesh
from hyperlcs.tracers.consistency import check_steps
from hyperlcs.tracers.run import Run, survey
from hyperlcs.tracers.sweep import DEFAULT_TOLERANCE, Status, Sweep, Tracers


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
    check_flow(flow)
    x_axis, y_axis = checked_axes(flow, x, y, slice(None), "variational")
    points = mesh(x_axis.nodes, y_axis.nodes).reshape(-1, 2)
    if len(points) < 2:
        raise InputError("The LAVD compares each tracer with the mean of all: give more than one.")
    t1, t2 = flow.time(t1), flow.time(t2)
    if t1 == t2:
        raise InputError(f"t1 and t2 are both {flow.clock.text(t1)}: give a duration other than 0.")
    sweep = Sweep(flow, t1, t2, tolerance)
    run = survey(flow, x_axis.nodes, y_axis.nodes, t1, t2, "lavd", sweep.tolerance)

    areas = cell_areas(flow, x_axis.nodes, y_axis.nodes).ravel()
    vorticity = Vorticity(flow.geometry, np.array(flow.extent or run.region))
    quadrature, steps = Quadrature(sweep, vorticity, areas), len(sweep)

    furthest = 0

    def report(done: int, _: int = 0) -> None:
        nonlocal furthest
        furthest = max(furthest, done)
        if progress is not None:
            progress(furthest, 2 * steps)

    status = np.full(len(points), Status.OK, np.int8)
    whole = _integrate(quadrature, sweep, points, lambda k: report(2 * k), until_a_loss=True)
    if np.isnan(whole.integral).any():
        # The mean must always be over the same fluid, so start again with the tracers that arrive.
        status = sweep.run(Tracers.at(points), report).status
        quadrature = Quadrature(sweep, vorticity, areas[status == Status.OK])
        survivors = points[status == Status.OK]
        whole = _integrate(quadrature, sweep, survivors, lambda k: report(steps + k))
    arrives, (ends, integral, doubt) = status == Status.OK, whole
    if sweep.is_opaque:
        check_steps(sweep, points[arrives], ends)
    is_unresolved = doubt > quadrature.resolution * integral

    values = np.full(len(points), np.nan)
    values[arrives] = integral
    status[arrives & np.isnan(values)] = Status.MET_LAND  # it grazed a place with no velocity
    unresolved = np.flatnonzero(arrives)[is_unresolved]  # the vorticity changed too fast
    values[unresolved], status[unresolved] = np.nan, Status.UNRESOLVED
    return _as_dataset(run, x_axis.nodes, y_axis.nodes, values, status)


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


def cell_areas(flow: Flow, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The true area (y, x) that each tracer of a grid stands for."""
    widths, heights = map(_widths, map(Axis, (x, y), flow.geometry.periods))
    return np.outer(heights, widths) * np.abs(np.linalg.det(flow.geometry.frame(mesh(x, y))))


def _widths(axis: Axis) -> np.ndarray:
    """The length of axis that each node stands for: up to halfway to its neighbours."""
    if len(axis.nodes) == 1:
        return np.ones(1)
    gaps = np.abs(np.diff(axis.nodes))
    seam = max(axis.span - gaps.sum(), 0.0) if axis.distinct else 0.0
    gaps = np.concatenate([[seam], gaps, [seam]])
    return (gaps[:-1] + gaps[1:]) / 2


def _as_dataset(
    run: Run, x: np.ndarray, y: np.ndarray, values: np.ndarray, status: np.ndarray
) -> xr.Dataset:
    shape = (len(y), len(x))
    x_attrs, y_attrs = run.geometry.axis_attrs()
    lavd_attrs = {"long_name": "Lagrangian-averaged vorticity deviation", "units": "rad"}
    status_attrs = {
        "long_name": LONG_NAMES["status"],
        "flag_values": np.array(list(Status), np.int8),
        "flag_meanings": " ".join(reason.name.lower() for reason in Status),
    }
    return xr.Dataset(
        {
            "lavd": (("y", "x"), values.reshape(shape), lavd_attrs),
            "status": (("y", "x"), status.reshape(shape), status_attrs),
        },
        coords={
            "x": ("x", x, x_attrs),
            "y": ("y", y, y_attrs),
            "t1": run.clock.label(run.t1),
            "t2": run.clock.label(run.t2),
        },
        attrs={"Conventions": "CF-1.8", **run.to_attrs()},
    )
