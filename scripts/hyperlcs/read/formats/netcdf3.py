"""Finds NetCDF-3 files that were cut short. The NetCDF library reads those as zeros, silently.

The header gives each variable's offset and shape, and so the least length of the file.
"""

import math
from pathlib import Path
from typing import BinaryIO

from hyperlcs.errors import InputError

_TYPE_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), start=1))


def check_length(path: Path) -> None:
    actual = path.stat().st_size
    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            return
        needed = _Header(file).file_length()
    if actual < needed:
        raise InputError(
            f"{path.name} is cut short: it has {actual} bytes of {needed}. Copy it again."
        )


class _Header:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        version = self._integer(1)
        self._count_bytes = 8 if version == 5 else 4
        self._offset_bytes = 4 if version == 1 else 8

    def file_length(self) -> int:
        records = self._count()
        if records == 256**self._count_bytes - 1:  # still being written: the count is unknown
            records = 0
        dimensions = []
        for _ in self._entries():
            self._skip(self._count())
            dimensions.append(self._count())
        self._skip_attributes()

        ends, slabs = [0], []
        for _ in self._entries():
            self._skip(self._count())
            shape = [dimensions[self._count()] for _ in range(self._count())]
            self._skip_attributes()
            size = _TYPE_BYTES[self._integer(4)] * math.prod(n for n in shape if n)
            self._count()  # the stored size, which overflows for large variables
            end = self._integer(self._offset_bytes) + size
            if shape and shape[0] == 0:
                slabs.append((end, size))
            else:
                ends.append(end)
        stride = slabs[0][1] if len(slabs) == 1 else sum(_padded(size) for _, size in slabs)
        return max(ends + [end + (records - 1) * stride for end, _ in slabs if records])

    def _integer(self, size: int) -> int:
        data = self._file.read(size)
        if len(data) < size:
            raise EOFError("its header ends early")
        return int.from_bytes(data, "big")

    def _count(self) -> int:
        return self._integer(self._count_bytes)

    def _entries(self) -> range:
        self._integer(4)  # the list's tag
        return range(self._count())

    def _skip(self, size: int) -> None:
        self._file.seek(_padded(size), 1)

    def _skip_attributes(self) -> None:
        for _ in self._entries():
            self._skip(self._count())
            item = _TYPE_BYTES[self._integer(4)]
            self._skip(item * self._count())


def _padded(size: int) -> int:
    return size + -size % 4
