"""`hyperlcs track`: release tracers, say what became of them, write and draw their paths."""

import functools
import math
import re
import warnings
from collections.abc import Sequence

import numpy as np
import xarray as xr

from hyperlcs import plot
from hyperlcs.checks import positive
from hyperlcs.cli import describe, report
from hyperlcs.cli.flags import DEFAULT_COUNT, IntervalFlags, MarginFlags, TrackFlags
from hyperlcs.cli.pipeline import Job
from hyperlcs.cli.source import Source
from hyperlcs.errors import InputError, Message
from hyperlcs.fields.parts import FieldTask
from hyperlcs.fields.series import Window
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.find import LCS, find_lcs
from hyperlcs.lcs.method import Deformation
from hyperlcs.options import StepOptions
from hyperlcs.plot.page import Page, set_title
from hyperlcs.plot.tracks import view_of
from hyperlcs.read.nodes.curvilinear import Curvilinear
from hyperlcs.read.points import check_points, read_points
from hyperlcs.space import places
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import Geometry, check_planar
from hyperlcs.space.grid import Box
from hyperlcs.tracers.grids import tracer_grid
from hyperlcs.tracers.kinds import setting_of
from hyperlcs.tracers.sweep import Status
from hyperlcs.tracers.trajectories import check_room, follow, readings_of

_MOST_FRAMES = 61
_FEWEST_INTERVALS = 100
_ROUND_SPANS = ("1s", "10s", "1min", "5min", "10min", "30min", "1h", "3h", "6h", "12h", "1d")
_TOO_LARGE = "Release fewer tracers, or give a longer --every."
_FATES = {
    Status.OK: "reached the end",
    Status.MET_LAND: "met land or a gap",
    Status.LEFT_DOMAIN: "left the data",
    Status.UNRESOLVED: "could not be resolved",
    Status.OVERFLOW: "went beyond the largest float",
}


def run(job: Job) -> None:
    flags, source, outputs = job[TrackFlags], job.source, job.outputs
    _check_flags(job)
    clock, window = source.clock, source.interval(job[IntervalFlags])
    points, released, names = _release(flags, source, window)
    pad = 1e-6 * np.maximum(np.abs(points).max(axis=0), 1e-6)  # a region must have an area
    starts = Box.around(points).widened(pad)
    flow = source.flow(starts, job[MarginFlags].margin, [window])
    if flags.grid is not None:
        _check_grid(flow, starts, flags.grid)
    times, step = output_times(clock, *window, flags.every, len(points))

    source.describe()
    describe.interval(clock, window)
    if (released != window.t1).any():
        first, last = map(clock.text, (released.min(), released.max()))
        report.line("releases", f"each at its own time, from {first} to {last}")
    report.line("times", f"{len(times)}, every {clock.span_text(step)}")
    if source.data:
        report.line("data read", flow.extent)
    if np.isfinite(flow.bounds.low[0]):
        points = places.in_convention(points, flow.geometry, flow.extent)
    with report.progress("tracers") as progress:
        paths = follow(flow, points, released, times, names, job[StepOptions].tolerance, progress)
    _describe(paths, job)
    describe.gaps(flow)
    outputs.write(paths)

    lcs = None
    if flags.curves and flow.dimensions == 2 and (outputs.plot or outputs.animate):
        try:
            flow, lcs = _attracting_curves(job, view_of(paths, flow), window)
        except InputError as error:
            report.note(Message("The tracks are drawn without attracting curves. ", error))
    outputs.draw(lambda: _page(paths, lcs, flow))
    stride = math.ceil((len(times) - 1) / (_MOST_FRAMES - 1))
    outputs.film(
        functools.partial(plot.animate_trajectories, paths, lcs=lcs, flow=flow, stride=stride)
    )


def _check_flags(job: Job) -> None:
    flags = job[TrackFlags]
    if flags.count is not None:
        check_room(flags.count * len(flags.disc), 2, _TOO_LARGE)
    if flags.grid is not None and not (flags.curves and (job.outputs.plot or job.outputs.animate)):
        raise InputError("--grid applies only to the curves of --plot or --animate.")
    geometry = job.source.geometry
    if flags.disc or flags.grid is not None:
        check_planar(geometry, "A --disc" if flags.disc else "The --grid of curves")
    if any(len(point) != geometry.dimensions for point in flags.point):
        raise InputError(f"In this flow --point takes {' '.join(geometry.axes.upper())}.")
    if job[MarginFlags].margin is not None and not job.source.data:
        raise InputError("--margin applies only to velocity data.")


def _check_grid(flow: Flow, box: Box, size: str) -> None:
    """Refuse a misspelled --grid now. A spacing's count is known only once the tracks are."""
    if re.fullmatch(r"\d+\s*[xX×,]\s*\d+", size):
        tracer_grid(flow, box, size)
    elif not size.isdecimal():
        positive(flow.geometry.length(size), "The spacing of --grid")


