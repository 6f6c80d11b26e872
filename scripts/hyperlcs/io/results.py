"""Deformation fields and LCS as versioned NetCDF. docs/formats.md describes the layout."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.curves import MaterialLine
from hyperlcs.deformation.field import LONG_NAMES, check_field
from hyperlcs.deformation.run import Run
from hyperlcs.deformation.survey import check_same_flow
from hyperlcs.errors import InputError, StoredFileError
from hyperlcs.families import Curve, Curves, Seeding, Settings, as_curves
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.io import cf, edits, schemas
from hyperlcs.io.replacing import check_replaceable
from hyperlcs.io.storage import PathLike, open_dataset, read_dataset, write_dataset
from hyperlcs.lcs import LCS
from hyperlcs.seeds.extrema import Seeds
from hyperlcs.seeds.refinement import Outcome
from hyperlcs.seeds.selection import Selection

_SCHEMAS = {schema.kind: schema for schema in (schemas.FIELD, schemas.LCS)}
_TITLES = {
    schemas.FIELD: "Finite-time deformation of a two-dimensional flow",
    schemas.LCS: "Hyperbolic Lagrangian coherent structures",
}
_SEED_LONG_NAMES = LONG_NAMES | {
    "start": "position at t1",
    "middle": "position at the middle time",
    "end": "position at t2",
    "node": "grid node at which it was found",
    "on_wall": "on wall",
}
_SETTINGS = (
    "method",
    "tolerance",
    "radius",
    "seed_filter",
    "length",
    "spacing",
    "max_length",
    "refined",
)
_OTHER_FORMATS = (".csv", ".geojson", ".json", ".mat", ".npz", ".txt", ".vec", ".dat", ".png")
_FLAGS = ("trimmed", "left_domain", "on_wall")


def save(result: xr.Dataset | LCS, path: PathLike) -> None:
    """Write a deformation field, or an LCS with its curves at every time asked for so far.

    Parameters
    ----------
    result : xarray.Dataset or LCS
        From `deformation_field` or `find_lcs`.
    path : str or path
        A NetCDF file, which is written whole or not at all. Missing folders are made.

    Raises
    ------
    InputError
        If `result` is something else, `path` cannot be written or has another format's suffix, or
        it is an existing file that could hold velocity data.
    """
    if Path(path).suffix.lower() in _OTHER_FORMATS:
        raise InputError(
            f"save writes NetCDF: end the name in .nc, not {Path(path).suffix}. "
            "hl.export writes GeoJSON and CSV."
        )
    write_result(result, path)


def write_result(result: xr.Dataset | LCS, path: PathLike, **details: Any) -> None:
    """`save`, with more `details` for the provenance."""
    check_replaceable(path)
    if isinstance(result, LCS):
        ds, schema = _as_dataset(result), schemas.LCS
    elif isinstance(result, xr.Dataset):
        check_field(result)
        ds, schema = result, schemas.FIELD
    else:
        raise InputError(
            f"Only a deformation field or an LCS is saved, not {type(result).__name__}."
        )
    details.setdefault("settings", {key: ds.attrs[key] for key in _SETTINGS if key in ds.attrs})
    stored, encoding = cf.as_cf(edits.with_checksums(ds, schema), _TITLES[schema])
    write_dataset(stored, path, schema.kind, schema.version, encoding, **details)


def load(path: PathLike, *, flow: Flow | None = None) -> Any:
    """Read what `save` wrote.

    Parameters
    ----------
    path : str or path
    flow : Flow, optional
        The flow that the file came from. An LCS needs it only for times that are not stored.

    Returns
    -------
    xarray.Dataset or LCS

    Raises
    ------
    StoredFileError
        If the file is missing, damaged, not written by hyperlcs, or of a newer version; or if it
        is an LCS that another program has cut or edited. Such a field loads with a warning.
    InputError
        If `flow` is another flow.
    """
    ds = read_dataset(path, list(_SCHEMAS), {kind: s.version for kind, s in _SCHEMAS.items()})
    schema = _SCHEMAS[ds.attrs["hyperlcs_format"]]
    schema.check(ds, path)
    try:
        run = Run.from_attrs(ds.attrs)
    except KeyError as error:  # an attribute that only this geometry or clock has
        raise StoredFileError(f"{path} lacks {error}. Restore it, or compute it again.") from error
    if flow is not None:
        check_flow(flow)
        check_same_flow(flow, run, str(path))
    ds = cf.from_cf(ds, _TITLES[schema])
    if schema is schemas.FIELD:
        edits.check_field_unedited(ds, path)
        return ds
    edits.check_lcs_unedited(ds, path)
    return _as_lcs(ds, run, flow)


def open_field(path: PathLike) -> xr.Dataset:
    """A stored field whose arrays are read only where they are used: it may be very large."""
    field = open_dataset(path, schemas.FIELD.kind, schemas.FIELD.version)
    if field.attrs["hyperlcs_format_version"] == schemas.WORKFLOW_FIELD.version:
        return field
    field.close()
    return load(path)


def _as_dataset(lcs: LCS) -> xr.Dataset:
    """The curves are a CF contiguous ragged array, in the order time, family, seed."""
    stored = lcs.stored
    times = list(stored)
    rows = [
        (t, family, rank, curve)
        for t in times
        for family, name in enumerate(schemas.FAMILY_CODES)
        for rank, curve in enumerate(getattr(stored[t], name))
    ]
    curves: list[Curve] = [row[3] for row in rows]
    time_index = np.searchsorted(times, [row[0] for row in rows]).astype(np.int32)
    points = np.concatenate([np.zeros((0, 2)), *(curve.points for curve in curves)])
    repulsions = (np.full(len(c), np.nan) if c.repulsion is None else c.repulsion for c in curves)
    x_attrs, y_attrs = (
        {k: v for k, v in a.items() if k != "axis"} for a in lcs.geometry.axis_attrs()
    )
    unit = {"units": lcs.geometry.length_unit} if lcs.geometry.length_unit else {}

    def per_curve(values: Any, dtype: type, long_name: str, **attrs: Any) -> tuple:
        return "curve", np.array(list(values), dtype), {"long_name": long_name, **attrs}

    def per_point(parts: Any, long_name: str, **attrs: Any) -> tuple:
        return "point", np.concatenate([np.zeros(0), *parts]), {"long_name": long_name, **attrs}

    variables = {
        "has_uncertainty": (
            "time",
            np.array([stored[t].has_uncertainty for t in times], np.int8),
            {"long_name": "error and repulsion", **_flags(["absent", "computed"])},
        ),
        "time_index": per_curve(time_index, np.int32, "index into time"),
        "family": per_curve(
            (row[1] for row in rows), np.int8, "family", **_flags(schemas.FAMILY_CODES)
        ),
        "rank": per_curve((row[2] for row in rows), np.int32, "index into the family's seeds"),
        "count": per_curve(
            map(len, curves), np.int32, "number of points", sample_dimension="point"
        ),
        "sigma": per_curve((c.sigma for c in curves), float, "repulsion or attraction at the seed"),
        "error": per_curve((c.error for c in curves), float, "estimated numerical error", **unit),
        **{
            flag: per_curve((getattr(c, flag) for c in curves), np.int8, flag.replace("_", " "))
            for flag in _FLAGS
        },
        "label": per_point((c.labels for c in curves), "distance from the seed when laid", **unit),
        "repulsion": per_point(repulsions, "growth of normal distances in forward time"),
    }
    for name, chosen in lcs.seeding.selections.items():
        for part in schemas.SEED_VARIABLES:
            values = getattr(chosen.seeds, part)
            dims = (f"{name}_seed", "component")[: values.ndim]
            long_name = f"{name} seed: {_SEED_LONG_NAMES[part]}"
            variables[f"{name}_{part}"] = (dims, values, {"long_name": long_name})
        outcomes = _flags([outcome.name.lower() for outcome in Outcome])
        variables[f"{name}_climb_node"] = (
            (f"{name}_climb", "component"),
            chosen.nodes,
            {"long_name": "grid node from which a refinement started"},
        )
        variables[f"{name}_climb_outcome"] = (
            f"{name}_climb",
            chosen.outcomes.astype(np.int8),
            {"long_name": "outcome of a refinement", **outcomes},
        )
    coords = {
        "time": ("time", np.array(lcs.times)),
        "clock_reading": ("time", np.array(times, float), {"long_name": "time, as computed with"}),
        "x": ("point", points[:, 0], x_attrs),
        "y": ("point", points[:, 1], y_attrs),
        "t1": lcs.t1,
        "t2": lcs.t2,
    }
    return xr.Dataset(variables, coords, lcs.attrs)


def _flags(meanings: Any) -> dict[str, Any]:
    return {
        "flag_values": np.arange(len(meanings), dtype=np.int8),
        "flag_meanings": " ".join(meanings),
    }


def _as_lcs(ds: xr.Dataset, run: Run, flow: Flow | None) -> LCS:
    data = {name: variable.values for name, variable in ds.variables.items()}
    selections = {
        name: Selection(
            Seeds(**{part: data[f"{name}_{part}"] for part in schemas.SEED_VARIABLES}),
            data[f"{name}_climb_node"],
            data[f"{name}_climb_outcome"],
        )
        for name in schemas.FAMILY_CODES
    }
    seeding = Seeding(run, Settings.from_attrs(ds.attrs), selections)
    points, ends = np.column_stack([data["x"], data["y"]]), np.cumsum(data["count"])

    def family_at(time: int, name: str) -> tuple[Curve, ...]:
        family = schemas.FAMILY_CODES.index(name)
        rows = np.flatnonzero((data["time_index"] == time) & (data["family"] == family))
        spans = [slice(ends[row] - data["count"][row], ends[row]) for row in rows]
        lines = [
            MaterialLine(
                points[span],
                data["label"][span],
                bool(data["trimmed"][row]),
                bool(data["left_domain"][row]),
            )
            for row, span in zip(rows, spans, strict=True)
        ]
        if not data["has_uncertainty"][time]:
            return as_curves(seeding, name, lines)
        repulsions = [data["repulsion"][span] for span in spans]
        return as_curves(seeding, name, lines, data["error"][rows].tolist(), repulsions)

    stored = {}
    for index, t in enumerate(data["clock_reading"].tolist()):
        attracting, repelling = family_at(index, "attracting"), family_at(index, "repelling")
        stored[t] = Curves(run.clock.label(t), attracting, repelling, run.geometry, run.clock)
    return LCS(flow, seeding, ds.attrs, stored)
