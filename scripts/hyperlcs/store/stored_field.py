"""A deformation field as a Dataset for a file, and back."""

from typing import Any

import xarray as xr

from hyperlcs.errors import StoredFileError
from hyperlcs.fields.deformation import check_field
from hyperlcs.files.atomic import PathLike
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.store import cf, edits, schemas
from hyperlcs.tracers.run import Run, check_same_flow

TITLE = "Finite-time deformation of a two-dimensional flow"


def to_stored(field: xr.Dataset) -> tuple[xr.Dataset, dict[Any, dict[str, Any]]]:
    check_field(field)
    return cf.as_cf(edits.with_checksums(field, schemas.FIELD), TITLE)


def from_stored(stored: xr.Dataset, path: PathLike, flow: Flow | None) -> xr.Dataset:
    checked_run(stored, path, flow)
    field = cf.from_cf(stored, TITLE)
    edits.check_field_unedited(field, path)
    return field


def checked_run(ds: xr.Dataset, path: PathLike, flow: Flow | None) -> Run:
    """The run that a file describes, which must have been in `flow`, if that is given."""
    try:
        run = Run.from_attrs(ds.attrs)
    except KeyError as error:  # an attribute that only this geometry or clock has
        raise StoredFileError(f"{path} lacks {error}. Restore it, or compute it again.") from error
    if flow is not None:
        check_flow(flow)
        check_same_flow(flow, run, str(path))
    return run
