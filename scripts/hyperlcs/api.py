"""The functions that both compute and touch a file: short compositions of the layers below."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike
from hyperlcs.flows.base import Flow, as_points, check_flow
from hyperlcs.read.points import check_names, check_points, read_points, release_time
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.clock import Clock, is_one_time
from hyperlcs.space.places import in_convention
from hyperlcs.tracers.sweep import DEFAULT_TOLERANCE
from hyperlcs.tracers.trajectories import checked_times, follow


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
        start = in_convention(listed.points, flow.geometry, flow.extent)
        names = listed.names if names is None else names
    else:
        start = as_points(points).reshape(-1, 2)
        flow.check_longitudes(start[:, 0])
    check_points(start, flow.geometry)
    if names is not None:
        if isinstance(names, str) or not np.iterable(names) or len(names) != len(start):
            raise InputError(f"names must list one name for each of the {len(start)} points.")
        names = [str(name) for name in names]
        check_names(names)
    readings = checked_times(flow, times, len(start))
    t1, t2 = readings[[0, -1]].tolist()
    if release_times is not None:
        released = _given_times(release_times, len(start), flow.clock, t1, t2)
    else:
        released = listed.times(flow.clock, t1, t2) if listed else np.full(len(start), t1)
    return follow(flow, start, released, readings, names, tolerance, progress)


def _given_times(given: Any, count: int, clock: Clock, t1: float, t2: float) -> np.ndarray:
    if is_one_time(given):
        return np.full(count, release_time(given, clock, t1, t2))
    if len(given := list(given)) != count:
        raise InputError(f"release_times must give one time, or one for each of {count} points.")
    readings = np.empty(count)
    for row, time in enumerate(given):
        try:
            readings[row] = release_time(time, clock, t1, t2)
        except InputError as error:
            raise InputError(f"release_times[{row}]: ", error) from error
    return readings
