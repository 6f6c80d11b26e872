"""Results as versioned NetCDF, by their shape. docs/formats.md describes the layouts."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError, StoredFileError
from hyperlcs.fields.quantity import check_field
from hyperlcs.fields.series import checked_series
from hyperlcs.files.atomic import PathLike
from hyperlcs.files.netcdf import open_dataset, read_dataset, write_dataset
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.store import cf, edits
from hyperlcs.store.curves import CurvesKind
from hyperlcs.store.kinds import KINDS, kind_of
from hyperlcs.store.replacing import check_replaceable
from hyperlcs.tracers.kinds import Kind, setting_of
from hyperlcs.tracers.moving import MovingCurves
from hyperlcs.tracers.run import Run, check_same_flow
from hyperlcs.tracers.trajectories import TRAJECTORIES, checked_trajectories, describe_variables

_KINDS = {kind.name: kind for kind in KINDS}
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
_OTHER_FORMATS = (
    ".geojson",
    ".json",
    ".csv",
    ".vtu",
    ".mat",
    ".npz",
    ".txt",
    ".vec",
    ".dat",
    ".png",
)


def save(result: xr.Dataset | MovingCurves, path: PathLike) -> None:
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
            "hl.export writes GeoJSON, CSV and VTU."
        )
    write_result(result, path)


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
    stored = read_dataset(path, _versions(_KINDS.values()))
    kind, result = _from_stored(stored, path, flow)
    if isinstance(kind, CurvesKind):
        edits.refuse_if_edited(result, kind, path)
        return kind.unpack(result, Run.of(result), flow)
    if kind.shape == "grid":
        edits.warn_if_edited(result.load(), kind, path)
    return result


def open_field(path: PathLike) -> xr.Dataset:
    """A stored field or series, which is read only where it is used: it may be very large."""
    fields = (kind for kind in KINDS if kind.shape in ("grid", "series"))
    stored = open_dataset(path, _versions(fields))
    _, field = _from_stored(stored, path, None)
    field.set_close(stored.close)
    return field


def write_result(result: xr.Dataset | MovingCurves, path: PathLike, **details: Any) -> None:
    """`save`, with more `details` for the provenance."""
    check_replaceable(path)
    kind, stored, encoding = to_stored(result)
    write_dataset(stored, path, kind.name, kind.version, encoding, **settings_of(stored) | details)


def to_stored(result: Any, before: str | None = None) -> tuple[Kind, xr.Dataset, cf.Encoding]:
    """The Dataset for a file. `before` are the checksums of a field's earlier rows, if any."""
    kind = kind_of(result)
    if isinstance(kind, CurvesKind):
        ds = edits.with_checksums(kind.pack(result), kind)
    elif kind.shape == "grid":
        check_field(result, kind)
        ds = edits.with_checksums(result, kind, before)
    else:  # these may be cut in time, so they get no checksums
        ds = checked_series(result) if kind.shape == "series" else checked_trajectories(result)
    return kind, *cf.as_cf(ds, kind)


def settings_of(stored: xr.Dataset) -> dict[str, Any]:
    """The details of the provenance that repeat the attributes."""
    return {"settings": {key: stored.attrs[key] for key in _SETTINGS if key in stored.attrs}}


def _versions(kinds: Iterable[Kind]) -> dict[str, int]:
    return {kind.name: kind.newest_version or kind.version for kind in kinds}


def _from_stored(stored: xr.Dataset, path: PathLike, flow: Flow | None) -> tuple[Kind, xr.Dataset]:
    """The Dataset as it was in memory. Its run must have been in `flow`, if that is given."""
    kind = _KINDS[stored.attrs["hyperlcs_format"]]
    if kind is TRAJECTORIES and stored.attrs["hyperlcs_format_version"] == 1:
        stored = _released_together(stored)
    missing = kind.lacking(stored)
    if kind.shape == "series" and not missing:
        missing = [name for name in (stored.attrs["quantity"], "status") if name not in stored]
    try:
        ds = stored if missing else cf.from_cf(stored, kind)
    except KeyError as error:  # an attribute that only this geometry or clock has
        missing = list(error.args)
    if missing:
        names = ", ".join(map(repr, missing))
        raise StoredFileError(f"{path} lacks {names}. Restore it, or compute it again.")

    if kind.shape == "tracks":  # they are complete, and so have no use for a flow
        describe_variables(ds)
    elif flow is not None:
        check_flow(flow)
        # Of a series, it is compared with that of the first window that was computed.
        run = Run.from_attrs({"interval": ds.attrs.get("signature_interval"), **ds.attrs})
        check_same_flow(flow, run, str(path))
    if kind.shape == "series":
        for name in ("time", "t2"):
            ds[name].attrs = kind.variables[name].attrs(*setting_of(ds))
    return kind, ds


def _released_together(tracks: xr.Dataset) -> xr.Dataset:
    """Version 1 of trajectories lacks the releases, which are all at the first time."""
    for name in {"time", "x", "y"} & {*tracks.variables} if "status" in tracks else ():
        first, status = tracks[name].isel(time=0, missing_dims="ignore").values, tracks["status"]
        tracks[f"start_{name}"] = status.dims, np.broadcast_to(first, status.shape).copy()
    return tracks
