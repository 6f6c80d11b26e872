"""Opens velocity data as people store it.

It is a chain on `xarray.Dataset`s. `formats` opens each file. The first of the `families` that
recognises the run converts its grid into a common form. `series` selects a level in each file and
joins their times, `rates` reconciles the units, and `nodes` finds where the flow is interpolated.
Questions that do not depend on each other, such as the level and the units, are asked in one error.
"""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import xarray as xr

from hyperlcs.errors import HyperlcsWarning, IncompleteError, InputError
from hyperlcs.flows.base import Flow
from hyperlcs.flows.snapshots import SnapshotFlow
from hyperlcs.options import ReadOptions
from hyperlcs.read import summary
from hyperlcs.read.data import VelocityData, interpret
from hyperlcs.read.files import find_files
from hyperlcs.read.formats import open_files
from hyperlcs.read.log import Log
from hyperlcs.read.variables import label

__all__ = ["open_flow"]


def open_flow(
    source: Any,
    *,
    u: str | None = None,
    v: str | None = None,
    w: str | None = None,
    x: str | None = None,
    y: str | None = None,
    time: str | None = None,
    dims: str | None = None,
    select: Mapping[str, Any] | str | Sequence[str] | None = None,
    units: str | None = None,
    axis_units: str | None = None,
    time_units: str | None = None,
    frame_interval: float | str | None = None,
    pulse_interval: float | str | None = None,
    missing: float | str | Sequence[float | str] = (),
    crs: str | None = None,
    components: str | None = None,
    v_direction: str | None = None,
    periodic: bool | str | tuple[bool, ...] = False,
    incompressible: bool = False,
    region: Sequence[Sequence[float]] | Sequence[float] | str | None = None,
    grid_file: Any = None,
    fill_gaps: bool | int = False,
    coast: str = ReadOptions.coast,
    smooth: float | str | None = None,
    memory: float | str | None = None,
) -> Flow:
    """The flow in NetCDF, MATLAB, `.npz` or column-text files, or in an `xarray.Dataset`.

    Snapshots are read when they are needed. Keywords are needed only for what the data doesn't
    say; an `InputError` then names them, with the choices. Each also takes the value of the
    command's flag of that name. What was assumed comes as a `HyperlcsWarning`.

    Cartesian data with w and several z give a flow in three dimensions, unless a level is selected.

    Parameters
    ----------
    source : path, list of paths or xarray.Dataset
        A file, folder or pattern, a list of these in any order, or a dataset.
    u, v, w, x, y, time : str, optional
        The names of the variables or columns that hold the velocity, positions and times.
    dims : str, optional
        The order of the dimensions of MATLAB and `.npz` arrays, such as `"t,y,x"`.
    select : mapping, str or list of str, optional
        A value of a coordinate of each further dimension, such as `{"depth": 0}` or `"depth=0"`, or
        an index from 0 if it has none. `"surface"` takes the level at the surface.
    units : str, optional
        The unit of the stored velocity, such as `"cm/s"`, `"deg/day"` or `"px/frame"`.
    axis_units : str, optional
        The unit of x and y, such as `"mm"` or `"degrees"`.
    time_units : str, optional
        The unit of the times, such as `"s"`, `"days since 2000-01-01"` or `"datenum"`.
    frame_interval : float or str, optional
        The time between snapshots that have no times of their own, such as `"0.01s"`.
    pulse_interval : float or str, optional
        The time between the two images of a PIV pair, such as `"200us"`, for a velocity in
        `"px/frame"` or the like. `"1frame"` says that it is the time between snapshots.
    missing : float or sequence of float, optional
        The values that mark land or a missing vector. NaN says that no number does, and that
        columns of quality flags are to be ignored.
    crs : str, optional
        The map projection, in any form that pyproj reads. `"none"` treats a map as a plane.
    components : {"grid", "east-north"}, optional
        On a map or a model's grid, whether u and v point along its axes, or east and north.
    v_direction : {"y", "-y"}, optional
        Whether v points toward rising y, or against it, as in PIV whose y runs down the image.
    periodic : str, bool or tuple of bool, default False
        The periodic axes of a plane or a volume, such as "xy". True means all.
    incompressible : bool, default False
        Whether to treat the flow as divergence-free.
    region : ((x0, x1), (y0, y1)) or (x0, x1, y0, y1), and (z0, z1) in a volume, optional
        Read only this part, and 16 nodes around it. A tracer that goes further is lost, so leave
        room. The flow's longitudes follow the region's convention, 0 to 360 or -180 to 180.
    grid_file : path, list of paths or xarray.Dataset, optional
        A model's mesh, if it is kept apart from the velocity.
    fill_gaps : bool or int, default False
        Fill rejected vectors and short outages from their neighbours in space and time. A number
        is the widest gap to fill, in nodes or snapshots, and True means 4. Nodes that are missing
        throughout stay land. After a run, `flow.gaps` says how much was filled and left.
    coast : {"stop", "extend", "no-slip"}, default "stop"
        Whether a tracer is lost in a cell that touches land; or the velocity is continued smoothly
        into the land; or it falls to zero at the land nodes.
    smooth : float or str, optional
        Filter noise with a Gaussian whose standard deviation is this true length, such as
        `"0.6mm"`. Gaps and land stay as they are, and no value is carried across land.
    memory : float or str, optional
        The memory budget, in bytes or as text such as `"2GB"`. Snapshots that may be needed again
        fill up to half of it, and then go to scratch files. By default it is half of the memory
        that the machine or its container has. It never changes a result.

    Returns
    -------
    Flow
        Its coordinates are the file's. Its velocity is their rate of change: per day if the data
        have dates, so in degrees a day on a longitude-latitude grid. `flow.clock.unit` is the unit
        of time.

    Raises
    ------
    InputError
        If a file is missing, damaged or on an unsupported grid, or leaves something unclear that
        no keyword settles. A fault in a later snapshot is raised only when that is read.
    """
    options = ReadOptions.of(locals())
    data = open_data(source, options)
    if not isinstance(data, VelocityData):
        return data
    flow = data.flow(region)
    for note in data.notes:
        warnings.warn(HyperlcsWarning(note), stacklevel=2)
    if isinstance(flow, SnapshotFlow) and flow.filling:
        warnings.warn(HyperlcsWarning(flow.filling.opening_note()), stacklevel=2)
    return flow


