"""The deformation field as an `xarray.Dataset`: its variables, its axes and its checks.

`lost="stop"`: a tracer that leaves the data or strands keeps what it gathered until then.

Its DF is that of the flow map over a shorter interval, from t₁ to its own last step. So it is no
sample of the field from t₁ to t₂, and whatever compares neighbours must leave it out.
"""

import warnings
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.checks import monotonic_axis
from hyperlcs.errors import HyperlcsWarning, InputError, Option
from hyperlcs.flows.base import Flow
from hyperlcs.runtime.memory import check_memory
from hyperlcs.space.grid import Axis
from hyperlcs.tracers.gradients import FlowMap
from hyperlcs.tracers.run import RUN_ATTRIBUTES, Run
from hyperlcs.tracers.svd import Stretching
from hyperlcs.tracers.sweep import Status, Sweep, Tracers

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


_STOPS = (Status.LEFT_DOMAIN, Status.MET_LAND)
# In length scales. Data reach a little past their edge, so a tracer that starts on the edge and
# heads out may still take a step.
_AT_THE_EDGE = 1e-3


class Ends(NamedTuple):
    """Where the trajectories of a grid ended, whether or not they reached t₂."""

    places: np.ndarray  # (tracer, 2)
    durations: np.ndarray  # (tracer,): positive in a backward run too
    status: np.ndarray
    stopped_on_the_way: np.ndarray  # left the data or stranded, but not at once

    @classmethod
    def of(cls, tracers: Tracers, starts: np.ndarray, sweep: Sweep) -> Self:
        places, status = places_of(tracers), tracers.status
        t1, t2 = sweep.times[[0, -1]]
        durations = np.abs(np.where(status == Status.OK, t2, tracers.stop_times) - t1)
        has_moved = np.abs(places - starts).max(axis=1) > _AT_THE_EDGE * sweep.length_scale
        has_left = (status == Status.LEFT_DOMAIN) & has_moved
        has_stranded = (status == Status.MET_LAND) & (durations > 0)
        return cls(places, durations, status, has_left | has_stranded)

    def of_some(self, chosen: np.ndarray) -> Self:
        return type(self)(*(part[chosen] for part in self))


def places_of(tracers: Tracers) -> np.ndarray:
    """Where each cluster's first tracer is now, or where it stopped."""
    return tracers.values[:: tracers.cluster, :2].copy()


def check_lost(lost: Any, method: Any) -> None:
    if not isinstance(lost, str) or lost not in ("nan", "stop"):
        raise InputError(Option("lost"), f' must be the text "nan" or "stop", not {lost!r}.')
    if lost == "stop" and not can_stop(method):
        raise InputError(
            Option("method", method),
            " takes differences between neighbouring tracers, which under ",
            Option("lost", "stop"),
            " end at different times. Use ",
            Option("method", "variational"),
            " or ",
            Option("method", "auxiliary"),
            ".",
        )


def can_stop(method: Any) -> bool:
    """Whether each tracer has a DF of its own. An auxiliary cross stops as one."""
    return method not in ("grid", "gaussian")


def as_if_arrived(tracers: Tracers, ends: Ends) -> Tracers:
    """The same tracers, in which those that stopped on the way show their last values."""
    fates = np.where(ends.stopped_on_the_way, np.uint8(Status.OK), tracers.fates)
    return replace(tracers, fates=fates)


def with_fates(mapped: FlowMap, ends: Ends) -> tuple[FlowMap, np.ndarray]:
    """Undo `as_if_arrived` in the status. Also return the time over which each DF was gathered."""
    shape = mapped.status.shape
    durations = np.where(mapped.status == Status.OK, ends.durations.reshape(shape), np.nan)
    return mapped._replace(status=ends.status.reshape(shape)), durations


def stopped_early(field: xr.Dataset) -> np.ndarray:
    """Which tracers (y, x) left the data or stranded, at once or on the way."""
    return np.isin(field["status"].transpose("y", "x").values, _STOPS)


def keeps_stopped(field: xr.Dataset) -> bool:
    return field.attrs.get("lost") == "stop"


def without_stopped(field: xr.Dataset) -> xr.Dataset:
    """The field as `lost="nan"` gives it."""
    if not keeps_stopped(field):
        return field
    arrived = ~field["status"].isin(_STOPS)
    plain = field.drop_vars("duration", errors="ignore").copy()
    del plain.attrs["lost"]
    for name, array in list(plain.data_vars.items()):
        if name != "status" and array.dims[:2] == ("y", "x"):
            plain[name] = array.where(arrived).assign_attrs(array.attrs)
    return plain
