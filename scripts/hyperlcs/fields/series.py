"""A series as an `xarray.Dataset` on (time, y, x), and its windows as fields on (y, x).

The intervals of a series, all checked before any is computed.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError, Option
from hyperlcs.space.clock import Clock, clock_from_attrs, within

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


_MOST_WINDOWS = 10**6
_ROUNDING = 1e-6  # of the step between starts


class Window(NamedTuple):
    """Readings of the flow's clock. In a backward window t2 is the earlier."""

    t1: float
    t2: float


def checked_windows(
    clock: Clock, time_range: tuple[float, float], starts: Any, duration: float
) -> list[Window]:
    """A window for each of a user's `starts`. `duration` is in the clock's unit, and signed."""
    if duration == 0 or not math.isfinite(duration):
        raise InputError(Option("duration"), f" must be finite and not zero; it is {duration:g}.")
    if isinstance(starts, str) or not np.iterable(starts) or not (listed := list(starts)):
        raise InputError("starts must be a sequence with a time for each window.")
    readings = [clock.number(start) for start in listed]
    steps = np.diff(readings)
    if not ((steps > 0).all() or (steps < 0).all()):
        raise InputError("starts must only rise or only fall, since they become the time axis.")

    windows, misfits = [], []
    for start in readings:
        try:
            t1 = within(clock, clock.label(start), *time_range, "the data")
            t2 = within(clock, clock.label(t1 + duration), *time_range, "the data")
        except InputError:
            misfits.append(start)
        else:
            windows.append(Window(t1, t2))
    if misfits:
        raise _outside_the_data(clock, time_range, duration, misfits, len(readings))
    if any(window.t1 == window.t2 for window in windows):
        raise InputError(Option("duration"), " is too short to tell a window's end from its start.")
    return windows


def possible_starts(time_range: tuple[float, float], duration: float) -> tuple[float, float]:
    """The earliest and the latest start of a window that lies within the data."""
    first, last = time_range
    return first - min(duration, 0), last - max(duration, 0)


def regular_starts(clock: Clock, start: float, every: Any, until: float) -> list[Any]:
    """The times `every` apart from `start` towards `until`, and not past it, earliest first."""
    step = clock.duration(every)
    if not 0 < step < math.inf:
        raise InputError(Option("every"), f" must be more than zero, not {every}.")
    steps = abs(until - start) / step + _ROUNDING
    if steps >= _MOST_WINDOWS:
        raise InputError(f"That makes {steps:.3g} windows. Give a longer ", Option("every"), ".")
    later = start + math.copysign(step, until - start) * np.arange(1, int(steps) + 1)
    if clock.epoch is None:
        # Three steps of 0.1 must give the 0.3 that a user would type for a single run.
        digits = 14 - math.floor(math.log10(max(abs(start), abs(until), step)))
        later = np.array([round(float(t), digits) for t in later])
    return [clock.label(t) for t in sorted([start, *later])]


def _outside_the_data(
    clock: Clock, time_range: tuple[float, float], duration: float, misfits: list[float], count: int
) -> InputError:
    first, last = map(clock.text, time_range)
    earliest, latest = possible_starts(time_range, duration)
    remedy = "No window of this duration fits: shorten it."
    if earliest <= latest:
        remedy = f"Such windows can start from {clock.text(earliest)} to {clock.text(latest)}."
    return InputError(
        f"The data run from {first} to {last}, and do not cover {len(misfits)} of the {count} "
        f"windows, beginning with that of {clock.text(misfits[0])}. {remedy}"
    )
