"""The deformation field: everything that one run of the tracer grid tells."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.advection import DEFAULT_TOLERANCE, Checkpoint, Progress, Status, Sweep, Tracers
from hyperlcs.checks import monotonic_axis
from hyperlcs.deformation import gradients
from hyperlcs.deformation.grid import Axis, mesh
from hyperlcs.deformation.survey import survey
from hyperlcs.deformation.svd import Stretching, stretching
from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.flows.geometry import Projected, geometry_from_attrs
from hyperlcs.memory import check_memory
from hyperlcs.threads import run_each

METHODS = ("variational", "grid", "auxiliary", "gaussian")

BYTES_PER_TRACER = 500
"""Peak memory, by the costliest method."""

_BAND_TRACERS = 2**13

LONG_NAMES = {
    "ftle": "finite-time Lyapunov exponent",
    "sigma1": "smaller singular value of the deformation gradient",
    "sigma2": "larger singular value of the deformation gradient",
    "position": "position at t2",
    "xi1": "direction of least stretching, at t1",
    "xi2": "direction of most stretching, at t1",
    "theta1": "direction of least stretching, at t2",
    "theta2": "direction of most stretching, at t2",
    "determinant": "determinant of the computed deformation gradient",
    "status": "why values are missing",
}


def deformation_field(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t1: Any,
    t2: Any,
    *,
    method: str = "variational",
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Advect the grid with the axes `x` and `y` from `t1` to `t2`, and take the SVD of DF.

    `method` is how DF is found: "variational" (the equation of variations), "grid" (differences
    along the grid), "auxiliary" (differences on a finer cross round each tracer) or "gaussian"
    (convolution). The result is on (y, x); what is unknown is NaN, and `status` says why.
    """
    return deformation_rows(
        flow, x, y, t1, t2, method=method, tolerance=tolerance, progress=progress
    )


def deformation_rows(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t1: Any,
    t2: Any,
    *,
    rows: slice = slice(None),
    method: str = "variational",
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
    checkpoint: Checkpoint | None = None,
) -> xr.Dataset:
    """A band of `deformation_field`, equal to those rows of it bit for bit."""
    check_flow(flow)
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}; not {method!r}.")
    shortest = 3 if method in ("grid", "gaussian") else 1
    x_axis = Axis(monotonic_axis(x, "x", shortest).copy(), flow.geometry.periods[0])
    y_axis = Axis(monotonic_axis(y, "y", shortest).copy(), flow.geometry.periods[1])
    flow.check_longitudes(x_axis.nodes)
    t1, t2 = flow.time(t1), flow.time(t2)
    if t1 == t2:
        raise InputError(f"t1 and t2 are both {flow.clock.text(t1)}: give a duration other than 0.")
    shape = len(x_axis.nodes), len(y_axis.nodes[rows])
    check_memory(
        shape[0] * shape[1] * BYTES_PER_TRACER,
        f"A grid of {shape[0]} × {shape[1]} tracers",
        "Use a coarser grid or a smaller region.",
    )
    sweep = Sweep(flow, t1, t2, tolerance)

    def run(tracers: Tracers) -> Tracers:
        return sweep.run(tracers, progress, checkpoint)

    start = mesh(x_axis.nodes, y_axis.nodes[rows])
    if method == "variational":
        flow_map = gradients.variational(flow, start, run)
    elif method == "auxiliary":
        offset = gradients.AUXILIARY_OFFSET * sweep.length_scale
        flow_map = gradients.auxiliary(flow, start, run, offset)
    else:
        flow_map = gradients.from_neighbours(flow, x_axis, y_axis, rows, run, method)

    svd = _stretching_by_bands(flow, start, flow_map, max(sweep.tolerance, 1e-8))
    status = flow_map.status
    status[(status == Status.OK) & np.isnan(svd.sigma2)] = Status.NO_NEIGHBOURS
    status[(status == Status.OK) & np.isnan(svd.xi2[..., 0])] = Status.ISOTROPIC
    ftle = np.log(svd.sigma2) / abs(t2 - t1)
    arrays = {"ftle": ftle, "position": flow_map.position, **svd._asdict(), "status": status}
    x_attrs, y_attrs = flow.geometry.axis_attrs()
    field = xr.Dataset(
        {
            name: (("y", "x", "component")[: array.ndim], array, {"long_name": LONG_NAMES[name]})
            for name, array in arrays.items()
        },
        coords={
            "x": ("x", x_axis.nodes, x_attrs),
            "y": ("y", y_axis.nodes[rows], y_attrs),
            "t1": flow.clock.label(t1),
            "t2": flow.clock.label(t2),
        },
        attrs={
            "Conventions": "CF-1.8",
            "method": method,
            "tolerance": sweep.tolerance,
            **survey(flow, x_axis.nodes, y_axis.nodes, t1, t2),
        },
    )
    field["status"].attrs["flag_values"] = np.array(list(Status), np.int8)
    field["status"].attrs["flag_meanings"] = " ".join(reason.name.lower() for reason in Status)
    if flow.clock.rate_unit:
        field["ftle"].attrs["units"] = flow.clock.rate_unit
    return field


def _stretching_by_bands(
    flow: Flow, start: np.ndarray, flow_map: gradients.FlowMap, noise: float
) -> Stretching:
    """Bands of rows fit the cache, and threads can share them."""
    height = -(-_BAND_TRACERS // start.shape[1])

    def band(first: int) -> Stretching:
        rows = slice(first, first + height)
        return stretching(flow, start[rows], gradients.FlowMap(*(p[rows] for p in flow_map)), noise)

    firsts = range(0, len(start), height)
    is_projected = isinstance(flow.geometry, Projected)  # PROJ must stay on one thread
    bands = map(band, firsts) if is_projected else run_each(band, firsts)
    return Stretching(*map(np.concatenate, zip(*bands, strict=True)))


def backward_quantities(field: xr.Dataset) -> xr.Dataset:
    """The deformation from t2 back to t1, with no second run (equations 2.4 and 2.5).

    The values belong to the points `origin`, where the tracers are at t2; `position` is where they
    began. They stay indexed by the tracer grid.
    """
    check_field(field)
    t1, t2 = field.attrs["interval"]
    start = field["position"].copy(data=mesh(field["x"].values, field["y"].values))
    return (
        xr.Dataset(
            {
                "origin": field["position"],
                "position": start,
                "ftle": -np.log(field["sigma1"]) / abs(t2 - t1),
                "sigma1": 1 / field["sigma2"],
                "sigma2": 1 / field["sigma1"],
                "xi1": field["theta2"],
                "xi2": field["theta1"],
                "theta1": field["xi2"],
                "theta2": field["xi1"],
            }
        )
        .drop_attrs()
        .assign_coords(t1=field["t2"].values, t2=field["t1"].values)
    )


def check_field(field: Any) -> None:
    is_field = isinstance(field, xr.Dataset) and set(LONG_NAMES) <= set(field.variables)
    if not is_field or "interval" not in field.attrs or field["sigma2"].dims != ("y", "x"):
        raise InputError(
            "Expected the Dataset that deformation_field returns, on (y, x), with all its "
            "variables and attributes."
        )


def axes_of(field: xr.Dataset) -> tuple[Axis, Axis]:
    x_period, y_period = geometry_from_attrs(field.attrs).periods
    return Axis(field["x"].values, x_period), Axis(field["y"].values, y_period)
