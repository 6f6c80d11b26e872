"""A result as the CF conventions want it on disk, and back as hyperlcs holds it in memory."""

from typing import Any

import numpy as np
import xarray as xr
from xarray.core import indexing

from hyperlcs import units
from hyperlcs.space.clock import Clock, plain_time
from hyperlcs.space.geometry import Geometry, Sphere
from hyperlcs.space.grid import mesh
from hyperlcs.tracers.kinds import DATE, Kind, setting_of
from hyperlcs.version import __version__

Encoding = dict[Any, dict[str, Any]]

_ADDED = "hyperlcs_added"  # lists the variables that are there only for other programs
_HISTORY = "Written by hyperlcs"
_MERCATOR_SCALES = {"standard_parallel", "scale_factor_at_projection_origin"}
_TIMES = {"t1": "initial time", "t2": "final time", "time": "time"}


def as_cf(result: xr.Dataset, kind: Kind) -> tuple[xr.Dataset, Encoding]:
    """`result` for a file, and the encoding of its variables."""
    (geometry, clock), ds = setting_of(result), result.copy()
    for name, array in result.data_vars.items():
        if array.dims == (*kind.dims, "component"):
            ds[name] = ds[name].transpose("component", ...)
    if not geometry.is_on_earth:
        for name in kind.axes:  # readers take an axis X or Y without a standard name for degrees
            ds[name].attrs.pop("axis", None)
    if mapping := geometry.grid_mapping():
        _add_map(ds, geometry, mapping)
    unknown = _unknown_units(geometry, clock)
    for variable in ds.variables.values():
        if variable.attrs.get("units") in unknown:
            variable.attrs["comment"] = f"in {variable.attrs.pop('units')}"

    history = f"{_HISTORY} {__version__}"
    ds.attrs = {"title": _title(kind), "history": history, **ds.attrs, "Conventions": "CF-1.8"}
    if mapping and "grid_mapping_name" not in mapping:
        del ds.attrs["Conventions"]  # CF has no name for this projection, as for Web Mercator
    # Only the coordinates of tracks can be missing.
    complete = ds.indexes if kind.shape == "tracks" else ds.coords
    encoding: Encoding = {name: {"_FillValue": None} for name in complete}
    return ds, encoding | _encode_times(ds, kind)


def from_cf(stored: xr.Dataset, kind: Kind) -> xr.Dataset:
    """Undo `as_cf`. No values but times are read."""
    ds = stored.drop_vars(stored.attrs.get(_ADDED, "").split(), errors="ignore").copy()
    if ds.attrs.pop(_ADDED, None):
        for variable in ds.variables.values():
            variable.attrs.pop("grid_mapping", None)
            variable.encoding.pop("coordinates", None)
    if ds.attrs.get("title") == _title(kind):
        del ds.attrs["title"]
    if str(ds.attrs.get("history")).startswith(_HISTORY):
        del ds.attrs["history"]

    geometry, clock = setting_of(ds)
    units_of = {f"in {unit}": unit for unit in _unknown_units(geometry, clock)}
    for name, variable in list(ds.variables.items()):
        if variable.attrs.get("comment") in units_of:
            variable.attrs["units"] = units_of[variable.attrs.pop("comment")]
        if variable.dims[:1] == ("component",) and variable.ndim > 1:
            values = indexing.LazilyIndexedArray(_ComponentLast(variable))
            ds[name] = xr.Variable((*variable.dims[1:], "component"), values, variable.attrs)
        elif variable.dtype.kind == "M":  # seconds in a float can miss a date by nanoseconds
            ds[name] = variable.copy(data=ds[name].dt.round("us").values)
    for name, attrs in zip(geometry.axes, geometry.axis_attrs(), strict=True):
        if name in ds.indexes:
            ds[name].attrs.update(attrs)
    return ds


class _ComponentLast(xr.backends.BackendArray):
    """A stored vector, as (y, x, component). xarray's own lazy transpose indexes every element."""

    def __init__(self, stored: xr.Variable) -> None:
        self._stored = stored
        self.shape, self.dtype = (*stored.shape[1:], stored.shape[0]), stored.dtype

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple) -> np.ndarray:
        part = self._stored[key[-1], *key[:-1]].load()
        return np.array(part.transpose(..., "component", missing_dims="ignore").values, order="C")


def _title(kind: Kind) -> str:
    return kind.title or kind.variables[kind.main].long_name


def _encode_times(ds: xr.Dataset, kind: Kind) -> Encoding:
    """The encoding of the times. It also gives them their attributes."""
    dates = [name for name, variable in kind.variables.items() if variable.unit == DATE]
    names = {*_TIMES, *dates} & {*ds.variables}
    encoding: Encoding = {name: {"_FillValue": None} for name in names}
    for name in _TIMES.keys() & ds.coords.keys():
        ds[name].attrs.setdefault("long_name", _TIMES[name])
    if "clock_epoch" not in ds.attrs:
        return encoding
    if "time" in ds.coords:
        ds["time"].attrs["standard_name"] = "time"
    own = {"dtype": "float64"}  # CF-1.8 has no 64-bit integers
    if kind.shape == "series":  # the same in every part, so that they join as they are
        own["units"], ds["time"].attrs["axis"] = "seconds since 1970-01-01", "T"
    elif kind.shape == "tracks":
        first = plain_time(ds["time"].values[0]).isoformat(sep=" ").partition(".")[0]
        own["units"] = f"seconds since {first}"
    return {name: settings | own for name, settings in encoding.items()}


def _unknown_units(geometry: Geometry, clock: Clock) -> list[str]:
    """CF allows only the units of UDUNITS, which has no pixels or frames."""
    length, unknown = geometry.length_unit, []
    if length and not units.metres(units.length_unit(length) or units.PIXEL):
        unknown.append(length)
    if clock.unit and not clock.seconds:
        unknown += [clock.unit, f"{clock.rate_unit}"]
    return unknown


def _add_map(ds: xr.Dataset, geometry: Geometry, mapping: dict[str, Any]) -> None:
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
    for name, values, attrs in zip(("lon", "lat"), lonlat, Sphere().point_attrs(), strict=True):
        if name in added:
            ds.coords[name] = (dims, values, attrs)
    ds.attrs[_ADDED] = " ".join(added)
