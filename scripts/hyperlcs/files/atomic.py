"""Files that are written whole or not at all."""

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

PathLike = str | os.PathLike[str]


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
        temporary.parent.mkdir(parents=True, exist_ok=True)
        temporary.touch(exist_ok=False)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            os.truncate(temporary, 0)  # HDF5 keeps a file open after a failure, and so its space
        with suppress(OSError):
            temporary.unlink()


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


def cannot_write(path: PathLike, error: OSError) -> InputError:
    return InputError(
        f"Cannot write {path}: {error.strerror or error}. "
        "Choose a folder that is writable and has room."
    )
