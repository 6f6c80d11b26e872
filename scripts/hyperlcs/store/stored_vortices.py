"""Vortices as a Dataset for a file, and back. docs/vortices.md describes the layout."""

from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.files.atomic import PathLike
from hyperlcs.flows.base import Flow
from hyperlcs.store import cf, edits, schemas
from hyperlcs.store.stored_field import checked_run
from hyperlcs.vortices.result import LASTING, Vortex, Vortices

_TITLE = "Boundaries of coherent Lagrangian vortices"


def are_vortices(result: Any) -> bool:
    return isinstance(result, Vortices)


def to_stored(vortices: Vortices) -> tuple[xr.Dataset, dict[Any, dict[str, Any]]]:
    """The boundaries are a CF contiguous ragged array, in the order time, vortex."""
    stored, run = vortices.stored, vortices.run
    curves = [vortex for boundaries in stored.values() for vortex in boundaries]
    points = np.concatenate([np.zeros((0, 2)), *(curve.points for curve in curves)])
    centres = np.reshape([curve.centre for curve in curves], (-1, 2))
    x_attrs, y_attrs = (
        {key: value for key, value in attrs.items() if key != "axis"}
        for attrs in run.geometry.axis_attrs()
    )
    unit = run.geometry.length_unit
    length = {"units": unit} if unit else {}

    def per_vortex(name: str, dtype: type, long_name: str) -> tuple:
        values = [getattr(vortex, name) for vortex in stored[run.t1]]
        return "vortex", np.array(values, dtype), {"long_name": long_name}

    def per_curve(values: Any, dtype: type, long_name: str, **attrs: Any) -> tuple:
        return "curve", np.array(list(values), dtype), {"long_name": long_name, **attrs}

    time_index, vortex_index = np.indices((len(stored), len(vortices))).reshape(2, -1)
    area_name = f"enclosed area, in square {unit}" if unit else "enclosed area"
    variables = {
        "stretch": per_vortex("stretch", float, "perimeter at t2 over perimeter at t1"),
        "sense": per_vortex("sense", np.int8, "1 for counter-clockwise, -1 for clockwise"),
        "level": per_vortex("level", float, "lambda, or the level of the LAVD"),
        "relative_area_error": per_vortex("relative_area_error", float, "area_error over area"),
        "time_index": per_curve(time_index, np.int32, "index into time"),
        "vortex_index": per_curve(vortex_index, np.int32, "index into vortex"),
        "count": per_curve(
            map(len, curves), np.int32, "number of points", sample_dimension="point"
        ),
        "area": per_curve((curve.area for curve in curves), float, area_name),
        "area_error": per_curve((curve.area_error for curve in curves), float, "error of area"),
        "perimeter": per_curve((curve.perimeter for curve in curves), float, "perimeter", **length),
        "centre_x": per_curve(centres[:, 0], float, "x of the centroid"),
        "centre_y": per_curve(centres[:, 1], float, "y of the centroid"),
    }
    coords = {
        "time": ("time", np.array(vortices.times)),
        "clock_reading": ("time", np.array(list(stored)), {"long_name": "time, as computed with"}),
        "x": ("point", points[:, 0], x_attrs),
        "y": ("point", points[:, 1], y_attrs),
        "t1": vortices.t1,
        "t2": vortices.t2,
    }
    ds = xr.Dataset(variables, coords, vortices.attrs)
    return cf.as_cf(edits.with_checksums(ds, schemas.VORTICES), _TITLE)


def from_stored(stored: xr.Dataset, path: PathLike, flow: Flow | None) -> Vortices:
    run = checked_run(stored, path, flow)
    ds = cf.from_cf(stored, _TITLE)
    edits.check_unedited(ds, schemas.VORTICES, path)
    points = np.column_stack([ds["x"].values, ds["y"].values])
    boundaries = iter(np.split(points, np.cumsum(ds["count"].values)))
    if "relative_area_error" not in ds:
        ds["relative_area_error"] = xr.full_like(ds["stretch"], np.nan)
    lasting = [{name: ds[name].values[i].item() for name in LASTING} for i in ds["vortex"].values]
    found = {
        t: [Vortex.within(next(boundaries), run.geometry, **own) for own in lasting]
        for t in ds["clock_reading"].values.tolist()
    }
    return Vortices(flow, run, ds.attrs, found)
