"""NetCDF 3 and 4. A file is open only while it is read, so there may be any number of them."""

import functools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.files.netcdf import NETCDF, keeping_interrupts
from hyperlcs.read.formats import fluidsim
from hyperlcs.read.formats.contents import Contents, Opener
from hyperlcs.read.formats.netcdf3 import check_length
from hyperlcs.read.lazy import Index
from hyperlcs.read.log import reading

FORMAT = "NetCDF"
_MOST_VALUES_AT_ONCE = 10**6  # of an axis, which is read now to save opening the file again


def scan(opener: Opener) -> Contents:
    import netCDF4

    with reading(opener.path.name, FORMAT):
        check_length(opener.path)
        with NETCDF, keeping_interrupts(), netCDF4.Dataset(opener.path) as file:
            variables, attrs = dict(_variables(opener, file)), vars(file)
            if fluidsim.recognises(file):
                variables = fluidsim.coordinates(file) | variables
                attrs = attrs | {fluidsim.IS_PERIODIC: 1}
            return Contents(FORMAT, variables, attrs)


def _variables(opener: Opener, group: Any) -> Iterator[tuple[str, xr.Variable]]:
    for name, stored in group.variables.items():
        key, dims, shape = f"{group.path}/{name}".lstrip("/"), stored.dimensions, stored.shape
        if len(sizes := dict(zip(dims, shape, strict=True))) < len(dims):
            continue  # a square matrix is no field, and xarray cannot hold it
        is_axis = len(dims) <= 1 or shape[1:] == (2,)  # or the bounds of one
        if is_axis and np.prod(shape) <= _MOST_VALUES_AT_ONCE:
            yield key, xr.Variable(dims, _as_stored(stored, ...), vars(stored))
        else:
            chunks = found if isinstance(found := stored.chunking(), list) else None
            dtype = object if stored.dtype is str else stored.dtype
            read = functools.partial(_read, opener.path, key)
            yield key, opener.variable(sizes, dtype, read, chunks, vars(stored))
    for child in group.groups.values():
        yield from _variables(opener, child)


def _read(path: Path, key: str, index: Index) -> np.ndarray:
    import netCDF4

    with reading(path.name, FORMAT), NETCDF, keeping_interrupts(), netCDF4.Dataset(path) as file:
        return _as_stored(file[key], index)


def _as_stored(stored: Any, index: Any) -> np.ndarray:
    stored.set_auto_maskandscale(False)
    stored.set_auto_chartostring(False)
    return np.asarray(stored[index])
