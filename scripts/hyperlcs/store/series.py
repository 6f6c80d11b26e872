"""`ftle_series`, in memory or streamed to a file."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError, Option
from hyperlcs.fields.deformation import checked_axes
from hyperlcs.fields.series import checked_windows, joined
from hyperlcs.files.atomic import PathLike
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.sliding import SlidingRun, ftle_quantity
from hyperlcs.runtime.memory import check_memory
from hyperlcs.runtime.progress import Progress
from hyperlcs.store.resuming import write_series
from hyperlcs.store.stored_series import open_series
from hyperlcs.tracers.sweep import DEFAULT_TOLERANCE


def ftle_series(
    flow: Flow,
    x: ArrayLike,
    y: ArrayLike,
    starts: Iterable[Any],
    duration: Any,
    *,
    method: str = "variational",
    tolerance: float = DEFAULT_TOLERANCE,
    lost: str = "nan",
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
    method, tolerance, lost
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
    check_flow(flow)
    quantity = ftle_quantity(method, tolerance, lost)
    x_axis, y_axis = checked_axes(flow, x, y, slice(1), method)
    span = flow.clock.duration(duration)
    windows = checked_windows(flow.clock, flow.time_range, starts, span)
    run = SlidingRun(flow, x_axis.nodes, y_axis.nodes, windows, span, quantity, memory=memory)
    run.check_window_fits("Use a coarser grid.")
    if path is None:
        remedy = "Give ", Option("path", "series.nc"), ", which streams it to disk."
        check_memory(run.result_bytes, f"A series of {len(windows)} windows", *remedy)
        return joined(run.each_window(progress), len(windows))
    if Path(path).suffix.lower() != ".nc":
        raise InputError(f"A series is written as NetCDF: end the name {path} in .nc.")
    write_series(run, path, progress, settings=dict(quantity.options))
    return open_series(path)
