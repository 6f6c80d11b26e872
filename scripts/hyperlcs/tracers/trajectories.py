"""Positions at many times from one sweep, as a Dataset in the CF layout for trajectories."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from hyperlcs.errors import InputError, Part
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.options import DEFAULT_TOLERANCE
from hyperlcs.runtime.memory import check_memory
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.arrays import as_points
from hyperlcs.space.clock import Clock, clock_from_attrs, plain_time
from hyperlcs.tracers.consistency import check_steps
from hyperlcs.tracers.kinds import DATE, Kind, Variable, is_volume, meanings, setting_of
from hyperlcs.tracers.sweep import Status, Sweep, Tracers

FATES = (Status.OK, Status.LEFT_DOMAIN, Status.MET_LAND, Status.UNRESOLVED, Status.OVERFLOW)

_BYTES_PER_POSITION = 96  # up to four doubles, and the copies that are made to write or draw them
_BYTES_PER_TRACER = _BYTES_PER_TIME = 400
_SAME_TIME = 1e-9  # of the run; dates are rounded to microseconds
_CHECKED_RELEASES = 4
_TRACER, _PATH = ("trajectory",), ("trajectory", "time")

TRAJECTORIES = Kind(
    "trajectories",
    2,
    "tracks",
    {
        "trajectory": Variable("number of the tracer", dims=_TRACER),
        "name": Variable("name of the tracer", dims=_TRACER, need="optional"),
        "time": Variable("time", DATE, dims=("time",)),
        "x": Variable("x", dims=_PATH),
        "y": Variable("y", dims=_PATH),
        "tracked": Variable(
            "whether the position is known", flags={0: "lost", 1: "tracked"}, need="derived"
        ),
        "status": Variable("fate of the tracer", dims=_TRACER, flags=meanings(FATES)),
        "start_time": Variable("time of release", DATE, dims=_TRACER),
        "start_x": Variable("x of release", dims=_TRACER),
        "start_y": Variable("y of release", dims=_TRACER),
        "end_time": Variable("last time at which the position is known", DATE, dims=_TRACER),
        "end_x": Variable("last known x", dims=_TRACER),
        "end_y": Variable("last known y", dims=_TRACER),
    },
    title="Trajectories of tracers in a two-dimensional flow",
    attributes=("featureType", "geometry", "tolerance"),
)
VOLUME_TRAJECTORIES = TRAJECTORIES.in_volume()


def kind_of_tracks(paths: xr.Dataset) -> Kind:
    return VOLUME_TRAJECTORIES if is_volume(paths) else TRAJECTORIES


def check_room(tracers: float, times: float, *remedy: Part) -> None:
    """Refuse trajectories that cannot fit in memory."""
    needed = tracers * (times * _BYTES_PER_POSITION + _BYTES_PER_TRACER) + times * _BYTES_PER_TIME
    check_memory(needed, f"Following {tracers:.9g} tracers at {times:.9g} times", *remedy)


def checked_times(flow: Flow, times: Any, tracers: int) -> np.ndarray:
    """A user's output times as readings of the clock."""
    if isinstance(times, str) or not np.iterable(times):
        raise InputError("times must be a sequence: the start, and then the others.")
    if not hasattr(times, "__len__"):
        times = list(times)
    if len(times) < 2:
        raise InputError("times needs the start, and at least one other.")
    check_room(tracers, len(times), "Release fewer tracers, or ask for fewer times.")
    readings = np.array([flow.time(time) for time in times])
    steps = np.diff(readings)
    if not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(
            "times repeats a value or changes direction. It must lead away from the first, "
            "which is the start."
        )
    return readings