def variables_in(source: Any, options: ReadOptions) -> dict[str, set[Any]]:
    """The dimensions of each variable in the files, by its name."""
    files = open_files(source, options, Log())
    return {str(name): set(own.dims) for file in files for name, own in file.variables.items()}


def open_data(source: Any, options: ReadOptions) -> VelocityData | Flow:
    """What the files hold. Snapshots that hyperlcs wrote itself come as a finished flow."""
    if isinstance(source, Iterator):  # such as Path.glob's, which can be read only once
        source = list(source)
    files: list[xr.Dataset] = []
    log, own, data = Log(), None, None
    with log.questions.noted():
        files = open_files(source, options, log)
        is_dataset = hasattr(source, "data_vars")
        own = next((f for f in files if "hyperlcs_format" in f.attrs and not is_dataset), None)
        if own is None:
            plain = ReadOptions(memory=options.memory)
            meshes = [mesh for given in options.grid_file for mesh in open_files(given, plain, log)]
            data = interpret(files, meshes, options, log)
    if log.questions:
        raise IncompleteError.of(log.questions, summary.understood(files, data))
    if data is not None:
        return data
    assert own is not None
    from hyperlcs.read import snapshots

    if own.attrs["hyperlcs_format"] != snapshots.KIND:
        raise InputError(f"{label(own)} is a result of hyperlcs, not velocity data: leave it out.")
    if len(files) > 1 or options.describe_files:
        raise InputError(f"{label(own)} describes itself: open it alone, and without options.")
    flow = snapshots.open_snapshots(find_files(source)[0])
    flow.cache.allow(options.memory)
    return flow
