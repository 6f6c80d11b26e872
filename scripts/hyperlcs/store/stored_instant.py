"""Instantaneous structures as a Dataset for a file, and back. See docs/formats.md."""

from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.files.atomic import PathLike
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.instant import InstantCurves, instant_curve
from hyperlcs.store import cf, edits, schemas
from hyperlcs.store.stored_field import checked_run
from hyperlcs.tracers.curves import MaterialLine

_TITLE = "Hyperbolic objective Eulerian coherent structures"
_FLAGS = ("trimmed", "left_domain", "on_wall")
_SETTINGS = ("radius", "min_rate", "spacing", "max_length")

SCHEMA = schemas.Schema(
    kind="instantaneous_lcs",
    version=1,
    variables=("family", "count", "rate", *_FLAGS, "x", "y", "label"),
    attributes=(*schemas.FIELD.attributes, *_SETTINGS),
)


def holds(result: Any) -> bool:
    return isinstance(result, InstantCurves)


def to_stored(result: InstantCurves) -> tuple[xr.Dataset, dict[Any, dict[str, Any]]]:
    """The curves are a CF contiguous ragged array, in the order family, rank."""
    families = [getattr(result, name) for name in schemas.FAMILY_CODES]
    curves = [curve for family in families for curve in family]
    points = np.concatenate([np.zeros((0, 2)), *(curve.points for curve in curves)])
    labels = np.concatenate([np.zeros(0), *(curve.labels for curve in curves)])
    length_unit = {"units": unit} if (unit := result.geometry.length_unit) else {}
    rate_unit = {"units": unit} if (unit := result.clock.rate_unit) else {}
    codes = np.arange(len(families), dtype=np.int8)
    meanings = {"flag_values": codes, "flag_meanings": " ".join(schemas.FAMILY_CODES)}

    def per_curve(values: Any, dtype: type, long_name: str, **attrs: Any) -> tuple:
        return "curve", np.array(list(values), dtype), {"long_name": long_name, **attrs}

    variables = {
        "family": per_curve(codes.repeat(list(map(len, families))), np.int8, "family", **meanings),
        "count": per_curve(
            map(len, curves), np.int32, "number of points", sample_dimension="point"
        ),
        "rate": per_curve(
            (c.rate for c in curves), float, "attraction or repulsion at the core", **rate_unit
        ),
        **{
            flag: per_curve((getattr(c, flag) for c in curves), np.int8, flag.replace("_", " "))
            for flag in _FLAGS
        },
        "label": ("point", labels, {"long_name": "distance from the core", **length_unit}),
    }
    coords: dict[str, Any] = {"time": result.time}
    for name, values, attrs in zip("xy", points.T, result.geometry.axis_attrs(), strict=True):
        coords[name] = ("point", values, {k: v for k, v in attrs.items() if k != "axis"})
    ds = xr.Dataset(variables, coords, {**result.attrs, **result.run.to_attrs()})
    return cf.as_cf(edits.with_checksums(ds, SCHEMA), _TITLE)


def from_stored(stored: xr.Dataset, path: PathLike, flow: Flow | None) -> InstantCurves:
    run = checked_run(stored, path, flow)
    ds = cf.from_cf(stored, _TITLE)
    edits.check_unedited(ds, SCHEMA, path)
    data = {name: ds[name].values for name in SCHEMA.variables}
    points, ends = np.column_stack([data["x"], data["y"]]), np.cumsum(data["count"])
    families: list[list] = [[] for _ in schemas.FAMILY_CODES]
    for row, end in enumerate(ends):
        span = slice(end - data["count"][row], end)
        trimmed, left_domain, on_wall = (bool(data[flag][row]) for flag in _FLAGS)
        line = MaterialLine(points[span], data["label"][span], trimmed, left_domain)
        families[data["family"][row]].append(instant_curve(line, data["rate"][row], on_wall))
    attracting, repelling = map(tuple, families)
    attrs = {name: ds.attrs[name] for name in (*_SETTINGS, "map_region") if name in ds.attrs}
    time = run.clock.label(run.t1)
    return InstantCurves(time, attracting, repelling, run.geometry, run.clock, run, attrs, flow)
