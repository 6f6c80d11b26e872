"""Finds the files, tells their formats by their first bytes, and scans each."""

import functools
import glob
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hyperlcs.errors import InputError
from hyperlcs.io.velocity.formats import columns, dataset, matlab, netcdf, npz
from hyperlcs.io.velocity.options import Options
from hyperlcs.io.velocity.source import Source

_SUFFIXES = {".nc", ".nc4", ".cdf", ".mat", ".npz", ".vec", ".csv", ".tsv", ".txt", ".dat"}
_HDF5 = b"\x89HDF\r\n\x1a\n"
_FOREIGN = {
    b"GRIB": "GRIB: convert it to NetCDF",
    b"\x1f\x8b": "gzip-compressed: unpack it",
    b"\x93NUMPY": "a single array: save x, y, t, u and v together with numpy.savez",
}
# Text must be parsed whole to learn its grid. Of a long series, later frames wait until used.
_FRAMES_CHECKED_AT_ONCE = 20


def find_files(source: Any) -> list[Path]:
    """The files that a path, folder, pattern or list of these stands for, in natural order."""
    if isinstance(source, str | os.PathLike):
        source = [source]
    if not isinstance(source, list | tuple | set | Iterator):
        raise InputError(
            f"Give a path, a pattern, a list of them or an xarray.Dataset, not a "
            f"{type(source).__name__}."
        )
    paths = {path.absolute(): None for item in source for path in _expand(item)}
    if not paths:
        raise InputError("No velocity files were given.")
    return sorted(paths, key=_natural_order)


def scan(source: Any, options: Options) -> list[Source]:
    """What each file holds. Velocities are not read yet, where the format allows that."""
    if hasattr(source, "data_vars"):
        return [dataset.scan(source)]
    keep = functools.lru_cache(maxsize=3)(lambda load, *args: load(*args))
    sources: list[Source] = []
    for path in find_files(source):
        head = _first_bytes(path)
        if head.startswith(b"MATLAB"):
            sources.append(matlab.scan(path, keep))
        elif head.startswith((b"CDF", _HDF5)):
            sources.append(netcdf.scan(path))
        elif head.startswith(b"PK"):
            sources.append(npz.scan(path, keep))
        elif len(sources) >= _FRAMES_CHECKED_AT_ONCE and columns.is_frame(sources[0]):
            sources.append(columns.scan_later(path, keep, options, like=sources[0]))
        else:
            sources.append(columns.scan(path, keep, options))
    return sources


def _expand(item: Any) -> list[Path]:
    if not isinstance(item, str | os.PathLike):
        raise InputError(f"A list of files cannot hold a {type(item).__name__}.")
    path = Path(os.path.expanduser(item))
    if path.is_dir():
        inside = [p for p in path.iterdir() if p.suffix.lower() in _SUFFIXES and p.name[0] != "."]
        if not inside:
            raise InputError(f"The folder {path} holds no NetCDF, MATLAB, .npz or text files.")
        return inside
    matches = [path] if path.exists() else [Path(match) for match in glob.glob(str(path))]
    if not matches:
        raise InputError(f"There is no file {path}.")
    return matches


def _natural_order(path: Path) -> list[Any]:
    parts = re.split(r"(\d+)", str(path))
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]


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
