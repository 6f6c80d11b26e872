"""Scratch files, for what exceeds the memory budget.

They have no name in any folder, so the system frees them however the process ends.
"""

import mmap
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from hyperlcs.errors import InputError, Option

_SHARE_OF_DISK = 0.5  # of what is free; the rest is for the results, and for other runs


def scratch_room() -> int:
    """The bytes that a new scratch file may take."""
    try:
        return int(_SHARE_OF_DISK * shutil.disk_usage(tempfile.gettempdir()).free)
    except OSError:  # there is no temporary folder
        return 0


class ScratchFile:
    """It is written by calls and read through maps, since a map would crash on a full disk.

    A forked process shares the file with its parent, and so must make its own.
    """

    def __init__(self) -> None:
        self._folder, self._lock = tempfile.gettempdir(), threading.Lock()
        with self._explaining_failure():
            self._file = tempfile.TemporaryFile(buffering=0, dir=self._folder)  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def reserve(self, size: int) -> None:
        """Take the space now, so that other runs do not count on it."""
        with self._explaining_failure():
            self._file.truncate(size)
            if hasattr(os, "posix_fallocate"):
                os.posix_fallocate(self._file.fileno(), 0, size)

    def write(self, offset: int, array: np.ndarray) -> None:
        rest = np.ascontiguousarray(array).reshape(-1).view(np.uint8).data
        with self._lock, self._explaining_failure():
            self._file.seek(offset)
            while rest:
                rest = rest[self._file.write(rest) :]

    def mapped(self, offset: int, size: int) -> tuple[mmap.mmap, int]:
        """A map that holds these bytes, and where in it they start."""
        start = offset % mmap.ALLOCATIONGRANULARITY
        with self._explaining_failure():
            return mmap.mmap(self._file.fileno(), start + size, offset=offset - start), start

    @contextmanager
    def _explaining_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Cannot keep snapshots in a scratch file in {self._folder}: {error.strerror}. "
                "Free some space, set TMPDIR to a folder on a larger disk, or give a larger ",
                Option("memory"),
                ".",
            ) from error


def release(mapping: mmap.mmap, start: int, size: int) -> None:
    """Take part of a file's map out of this process's memory. It returns when it is next read."""
    if hasattr(mmap, "MADV_DONTNEED"):
        before = start % mmap.PAGESIZE
        mapping.madvise(mmap.MADV_DONTNEED, start - before, size + before)
