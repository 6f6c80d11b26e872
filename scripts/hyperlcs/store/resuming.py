"""Finished windows wait on disk, so that memory stays flat and an interrupted series resumes.

They lie in a checkpoint's folder as `part-0.nc`, `part-1.nc`, ... Each is a stored series of one
window, whose provenance holds a `key`: a hash of its settings, its velocities and the code.
"""

import functools
import json
import os
import shutil
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import xarray as xr

from hyperlcs.errors import HyperlcsWarning, InputError, StoredFileError
from hyperlcs.fields.identity import WindowKeys
from hyperlcs.files.atomic import PathLike, remove_partial_files
from hyperlcs.files.checkpoint import Checkpoint
from hyperlcs.files.netcdf import read_dataset, write_dataset
from hyperlcs.lcs.sliding import SlidingRun
from hyperlcs.runtime.progress import Progress
from hyperlcs.store.replacing import check_replaceable
from hyperlcs.store.stored_series import SCHEMA, gather_series, to_stored

_PACKAGE = Path(__file__).resolve().parents[2]
_NOT_NUMERICS = ("cli", "plot")


def write_series(
    run: SlidingRun, path: PathLike, progress: Progress | None = None, **details: Any
) -> None:
    """Compute the windows that are not on disk yet, and gather all into `path`."""
    check_replaceable(path)
    if (target := Path(path).expanduser()).is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    with finished_windows(run, target, progress) as parts:
        gather_series(parts, target, **details)


@contextmanager
def finished_windows(
    run: SlidingRun,
    output: PathLike,
    progress: Progress | None = None,
    observe: Callable[[xr.Dataset, bool], None] | None = None,
) -> Iterator[list[Path]]:
    """A file for each window, kept beside `output` until the block has ended without an error.

    `observe` is shown each window, and told whether an earlier run had finished it.
    """
    output = Path(output).expanduser()
    folder = Path(f"{output}.checkpoint")
    checkpoint = Checkpoint(folder, settings={}, code=_sources())
    parts = [folder / f"part-{index}.nc" for index in range(len(run.windows))]
    with ExitStack() as stack:
        try:
            _check_disk(run, folder)
            stack.enter_context(checkpoint)
        except OSError as error:
            raise InputError(
                f"Cannot write {folder}: {error.strerror}. Choose a folder that is writable."
            ) from error
        remove_partial_files(output)
        keys, has_warned = WindowKeys(run, checkpoint.key), False
        run.share_snapshots()
        for index, part in enumerate(parts):
            key, window = keys.of(run.windows[index]), None
            try:
                window = _finished(part, key)
            except StoredFileError as error:
                if not has_warned:
                    message = f"Some windows of an earlier run are computed again: {error}"
                    warnings.warn(message, HyperlcsWarning, stacklevel=5)
                has_warned = True
            is_resumed = window is not None
            if window is None:
                window, encoding = to_stored(run.compute(index, progress))
                write_dataset(window, part, SCHEMA.kind, SCHEMA.version, encoding, key=key)
            if observe is not None:
                observe(window, is_resumed)
        yield parts


def _finished(part: Path, key: str) -> xr.Dataset | None:
    if not part.exists():
        return None
    window = read_dataset(part, SCHEMA.kind, SCHEMA.version)
    if json.loads(window.attrs.get("hyperlcs_provenance", "{}")).get("key") != key:
        raise StoredFileError(f"{part} is from other settings, velocities or code.")
    return window


@functools.cache
def _sources() -> list[Path]:
    files = _PACKAGE.rglob("*.py")
    return [file for file in files if file.relative_to(_PACKAGE).parts[0] not in _NOT_NUMERICS]


def _check_disk(run: SlidingRun, folder: Path) -> None:
    """While they are gathered, the windows lie on the disk twice."""
    needed = 2 * run.result_bytes - sum(map(os.path.getsize, folder.glob("part-*.nc")))
    existing = next(path for path in folder.absolute().parents if path.exists())
    if needed > (free := shutil.disk_usage(existing).free):
        raise InputError(
            f"A series of {len(run.windows)} windows needs about {needed / 1e9:.3g} GB in "
            f"{existing}, and {free / 1e9:.3g} GB are free. Use fewer windows or a coarser grid."
        )
