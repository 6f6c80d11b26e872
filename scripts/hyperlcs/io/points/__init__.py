"""Points of release from a user's CSV or GeoJSON file, and `hl.trajectories`, which takes one."""

import codecs
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs import releases, tracking
from hyperlcs.advection import DEFAULT_TOLERANCE, Progress
from hyperlcs.curves import is_one_time
from hyperlcs.errors import InputError, Message, Spelled
from hyperlcs.flows.base import Flow, as_points, check_flow, within
from hyperlcs.flows.clock import Clock
from hyperlcs.flows.geometry import Geometry
from hyperlcs.io.points.geojson import read_geojson
from hyperlcs.io.points.table import read_table
from hyperlcs.io.points.times import Entry, time_text
from hyperlcs.io.storage import PathLike

_NO_TEXT = re.compile("[\0\ud800-\udfff]")  # NUL, or half of a UTF-16 pair
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class ListedPoints(NamedTuple):
    """What a file of points holds."""

    path: PathLike
    points: np.ndarray
    """(n, 2), in the flow's coordinates."""
    names: list[str] | None
    entries: list[Entry]

    def times(self, clock: Clock, t1: float, t2: float) -> np.ndarray:
        """The reading of the clock at each release, in a run from `t1` to `t2`."""
        titles = list(dict.fromkeys(title for entry in self.entries for title in entry.cells))
        readings = np.full(len(self.points), t1, float)
        for index, entry in enumerate(self.entries if titles else ()):
            try:
                readings[index] = _in_run(time_text(entry, titles, clock), clock, t1, t2)
            except InputError as error:
                together = Spelled(f"release_times={clock.text(t1)!r}", "--together")
                remedy = Message(" To ignore the file's times, give ", together, ".")
                raise InputError(f"{self.path}, {entry.row}: ", error, remedy) from error
        return readings


def trajectories(
    flow: Flow,
    points: ArrayLike | PathLike,
    times: Any,
    *,
    release_times: Any = None,
    names: Sequence[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Release tracers, and give their positions at all `times`, in one sweep.

    Parameters
    ----------
    flow : Flow
    points : array_like of shape (n, 2), or the path of a CSV or GeoJSON file
        An array is in the flow's coordinates. A file's longitudes and latitudes are WGS 84, and
        are converted to those coordinates.
    times : sequence of numbers or dates
        Rising, or falling for a backward run. Only the first and the last set the steps, so no
        position depends on the times between them.
    release_times : time, or a sequence with one for each point, optional
        From the first of `times` to the last. By default those of a file's column or property
        `time`, `date` or `release_time`, and else the first of `times`. One time starts all the
        tracers together, whatever the file says.
    names : sequence of str, optional
        One for each point; by default those in the file, if it has any.
    tolerance : float
        The bound on each step's error, relative to the distance moved in it; 1e-13 to 1e-2.
    progress : callable, optional
        Called with the number of steps done and their total.

    Returns
    -------
    xarray.Dataset
        `x` and `y` on (trajectory, time), which are NaN before a tracer's release and once it is
        lost, and are not wrapped on a periodic domain; on the sphere also `lon` and `lat`. For each
        trajectory, `start_time`, `start_x` and `start_y` give its release, `status` its fate, and
        `end_time`, `end_x` and `end_y` when and where it stranded, left or finished.

    Raises
    ------
    InputError
        If a time is outside the data or out of order, a release is outside `times`, the points
        cannot be read or are ambiguous, or the result cannot fit in memory.
    """
    check_flow(flow)
    listed = None
    if isinstance(points, str | os.PathLike):
        listed = read_points(points, flow.geometry)
        start = releases.in_convention(listed.points, flow.geometry, flow.extent)
        names = listed.names if names is None else names
    else:
        start = as_points(points).reshape(-1, 2)
        flow.check_longitudes(start[:, 0])
    check_points(start, flow.geometry)
    if names is not None:
        if isinstance(names, str) or not np.iterable(names) or len(names) != len(start):
            raise InputError(f"names must list one name for each of the {len(start)} points.")
        names = [str(name) for name in names]
        _check_names(names)
    readings = tracking.checked_times(flow, times, len(start))
    t1, t2 = readings[[0, -1]].tolist()
    if release_times is not None:
        released = _given_times(release_times, len(start), flow.clock, t1, t2)
    else:
        released = listed.times(flow.clock, t1, t2) if listed else np.full(len(start), t1)
    return tracking.follow(flow, start, released, readings, names, tolerance, progress)


def _given_times(given: Any, count: int, clock: Clock, t1: float, t2: float) -> np.ndarray:
    if is_one_time(given):
        return np.full(count, _in_run(given, clock, t1, t2))
    if len(given := list(given)) != count:
        raise InputError(f"release_times must give one time, or one for each of {count} points.")
    readings = np.empty(count)
    for row, time in enumerate(given):
        try:
            readings[row] = _in_run(time, clock, t1, t2)
        except InputError as error:
            raise InputError(f"release_times[{row}]: ", error) from error
    return readings


def _in_run(time: Any, clock: Clock, t1: float, t2: float) -> float:
    return within(clock, time, min(t1, t2), max(t1, t2), "the run, which goes")


def check_points(points: np.ndarray, geometry: Geometry) -> None:
    if not len(points):
        raise InputError("There are no points to release.")
    if not np.isfinite(points).all():
        raise InputError("A point of release is NaN or infinite. Leave it out.")
    if geometry.is_geographic:
        _check_degrees(points)


def read_points(path: PathLike, geometry: Geometry) -> ListedPoints:
    try:
        text = _decoded(Path(path).expanduser().read_bytes())
        if text.lstrip().startswith("{"):
            (points, names, entries), are_degrees = read_geojson(text), True
        else:
            points, names, entries, are_degrees = read_table(text, geometry)
        if not len(points):
            raise InputError("There are no points in it.")
        _check_names(names)
        if are_degrees:
            _check_degrees(points)
            points = releases.from_wgs84(geometry, points)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except InputError as error:
        raise InputError(f"{path}: ", error) from error
    return ListedPoints(path, points, names if any(names) else None, entries)


def _check_names(names: Sequence[str]) -> None:
    if name := next(filter(_NO_TEXT.search, names), None):
        raise InputError(f"The name {ascii(name[:40])} holds a character that no file can store.")


def _check_degrees(points: np.ndarray) -> None:
    if (is_wrong := (np.abs(points) > [720, 90]).any(axis=1)).any():
        lon, lat = points[is_wrong][0]
        raise InputError(
            f"Longitude {lon:g}, latitude {lat:g} is not on the Earth. Check their order, and "
            "that they are in degrees."
        )


def _decoded(content: bytes) -> str:
    marked = [encoding for mark, encoding in _MARKS.items() if content.startswith(mark)]
    # Without a mark, text that is not UTF-8 is most often from a spreadsheet on Windows.
    for encoding in marked[:1] or ["utf-8-sig", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text
    raise InputError("It is not text in a known encoding. Save it as CSV or GeoJSON, in UTF-8.")
