"""NetCDF 3 and 4. A file is open only while it is read, so there may be any number of them."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from hyperlcs.files.netcdf import NETCDF, keeping_interrupts
from hyperlcs.read.formats.netcdf3 import check_length
from hyperlcs.read.shelf import Shelf
from hyperlcs.read.source import Index, Source, Variable, reading
from hyperlcs.read.values import stored_variable

FORMAT = "NetCDF"
_LONGEST_AXIS = 10**6


def scan(path: Path, shelf: Shelf) -> Source:
    import netCDF4

    with reading(path.name, FORMAT):
        check_length(path)
        with NETCDF, keeping_interrupts(), netCDF4.Dataset(path) as file:
            attrs = {key: file.getncattr(key) for key in file.ncattrs() if "hyperlcs" in key}
            return Source(path.name, FORMAT, dict(_variables(path, file, shelf)), attrs)


def _variables(path: Path, group: Any, shelf: Shelf) -> Iterator[tuple[str, Variable]]:
    for name, stored in group.variables.items():
        key = f"{group.path}/{name}".lstrip("/")
        attrs = {attr: stored.getncattr(attr) for attr in stored.ncattrs()}
        if stored.ndim <= 1 and stored.size <= _LONGEST_AXIS:
            read = Variable.holding(name, _as_stored(stored, ...)).read
        else:
            chunks = found if isinstance(found := stored.chunking(), list) else None
            read = shelf.keeping(functools.partial(_read, path, key), stored.shape, chunks)
        yield key, stored_variable(name, stored.shape, stored.dtype, read, stored.dimensions, attrs)
    for child in group.groups.values():
        yield from _variables(path, child, shelf)


def _read(path: Path, key: str, index: Index) -> np.ndarray:
    import netCDF4

    with reading(path.name, FORMAT), NETCDF, keeping_interrupts(), netCDF4.Dataset(path) as file:
        return _as_stored(file[key], index)


def _as_stored(stored: Any, index: Any) -> np.ndarray:
    stored.set_auto_maskandscale(False)
    stored.set_auto_chartostring(False)
    return np.asarray(stored[index])
