"""Recognises each file's format by its first bytes, and lists what the file holds."""

import dataclasses
from pathlib import Path
from typing import Any

from hyperlcs.errors import InputError
from hyperlcs.io.velocity.files import distinct_names, find_files, is_zarr_store
from hyperlcs.io.velocity.formats import columns, dataset, hdf5, matlab, netcdf, npz, zarr
from hyperlcs.io.velocity.groups import in_one_group
from hyperlcs.io.velocity.options import Options
from hyperlcs.io.velocity.source import Keep, Source
from hyperlcs.io.velocity.stamps import Stamp

_FOREIGN = {
    b"GRIB": "GRIB: convert it to NetCDF",
    b"\x1f\x8b": "gzip-compressed: unpack it",
    b"\x93NUMPY": "a single array: save x, y, t, u and v together with numpy.savez",
}
# Text must be parsed whole to learn its grid. Of a long series, later frames wait until used.
_FRAMES_CHECKED_AT_ONCE = 20


def scan(source: Any, options: Options) -> list[Source]:
    """What each file holds. Velocities are not read yet, where the format allows that."""
    if hasattr(source, "data_vars"):
        return in_one_group([dataset.scan(source)], options)
    keep = Keep()
    sources: list[Source] = []
    paths = find_files(source)
    # Files are told apart, and frames ordered, by their folders too.
    for path, label in zip(paths, distinct_names(paths), strict=True):
        if is_zarr_store(path):
            sources.append(zarr.scan(path, label))
            continue
        stamp = Stamp.of(path, label)
        is_later_frame = len(sources) >= _FRAMES_CHECKED_AT_ONCE and columns.is_frame(sources[0])
        found = _scan_file(path, keep, options, like=sources[0] if is_later_frame else None)
        variables = {key: stamp.guarding(variable) for key, variable in found.variables.items()}
        sources.append(dataclasses.replace(found, label=label, variables=variables))
    return in_one_group(sources, options)


def _scan_file(path: Path, keep: Keep, options: Options, like: Source | None) -> Source:
    head = _first_bytes(path)
    if head.startswith(b"MATLAB"):
        return matlab.scan(path, keep, options)
    if head.startswith(b"CDF"):
        return netcdf.scan(path)
    if head.startswith(b"PK"):
        return npz.scan(path, keep)
    if hdf5.recognises(head):
        return netcdf.scan(path) if hdf5.names_dimensions(path) else hdf5.scan(path)
    if like is not None:
        return columns.scan_later(path, keep, options, like=like)
    return columns.scan(path, keep, options)


def _first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            head = file.read(hdf5.HEAD_BYTES)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from error
    if not head:
        raise InputError(f"{path.name} is empty.")
    for magic, advice in _FOREIGN.items():
        if head.startswith(magic):
            raise InputError(f"{path.name} is {advice} first.")
    return head
