"""A series: a field for each position of a window that slides through time, on (time, y, x)."""

import math
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError, Option
from hyperlcs.fields.deformation import stopped_early
from hyperlcs.space.clock import Clock, clock_from_attrs, within
from hyperlcs.tracers.kinds import DATE, RUN_ATTRIBUTES, Kind, Variable, is_volume

SERIES = Kind(
    "series",
    1,
    "series",
    {
        "time": Variable("initial time of the window", DATE, dims=("time",)),
        "t2": Variable("final time of the window", DATE, dims=("time",)),
        "x": Variable("x", dims=("x",)),
        "y": Variable("y", dims=("y",)),
    },
    title="Stretching of a two-dimensional flow in a sliding window of time",
    attributes=(
        "quantity",
        "window",
        "signature_interval",
        *(name for name in RUN_ATTRIBUTES if name != "interval"),
    ),
)
"""It also has a `status`, and the variable that its attribute `quantity` names, such as `ftle`."""

VOLUME_SERIES = SERIES.in_volume()

WINDOW_ATTRIBUTES = ("signature_interval", "flow_signature", "walls")
"""These describe a series' first window. All its other attributes hold for every window."""


def as_series(field: xr.Dataset, t1: Any, t2: Any, quantity: str, duration: float) -> xr.Dataset:
    """The series of one window."""
    series = field.expand_dims(time=[t1]).assign_coords(t2=("time", [t2])).copy()
    # Under its usual name, the first window's interval would label the map of any other.
    series.attrs["signature_interval"] = series.attrs.pop("interval")
    series.attrs |= {"quantity": quantity, "window": duration}
    SERIES.describe(series)
    return series


def field_at(series: xr.Dataset, index: int) -> xr.Dataset:
    """One window in memory, labelled with its own interval."""
    field = series.isel(time=index).compute()
    clock = clock_from_attrs(series.attrs)
    interval = [clock.number(field[name].values) for name in ("time", "t2")]
    return field.assign_attrs(interval=np.array(interval))


def mean_of(series: xr.Dataset) -> xr.Dataset:
    """On (y, x): the `mean` of the whole windows that have a value, and their `share` of all."""
    total, count = np.zeros((2, *series["status"].shape[1:]))
    for index in range(series.sizes["time"]):  # one at a time, since the series may be huge
        field = field_at(series, index)
        values = field[series.attrs["quantity"]].values
        has_value = np.isfinite(values) & ~stopped_early(field)
        total, count = total + np.where(has_value, values, 0), count + has_value
    mean, share = total / np.where(count, count, np.nan), count / series.sizes["time"]
    dims = series["status"].dims[1:]
    return xr.Dataset({"mean": (dims, mean), "share": (dims, share)})


def series_kind(series: xr.Dataset) -> Kind:
    return VOLUME_SERIES if is_volume(series) else SERIES


def is_series(result: Any) -> bool:
    return isinstance(result, xr.Dataset) and {"quantity", "window"} <= set(result.attrs)


def checked_series(result: Any) -> xr.Dataset:
    """A series, or some of its windows. A single one, or a volume's slice, gets its axis back."""
    if is_series(result):
        names, dims = [result.attrs["quantity"], "status"], ("time", *series_kind(result).dims)
        if {*names, *dims, "t2"} <= set(result.variables):
            if result["time"].ndim == 0:
                result = result.expand_dims("time")
                result = result.assign_coords(t2=result["t2"].variable.set_dims("time"))
            if "z" in dims and (across := [name for name in "xyz" if result[name].ndim == 0]):
                result = result.expand_dims(across).transpose(*dims, ...)
            if all(result[name].dims == dims and result[name].size for name in names):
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
