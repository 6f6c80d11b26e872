"""The temporary files that are being written, for a process that must end at once."""

from contextlib import suppress
from pathlib import Path

UNFINISHED: set[Path] = set()


def remove_unfinished() -> None:
    for path in UNFINISHED.copy():
        with suppress(OSError):
            path.unlink()
