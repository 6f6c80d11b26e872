"""Undoes xarray's decoding of times, so that a dataset's times are read as its file's are.

xarray drops some hours and time zones from a reference date, and heeds only the attribute
`calendar`. It keeps the original unit in `encoding`.
"""

import re
from typing import Any

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.read.time_coordinate import split_reference, unit_seconds
from hyperlcs.space import dates
from hyperlcs.space.clock import dated_axis


def as_stored(variable: Any) -> Any:
    """An `xarray.Variable` with the numbers and unit from which it was decoded, if it was."""
    import xarray as xr

    unit = variable.encoding.get("units")
    if variable.dtype.kind not in "MmO" or not isinstance(unit, str) or variable.ndim > 2:
        return variable
    attrs = {
        key: variable.encoding[key] for key in ("units", "calendar") if key in variable.encoding
    }
    try:
        numbers = _numbers(variable.values, unit, attrs.get("calendar", "standard"))
    except (TypeError, ValueError, OverflowError, IndexError):
        return variable  # the encoding does not belong to these values
    if variable.encoding.get("dtype") == np.float32:
        single = numbers.astype(np.float32)
        numbers = single if np.allclose(single, numbers, rtol=1e-10, atol=0) else numbers
    return xr.Variable(variable.dims, numbers, variable.attrs | attrs)


def _numbers(decoded: np.ndarray, unit: str, calendar: str) -> np.ndarray:
    step, reference = split_reference(unit)
    size = unit_seconds(step, dates.calendar_named(calendar) or "")
    if size is None or (reference is None) != (decoded.dtype.kind == "m"):
        raise ValueError(unit)
    if reference is None:
        return np.asarray(decoded / np.timedelta64(1, "s") / size)

    # xarray's way of decoding depends on the dates, so measure from a number close to them.
    anchor = round(_seconds_from(reference, decoded.flat[0], calendar) / size)
    # A year of fewer than four digits would make xarray warn again.
    reference = re.sub(r"^\d{1,3}(?=-\d\d?-\d\d?(?!\d))", lambda year: year[0].zfill(4), reference)
    origin = _decode(anchor, f"{step} since {reference}", calendar, decoded.dtype)
    elapsed = np.asarray(decoded - origin)
    elapsed = elapsed.astype("m8[us]") if elapsed.dtype.kind == "O" else elapsed
    return np.asarray(anchor + elapsed / np.timedelta64(1, "s") / size)


def _seconds_from(reference: str, date: Any, calendar: str) -> float:
    try:
        origin = dates.microseconds_since_1970(reference, dates.calendar_named(calendar) or "")
        return dated_axis(date)[1][0] * 86400 - origin / 1e6
    except InputError:  # the reader of times will say what is wrong
        return 0.0


def _decode(number: int, unit: str, calendar: str, like: np.dtype) -> Any:
    import cftime
    import xarray as xr

    if like.kind == "O":
        return cftime.num2date(number, unit, calendar)
    stored = xr.Dataset({"time": ((), number, {"units": unit, "calendar": calendar})})
    return xr.decode_cf(stored)["time"].values
