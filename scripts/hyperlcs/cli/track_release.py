"""From the flags of `hyperlcs track` to the tracers' starting points and the output times."""

import math
from argparse import Namespace

import numpy as np

from hyperlcs import units
from hyperlcs.checks import positive
from hyperlcs.cli.track_flags import DEFAULT_COUNT
from hyperlcs.errors import InputError
from hyperlcs.flows.base import Extent
from hyperlcs.read.points import check_points, read_points
from hyperlcs.space import places
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import Geometry
from hyperlcs.tracers.trajectories import check_room

_FEWEST_INTERVALS = 100
_ROUND_SPANS = ("1s", "10s", "1min", "5min", "10min", "30min", "1h", "3h", "6h", "12h", "1d")
_TOO_LARGE = "Release fewer tracers, or give a longer --every."


def check_release_flags(args: Namespace) -> None:
    if not (args.point or args.disc or args.points):
        raise InputError("Say where to release: --point X Y, --disc X Y RADIUS or --points FILE.")
    if args.count is not None:
        if not args.disc:
            raise InputError("--count applies only to a --disc.")
        check_room(positive(args.count, "--count") * len(args.disc), 2, _TOO_LARGE)


def release(
    args: Namespace,
    geometry: Geometry,
    extent: Extent | None,
    clock: Clock,
    run: tuple[float, float],
) -> tuple[np.ndarray, np.ndarray, list[str] | None]:
    """The points of --point, --disc and --points, in that order; their times; and any names."""
    parts = [np.array(args.point)] if args.point else []
    parts += [_disc(words, geometry, args.count or DEFAULT_COUNT) for words in args.disc or ()]
    names = [""] * sum(map(len, parts))
    times = [np.full(len(names), run[0])]
    for path in args.points or ():
        listed = read_points(path, geometry)
        parts.append(places.in_convention(listed.points, geometry, extent))
        names += listed.names or [""] * len(listed.points)
        times.append((listed._replace(entries=[]) if args.together else listed).times(clock, *run))
    given = np.concatenate(parts)
    check_points(given, geometry)
    points = places.in_convention(given, geometry, extent)
    if extent is not None:
        _check_some_inside(points, geometry, extent)
    if geometry.is_geographic:
        if geometry.periods[0]:
            points = places.on_shortest_arc(points)
        # As with --region, longitudes stay in the convention in which the first was typed.
        points = points + np.round((given[0, 0] - points[0, 0]) / 360) * np.array([360, 0])
    return points, np.concatenate(times), names if any(names) else None


def _disc(words: list[str], geometry: Geometry, count: int) -> np.ndarray:
    try:
        centre = np.array([float(word) for word in words[:2]])
    except ValueError:
        raise InputError(f"--disc takes X Y RADIUS, not {' '.join(words)}.") from None
    check_points(centre[None], geometry)
    radius = positive(geometry.length(words[2]), "The radius of --disc")
    return places.disc(geometry, centre, radius, count)


def _check_some_inside(points: np.ndarray, geometry: Geometry, extent: Extent) -> None:
    low, high = np.transpose(extent)
    is_periodic = [bool(period) for period in geometry.periods]
    if not (((points >= low) & (points <= high)) | is_periodic).all(axis=1).any():
        raise InputError(
            f"Every point is outside the data, which span x = {low[0]:g} to {high[0]:g}, "
            f"y = {low[1]:g} to {high[1]:g}. The first is at x = {points[0, 0]:g}, "
            f"y = {points[0, 1]:g}."
        )


def output_times(
    clock: Clock, t1: float, t2: float, every: str | None, tracers: int
) -> tuple[np.ndarray, float]:
    """Readings from `t1` to `t2`, and their interval. The last interval may be shorter."""
    duration = abs(t2 - t1)
    if every is None:
        step = _round_step(clock, duration / _FEWEST_INTERVALS * (1 + 1e-6))
    else:
        step = positive(clock.duration(every), "--every")
    check_room(tracers, duration / step + 1, _TOO_LARGE)
    # The slack keeps rounding from adding a time just before the end.
    count = max(math.ceil(duration / step - 1e-4), 1)
    return np.append(t1 + math.copysign(step, t2 - t1) * np.arange(count), t2), step


def _round_step(clock: Clock, longest: float) -> float:
    if units.seconds(units.time_unit(clock.unit or "") or ""):
        spans = [clock.duration(span) for span in _ROUND_SPANS]
        if spans[0] <= longest <= spans[-1]:
            return max(span for span in spans if span <= longest)
    decade = 10.0 ** math.floor(math.log10(longest))
    return max((n * decade for n in (2, 5) if n * decade <= longest), default=decade)
