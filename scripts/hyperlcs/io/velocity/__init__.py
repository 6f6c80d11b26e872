"""Opens velocity data as people store it.

`formats/` brings each file into one shape, a `Source`. From that `names`, `layout`, `axes`,
`times`, `projection`, `rates` and `land` each settle one question, and `data` makes the flow.
"""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from hyperlcs.checks import float_array
from hyperlcs.errors import HyperlcsWarning, InputError
from hyperlcs.flows.base import Flow
from hyperlcs.io.velocity import formats
from hyperlcs.io.velocity.data import VelocityData
from hyperlcs.io.velocity.options import Options

__all__ = ["open_flow"]


def open_flow(
    source: Any,
    *,
    u: str | None = None,
    v: str | None = None,
    x: str | None = None,
    y: str | None = None,
    time: str | None = None,
    dims: str | None = None,
    select: Mapping[str, Any] | None = None,
    units: str | None = None,
    axis_units: str | None = None,
    time_units: str | None = None,
    frame_interval: float | str | None = None,
    missing: float | Sequence[float] = (),
    crs: str | None = None,
    components: str | None = None,
    periodic: bool | tuple[bool, bool] = False,
    incompressible: bool = False,
    region: tuple[tuple[float, float], tuple[float, float]] | None = None,
) -> Flow:
    """The flow in NetCDF, MATLAB, `.npz` or column-text files, or in an `xarray.Dataset`.

    Snapshots are read when they are needed. Keywords are needed only for what the data doesn't
    say; an `InputError` then names the choices. What was assumed comes as a `HyperlcsWarning`.

    Args:
        source: a path, folder or pattern, a list of these in any order, or a dataset.
        u, v, x, y, time: names of variables or columns.
        dims: the order of dimensions in MATLAB and `.npz` arrays, such as `"t,y,x"`.
        select: a value for each further dimension, such as `{"depth": 0}`.
        units: of the velocity, such as `"cm/s"`, `"deg/day"` or `"px/frame"`.
        axis_units: of x and y, such as `"mm"` or `"degrees"`.
        time_units: such as `"s"`, `"days since 2000-01-01"` or `"datenum"`.
        frame_interval: the time between snapshots that have no times, such as `"0.01s"`.
        missing: the values that mark land or a missing vector. NaN says that none does, and that
            columns of flags are to be ignored.
        crs: the map projection, as pyproj reads it; `"none"` takes a map as flat.
        components: on a map, `"grid"` or `"east-north"`.
        periodic: whether a plane is periodic, in both axes or in (x, y).
        incompressible: whether to take the flow as free of divergence.
        region: `((x0, x1), (y0, y1))`, to read only that part and 16 nodes round it. A tracer
            that goes further is lost, so leave it room. Longitudes follow the region's range.
    """
    options = Options(
        u=u,
        v=v,
        x=x,
        y=y,
        time=time,
        dims=dims,
        select=select or {},
        units=units,
        axis_units=axis_units,
        time_units=time_units,
        frame_interval=frame_interval,
        missing=tuple(float_array(() if missing is None else missing, "missing").ravel().tolist()),
        crs=crs,
        components=components,
        periodic=(periodic, periodic) if isinstance(periodic, bool) else periodic,
        incompressible=incompressible,
    )
    try:
        data = open_data(source, options)
        if not isinstance(data, VelocityData):
            return data
        flow = data.flow(region)
    except InputError as error:
        if " --" in str(error):
            error.add_note("In Python, --some-flag is the keyword some_flag= of open_flow.")
        raise
    for note in data.notes:
        warnings.warn(note, HyperlcsWarning, stacklevel=2)
    return flow


def open_data(source: Any, options: Options) -> VelocityData | Flow:
    """What the files hold. Snapshots that hyperlcs wrote itself come as a finished flow."""
    sources = formats.scan(source, options)
    own = next((s for s in sources if "hyperlcs_format" in s.attrs), None)
    if own is None:
        return VelocityData(sources, options)

    from hyperlcs.io import snapshots

    if own.attrs["hyperlcs_format"] != snapshots.KIND:
        raise InputError(f"{own.label} is a result of hyperlcs, not velocity data: leave it out.")
    if len(sources) > 1 or options != Options():
        raise InputError(f"{own.label} describes itself: open it alone, and without options.")
    return snapshots.open_snapshots(formats.find_files(source)[0])
