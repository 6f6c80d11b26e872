"""A series as an `xarray.Dataset` on (time, y, x), and its windows as fields on (y, x)."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.flows.clock import clock_from_attrs

DIMS = ("time", "y", "x")
_TRACERS_TIMES = ("duration", "separation_time")

WINDOW_ATTRIBUTES = ("signature_interval", "flow_signature", "walls")
"""These describe a series' first window. All its other attributes hold for every window."""


def as_series(field: xr.Dataset, quantity: str, duration: float) -> xr.Dataset:
    """The series of one window. Of a deformation field it keeps no vectors or singular values."""
    names = [quantity, "status", *(name for name in _TRACERS_TIMES if name in field)]
    attrs = dict(field.attrs)
    # Under its usual name, the first window's interval would label the map of any other.
    attrs["signature_interval"] = attrs.pop("interval")
    clock = clock_from_attrs(attrs)
    t1, t2 = map(clock.label, attrs["signature_interval"])
    series = xr.Dataset(
        {name: (DIMS, field[name].values[None], field[name].attrs) for name in names},
        {"time": [t1], "t2": ("time", [t2]), "y": field["y"].variable, "x": field["x"].variable},
        attrs | {"quantity": quantity, "window": duration},
    )
    describe_times(series)
    return series


def describe_times(series: xr.Dataset) -> None:
    clock = clock_from_attrs(series.attrs)
    unit = {"units": clock.unit} if clock.unit and clock.epoch is None else {}
    series["time"].attrs = {"long_name": "initial time of the window", **unit}
    series["t2"].attrs = {"long_name": "final time of the window", **unit}


def joined(windows: Iterable[xr.Dataset], count: int) -> xr.Dataset:
    """One series of `count` that have a window each, without holding any of them twice."""
    arrays: dict[Any, np.ndarray] = {}
    starts, ends = [], []
    for index, window in enumerate(windows):
        if index == 0:
            first = window
            arrays = {name: np.empty((count, *a.shape[1:]), a.dtype) for name, a in first.items()}
        for name, array in arrays.items():
            array[index] = window[name].values[0]
        starts.append(window["time"].values[0])
        ends.append(window["t2"].values[0])
    series = xr.Dataset(
        {name: (DIMS, array, first[name].attrs) for name, array in arrays.items()},
        {"time": starts, "t2": ("time", ends), "y": first["y"], "x": first["x"]},
        first.attrs,
    )
    describe_times(series)
    return series


def field_at(series: xr.Dataset, index: int) -> xr.Dataset:
    """One window in memory, labelled with its own interval."""
    field = series.isel(time=index).compute()
    clock = clock_from_attrs(series.attrs)
    interval = [clock.number(field[name].values) for name in ("time", "t2")]
    return field.assign_attrs(interval=np.array(interval))


def is_series(result: Any) -> bool:
    return isinstance(result, xr.Dataset) and {"quantity", "window"} <= set(result.attrs)


def checked_series(result: Any) -> xr.Dataset:
    """A series, or some of its windows. A single one gets its time axis back."""
    if is_series(result):
        names = [result.attrs["quantity"], "status"]
        if {*names, *DIMS, "t2"} <= set(result.variables):
            if result["time"].ndim == 0:
                result = result.expand_dims("time")
                result = result.assign_coords(t2=result["t2"].variable.set_dims("time"))
            if all(result[name].dims == DIMS and result[name].size for name in names):
                return result
    raise InputError(
        "Expected a series, as ftle_series returns it: at least one window on (time, y, x), with "
        "its status, its coordinates and its attributes."
    )