def _release(
    flags: TrackFlags, source: Source, window: Window
) -> tuple[np.ndarray, np.ndarray, list[str] | None]:
    """The points of --point, --disc and --points, in that order; their times; and any names."""
    geometry, extent = source.geometry, _extent_of_data(source)
    parts = [np.array(flags.point)] if flags.point else []
    parts += [_disc(words, geometry, flags.count or DEFAULT_COUNT) for words in flags.disc]
    names = [""] * sum(map(len, parts))
    times = [np.full(len(names), window.t1)]
    for path in flags.points:
        listed = read_points(path, geometry)
        parts.append(places.in_convention(listed.points, geometry, extent))
        names += listed.names or [""] * len(listed.points)
        timed = listed._replace(entries=[]) if flags.together else listed
        times.append(timed.times(source.clock, *window))

    given = np.concatenate(parts)
    check_points(given, geometry)
    points = places.in_convention(given, geometry, extent)
    is_periodic = [bool(period) for period in geometry.periods]
    if extent and not extent.unbounded_along(is_periodic).contains(points).any():
        first = ", ".join(f"{name} = {at:g}" for name, at in zip("xyz", points[0], strict=False))
        raise InputError(
            f"Every point is outside the data, which span {extent}. The first is at {first}."
        )
    if geometry.is_geographic:
        if geometry.periods[0]:
            points = places.on_shortest_arc(points)
        # As with --region, longitudes stay in the convention in which the first was typed.
        points = points + np.round((given[0, 0] - points[0, 0]) / 360) * np.array([360, 0])
    return points, np.concatenate(times), names if any(names) else None


def _disc(words: Sequence[str], geometry: Geometry, count: int) -> np.ndarray:
    try:
        centre = np.array([float(word) for word in words[:2]])
    except ValueError:
        raise InputError(f"--disc takes X Y RADIUS, not {' '.join(words)}.") from None
    check_points(centre[None], geometry)
    radius = positive(geometry.length(words[2]), "The radius of --disc")
    return places.disc(geometry, centre, radius, count)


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
    if clock.seconds:
        spans = [clock.duration(span) for span in _ROUND_SPANS]
        if spans[0] <= longest <= spans[-1]:
            return max(span for span in spans if span <= longest)
    decade = 10.0 ** math.floor(math.log10(longest))
    return max((n * decade for n in (2, 5) if n * decade <= longest), default=decade)


def _extent_of_data(source: Source) -> Box | None:
    if not source.data:
        return None
    mesh = source.data.grid
    if (
        isinstance(mesh, Curvilinear)
        and mesh.geometry.is_geographic
        and mesh.periodic_geometry.periods[0]
    ):
        # The flow on a whole global mesh is costly to make, and a release needs little of it.
        latitudes = mesh.nodes[1]
        return Box([(mesh.middle - 180, mesh.middle + 180), (latitudes.min(), latitudes.max())])
    try:
        return source.data.flow().extent
    except InputError:  # these data can be used only in a region
        return None


def _describe(paths: xr.Dataset, job: Job) -> None:
    status = paths["status"].values
    at_once = (paths["end_time"].values == paths["start_time"].values) & (status != Status.OK)
    counts = {words: np.sum((status == fate) & ~at_once) for fate, words in _FATES.items()}
    counts["started on land or in a gap"] = np.sum(at_once & (status == Status.MET_LAND))
    counts["started outside the data"] = np.sum(at_once & (status != Status.MET_LAND))
    geometry, _ = setting_of(paths)
    fates = ", ".join(f"{count} {words}" for words, count in counts.items() if count)
    report.line("tracers", f"{len(status)}: {describe.in_terms_of(geometry, fates)}")
    if at_once.all():
        raise InputError(
            "No tracer starts where the velocity is known. Check the points and --start."
            + (" Close to land, --coast extend may help." if geometry.dimensions == 2 else "")
        )
    left, stranded = (np.mean(status[~at_once] == s) for s in (Status.LEFT_DOMAIN, Status.MET_LAND))
    for remedy in describe.remedies(job.source, job[MarginFlags].margin, left, stranded):
        report.note(remedy)


def _attracting_curves(job: Job, view: Box, window: Window) -> tuple[Flow, LCS]:
    """Also returns their flow, which knows the land in the whole view."""
    flow = job.source.flow(view, job[MarginFlags].margin, [window])
    grid = tracer_grid(flow, view.within(flow.bounds), job[TrackFlags].grid)
    with report.progress("grid") as progress:
        field = FieldTask(job[Deformation], flow, grid, [window]).whole(progress)
    if field["ftle"].isnull().all():
        raise InputError("Every tracer of the grid that finds them was lost.")
    with report.progress("seeds") as progress, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "There is no")  # its advice names flags of `lcs`
        lcs = find_lcs(flow, field, progress=progress)
    if not (count := len(lcs.seeds["attracting"])):
        raise InputError("None was found in the region that the tracks cover.")
    report.line("curves", f"{count} attracting, from {grid}")
    return flow, lcs


def _page(paths: xr.Dataset, lcs: LCS | None, flow: Flow) -> Page:
    """Attracting curves grow in forward time, so they are drawn at the later end of the run."""
    curves = None if lcs is None else lcs.at(lcs.clock.label(lcs.run.later))
    page = Page(view_of(paths, flow), flow.geometry, inches=5.5)
    plot.trajectories(paths, ax=page.panels[0], curves=curves, flow=flow, legend=False)
    first, last = map(flow.clock.text, readings_of(paths)[[0, -1]])
    set_title(page.panels[0], f"Trajectories from {first} to {last}")
    return page
