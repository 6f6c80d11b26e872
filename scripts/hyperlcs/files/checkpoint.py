"""Checkpoints of long runs, used only by a run with the same settings, code and packages.

Format "checkpoint", version 1: a folder with `state.nc` and perhaps `part-0.nc`, `part-1.nc`, ...
Each is a stored file (see `storage`) with one variable, `bytes`, that holds its arrays end to
end. The attribute `arrays` lists their names, types and shapes as JSON, and `key` is a hash of
the settings, the code and the package versions. In the state, `parts` counts the parts that
belong to it. A part is written before the state that counts it, and never changes afterwards.
"""

import hashlib
import json
import logging
import math
import os
import time
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from hyperlcs.errors import HyperlcsWarning, StoredFileError
from hyperlcs.files.atomic import PathLike
from hyperlcs.files.netcdf import open_dataset, read_dataset, write_dataset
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

    def __enter__(self) -> Self:
        self._lock = _locked(self.folder)
        self._remove(".*.partial-*")
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        if failure is None:
            self._remove("state.nc", "part-*.nc", "lock")
            with suppress(OSError):
                self.folder.rmdir()
        os.close(self._lock)

    def restore(self) -> Arrays | None:
        """The last state saved, or None. One that cannot be used is named and deleted."""
        if not self._state_path.exists():
            return None
        try:
            state = read_dataset(self._state_path, KIND, VERSION)
            self._check_key(state, self._state_path)
            for path in map(self._part_path, range(state.attrs["parts"])):
                with open_dataset(path, KIND, VERSION) as part:
                    self._check_key(part, path)
        except StoredFileError as error:
            message = f"Starting afresh, because the checkpoint cannot be used: {error}"
            warnings.warn(message, HyperlcsWarning, stacklevel=2)
            self._remove("state.nc", "part-*.nc")
            return None
        logging.getLogger(__name__).info("Going on from the checkpoint in %s.", self.folder)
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
            write_dataset(_pack(part, key=self.key), self._part_path(self._parts), KIND, VERSION)
            self._parts += 1
        packed = _pack(state, key=self.key, parts=self._parts)
        write_dataset(packed, self._state_path, KIND, VERSION)
        self._saved_at = time.monotonic()

    def parts(self) -> Iterator[Arrays]:
        """The parts saved so far, in order, one at a time."""
        for index in range(self._parts):
            yield _unpack(read_dataset(self._part_path(index), KIND, VERSION))

    def _part_path(self, index: int) -> Path:
        return self.folder / f"part-{index}.nc"

    def _check_key(self, stored: xr.Dataset, path: Path) -> None:
        if stored.attrs.get("key") != self.key:
            raise StoredFileError(f"{path} is from other settings, code or package versions.")

    def _remove(self, *patterns: str) -> None:
        for pattern in patterns:
            for file in self.folder.glob(pattern):
                file.unlink(missing_ok=True)


def _locked(folder: Path) -> int:
    """The descriptor of the folder's lock. A run that ends removes both, so look again after it."""
    while True:
        folder.mkdir(parents=True, exist_ok=True)
        try:
            descriptor = os.open(folder / "lock", os.O_CREAT | os.O_WRONLY, 0o666)
        except FileNotFoundError:
            if (folder / "lock").is_symlink():
                raise
            continue
        _wait_for_lock(descriptor, folder)
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), (folder / "lock").stat()):
                return descriptor
        os.close(descriptor)


def _wait_for_lock(descriptor: int, folder: Path) -> None:
    """Wait until no other process uses the folder, such as a job that outlived its Snakemake."""
    with suppress(ImportError, OSError):  # some systems and network disks have no locks
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            message = f"Waiting for another process that is still using {folder}."
            warnings.warn(message, HyperlcsWarning, stacklevel=4)
            fcntl.flock(descriptor, fcntl.LOCK_EX)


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
