"""NetCDF 3 and 4. A file is open only while it is read, so there may be any number of them."""

import functools
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from hyperlcs.io.velocity.formats.netcdf3 import check_length
from hyperlcs.io.velocity.source import Index, Source, Variable, reading

_LONGEST_AXIS = 10**6


def scan(path: Path) -> Source:
    import netCDF4

    variables = {}
    with reading(path.name, "NetCDF"):
        check_length(path)
        with netCDF4.Dataset(path) as file:
            for name, stored in file.variables.items():
                attrs = {key: stored.getncattr(key) for key in stored.ncattrs()}
                dims = stored.dimensions
                if stored.ndim <= 1 and stored.size <= _LONGEST_AXIS:
                    read = Variable.holding(name, _unpacked(stored, ...)).read
                else:
                    read = functools.partial(_read, path, name)
                variables[name] = Variable(name, stored.shape, read, dims, attrs)
            attrs = {key: file.getncattr(key) for key in file.ncattrs() if "hyperlcs" in key}
            return Source(path.name, "NetCDF", variables, attrs)


def _read(path: Path, name: str, index: Index) -> np.ndarray:
    import netCDF4

    with reading(path.name, "NetCDF"), netCDF4.Dataset(path) as file:
        return _unpacked(file.variables[name], index)


def _unpacked(stored: Any, index: Any) -> np.ndarray:
    with warnings.catch_warnings(
        action="ignore"
    ):  # netCDF4 warns of a valid_range of the wrong type
        values = np.ma.asarray(stored[index])
    if values.dtype.kind in "iuf" and np.ma.is_masked(values):
        return np.ma.filled(values.astype(float), np.nan)
    return np.asarray(values.data)
