"""Trajectories as CF NetCDF, GeoJSON and CSV. docs/trajectories.md describes the layouts."""

import csv
import json
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs import tracking, units
from hyperlcs.advection import Status
from hyperlcs.flows.base import Flow
from hyperlcs.flows.geometry import Geometry
from hyperlcs.io import cf
from hyperlcs.io.exchange import DECIMALS, as_text_cell, split_at_antimeridian
from hyperlcs.io.schemas import Schema
from hyperlcs.io.storage import PathLike, atomic_path

SCHEMA = Schema(
    kind="trajectories",
    version=1,
    variables=("trajectory", "time", "x", "y", "status", "end_time", "end_x", "end_y"),
    attributes=("featureType", "geometry", "tolerance"),
)
EXPORT_VERSION = 1

_TITLE = "Trajectories of tracers in a two-dimensional flow"
_TIMES = ("time", "end_time")


def to_stored(result: xr.Dataset) -> tuple[xr.Dataset, dict[Any, dict[str, Any]]]:
    """The Dataset for a file, and the encoding of its variables."""
    ds = tracking.checked_trajectories(result).copy()
    geometry, clock = tracking.setting_of(ds)
    encoding: dict[Any, dict[str, Any]] = {name: {"_FillValue": None} for name in _TIMES}
    if clock.epoch is not None:
        release = tracking.plain_time(ds["time"].values[0]).isoformat(sep=" ").partition(".")[0]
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
    for name in _TIMES:
        if ds[name].dtype.kind == "M":  # seconds in a float can miss a date by nanoseconds
            ds[name] = ds[name].dt.round("us")
    tracking.describe_variables(ds)
    return ds


def geometry_of(result: xr.Dataset) -> Geometry:
    return tracking.setting_of(tracking.checked_trajectories(result))[0]


def write_geojson(result: xr.Dataset, path: PathLike) -> None:
    """One feature for each tracer: a line that is split at ±180°, or a point if it never moved."""
    paths = tracking.checked_trajectories(result)
    geometry, times = geometry_of(paths), _times(paths["time"])
    lines, ends = tracking.positions_of(paths), geometry.lonlat(tracking.ends_of(paths))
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
            properties = facts | {"start_time": times[0], "end_lon": end[0], "end_lat": end[1]}
            feature = {"type": "Feature", "properties": properties, "geometry": shape}
            file.write((",\n" if row else "") + json.dumps(feature, allow_nan=False))
        file.write("\n]}\n")


def write_csv(result: xr.Dataset, path: PathLike) -> None:
    """One row for each known position. A lost tracer's last row is where and when it was lost."""
    paths = tracking.checked_trajectories(result)
    geometry, times = geometry_of(paths), _times(paths["time"])
    axes = ["lon", "lat"] if geometry.is_geographic else ["x", "y"]
    if geometry.is_projected:
        axes += ["lon", "lat"]
    lines, counts = tracking.positions_of(paths), paths["x"].notnull().sum("time").values
    with atomic_path(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["trajectory", "name", "time", *axes, "status", "format_version"])
        for line, count, facts in zip(lines, counts, _facts(paths), strict=True):
            when = times[:count]
            if 0 < count < len(times) and facts["end_time"] != when[-1]:
                when.append(facts["end_time"])
            points = line[: len(when)]
            if geometry.is_projected:
                points = np.hstack([points, geometry.lonlat(points)])
            tracer = facts["trajectory"], as_text_cell(facts["name"] or "")
            for time, point in zip(when, points.tolist(), strict=True):
                writer.writerow([*tracer, time, *point, facts["status"], EXPORT_VERSION])


def _facts(paths: xr.Dataset) -> list[dict[str, Any]]:
    numbers = paths["trajectory"].values.tolist()
    names = list(map(str, paths["name"].values)) if "name" in paths else [None] * len(numbers)
    fates = [Status(code).name.lower() for code in paths["status"].values]
    rows = zip(numbers, names, fates, _times(paths["end_time"]), strict=True)
    return [dict(zip(("trajectory", "name", "status", "end_time"), r, strict=True)) for r in rows]


def _times(labels: xr.DataArray) -> list[str | float]:
    plain = map(tracking.plain_time, labels.values)
    return [time if isinstance(time, float) else time.isoformat() for time in plain]
