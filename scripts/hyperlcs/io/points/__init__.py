"""Points of release from a user's CSV or GeoJSON file, and `hl.trajectories`, which takes one."""

import codecs
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs import releases, tracking
from hyperlcs.advection import DEFAULT_TOLERANCE, Progress
from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow, as_points, check_flow
from hyperlcs.flows.geometry import Geometry
from hyperlcs.io.points.geojson import read_geojson
from hyperlcs.io.points.table import read_table
from hyperlcs.io.storage import PathLike

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def trajectories(
    flow: Flow,
    points: ArrayLike | PathLike,
    times: Any,
    *,
    names: Sequence[str] | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Release tracers at the first of `times`, and give their positions at all, in one sweep.

    Parameters
    ----------
    flow : Flow
    points : array_like of shape (n, 2), or the path of a CSV or GeoJSON file
        An array is in the flow's coordinates. A file's longitudes and latitudes are WGS 84, and
        are converted to those coordinates.
    times : sequence of numbers or dates
        Rising, or falling for a backward run. Only the first and the last set the steps, so no
        position depends on the times between them.
    names : sequence of str, optional
        One for each point; by default those in the file, if it has any.
    tolerance : float
        The bound on each step's error, relative to the distance moved in it; 1e-13 to 1e-2.
    progress : callable, optional
        Called with the number of steps done and their total.

    Returns
    -------
    xarray.Dataset
        `x` and `y` on (trajectory, time), which are NaN once a tracer is lost, and are not wrapped
        on a periodic domain. For each trajectory, `status` is its fate, and `end_time`, `end_x`
        and `end_y` say when and where it stranded, left or finished.

    Raises
    ------
    InputError
        If a time is outside the data or out of order, the points cannot be read or are ambiguous,
        or the result cannot fit in memory.
    """
    check_flow(flow)
    if isinstance(points, str | os.PathLike):
        start, listed = read_points(points, flow.geometry)
        start = releases.in_convention(start, flow.geometry, flow.extent)
        names = listed if names is None else names
    else:
        start = as_points(points).reshape(-1, 2)
        flow.check_longitudes(start[:, 0])
    check_points(start, flow.geometry)
    if names is not None:
        if isinstance(names, str) or not np.iterable(names) or len(names) != len(start):
            raise InputError(f"names must list one name for each of the {len(start)} points.")
        names = [str(name) for name in names]
    readings = tracking.checked_times(flow, times, len(start))
    return tracking.follow(flow, start, readings, names, tolerance, progress)


def check_points(points: np.ndarray, geometry: Geometry) -> None:
    if not len(points):
        raise InputError("There are no points to release.")
    if not np.isfinite(points).all():
        raise InputError("A point of release is NaN or infinite. Leave it out.")
    if geometry.is_geographic:
        _check_degrees(points)


def read_points(path: PathLike, geometry: Geometry) -> tuple[np.ndarray, list[str] | None]:
    """The points (n, 2) of a file in the coordinates of `geometry`, and their names, if any."""
    try:
        text = _decoded(Path(path).expanduser().read_bytes())
        if text.lstrip().startswith("{"):
            (points, names), are_degrees = read_geojson(text), True
        else:
            points, names, are_degrees = read_table(text, geometry)
        if not len(points):
            raise InputError("There are no points in it.")
        if are_degrees:
            _check_degrees(points)
            points = releases.from_wgs84(geometry, points)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except InputError as error:
        raise InputError(f"{path}: ", error) from error
    return points, names if any(names) else None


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
