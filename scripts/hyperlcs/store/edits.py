"""Notices that another program has cut or edited a stored result.

Such a program keeps the attributes, and writes valid checksums of its own. So a result holds the
CRC-32 of each variable's values. Version 1 lacks these, and is checked for consistency alone.
"""

import json
import warnings
import zlib
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.errors import HyperlcsWarning, StoredFileError
from hyperlcs.files.atomic import PathLike
from hyperlcs.store import schemas

_SUMS = "hyperlcs_checksums"
_BLOCK = 1 << 20
_RUN_EXTRAS = ("clock_unit", "clock_epoch", "clock_calendar", "length_unit", "crs", "axis_unit")


def with_checksums(ds: xr.Dataset, schema: schemas.Schema) -> xr.Dataset:
    return ds.assign_attrs({_SUMS: json.dumps(_checksums(ds, schema))})


class RunningChecksums:
    """Those of `with_checksums`, for a field that passes in bands of rows."""

    def __init__(self) -> None:
        self._sums: dict[str, int] = {}

    def add(self, band: xr.Dataset, schema: schemas.Schema) -> None:
        if not self._sums:
            self._sums = _checksums(band, schema)
            return
        for name, earlier in self._sums.items():
            if name in band.variables and "y" in band[name].dims:
                self._sums[name] = _checksum(band[name].values, earlier)

    def attributes(self) -> dict[str, str]:
        return {_SUMS: json.dumps(self._sums)}


def check_field_unedited(ds: xr.Dataset, path: PathLike) -> None:
    """Warn of a field that was cut or edited. Part of a field is still of use."""
    if ds.sizes.get("component") != 2:
        raise _refusal(path, "its vectors lack a component")
    extent = [
        limit(ds[name].values) for name in "xy" for limit in (np.min, np.max) if ds[name].size
    ]
    if _SUMS in ds.attrs:
        symptom = _changes(ds, schemas.FIELD)
    else:
        is_whole = np.array_equal(extent, ds.attrs["region"])
        symptom = None if is_whole else "its axes do not span the region that was computed"
    if symptom:
        message = f"{path} was cut or edited after hyperlcs wrote it: {symptom}."
        warnings.warn(message, HyperlcsWarning, stacklevel=3)


def warn_if_edited(ds: xr.Dataset, schema: schemas.Schema, path: PathLike) -> None:
    """For a result of which a part is still of use."""
    if symptom := _changes(ds, schema):
        message = f"{path} was cut or edited after hyperlcs wrote it: {symptom}."
        warnings.warn(message, HyperlcsWarning, stacklevel=4)


def check_lcs_unedited(ds: xr.Dataset, path: PathLike) -> None:
    """Refuse an LCS that was cut or edited: its variables are indices into one another."""
    if symptom := _changes(ds, schemas.LCS) or _inconsistency(ds):
        raise _refusal(path, symptom)


def check_unedited(ds: xr.Dataset, schema: schemas.Schema, path: PathLike) -> None:
    """Refuse a result of which a part is of no use. Every version of it has checksums."""
    if symptom := _changes(ds, schema) if _SUMS in ds.attrs else f"it lacks {_SUMS}":
        raise _refusal(path, symptom)


def _refusal(path: PathLike, symptom: str) -> StoredFileError:
    return StoredFileError(
        f"{path} was cut or edited after hyperlcs wrote it: {symptom}. "
        "Load the original, and select from it in Python."
    )


def _changes(ds: xr.Dataset, schema: schemas.Schema) -> str | None:
    if _SUMS not in ds.attrs:
        return None
    found = _checksums(ds, schema)
    try:
        stored = dict(json.loads(ds.attrs[_SUMS]))
    except (TypeError, ValueError):
        return f"{_SUMS} cannot be read"
    changed = [name for name in found | stored if found.get(name) != stored.get(name)]
    return f"it differs in {', '.join(changed)}" if changed else None


def _checksums(ds: xr.Dataset, schema: schemas.Schema) -> dict[str, int]:
    variables = [*schema.variables, *(name for name in schema.optional if name in ds)]
    sums = {name: _checksum(ds[name].values) for name in variables}
    names = [name for name in schema.attributes + _RUN_EXTRAS if name in ds.attrs]
    return sums | {f"attribute {name}": _checksum(ds.attrs[name]) for name in names}


def _checksum(values: Any, checksum: int = 0) -> int:
    """Of text as UTF-8, and of numbers as little-endian doubles in C order, with one NaN."""
    array = np.ravel(values)
    if array.dtype.kind not in "biuf":
        return zlib.crc32(str(values).encode())
    for start in range(0, array.size, _BLOCK):
        block = array[start : start + _BLOCK].astype("<f8")
        block[np.isnan(block)] = np.nan
        checksum = zlib.crc32(block.data, checksum)
    return checksum


def _inconsistency(ds: xr.Dataset) -> str | None:
    """There must be a curve for each time, family and seed, in that order."""
    if any(ds[name].ndim == 0 for name in schemas.LCS.variables) or ds.sizes.get("component") != 2:
        return "a dimension is missing or cut"
    times, counts = ds["clock_reading"].values, ds["count"].values
    seeds = [len(ds[f"{family}_sigma2"]) for family in schemas.FAMILY_CODES]
    if (np.diff(times) <= 0).any():
        return "its times are out of order"
    expected = {
        "time_index": np.repeat(np.arange(len(times)), sum(seeds)),
        "family": np.tile(np.repeat([0, 1], seeds), len(times)),
        "rank": np.tile(np.concatenate([np.arange(count) for count in seeds]), len(times)),
    }
    if not all(np.array_equal(ds[name], rows) for name, rows in expected.items() if name in ds):
        return "its curves do not match its times and seeds"
    if counts.sum() != len(ds["label"]):
        return "its points do not match its curves"
    curve = np.repeat(np.arange(len(counts)), counts.astype(int))
    if ((np.diff(ds["label"].values) < 0) & (np.diff(curve) == 0)).any():
        return "its points are out of order"
    return None
