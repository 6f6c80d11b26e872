"""NetCDF files that name their format, and are checked when they are read.

A stored file is NetCDF-4 with three global attributes: `hyperlcs_format` (its kind),
`hyperlcs_format_version` and `hyperlcs_provenance` (JSON). Arrays carry Fletcher-32 checksums,
which every NetCDF reader verifies.
"""

import errno
import json
import os
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any, Literal

import numpy as np
import xarray as xr

from hyperlcs.errors import STOP_SIGNALS, StoredFileError
from hyperlcs.files.atomic import PathLike, atomic_path
from hyperlcs.files.provenance import provenance

Versions = Mapping[str, int]
"""For each kind of file that is expected, the newest version that can be read."""

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


@contextmanager
def netcdf_file(path: PathLike, mode: Literal["r", "w", "a"] = "r", **how: Any) -> Iterator[Any]:
    """An open `netCDF4.Dataset`. No other thread uses the library until it is closed."""
    import netCDF4

    file_name = Path(path).expanduser()
    try:
        with keeping_interrupts(), NETCDF, netCDF4.Dataset(file_name, mode, **how) as file:
            yield file
    except RuntimeError as error:  # of a full disk, NetCDF says only "HDF error"
        raise OSError(errno.EIO, str(error)) from error


def _store(file: Any) -> xr.backends.NetCDF4DataStore:
    # Ctrl-C can leave one of xarray's own locks held, and closing the file then waits for ever.
    return xr.backends.NetCDF4DataStore(file, lock=False)


def format_attributes(kind: str, version: int, **details: Any) -> dict[str, Any]:
    """The global attributes of a stored file. `details` are added to its provenance."""
    return {
        "hyperlcs_format": kind,
        "hyperlcs_format_version": version,
        "hyperlcs_provenance": json.dumps(provenance(**details), default=_plain),
    }


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else str(value)


def write_dataset(
    ds: xr.Dataset,
    path: PathLike,
    kind: str,
    version: int,
    encoding: Mapping[Any, dict[str, Any]] | None = None,
    **details: Any,
) -> None:
    """Write `ds` atomically. `details` (`settings=`, `random_seed=`) go into its provenance."""
    with atomic_path(path) as temporary, netcdf_file(temporary, "w") as file:
        dump(ds.assign_attrs(format_attributes(kind, version, **details)), file, encoding)


def dump(ds: xr.Dataset, file: Any, encoding: Mapping[Any, dict[str, Any]] | None = None) -> None:
    """Write `ds` into an open file, with a Fletcher-32 checksum on each array."""
    encoding = dict(encoding or {})
    for name, variable in ds.variables.items():
        if variable.ndim > 0 and variable.size > 0 and variable.dtype.kind in "biufmM":
            encoding[name] = encoding.get(name, {}) | {"fletcher32": True}
    ds.drop_encoding().dump_to_store(_store(file), encoding=encoding)


def read_dataset(path: PathLike, newest: Versions) -> xr.Dataset:
    """Load a whole stored file, and close it."""
    _check_signature(path)
    with reading(path), netcdf_file(path) as file:
        _check_format(path, file.__dict__, newest)
        ds = xr.open_dataset(_store(file), decode_timedelta=False).load()
    ds.set_close(None)
    return ds


def open_dataset(path: PathLike, newest: Versions) -> xr.Dataset:
    """Check a stored file and open it lazily. Read its arrays inside `reading(path)`."""
    _check_signature(path)
    with reading(path):
        ds = xr.open_dataset(
            Path(path).expanduser(),
            engine="netcdf4",
            cache=False,
            decode_timedelta=False,
            lock=NETCDF,
        )
    try:
        _check_format(path, ds.attrs, newest)
    except StoredFileError:
        ds.close()
        raise
    return ds


@contextmanager
def reading(path: PathLike) -> Iterator[None]:
    """Hold the NetCDF library's lock, and turn its failures into an error that names the file."""
    try:
        with keeping_interrupts(), NETCDF:
            yield
    except StoredFileError:
        raise
    except (OSError, RuntimeError, ValueError, KeyError, AttributeError) as error:
        raise _damaged(path, getattr(error, "strerror", None) or str(error)) from error


def _damaged(path: PathLike, symptom: str) -> StoredFileError:
    return StoredFileError(
        f"{path} is damaged or truncated ({symptom}). Restore it, or delete and recompute it."
    )


def _check_signature(path: PathLike) -> None:
    try:
        with Path(path).expanduser().open("rb") as file:
            head = file.read(len(HDF5_SIGNATURE))
    except OSError as error:
        raise StoredFileError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if not HDF5_SIGNATURE.startswith(head):
        raise StoredFileError(f"{path} is not NetCDF-4: it is damaged, or not written by hyperlcs.")
    if head != HDF5_SIGNATURE:
        raise _damaged(path, f"it has only {len(head)} bytes")


def _check_format(path: PathLike, attrs: Mapping[Any, Any], newest: Versions) -> None:
    kind, version = attrs.get("hyperlcs_format"), attrs.get("hyperlcs_format_version")
    wanted = " or ".join(repr(name) for name in sorted(newest))
    if not isinstance(kind, str) or not isinstance(version, int | np.integer):
        raise StoredFileError(
            f"{path} was not written by hyperlcs. Give a file of format {wanted}."
        )
    if kind not in newest:
        raise StoredFileError(f"{path} has the format {kind!r}. Give a file of format {wanted}.")
    if version > newest[kind]:
        raise StoredFileError(
            f"{path} has version {version} of the format {kind!r}, which is newer than this "
            f"hyperlcs reads (up to {newest[kind]}). Upgrade hyperlcs."
        )


NETCDF = threading.RLock()
"""The NetCDF and HDF5 libraries crash if two threads use them at once, even on different files.

Hold it from the opening of a file to its closing. A thread may take it more than once.
"""

if hasattr(os, "register_at_fork"):
    # A process forked while another thread held the lock would wait for it for ever.
    os.register_at_fork(
        before=NETCDF.acquire, after_in_parent=NETCDF.release, after_in_child=NETCDF.release
    )


@contextmanager
def keeping_interrupts() -> Iterator[None]:
    """Keep a signal to stop from being lost in netCDF4, whose bare `except` clauses swallow it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = {each: own for each in STOP_SIGNALS if callable(own := signal.getsignal(each))}
    raised: list[BaseException] = []

    def remember(number: int, frame: FrameType | None) -> None:
        try:
            usual[signal.Signals(number)](number, frame)
        except BaseException as interrupt:
            raised.append(interrupt)
            raise

    try:
        for number in usual:
            signal.signal(number, remember)
        yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)
        if raised:
            raise raised[0] from None
