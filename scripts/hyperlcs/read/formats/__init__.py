"""Recognises each file's format by its first bytes, and lists what the file holds."""

import dataclasses
from contextlib import suppress
from pathlib import Path
from typing import Any

from hyperlcs.errors import InputError
from hyperlcs.options import ReadOptions
from hyperlcs.read.files import distinct_names, find_files, is_zarr_store
from hyperlcs.read.formats import columns, dataset, hdf5, matlab, netcdf, npz, zarr
from hyperlcs.read.groups import in_one_group
from hyperlcs.read.shelf import Shelf
from hyperlcs.read.source import Keep, Source
from hyperlcs.read.stamps import Stamp
from hyperlcs.runtime.memory import bytes_for_stored_numbers

_FOREIGN = {
    b"GRIB": "GRIB: convert it to NetCDF",
    b"\x1f\x8b": "gzip-compressed: unpack it",
    b"\x93NUMPY": "a single array: save x, y, t, u and v together with numpy.savez",
}
# Text must be parsed whole to learn its grid. Of a long series, later frames wait until used.
_FRAMES_CHECKED_AT_ONCE = 20


def scan(source: Any, options: ReadOptions) -> list[Source]:
    """What each file holds. Velocities are not read yet, where the format allows that."""
    shelf = Shelf(bytes_for_stored_numbers(options.memory))
    if hasattr(source, "data_vars"):
        return in_one_group([dataset.scan(source, shelf)], options)
    keep = Keep()
    sources: list[Source] = []
    paths = find_files(source)
    # Files are told apart, and frames ordered, by their folders too.
    for path, label in zip(paths, distinct_names(paths), strict=True):
        if is_zarr_store(path):
            sources.append(zarr.scan(path, label, shelf))
            continue
        stamp = Stamp.of(path, label)
        is_later_frame = len(sources) >= _FRAMES_CHECKED_AT_ONCE and columns.is_frame(sources[0])
        found = _scan_file(path, keep, shelf, options, sources[0] if is_later_frame else None)
        variables = {key: stamp.guarding(variable) for key, variable in found.variables.items()}
        sources.append(dataclasses.replace(found, label=label, variables=variables))
    return in_one_group(sources, options)


def _scan_file(
    path: Path, keep: Keep, shelf: Shelf, options: ReadOptions, like: Source | None
) -> Source:
    head = _first_bytes(path)
    if head.startswith(b"MATLAB"):
        return _shelved(matlab.scan(path, keep, options), shelf)
    if head.startswith(b"CDF"):
        return netcdf.scan(path, shelf)
    if head.startswith(b"PK"):
        return _shelved(npz.scan(path, keep), shelf)
    if hdf5.recognises(head):
        return (netcdf if hdf5.names_dimensions(path) else hdf5).scan(path, shelf)
    if like is not None:
        return _shelved(columns.scan_later(path, keep, options, like=like), shelf)
    parsed = _shelved(columns.scan(path, keep, options), shelf)
    # The fields go on the shelf now, or the text would have to be parsed again.
    for field in (v for v in parsed.variables.values() if len(v.shape) > 1):
        with suppress(InputError):  # a column of remarks does no harm until it is asked for
            field.read((0,) * (len(field.shape) - 2) + (slice(None),) * 2)
    return parsed


def _shelved(source: Source, shelf: Shelf) -> Source:
    """For the formats without packing. The others keep their numbers before they unpack them."""
    variables = {
        key: dataclasses.replace(v, read=shelf.keeping(v.read, v.shape, v.chunks))
        for key, v in source.variables.items()
    }
    return dataclasses.replace(source, variables=variables)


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