def follow(
    flow: Flow,
    start: np.ndarray,
    released: np.ndarray,
    times: np.ndarray,
    names: Sequence[str] | None,
    tolerance: float,
    progress: Progress | None = None,
) -> xr.Dataset:
    """The trajectories from `start` (n, axis) at `released` (n,). All times are readings."""
    sweep = Sweep(flow, times[0], times[-1], tolerance, progress=progress)
    tracers = Tracers.at(start)
    positions = np.full((flow.dimensions, len(start), len(times)), np.nan)
    first, is_between = _first_outputs(times, released)
    released = np.where(is_between, released, times[first])
    positions[:, ~is_between, first[~is_between]] = start[~is_between].T
    direction = np.sign(times[-1] - times[0])
    for k in sweep.steps():
        begin, end = sweep.times[k : k + 2].tolist()
        # A tracer that is released within a base step crosses the rest of it by itself.
        entries = np.where(direction * (released - begin) > 0, released, begin)
        for entry in np.unique(entries[direction * (end - entries) > 0]).tolist():
            chosen = entries == entry
            some = tracers.of_some(chosen)
            some.strand_on_land(flow, entry, is_new=released[chosen] == entry)
            due = slice(*np.searchsorted(direction * times, direction * np.r_[entry, end], "right"))
            places = sweep.cross(entry, end, some, times[due])
            places[times[due] == end] = some.positions  # free of the interpolant's rounding
            positions[:, chosen, due] = places.T
            tracers.put(chosen, some)
    if sweep.is_user_function:
        earliest, *later = (direction * np.unique(direction * released)).tolist()
        for t in {earliest, *later[:: len(later) // _CHECKED_RELEASES + 1]} - {times[-1]}:
            own = Sweep(flow, t, float(times[-1]), tolerance)
            check_steps(own, start[released == t], tracers.positions[released == t])

    end_times = np.where(tracers.status == Status.OK, times[-1], tracers.stop_times)
    dims, axes = ("trajectory", "time"), list(enumerate(flow.geometry.axes))
    paths = xr.Dataset(
        {
            "status": ("trajectory", tracers.status),
            "start_time": ("trajectory", _labels(flow.clock, released)),
            **{f"start_{name}": ("trajectory", start[:, k].copy()) for k, name in axes},
            "end_time": ("trajectory", _labels(flow.clock, end_times)),
            **{f"end_{name}": ("trajectory", tracers.values[:, k].copy()) for k, name in axes},
            "tracked": (dims, np.isfinite(positions[0]).astype(np.int8)),
        },
        {
            "trajectory": np.arange(len(start), dtype=np.int32),
            "time": _labels(flow.clock, times),
            **{name: (dims, positions[k]) for k, name in axes},
        },
        {
            "featureType": "trajectory",
            "tolerance": sweep.tolerance,
            **flow.geometry.to_attrs(),
            **flow.clock.to_attrs(),
            **flow.recipe,
        },
    )
    if names is not None:
        paths.coords["name"] = ("trajectory", np.array(names, object))
    describe_variables(paths)
    return paths


def _first_outputs(times: np.ndarray, released: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each release, the index of the first of `times` from then on, and if that is later."""
    direction, slack = np.sign(times[-1] - times[0]) or 1, _SAME_TIME * np.ptp(times)
    first = np.searchsorted(direction * times, direction * released - slack)
    return first, np.abs(times.take(first, mode="clip") - released) > slack


def describe_variables(paths: xr.Dataset) -> None:
    """Give the variables their CF attributes, and on the sphere the names that other tools seek."""
    geometry, clock = setting_of(paths)
    if geometry.is_geographic:
        lonlat = geometry.lonlat(np.stack([paths["x"].values, paths["y"].values], axis=-1))
        for axis, (name, attrs) in enumerate(
            zip(("lon", "lat"), geometry.point_attrs(), strict=True)
        ):
            paths.coords[name] = paths["x"].dims, lonlat[..., axis], attrs
    kind_of_tracks(paths).describe(paths)
    paths["trajectory"].attrs["cf_role"] = "trajectory_id"
    if clock.epoch is not None:
        paths["time"].attrs["standard_name"] = "time"
    for name, attrs in zip(geometry.axes, geometry.point_attrs(), strict=True):
        unit = {"units": attrs["units"]} if "units" in attrs else {}
        paths[name].attrs.update(attrs)
        paths[f"start_{name}"].attrs.update(unit, long_name=f"{attrs['long_name']} of release")
        paths[f"end_{name}"].attrs.update(unit, long_name=f"last known {attrs['long_name']}")


def are_trajectories(result: Any) -> bool:
    return isinstance(result, xr.Dataset) and result.attrs.get("featureType") == "trajectory"


def checked_trajectories(paths: Any) -> xr.Dataset:
    """`paths` on (trajectory, time), if it is a result of `follow` or a part of one."""
    if not are_trajectories(paths) or "geometry" not in paths.attrs:
        raise InputError(
            "Expected the Dataset that hl.trajectories returns, with its attributes; "
            f"this {type(paths).__name__} is not one."
        )
    kind = kind_of_tracks(paths)
    for name in kind.names("required"):
        dims = set(kind.variables[name].dims)
        if name not in paths.variables or set(paths[name].dims) != dims or not paths[name].size:
            raise InputError(
                f"These trajectories lack {name} on ({', '.join(sorted(dims))}). Keep every "
                "variable, and select with a list, as in isel(trajectory=[0])."
            )
    return paths.transpose("trajectory", "time", ...)


def readings_of(paths: xr.Dataset, name: str = "time") -> np.ndarray:
    """`time`, `start_time` or `end_time` as readings of the clock."""
    clock = clock_from_attrs(paths.attrs)
    distinct, index = np.unique(paths[name].values, return_inverse=True)
    return np.array([clock.number(time) for time in distinct])[index]


def positions_of(paths: xr.Dataset) -> np.ndarray:
    """(trajectory, time, axis), with a tracer's release and its end in place of the adjoining NaN.

    A line through them then runs from where the tracer started to where it stranded or left.
    """
    positions = np.stack([paths[name].values for name in kind_of_tracks(paths).axes], axis=-1)
    times, counts = readings_of(paths), np.isfinite(positions[..., 0]).sum(axis=1)
    first, is_between = _first_outputs(times, readings_of(paths, "start_time"))
    is_between &= (first > 0) & (first < len(times))
    is_between &= np.isnan(positions[np.arange(len(first)), first - 1, 0])
    positions[is_between, first[is_between] - 1] = ends_of(paths, "start")[is_between]
    is_cut = (first + counts < len(times)) & (is_between | (counts > 0))
    positions[is_cut, (first + counts)[is_cut]] = ends_of(paths)[is_cut]
    return positions


def ends_of(paths: xr.Dataset, which: str = "end") -> np.ndarray:
    """The positions (n, axis) at the "start" or the "end"."""
    return np.column_stack([paths[f"{which}_{name}"].values for name in kind_of_tracks(paths).axes])


def _labels(clock: Clock, readings: np.ndarray) -> np.ndarray:
    distinct, index = np.unique(readings, return_inverse=True)
    labels = [clock.label(t) for t in distinct]
    if len({type(label) for label in labels}) > 1:  # only some fit NumPy's range of years
        import cftime

        labels = [
            cftime.datetime(
                date.year,
                date.month,
                date.day,
                date.hour,
                date.minute,
                date.second,
                date.microsecond,
                calendar=clock.calendar,
            )
            for date in map(plain_time, labels)
        ]
    return np.array(labels)[index]


def advect(
    flow: Flow,
    points: ArrayLike,
    t1: Any,
    t2: Any,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    progress: Progress | None = None,
) -> np.ndarray:
    """The flow map F: the positions at `t2` of the tracers that start from `points` at `t1`.

    Parameters
    ----------
    flow : Flow
    points : array_like, shape (n, 2) or (n, 3)
        Positions in the flow's coordinates: (longitude, latitude) in degrees on the sphere.
    t1, t2 : float or date
        The start and the end. With `t2` before `t1` the tracers are advected backward.
    tolerance : float
        The bound on each step's error, relative to the distance moved in it; 1e-13 to 1e-2.
    progress : callable, optional
        Called with the number of steps done and their total.

    Returns
    -------
    ndarray, of the same shape
        NaN for a tracer that meets land or leaves the data. On a periodic domain the positions are
        not wrapped.

    Raises
    ------
    InputError
        If a time lies outside the data, or `points` or `tolerance` cannot be used.
    """
    check_flow(flow)
    start = as_points(points, flow.dimensions)
    flow.check_longitudes(start[..., 0])
    sweep = Sweep(flow, flow.time(t1), flow.time(t2), tolerance, progress=progress, releases=True)
    end = sweep.run(Tracers.at(start.reshape(-1, flow.dimensions))).positions.reshape(start.shape)
    if sweep.is_user_function and sweep.duration:
        check_steps(sweep, start, end)
    return end
