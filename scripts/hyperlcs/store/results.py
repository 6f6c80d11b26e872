"""Results as versioned NetCDF. docs/formats.md describes the layouts."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.fields.series import is_series
from hyperlcs.files.atomic import PathLike
from hyperlcs.files.netcdf import open_dataset, read_dataset, write_dataset
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.instant import InstantCurves
from hyperlcs.store import (
    scalar_fields,
    schemas,
    stored_field,
    stored_instant,
    stored_lcs,
    stored_series,
    stored_vortices,
    trajectories,
)
from hyperlcs.store.replacing import check_replaceable
from hyperlcs.tracers.trajectories import are_trajectories
from hyperlcs.vortices.result import Vortices


class Format(NamedTuple):
    """How one kind of result is stored."""

    schema: schemas.Schema
    holds: Callable[[Any], bool]
    to_stored: Callable[[Any], tuple[xr.Dataset, dict[Any, dict[str, Any]]]]
    """Gives the Dataset to write, and the encoding of its variables."""
    from_stored: Callable[[xr.Dataset, PathLike, Flow | None], Any]


def _is_lcs(result: Any) -> bool:
    return isinstance(result, LCS)


def _is_dataset(result: Any) -> bool:
    return isinstance(result, xr.Dataset)


def _scalar(field: scalar_fields.ScalarField) -> Format:
    return Format(field.schema, field.holds, field.to_stored, field.from_stored)


# The first row that holds a result stores it, so the field, which takes any Dataset, stays last.
# A new kind is also named in `replacing`, or its files are never overwritten.
FORMATS = (
    Format(schemas.LCS, _is_lcs, stored_lcs.to_stored, stored_lcs.from_stored),
    Format(
        schemas.VORTICES,
        stored_vortices.are_vortices,
        stored_vortices.to_stored,
        stored_vortices.from_stored,
    ),
    Format(
        stored_instant.SCHEMA,
        stored_instant.holds,
        stored_instant.to_stored,
        stored_instant.from_stored,
    ),
    Format(stored_series.SCHEMA, is_series, stored_series.to_stored, stored_series.from_stored),
    Format(trajectories.SCHEMA, are_trajectories, trajectories.to_stored, trajectories.from_stored),
    _scalar(scalar_fields.LAVD),
    _scalar(scalar_fields.FSLE),
    Format(schemas.FIELD, _is_dataset, stored_field.to_stored, stored_field.from_stored),
)

_SETTINGS = (
    "method",
    "tolerance",
    "lost",
    "radius",
    "seed_filter",
    "length",
    "spacing",
    "max_length",
    "refined",
    "search",
    "min_sigma",
    "min_rate",
    "separation",
    "final_separation",
)
_OTHER_FORMATS = (".csv", ".geojson", ".json", ".mat", ".npz", ".txt", ".vec", ".dat", ".png")


def save(result: xr.Dataset | InstantCurves | LCS | Vortices, path: PathLike) -> None:
    """Write a field, trajectories, or an LCS or vortices at every time asked for so far.

    Parameters
    ----------
    result : xarray.Dataset, Curves, LCS or Vortices
        From `deformation_field`, `trajectories`, `instantaneous_lcs`, `find_lcs` or
        `find_vortices`.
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


def write_result(
    result: xr.Dataset | InstantCurves | LCS | Vortices, path: PathLike, **details: Any
) -> None:
    """`save`, with more `details` for the provenance."""
    check_replaceable(path)
    row = format_of(result)
    stored, encoding = row.to_stored(result)
    details.setdefault("settings", settings_of(stored))
    write_dataset(stored, path, row.schema.kind, row.schema.version, encoding, **details)


def format_of(result: Any) -> Format:
    row = next((row for row in FORMATS if row.holds(result)), None)
    if row is None:
        raise InputError(
            "Only a result such as a deformation field or an LCS is saved, "
            f"not {type(result).__name__}."
        )
    return row


def settings_of(stored: xr.Dataset) -> dict[str, Any]:
    """Those attributes that the provenance repeats."""
    return {key: stored.attrs[key] for key in _SETTINGS if key in stored.attrs}


def load(path: PathLike, *, flow: Flow | None = None) -> Any:
    """Read what `save` wrote.

    Parameters
    ----------
    path : str or path
    flow : Flow, optional
        The flow that the file came from. An LCS needs it only for times that are not stored.

    Returns
    -------
    xarray.Dataset, LCS or Vortices

    Raises
    ------
    StoredFileError
        If the file is missing, damaged, not written by hyperlcs, or of a newer version; or if it
        is an LCS that another program has cut or edited. Such a field loads with a warning.
    InputError
        If `flow` is another flow.
    """
    rows = {row.schema.kind: row for row in FORMATS}
    versions = {kind: row.schema.version for kind, row in rows.items()}
    versions[schemas.FIELD.kind] = schemas.STOPPED_WORKFLOW_FIELD.version
    stored = read_dataset(path, sorted(rows), versions)
    row = rows[stored.attrs["hyperlcs_format"]]
    row.schema.check(stored, path)
    return row.from_stored(stored, path, flow)


def open_field(path: PathLike) -> xr.Dataset:
    """A stored field whose arrays are read only where they are used: it may be very large."""
    field = open_dataset(path, schemas.FIELD.kind, schemas.STOPPED_WORKFLOW_FIELD.version)
    if field.attrs["hyperlcs_format_version"] != schemas.FIELD.version:  # not in CF's order
        return field
    field.close()
    return load(path)
