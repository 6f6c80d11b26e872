"""NumPy's `.npz`. Arrays from `savez` are read in slices, those from `savez_compressed` whole."""

import functools
import struct
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.read.source import Index, Keep, Source, Variable, reading

FORMAT = ".npz"
_MAPPED_FROM_BYTES = 2**18  # smaller arrays are read whole, which also verifies their checksum


def scan(path: Path, keep: Keep) -> Source:
    variables = {}
    with reading(path.name, FORMAT), zipfile.ZipFile(path) as archive:
        for member in archive.infolist():
            if member.filename.endswith(".npy") and (found := _variable(archive, member, keep)):
                variables[found.name] = found
    if not variables:
        raise InputError(
            f"{path.name} is a zip archive without NumPy arrays. Unpack it or, if it is a "
            "spreadsheet, save it as CSV."
        )
    return Source(path.name, FORMAT, variables)


def _variable(archive: zipfile.ZipFile, member: zipfile.ZipInfo, keep: Keep) -> Variable | None:
    path, name = Path(str(archive.filename)), member.filename.removesuffix(".npy")
    with archive.open(member) as file:
        first_version = np.lib.format.read_magic(file) == (1, 0)
        header = np.lib.format.read_array_header_1_0
        if not first_version:
            header = np.lib.format.read_array_header_2_0
        shape, fortran, dtype = header(file)
        header_bytes = file.tell()
    if dtype.hasobject:  # pickles are never loaded
        return None
    if member.compress_type != zipfile.ZIP_STORED or member.file_size < _MAPPED_FROM_BYTES:
        return Variable(name, shape, functools.partial(_read_whole, keep, path, name), chunks=shape)
    offset = _data_offset(path, member) + header_bytes
    mapped = functools.partial(np.memmap, path, dtype, "r", offset, shape, "F" if fortran else "C")
    return Variable(name, shape, functools.partial(_read_mapped, path, mapped))


def _read_mapped(path: Path, mapped: Callable[[], np.ndarray], index: Index) -> np.ndarray:
    with reading(path.name, FORMAT):
        return np.array(mapped()[index])


def _read_whole(keep: Keep, path: Path, name: str, index: Index) -> np.ndarray:
    return np.asarray(keep(_load, path, name)[index])


def _load(path: Path, name: str) -> np.ndarray:
    with reading(path.name, FORMAT), np.load(path) as arrays:
        return arrays[name]


def _data_offset(path: Path, member: zipfile.ZipInfo) -> int:
    # A member's local header is 30 bytes, and ends with the lengths of two fields that follow it.
    with path.open("rb") as file:
        file.seek(member.header_offset + 26)
        return member.header_offset + 30 + sum(struct.unpack("<HH", file.read(4)))
