"""The public functions that both compute and touch a file, composed of the layers below."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError, Option
from hyperlcs.fields.fsle import Fsle
from hyperlcs.fields.parts import FieldTask
from hyperlcs.fields.series import checked_windows
from hyperlcs.files.atomic import PathLike
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.flows.outages import check_no_outage
from hyperlcs.lcs.method import Deformation
from hyperlcs.options import DEFAULT_TOLERANCE, DeformationOptions
from hyperlcs.read.points import check_names, check_points, read_points, release_time
from hyperlcs.runtime.memory import check_memory, memory_budget
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.arrays import as_points
from hyperlcs.space.clock import Clock, is_one_time
from hyperlcs.space.places import in_convention
from hyperlcs.store.parts import write_task
from hyperlcs.store.results import open_field
from hyperlcs.tracers.grids import checked_grid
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
    points : array_like of shape (n, 2) or (n, 3), or the path of a CSV or GeoJSON file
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
        `end_time`, `end_x` and `end_y` when and where it stranded, left or finished. In a volume
        each `y` has a `z` beside it.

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
        start = as_points(points, flow.dimensions).reshape(-1, flow.dimensions)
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


def stream_deformation_field(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t1: Any,
    t2: Any,
    path: PathLike,
    *,
    z: ArrayLike | None = None,
    method: str = DeformationOptions.method,
    tolerance: float = DEFAULT_TOLERANCE,
    lost: str = DeformationOptions.lost,
    memory: float | str | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """`deformation_field` and `save` in one, a band of rows at a time, with the same bits.

    Parameters
    ----------
    flow, x, y, t1, t2, z, method, tolerance, lost, progress
        As in `deformation_field`.
    path : str or path
        A NetCDF file, which is written whole or not at all. Finished bands wait in the folder
        `path` + ".checkpoint". After an interruption, the same call computes only the others.
    memory : float or str, optional
        The budget, as in `open_flow`. A band fills up to half of it.

    Returns
    -------
    xarray.Dataset
        The field, which `find_lcs` takes. Its values are read from the file when they are used,
        and `close()` releases it.

    Raises
    ------
    InputError
        If `deformation_field` refuses an argument, or the file does not fit on the disk.
    """
    quantity, budget = Deformation.of(locals()), memory_budget(memory)
    task = FieldTask.single(quantity, flow, x, y, t1, t2, z=z, budget=budget)
    return _streamed(task, path, progress)


def stream_fsle(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    t1: Any,
    t2: Any,
    path: PathLike,
    *,
    separation: float | str | None = None,
    final_separation: float | str | None = None,
    tolerance: float = DEFAULT_TOLERANCE,
    memory: float | str | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """`fsle` and `save` in one, a band of rows at a time, with the same bits.

    Parameters
    ----------
    flow, x, y, t1, t2, separation, final_separation, tolerance, progress
        As in `fsle`.
    path, memory
        As in `stream_deformation_field`.

    Returns
    -------
    xarray.Dataset
        The FSLE. Its values are read from the file when they are used, and `close()` releases it.

    Raises
    ------
    InputError
        If `fsle` refuses an argument, or the file does not fit on the disk.
    """
    quantity, budget = Fsle.of(locals()), memory_budget(memory)
    return _streamed(FieldTask.single(quantity, flow, x, y, t1, t2, budget=budget), path, progress)


def ftle_series(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    starts: Iterable[Any],
    duration: Any,
    *,
    z: ArrayLike | None = None,
    method: str = DeformationOptions.method,
    tolerance: float = DEFAULT_TOLERANCE,
    lost: str = DeformationOptions.lost,
    path: PathLike | None = None,
    memory: float | str | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The finite-time Lyapunov exponent in a window that slides through time.

    Each window equals `deformation_field` from its start, bit for bit.

    Parameters
    ----------
    flow : Flow
    x, y : array_like, shapes (nx,) and (ny,)
        The axes of the tracer grid, in the flow's coordinates.
    starts : sequence of numbers or dates
        When the grid is released. They only rise or only fall.
    duration : number, text such as "14d", or timedelta
        Of every window. A negative one goes backward. A number is in the flow's unit of time,
        which is days for dated data.
    z, method, tolerance, lost
        As in `deformation_field`.
    path : str or path, optional
        A NetCDF file to write. Finished windows go to the folder `path` + ".checkpoint" and leave
        the memory. After an interruption, the same call computes only the others.
    memory : float or str, optional
        The budget, as in `open_flow`. A grid beyond half of it is advected in bands of rows.
    progress : callable, optional
        Called with the work done and its total.

    Returns
    -------
    xarray.Dataset
        `ftle` and `status` on (time, y, x), and with `lost="stop"` also `duration`. The coordinate
        `time` is each window's start, and `t2` its end. With `path`, the values are read from the
        file when they are used, and `close()` releases it.

    Raises
    ------
    InputError
        If any window reaches outside the data, `starts` are out of order, an axis or an option is
        refused by `deformation_field`, or the series does not fit into memory or on the disk.
    """
    quantity, grid = Deformation.of(locals()), checked_grid(flow, x, y, z)
    span = flow.clock.duration(duration)
    windows = checked_windows(flow.clock, flow.time_range, starts, span)
    for window in windows:
        check_no_outage(flow.outages, flow.clock, *window)
    task = FieldTask(quantity, flow, grid, windows, span, memory_budget(memory))
    if path is not None:
        return _streamed(task, path, progress)
    remedy = "Give ", Option("path", "series.nc"), ", which streams it to disk."
    check_memory(task.result_bytes, f"A series of {len(windows)} windows", *remedy)
    return task.whole(progress)


def _streamed(task: FieldTask, path: PathLike, progress: Progress | None) -> xr.Dataset:
    write_task(task, path, progress)
    return open_field(path)
