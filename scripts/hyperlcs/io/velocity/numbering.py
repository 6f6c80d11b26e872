"""The order of files that hold no times, from the numbers or dates in their names."""

import datetime
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress

import numpy as np

from hyperlcs.errors import InputError

_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)" + r"(?:[-_.:T ]?(\d\d))?" * 3)
_UNEVENNESS = 0.25  # allows for rounded times, and for the lengths of months


def frame_order(names: Sequence[str]) -> np.ndarray:
    """Indices that sort `names`. They must be evenly spaced: a gap would shift all later frames."""
    if len(set(names)) == 1:  # files of one name are already in the order of their folders
        return np.arange(len(names))
    problem = f"The order of {names[0]}, {names[1]}, ... is unclear."
    for rank, values in enumerate(_readings(names)):
        order = np.argsort(values)
        steps = np.diff(values[order])
        if np.ptp(steps) <= _UNEVENNESS * steps.min():
            return order
        if rank == 0:
            before, after = (names[i] for i in order[np.argmax(steps) :][:2])
            problem = f"Frames are missing between {before} and {after}, or the order is unclear."
    raise InputError(f"{problem} Give an unbroken run of files, or number them 1, 2, 3, ...")


def _readings(names: Sequence[str]) -> Iterator[np.ndarray]:
    """Yield each way to read a distinct number from every name: as date, decimal or integer."""
    columns: list[Sequence] = []
    with suppress(ValueError):
        columns.append([_seconds(name) for name in names])
    for pattern in (r"\d+(?:\.\d+)?", r"\d+"):
        columns += zip(*(re.findall(pattern, name) for name in names), strict=False)
    for column in columns:
        values = np.array(column, float)
        if len(set(values)) == len(names):
            yield values


def _seconds(name: str) -> float:
    if (found := _DATE.search(name)) is None:
        raise ValueError(name)
    year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
    return datetime.datetime(year, month, day, hour, minute, second, 0, datetime.UTC).timestamp()
