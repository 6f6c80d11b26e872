"""Checks the files to be written before the work starts, so that no run is lost to a typo."""

import os
from collections.abc import Collection
from pathlib import Path

from hyperlcs.errors import InputError
from hyperlcs.plot.encoders import encoder_for
from hyperlcs.store.replacing import check_replaceable

PICTURES = (".png", ".pdf", ".svg", ".jpg", ".jpeg")
FILMS = (".gif", ".mp4")


def check_outputs(outputs: list[tuple[str | None, Collection[str]]], inputs: list[Path]) -> None:
    """Each output is a file's name (None if it was not asked for) and its permitted suffixes."""
    seen = set()
    for name, suffixes in outputs:
        if name is None:
            continue
        path = Path(os.path.realpath(os.path.expanduser(name)))
        if path.exists() and any(path.samefile(source) for source in inputs):
            raise InputError(f"{name} is also an input. Write the result to another file.")
        if path in seen:
            raise InputError(f"{name} is given for two outputs.")
        seen.add(path)
        if suffix(name) not in suffixes or path.is_dir():
            raise InputError(f"Cannot write {name}: give a file ending in {', '.join(suffixes)}.")
        folder = next(parent for parent in path.parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(f"Cannot write {name}: {folder} is not a folder that can be written.")
        if suffix(name) in FILMS:
            encoder_for(name)  # refuses MP4 without ffmpeg
        check_replaceable(name)  # with `-o frames/*.csv`, the first data file is the output


def suffix(name: str) -> str:
    return Path(name).suffix.lower()
