"""A series as CF NetCDF: whole, or gathered from parts with one window in memory at a time."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.errors import StoredFileError
from hyperlcs.fields.series import WINDOW_ATTRIBUTES, checked_series, describe_times
from hyperlcs.files.atomic import PathLike, atomic_path
from hyperlcs.files.netcdf import format_attributes, netcdf_file, open_dataset, seal
from hyperlcs.flows.base import Flow
from hyperlcs.store import cf
from hyperlcs.store.joining import copy_layout
from hyperlcs.store.schemas import Schema
from hyperlcs.store.stored_field import checked_run

SCHEMA = Schema(
    kind="series",
    version=1,
    variables=("time", "t2", "x", "y", "status"),
    attributes=(
        "quantity",
        "window",
        "method",
        "tolerance",
        "geometry",
        "incompressible",
        "region",
        "walls",
        "flow_signature",
        "signature_interval",
    ),
)
"""The attribute `quantity` names one more variable, such as `ftle`."""

_TITLE = "Stretching of a two-dimensional flow in a sliding window of time"
_TIMES = ("time", "t2")
_TIME_UNITS = "seconds since 1970-01-01"  # the same in every part, so that they join as they are


def to_stored(result: xr.Dataset) -> tuple[xr.Dataset, dict[Any, dict[str, Any]]]:
    """The Dataset for a file, and the encoding of its variables."""
    ds, encoding = cf.as_cf(_as_first_run(checked_series(result)), _TITLE)
    del ds.attrs["interval"]
    if "clock_epoch" in ds.attrs:
        ds["time"].attrs["axis"] = "T"
        for name in _TIMES:
            encoding[name]["units"] = _TIME_UNITS
    return ds, encoding


def from_stored(stored: xr.Dataset, path: PathLike, flow: Flow | None) -> xr.Dataset:
    """Undo `to_stored`. `flow` is compared with that of the first window that was computed."""
    if stored.attrs["quantity"] not in stored:
        raise StoredFileError(
            f"{path} lacks {stored.attrs['quantity']!r}. Restore it, or compute it again."
        )
    checked_run(_as_first_run(stored), path, flow)
    series = cf.from_cf(_as_first_run(stored), _TITLE)
    del series.attrs["interval"]
    for name in _TIMES:
        if series[name].dtype.kind == "M":  # seconds in a float can miss a date by nanoseconds
            series.coords[name] = series[name].dt.round("us").variable
    describe_times(series)
    return series


def _as_first_run(series: xr.Dataset) -> xr.Dataset:
    return series.assign_attrs(interval=series.attrs["signature_interval"])


def open_series(path: PathLike) -> xr.Dataset:
    """A stored series whose windows are read only when they are used."""
    stored = open_dataset(path, SCHEMA.kind, SCHEMA.version)
    SCHEMA.check(stored, path)
    series = from_stored(stored, path, None)
    series.set_close(stored.close)
    return series


def gather_series(parts: Sequence[PathLike], path: PathLike, **details: Any) -> None:
    """Join stored series in order. `details` go into the provenance."""
    count = _count_windows(parts)
    with atomic_path(path) as temporary:
        with netcdf_file(temporary, "w") as whole:
            start = 0
            for part_path in parts:
                with netcdf_file(part_path) as part:
                    part.set_auto_maskandscale(False)
                    if start == 0:
                        copy_layout(part, whole, "time", count)
                    _copy_windows(part, whole, start)
                    start += len(part.dimensions["time"])
            whole.setncatts(format_attributes(SCHEMA.kind, SCHEMA.version, **details))
        seal(temporary)


def _count_windows(parts: Sequence[PathLike]) -> int:
    """Count the windows, and check that the parts are intact, in order and of one series."""
    starts: list[Any] = []
    first = None
    for path in parts:
        with open_dataset(path, SCHEMA.kind, SCHEMA.version) as part:
            SCHEMA.check(part, path)
            own = (*WINDOW_ATTRIBUTES, "hyperlcs_provenance")
            shared = {key: value for key, value in part.attrs.items() if key not in own}
            shared |= {name: part[name].values for name in "xy"}
            starts.extend(part["time"].values)
        identity = json.dumps(
            {k: np.asarray(v).tolist() for k, v in shared.items()}, sort_keys=True
        )
        if identity != (first := first or identity):
            raise StoredFileError(f"{path} and {parts[0]} are from different series. Delete both.")
    earlier, later = np.array(starts[:-1]), np.array(starts[1:])
    if len(starts) > 1 and not ((earlier < later).all() or (earlier > later).all()):
        raise StoredFileError(f"The parts from {parts[0]} on overlap in time. Delete them.")
    return len(starts)


def _copy_windows(part: Any, whole: Any, start: int) -> None:
    for name, source in part.variables.items():
        if "time" in source.dimensions:
            source.set_var_chunk_cache(0)
            for index in range(len(source)):
                whole[name][start + index] = source[index]
