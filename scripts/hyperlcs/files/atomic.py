"""Files that are written whole or not at all."""

import errno
import os
import re
import secrets
import shutil
import socket
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from hyperlcs.errors import InputError

UNFINISHED: set[Path] = set()
PathLike = str | os.PathLike[str]
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def remove_unfinished() -> None:
    for path in UNFINISHED.copy():
        with suppress(OSError):
            path.unlink()


@contextmanager
def atomic_path(path: PathLike) -> Iterator[Path]:
    """Give a temporary path, with the same suffix, that replaces `path` if the block succeeds.

    Missing folders are made. On any failure `path` is as it was, and the temporary file is gone.
    """
    target = Path(os.path.realpath(Path(path).expanduser()))
    if target.exists() and not target.is_file():
        raise InputError(f"Cannot write {path}: it is a folder or a device. Give a file name.")
    writer = f"{os.getpid()}-{secrets.token_hex(4)}"
    temporary = target.with_name(f"{_partial_prefix(target)}{writer}{target.suffix}")
    try:
        UNFINISHED.add(temporary)
        _create(temporary, path)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except (OSError, RuntimeError) as error:
        if reason := _lack_of_room(error, temporary):
            raise InputError(
                f"Cannot write {path}: {reason}. Free some space or raise the limit, and run again."
            ) from error
        raise
    finally:
        with suppress(OSError):
            os.truncate(temporary, 0)  # HDF5 keeps a file open after a failure, and so its space
        with suppress(OSError):
            temporary.unlink()
        UNFINISHED.discard(temporary)


@contextmanager
def scratch_file(folder: PathLike) -> Iterator[Path]:
    """A name for a NetCDF file, which is removed when the block ends or the command is stopped."""
    path = Path(folder, f".hyperlcs-{secrets.token_hex(8)}.nc")
    try:
        UNFINISHED.add(path)
        yield path
    finally:
        with suppress(OSError):
            path.unlink()
        UNFINISHED.discard(path)


def _create(temporary: Path, path: PathLike) -> None:
    try:
        temporary.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch(exist_ok=False)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Choose a folder that is writable and has room."
        ) from error


def write_text(path: PathLike, text: str) -> None:
    with atomic_path(path) as temporary:
        temporary.write_bytes(text.encode())


def _partial_prefix(target: Path) -> str:
    """It names the machine, since the number of a process means nothing on another."""
    return f".{target.stem[:50]}.partial-{zlib.crc32(socket.gethostname().encode()):08x}-"


def remove_partial_files(path: PathLike) -> None:
    """Delete what killed writers of `path` left beside it, but nothing of a living process."""
    target = Path(os.path.realpath(path))
    pattern = re.escape(_partial_prefix(target)) + r"(\d+)-"
    for file in target.parent.glob(".*.partial-*"):
        if os.name == "posix" and (writer := re.match(pattern, file.name)):
            try:
                os.kill(int(writer[1]), 0)  # sends no signal
            except ProcessLookupError:
                file.unlink(missing_ok=True)
            except PermissionError:  # another user's process
                continue


def _lack_of_room(error: Exception, temporary: Path) -> str | None:
    if isinstance(error, OSError) and error.errno in _NO_ROOM:
        return os.strerror(error.errno).lower()
    # NetCDF reports only "HDF error", so ask the system whether the file can grow.
    try:
        with temporary.open("ab") as file:
            file.write(bytes(4 << 20))
    except OSError as probe:
        if probe.errno in _NO_ROOM:
            return os.strerror(probe.errno).lower()
    return None
