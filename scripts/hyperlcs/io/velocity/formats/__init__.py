"""Recognises each file's format by its first bytes, and lists what the file holds."""

import dataclasses
from pathlib import Path
from typing import Any

from hyperlcs.errors import InputError
from hyperlcs.io.velocity.files import distinct_names, find_files
from hyperlcs.io.velocity.formats import columns, dataset, matlab, netcdf, npz
from hyperlcs.io.velocity.options import Options
from hyperlcs.io.velocity.source import Keep, Source

_HDF5 = b"\x89HDF\r\n\x1a\n"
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
        return [dataset.scan(source)]
    keep = Keep()
    sources: list[Source] = []
    paths = find_files(source)
    for path in paths:
        head = _first_bytes(path)
        if head.startswith(b"MATLAB"):
            sources.append(matlab.scan(path, keep, options))
        elif head.startswith((b"CDF", _HDF5)):
            sources.append(netcdf.scan(path))
        elif head.startswith(b"PK"):
            sources.append(npz.scan(path, keep))
        elif len(sources) >= _FRAMES_CHECKED_AT_ONCE and columns.is_frame(sources[0]):
            sources.append(columns.scan_later(path, keep, options, like=sources[0]))
        else:
            sources.append(columns.scan(path, keep, options))
    # Files are told apart, and frames ordered, by their folders too.
    named = zip(sources, distinct_names(paths), strict=True)
    return [dataclasses.replace(source, label=name) for source, name in named]


def _first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            head = file.read(8)
    except OSError as error:
        raise InputError(f"Cannot open {path}: {error.strerror}.") from error
    if not head:
        raise InputError(f"{path.name} is empty.")
    for magic, advice in _FOREIGN.items():
        if head.startswith(magic):
            raise InputError(f"{path.name} is {advice} first.")
    return head
