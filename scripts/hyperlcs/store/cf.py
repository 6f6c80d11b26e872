"""A result as the CF conventions want it on disk, and back as hyperlcs holds it in memory."""

from typing import Any

import numpy as np
import xarray as xr

from hyperlcs import units
from hyperlcs.files.provenance import versions
from hyperlcs.space.geometry import Geometry, Sphere
from hyperlcs.space.grid import mesh
from hyperlcs.tracers.run import Run

CONVENTIONS = "CF-1.8"

_ADDED = "hyperlcs_added"  # lists the variables that are there only for other programs
_HISTORY = "Written by hyperlcs"
_MERCATOR_SCALES = {"standard_parallel", "scale_factor_at_projection_origin"}
_TIMES = {"t1": "initial time", "t2": "final time", "time": "time"}


def as_cf(result: xr.Dataset, title: str) -> tuple[xr.Dataset, dict[Any, dict[str, Any]]]:
    """`result` for a file, and the encoding of its variables."""
    run, ds = Run.from_attrs(result.attrs), result.copy()
    for name, array in result.data_vars.items():
        if array.dims == ("y", "x", "component"):
            ds[name] = ds[name].transpose("component", "y", "x")
    if not run.geometry.is_on_earth:
        for name in "xy":  # readers take an axis X or Y that has no standard name for degrees
            ds[name].attrs.pop("axis", None)
    if mapping := run.geometry.grid_mapping():
        add_map(ds, run.geometry, mapping)
    for variable in ds.variables.values():
        _describe_unknown_unit(variable.attrs, run)

    encoding: dict[Any, dict[str, Any]] = {name: {"_FillValue": None} for name in ds.coords}
    for name in _TIMES.keys() & ds.coords.keys():
        ds[name].attrs.setdefault("long_name", _TIMES[name])
        if ds[name].dtype.kind in "MO":
            encoding[name]["dtype"] = "float64"  # CF-1.8 has no 64-bit integers
            if name == "time":
                ds[name].attrs["standard_name"] = "time"
    ds.attrs = {"title": title, "history": f"{_HISTORY} {versions()['hyperlcs']}"} | ds.attrs
    ds.attrs["Conventions"] = CONVENTIONS
    if mapping and "grid_mapping_name" not in mapping:
        del ds.attrs["Conventions"]  # CF has no name for this projection, as for Web Mercator
    return ds, encoding


def from_cf(stored: xr.Dataset, title: str) -> xr.Dataset:
    """Undo `as_cf`."""
    ds = stored.drop_vars(stored.attrs.get(_ADDED, "").split(), errors="ignore").copy()
    if ds.attrs.pop(_ADDED, None):
        for variable in ds.variables.values():
            variable.attrs.pop("grid_mapping", None)
            variable.encoding.pop("coordinates", None)
    if ds.attrs.get("title") == title:
        del ds.attrs["title"]
    if str(ds.attrs.get("history")).startswith(_HISTORY):
        del ds.attrs["history"]
    for name, array in list(ds.data_vars.items()):
        if {"component", "x"} <= set(array.dims) or {"component", "y"} <= set(array.dims):
            turned = array.variable.transpose("y", "x", ..., missing_dims="ignore")
            ds[name] = turned.copy(data=np.ascontiguousarray(turned.values))
    if "ftle" in ds:
        run = Run.from_attrs(ds.attrs)
        for name, attrs in zip("xy", run.geometry.axis_attrs(), strict=True):
            ds[name].attrs.update(attrs)
        if run.clock.rate_unit:
            ds["ftle"].attrs.setdefault("units", run.clock.rate_unit)
        if run.clock.unit and "duration" in ds and ds.attrs.get("lost") == "stop":
            ds["duration"].attrs.setdefault("units", run.clock.unit)
    return ds


def add_map(ds: xr.Dataset, geometry: Geometry, mapping: dict[str, Any]) -> None:
    """Add the grid mapping, and on a projection each point's longitude and latitude."""
    x, y = ds["x"], ds["y"]
    if x.dims == y.dims:
        dims, points = x.dims, np.stack([x.values, y.values], axis=-1)
    else:
        dims, points = ("y", "x"), mesh(x.values, y.values)
    for array in ds.data_vars.values():
        if set(dims) <= set(array.dims):
            array.attrs["grid_mapping"] = "crs"
    wanted = ("crs", "lon", "lat") if geometry.is_projected else ("crs",)
    added = [name for name in wanted if name not in ds.variables]
    if mapping.get("grid_mapping_name") == "mercator" and mapping.keys() >= _MERCATOR_SCALES:
        # pyproj gives both, and CF allows one. A scale factor holds at the equator.
        spare = (
            "scale_factor_at_projection_origin"
            if mapping["standard_parallel"]
            else "standard_parallel"
        )
        mapping = {key: value for key, value in mapping.items() if key != spare}
    if "crs" in added:
        ds["crs"] = ((), np.int32(0), mapping)
    lonlat = np.moveaxis(geometry.lonlat(points), -1, 0)
    for name, values, attrs in zip(("lon", "lat"), lonlat, Sphere().axis_attrs(), strict=True):
        if name in added:
            ds.coords[name] = (dims, values, {k: v for k, v in attrs.items() if k != "axis"})
    ds.attrs[_ADDED] = " ".join(added)


def _describe_unknown_unit(attrs: dict[Any, Any], run: Run) -> None:
    """CF allows only the units of UDUNITS, which has no pixels or frames."""
    length, clock = run.geometry.length_unit, run.clock
    unknown: list[str | None] = []
    if length and not units.metres(units.length_unit(length) or units.PIXEL):
        unknown.append(length)
    if clock.unit and not units.seconds(units.time_unit(clock.unit) or ""):
        unknown += [clock.unit, clock.rate_unit]
    if attrs.get("units", "") in unknown:
        attrs["comment"] = f"in {attrs.pop('units')}"
