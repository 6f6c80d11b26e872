"""Notices that another program has cut or edited a stored result.

Such a program keeps the attributes, and writes valid checksums of its own. So a result holds the
CRC-32 of each variable's values. Version 1 of a field or an LCS lacks these, and is checked for
consistency alone.
"""

import json
import warnings
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.errors import HyperlcsWarning, StoredFileError
from hyperlcs.files.atomic import PathLike
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.tracers.kinds import Kind

CHECKSUMS = "hyperlcs_checksums"
_BLOCK = 1 << 20
_RUN_EXTRAS = ("clock_unit", "clock_epoch", "clock_calendar", "length_unit", "crs", "axis_unit")


def with_checksums(ds: xr.Dataset, kind: Kind, before: str | None = None) -> xr.Dataset:
    """If `ds` is a band of a field, `before` are the checksums of the rows before it."""
    sums = _checksums(ds, kind, json.loads(before or "{}"))
    return ds.assign_attrs({CHECKSUMS: json.dumps(sums)})


def warn_if_edited(field: xr.Dataset, kind: Kind, path: PathLike) -> None:
    """Part of a field is still of use, unless it is part of each vector."""
    vectors = [name for name, variable in kind.variables.items() if "component" in variable.dims]
    if vectors and field.sizes.get("component") != len(kind.axes):
        raise _refusal(path, "its vectors lack a component")
    if CHECKSUMS in field.attrs:
        symptom = _changes(field, kind)
    else:
        axes = [field[name].values for name in kind.axes]
        extent = [limit(axis) for axis in axes for limit in (np.min, np.max) if axis.size]
        is_whole = np.array_equal(extent, field.attrs["region"])
        symptom = None if is_whole else "its axes do not span the region that was computed"
    if symptom:
        warnings.warn(_edited(path, symptom), HyperlcsWarning, stacklevel=3)


def refuse_if_edited(curves: xr.Dataset, kind: Kind, path: PathLike) -> None:
    """The variables of curves are indices into one another, so a part of them is of no use."""
    if CHECKSUMS in curves.attrs:
        symptom = _changes(curves, kind)
    else:
        symptom = _inconsistency(curves, kind) if kind.name == "lcs" else f"it lacks {CHECKSUMS}"
    if symptom:
        raise _refusal(path, symptom)


def _edited(path: PathLike, symptom: str) -> str:
    return f"{path} was cut or edited after hyperlcs wrote it: {symptom}."


def _refusal(path: PathLike, symptom: str) -> StoredFileError:
    remedy = "Load the original, and select from it in Python."
    return StoredFileError(f"{_edited(path, symptom)} {remedy}")


def _changes(ds: xr.Dataset, kind: Kind) -> str | None:
    found = _checksums(ds, kind, {})
    try:
        stored = dict(json.loads(ds.attrs[CHECKSUMS]))
    except (TypeError, ValueError):
        return f"{CHECKSUMS} cannot be read"
    changed = [name for name in found | stored if found.get(name) != stored.get(name)]
    return f"it differs in {', '.join(changed)}" if changed else None


def _checksums(ds: xr.Dataset, kind: Kind, before: Mapping[str, int]) -> dict[str, int]:
    sums = {
        name: _checksum(
            ds[name].values, before.get(name, 0) if kind.dims[0] in ds[name].dims else 0
        )
        for name in kind.names("required", "optional")
        if name in ds.variables
    }
    names = [name for name in kind.attributes + _RUN_EXTRAS if name in ds.attrs]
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


def _inconsistency(ds: xr.Dataset, kind: Kind) -> str | None:
    """There must be a curve for each time, family and seed, in that order."""
    if any(ds[name].ndim == 0 for name in kind.names("required")) or ds.sizes.get("component") != 2:
        return "a dimension is missing or cut"
    times, counts = ds["clock_reading"].values, ds["count"].values
    seeds = [len(ds[f"{family}_sigma2"]) for family in FAMILIES]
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
