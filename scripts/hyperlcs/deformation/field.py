"""The deformation field as an `xarray.Dataset`: its variables, its axes and its checks."""

import warnings
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.advection import Status
from hyperlcs.checks import monotonic_axis
from hyperlcs.deformation.gradients import FlowMap
from hyperlcs.deformation.grid import Axis
from hyperlcs.deformation.run import RUN_ATTRIBUTES, Run
from hyperlcs.deformation.svd import Stretching
from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.flows.base import Flow
from hyperlcs.memory import check_memory

METHODS = ("variational", "grid", "auxiliary", "gaussian")

BYTES_PER_TRACER = 500
"""Peak memory, by the costliest method."""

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

# A variable that is added later must stay out of this list, or older fields would be refused.
_REQUIRED = {
    "ftle",
    "sigma1",
    "sigma2",
    "position",
    "xi1",
    "xi2",
    "theta1",
    "theta2",
    "determinant",
    "status",
}


def checked_axes(
    flow: Flow, x: ArrayLike, y: ArrayLike, rows: slice, method: str
) -> tuple[Axis, Axis]:
    """The axes of a tracer grid that suits `method`, and whose `rows` fit into memory."""
    if method not in METHODS:
        raise InputError(f"method must be one of {', '.join(METHODS)}; not {method!r}.")
    shortest = 3 if method in ("grid", "gaussian") else 1
    x_axis = Axis(monotonic_axis(x, "x", shortest).copy(), flow.geometry.periods[0])
    y_axis = Axis(monotonic_axis(y, "y", shortest).copy(), flow.geometry.periods[1])
    flow.check_longitudes(x_axis.nodes)
    width, height = len(x_axis.nodes), len(y_axis.nodes[rows])
    check_memory(
        width * height * BYTES_PER_TRACER,
        f"A grid of {width} × {height} tracers",
        "Use a coarser grid or a smaller region. Only stream_deformation_field and stream_fsle "
        "go through a grid in bands of rows.",
    )
    return x_axis, y_axis


def as_dataset(
    run: Run, x: np.ndarray, y: np.ndarray, flow_map: FlowMap, svd: Stretching, ftle: np.ndarray
) -> xr.Dataset:
    """Label the results of steps 1 and 2, and record why any are missing."""
    status = flow_map.status
    status[(status == Status.OK) & np.isnan(svd.sigma2)] = Status.NO_NEIGHBOURS
    status[(status == Status.OK) & np.isnan(svd.xi2[..., 0])] = Status.ISOTROPIC
    arrays = {"ftle": ftle, "position": flow_map.position, **svd._asdict(), "status": status}
    x_attrs, y_attrs = run.geometry.axis_attrs()
    field = xr.Dataset(
        {
            name: (("y", "x", "component")[: array.ndim], array, {"long_name": LONG_NAMES[name]})
            for name, array in arrays.items()
        },
        coords={
            "x": ("x", x, x_attrs),
            "y": ("y", y, y_attrs),
            "t1": run.clock.label(run.t1),
            "t2": run.clock.label(run.t2),
        },
        attrs={"Conventions": "CF-1.8", **run.to_attrs()},
    )
    field["status"].attrs["flag_values"] = np.array(list(Status), np.int8)
    field["status"].attrs["flag_meanings"] = " ".join(reason.name.lower() for reason in Status)
    if run.clock.rate_unit:
        field["ftle"].attrs["units"] = run.clock.rate_unit
    return field


def count_overflows(field: xr.Dataset) -> int:
    return int(np.count_nonzero(field["status"].values == Status.OVERFLOW))


def warn_of_overflows(count: int, stacklevel: int = 4) -> None:
    if count:
        message = (
            f"The stretching of {count} tracers overflows the largest floating-point number, "
            "so their values are NaN. Shorten the interval."
        )
        warnings.warn(message, HyperlcsWarning, stacklevel=stacklevel)


def add_durations(field: xr.Dataset, durations: np.ndarray) -> xr.Dataset:
    """Label a field of `lost="stop"`, in which each tracer has moved for a time of its own."""
    attrs = {"long_name": "time over which the deformation was gathered"}
    if unit := Run.of(field).clock.unit:
        attrs["units"] = unit
    field = field.assign(duration=(("y", "x"), durations, attrs)).assign_attrs(lost="stop")
    field["status"].attrs["long_name"] = "why a tracer stopped early, or values are missing"
    for name in ("position", "theta1", "theta2"):
        field[name].attrs["long_name"] = f"{LONG_NAMES[name]} or where the tracer stopped"
    return field


def check_field(field: Any) -> None:
    is_field = (
        isinstance(field, xr.Dataset)
        and set(field.variables) >= _REQUIRED
        and set(field.attrs) >= RUN_ATTRIBUTES
    )
    if not is_field or field["sigma2"].dims != ("y", "x"):
        raise InputError(
            "Expected the Dataset that deformation_field returns, on (y, x), with all its "
            "variables and attributes."
        )


def axes_of(field: xr.Dataset) -> tuple[Axis, Axis]:
    x_period, y_period = Run.of(field).geometry.periods
    return Axis(field["x"].values, x_period), Axis(field["y"].values, y_period)


def true_size(field: xr.Dataset) -> tuple[np.ndarray, float]:
    """The grid's two sides and the longer side of a cell, as true lengths at the grid's centre."""
    axes = axes_of(field)
    frame = Run.of(field).geometry.frame([axis.nodes.mean() for axis in axes])
    scales = np.linalg.norm(frame, axis=0)
    sides = scales * [axis.span for axis in axes]
    return sides, float(max(scales * [axis.spacing for axis in axes]))


def search_region(field: xr.Dataset) -> np.ndarray:
    """((x0, x1), (y0, y1)): the tracer grid and one cell more; infinite along a closed axis."""
    return np.array(
        [
            [-np.inf, np.inf]
            if axis.distinct
            else [axis.nodes.min() - axis.spacing, axis.nodes.max() + axis.spacing]
            for axis in axes_of(field)
        ]
    )
