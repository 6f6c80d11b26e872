"""Trajectories as CF NetCDF, GeoJSON and CSV. docs/trajectories.md describes the layouts."""

import csv
import json
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs import units
from hyperlcs.files.atomic import PathLike, atomic_path
from hyperlcs.flows.base import Flow
from hyperlcs.space.geometry import Geometry
from hyperlcs.store import cf
from hyperlcs.store.exchange import DECIMALS, as_text_cell, split_at_antimeridian
from hyperlcs.store.schemas import Schema
from hyperlcs.tracers.sweep import Status
from hyperlcs.tracers.trajectories import (
    checked_trajectories,
    describe_variables,
    ends_of,
    plain_time,
    positions_of,
    setting_of,
)

SCHEMA = Schema(
    kind="trajectories",
    version=2,
    variables=("trajectory", "time", "x", "y", "status", "end_time", "end_x", "end_y"),
    attributes=("featureType", "geometry", "tolerance"),
)
"""Version 1 lacks `start_time`, `start_x` and `start_y`: its tracers all start together."""

EXPORT_VERSION = 1

_TITLE = "Trajectories of tracers in a two-dimensional flow"
_TIMES = ("time", "start_time", "end_time")


def to_stored(result: xr.Dataset) -> tuple[xr.Dataset, dict[Any, dict[str, Any]]]:
    """The Dataset for a file, and the encoding of its variables."""
    ds = checked_trajectories(result).copy()
    geometry, clock = setting_of(ds)
    encoding: dict[Any, dict[str, Any]] = {name: {"_FillValue": None} for name in _TIMES}
    if clock.epoch is not None:
        release = plain_time(ds["time"].values[0]).isoformat(sep=" ").partition(".")[0]
        for name in _TIMES:  # CF-1.8 has no 64-bit integers
            encoding[name] |= {"units": f"seconds since {release}", "dtype": "float64"}
    for variable in ds.variables.values():
        unit = str(variable.attrs.get("units"))
        if units.length_unit(unit) == units.PIXEL or units.time_unit(unit) == units.FRAME:
            variable.attrs["comment"] = f"in {variable.attrs.pop('units')}"  # not units of CF
    ds.attrs = {"title": _TITLE, **ds.attrs, "Conventions": cf.CONVENTIONS}
    if mapping := geometry.grid_mapping():
        cf.add_map(ds, geometry, mapping)
        if "grid_mapping_name" not in mapping:
            del ds.attrs["Conventions"]  # CF has no name for this projection
    return ds, encoding


def from_stored(stored: xr.Dataset, path: PathLike, flow: Flow | None) -> xr.Dataset:
    """Undo `to_stored`. Trajectories are complete, so they have no use for `flow`."""
    ds = cf.from_cf(stored, _TITLE)
    if stored.attrs["hyperlcs_format_version"] == 1:
        for name in ("time", "x", "y"):
            first = ds[name].isel(time=0, missing_dims="ignore").values
            ds[f"start_{name}"] = (
                ds["status"].dims,
                np.broadcast_to(first, ds["status"].shape).copy(),
            )
    for name in set(_TIMES) & set(ds.variables):
        if ds[name].dtype.kind == "M":  # seconds in a float can miss a date by nanoseconds
            ds[name] = ds[name].dt.round("us")
    describe_variables(ds)
    return ds


def geometry_of(result: xr.Dataset) -> Geometry:
    return setting_of(checked_trajectories(result))[0]


def write_geojson(result: xr.Dataset, path: PathLike) -> None:
    """One feature for each tracer: a line that is split at ±180°, or a point if it never moved."""
    paths = checked_trajectories(result)
    geometry = geometry_of(paths)
    lines, ends = positions_of(paths), geometry.lonlat(ends_of(paths))
    ends = np.column_stack([(ends[:, 0] + 180) % 360 - 180, ends[:, 1]]).round(DECIMALS).tolist()
    head = {"type": "FeatureCollection", "hyperlcs_format_version": EXPORT_VERSION}
    with atomic_path(path) as temporary, temporary.open("w", encoding="utf-8") as file:
        file.write(json.dumps(head)[:-1] + ', "features": [\n')
        for row, (line, end, facts) in enumerate(zip(lines, ends, _facts(paths), strict=True)):
            pieces = split_at_antimeridian(geometry.lonlat(line[np.isfinite(line[:, 0])]))
            shape: dict[str, Any] = {"type": "Point", "coordinates": end}
            if pieces:
                parts = [piece.round(DECIMALS).tolist() for piece in pieces]
                shape = {"type": "MultiLineString", "coordinates": parts}
            properties = facts | {"end_lon": end[0], "end_lat": end[1]}
            feature = {"type": "Feature", "properties": properties, "geometry": shape}
            file.write((",\n" if row else "") + json.dumps(feature, allow_nan=False))
        file.write("\n]}\n")


def write_csv(result: xr.Dataset, path: PathLike) -> None:
    """One row for each known position. A tracer's rows run from its release to its end."""
    paths = checked_trajectories(result)
    geometry, times = geometry_of(paths), _times(paths["time"])
    axes = ["lon", "lat"] if geometry.is_geographic else ["x", "y"]
    if geometry.is_projected:
        axes += ["lon", "lat"]
    lines, tracked = positions_of(paths), paths["x"].notnull().values
    with atomic_path(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["trajectory", "name", "time", *axes, "status", "format_version"])
        for line, is_tracked, facts in zip(lines, tracked, _facts(paths), strict=True):
            slots = np.flatnonzero(np.isfinite(line[:, 0]))
            when = [times[slot] if is_tracked[slot] else facts["end_time"] for slot in slots]
            if len(slots) and not is_tracked[slots[0]]:
                when[0] = facts["start_time"]
            if len(when) > 1 and when[-1] == when[-2]:
                when.pop()
            points = line[slots[: len(when)]]
            if geometry.is_projected:
                points = np.hstack([points, geometry.lonlat(points)])
            tracer = facts["trajectory"], as_text_cell(facts["name"] or "")
            for time, point in zip(when, points.tolist(), strict=True):
                writer.writerow([*tracer, time, *point, facts["status"], EXPORT_VERSION])


def _facts(paths: xr.Dataset) -> list[dict[str, Any]]:
    numbers = paths["trajectory"].values.tolist()
    names = list(map(str, paths["name"].values)) if "name" in paths else [None] * len(numbers)
    fates = [Status(code).name.lower() for code in paths["status"].values]
    columns: dict[str, Any] = {"trajectory": numbers, "name": names, "status": fates}
    columns |= {name: _times(paths[name]) for name in ("start_time", "end_time")}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _times(labels: xr.DataArray) -> list[str | float]:
    plain = map(plain_time, labels.values)
    return [time if isinstance(time, float) else time.isoformat() for time in plain]
