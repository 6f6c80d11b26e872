"""HDF5 that is not NetCDF-4. Its arrays have attributes, but their dimensions have no names."""

import functools
from pathlib import Path
from typing import Any

import numpy as np

from hyperlcs.files.netcdf import NETCDF
from hyperlcs.read.shelf import Shelf
from hyperlcs.read.source import Index, Source, reading
from hyperlcs.read.values import stored_variable

FORMAT = "HDF5"
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_STARTS = (0, 512, 1024, 2048, 4096)  # a block of the user's own may come first
HEAD_BYTES = _STARTS[-1] + len(_SIGNATURE)


def recognises(head: bytes) -> bool:
    return any(head.startswith(_SIGNATURE, start) for start in _STARTS)


def names_dimensions(path: Path) -> bool:
    """Whether the NetCDF library should read the file. It guesses unnamed dimensions by length."""
    import h5py

    def is_named(_: str, item: Any) -> bool | None:
        return "DIMENSION_LIST" in item.attrs or None

    try:
        with NETCDF, h5py.File(path, "r") as file:
            return "_NCProperties" in file.attrs or bool(file.visititems(is_named))
    except (OSError, RuntimeError, KeyError):
        return True  # that library may have it open already; if it is damaged, it will say so


def scan(path: Path, shelf: Shelf) -> Source:
    import h5py

    variables = {}

    def visit(key: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and item.shape is not None:
            name = key.rpartition("/")[2]
            read = shelf.keeping(functools.partial(_read, path, key), item.shape, item.chunks)
            attrs = {attr: _plain(value) for attr, value in item.attrs.items()}
            variables[key] = stored_variable(name, item.shape, item.dtype, read, None, attrs)

    with reading(path.name, FORMAT), NETCDF, h5py.File(path, "r") as file:
        file.visititems(visit)
    return Source(path.name, FORMAT, variables)


def _read(path: Path, key: str, index: Index) -> np.ndarray:
    import h5py

    with reading(path.name, FORMAT), NETCDF, h5py.File(path, "r") as file:
        stored = file[key]
        is_text = h5py.check_string_dtype(stored.dtype) is not None
        return np.asarray((stored.asstr() if is_text else stored)[index])


def _plain(attribute: Any) -> Any:
    if isinstance(attribute, np.ndarray) and attribute.size == 1:
        attribute = attribute.flat[0]
    return attribute.decode(errors="replace") if isinstance(attribute, bytes) else attribute
