"""Checkpoints of long runs, used only by a run with the same settings, code and packages.

Format "checkpoint", version 1: a folder with `state.nc`, or `part-0.nc`, `part-1.nc`, ..., or both.
Each is a stored file (see `netcdf`) with one variable, `bytes`, that holds its arrays end to
end. The attribute `arrays` lists their names, types and shapes as JSON, and `key` is a hash of
the settings, the code and the package versions. A part is finished work, and the state is work
under way. In the state, `parts` counts the parts that belong to it, which are written before it.
"""

import hashlib
import json
import logging
import math
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from hyperlcs.errors import HyperlcsWarning, StoredFileError
from hyperlcs.files.atomic import PathLike, cannot_write
from hyperlcs.files.netcdf import read_dataset, write_dataset
from hyperlcs.files.provenance import versions

KIND, VERSION = "checkpoint", 1

Arrays = dict[str, np.ndarray]


class Checkpoint:
    """The folder of one run's checkpoints. As a context manager it removes itself on success.

    `settings` must name all that decides the result, input files included, and `code` the source
    files that compute it. `offer` writes a state only if `seconds` have passed since the last.
    """

    def __init__(
        self,
        folder: PathLike,
        *,
        settings: Mapping[str, Any],
        code: Iterable[PathLike],
        seconds: float = 60.0,
    ) -> None:
        self.folder, self.seconds = Path(folder), seconds
        sources = sorted(hashlib.sha256(Path(file).read_bytes()).hexdigest() for file in code)
        identity = json.dumps([settings, sources, versions()], sort_keys=True, default=str)
        self.key = hashlib.sha256(identity.encode()).hexdigest()
        self._state_path = self.folder / "state.nc"
        self._parts = 0
        self._saved_at = time.monotonic()
        self._has_resumed = self._has_warned = False

    def __enter__(self) -> Self:
        import filelock

        # Beside the folder, which goes while another run may be waiting for the lock.
        lock_file = self.folder.with_name(f".{self.folder.name}.lock")
        self._lock = filelock.FileLock(lock_file, fallback_to_soft=False)  # kill -9 would leave one
        with suppress(OSError):  # some network disks have no locks, and a run goes on without
            try:
                self._lock.acquire(blocking=False)
            except filelock.Timeout:  # such as a job that outlived its Snakemake
                message = f"Waiting for another process that is still using {self.folder}."
                warnings.warn(message, HyperlcsWarning, stacklevel=2)
                self._lock.acquire()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            self._lock.release()
            raise cannot_write(self.folder, error) from error
        self._remove(".*.partial-*")
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is None:
            self.discard()
        with suppress(OSError):  # it stays if it holds anything
            self.folder.rmdir()
        Path(self._lock.lock_file).unlink(missing_ok=True)
        self._lock.release()

    def discard(self) -> None:
        self._remove("state.nc", "part-*.nc")

    def restore(self) -> Arrays | None:
        """The last state saved, or None. One that cannot be used is named and deleted."""
        if not self._state_path.exists():
            return None
        try:
            state = self._read(self._state_path)
            for index in range(state.attrs["parts"]):
                self.part(index)
        except StoredFileError as error:
            message = f"Starting afresh, because the checkpoint cannot be used: {error}"
            warnings.warn(message, HyperlcsWarning, stacklevel=2)
            self.discard()
            return None
        self._log_resuming()
        self._parts = int(state.attrs["parts"])
        return _unpack(state)

    @property
    def due(self) -> bool:
        return time.monotonic() - self._saved_at >= self.seconds

    def offer(self, state: Arrays) -> None:
        """Save `state` if it is time to."""
        if self.due:
            self.save(state)

    def save(self, state: Arrays, *, part: Arrays | None = None) -> None:
        """Replace the state, and keep `part`, the results since the last save, beside it."""
        if part:
            self.keep(self._parts, part)
            self._parts += 1
        packed = _pack(state, key=self.key, parts=self._parts)
        write_dataset(packed, self._state_path, KIND, VERSION)
        self._saved_at = time.monotonic()

    def keep(self, index: int, part: Arrays, identity: str = "") -> None:
        """Store a finished part. `identity` names what decides it, beside the run's settings."""
        write_dataset(_pack(part, key=self.key + identity), self._part_path(index), KIND, VERSION)

    def part(self, index: int, identity: str = "") -> Arrays:
        return _unpack(self._read(self._part_path(index), identity))

    def is_finished(self, index: int, identity: str) -> bool:
        """Whether an earlier run has left this very part, undamaged."""
        if not self._part_path(index).exists():
            return False
        try:
            self.part(index, identity)
        except StoredFileError as error:
            if not self._has_warned:
                message = f"Some parts of an earlier run are computed again: {error}"
                warnings.warn(message, HyperlcsWarning, stacklevel=2)
            self._has_warned = True
            return False
        self._log_resuming()
        return True

    def parts(self) -> Iterator[Arrays]:
        """The parts that belong to the state, in order, one at a time."""
        return map(self.part, range(self._parts))

    def _part_path(self, index: int) -> Path:
        return self.folder / f"part-{index}.nc"

    def _read(self, path: Path, identity: str = "") -> xr.Dataset:
        stored = read_dataset(path, {KIND: VERSION})
        if stored.attrs.get("key") != self.key + identity:
            raise StoredFileError(f"{path} is from other settings, code, packages or velocities.")
        return stored

    def _log_resuming(self) -> None:
        if not self._has_resumed:
            message = "This run is resumed. Going on from the checkpoint in %s."
            logging.getLogger(__name__).info(message, self.folder)
        self._has_resumed = True

    def _remove(self, *patterns: str) -> None:
        for pattern in patterns:
            for file in self.folder.glob(pattern):
                file.unlink(missing_ok=True)


def _pack(arrays: Arrays, **attrs: Any) -> xr.Dataset:
    plain = {name: np.asarray(array) for name, array in arrays.items()}
    layout = json.dumps([(name, array.dtype.str, array.shape) for name, array in plain.items()])
    data = np.concatenate([array.ravel().view(np.uint8) for array in plain.values()])
    return xr.Dataset({"bytes": ("byte", data)}, attrs={"arrays": layout, **attrs})


def _unpack(stored: xr.Dataset) -> Arrays:
    data, start = stored["bytes"].values, 0
    arrays = {}
    for name, dtype, shape in json.loads(stored.attrs["arrays"]):
        arrays[name] = np.frombuffer(data, dtype, math.prod(shape), start).reshape(shape).copy()
        start += arrays[name].nbytes
    return arrays
