"""The one layout of curves that move: a CF contiguous ragged array, in the order time, curve."""

from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.fields.parts import share_of
from hyperlcs.tracers.kinds import Kind, Variable
from hyperlcs.tracers.moving import MovingCurves

CURVE, POINT, TIME_AXIS = ("curve",), ("point",), ("time",)

LAYOUT = {
    "clock_reading": Variable("time, as computed with", dims=TIME_AXIS),
    "time_index": Variable("index into time", dims=CURVE, dtype=np.int32, need="derived"),
    "count": Variable("number of points", dims=CURVE, dtype=np.int32),
    "x": Variable("x", dims=POINT),
    "y": Variable("y", dims=POINT),
}


def ragged(result: MovingCurves, kind: Kind, **others: Any) -> xr.Dataset:
    """The variables of `kind`. One on curves or points is the curves' attribute of that name.

    `others` are the rest: each is an array, or a function of a curve that gives its share.
    """
    frames = result.stored
    rows = [
        (curve, {"time_index": index, "count": len(curve), **keys})
        for index, frame in enumerate(frames.values())
        for keys, curve in frame.rows()
    ]
    others |= {"clock_reading": list(frames)}
    others |= {name: lambda curve, k=k: curve.points[:, k] for k, name in enumerate(kind.axes)}

    def values_of(name: str, variable: Variable) -> np.ndarray:
        own = others.get(name, lambda curve: getattr(curve, name))
        if not callable(own):
            return np.array(own, variable.dtype)
        shares = [keys[name] if name in keys else own(curve) for curve, keys in rows]
        if variable.flags:
            codes = {meaning: code for code, meaning in variable.flags.items()}
            shares = [codes[meaning] for meaning in shares]
        if variable.dims == POINT:  # None, for what was not computed, becomes NaN
            each = zip(shares, rows, strict=True)
            parts = [np.broadcast_to(np.array(part, float), len(row[0])) for part, row in each]
            return np.concatenate([np.zeros(0), *parts])
        return np.array(shares, variable.dtype)

    variables = {
        name: (variable.dims, values_of(name, variable))
        for name, variable in kind.variables.items()
        if variable.need != "optional" or name in others
    }
    times = {"time": np.array(result.times), "t1": result.t1, "t2": result.t2}
    ds = xr.Dataset(variables, times, {**result.attrs, **result.run.to_attrs()})
    kind.describe(ds)
    ds["count"].attrs["sample_dimension"] = "point"
    for name, attrs in zip(kind.axes, result.geometry.point_attrs(), strict=True):
        ds[name].attrs.update(attrs)
    return ds.set_coords(variables.keys() & {"clock_reading", *kind.axes})


def rows_of(ds: xr.Dataset, times: int) -> list[list[dict[Any, Any]]]:
    """For each time and curve, its share of each variable, and its `points`."""
    ends = np.cumsum(ds["count"].values)
    columns: dict[Any, Any] = {
        name: own.values for name, own in ds.variables.items() if own.dims == CURVE
    }
    per_point = {name: own.values for name, own in ds.variables.items() if own.dims == POINT}
    per_point["points"] = np.column_stack([per_point[name] for name in "xyz" if name in per_point])
    columns |= {name: np.split(values, ends) for name, values in per_point.items()}
    rows = [{name: column[i] for name, column in columns.items()} for i in range(len(ends))]
    return [rows[share_of(len(rows), index, times)] for index in range(times)]
