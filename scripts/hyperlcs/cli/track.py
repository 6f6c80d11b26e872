"""`hyperlcs track`: release tracers, say what became of them, write and draw their paths."""

import re
from argparse import Namespace
from collections.abc import Collection
from pathlib import Path

import numpy as np
import xarray as xr

from hyperlcs.checks import positive
from hyperlcs.cli import describe, losses, report
from hyperlcs.cli.outputs import FILMS, PICTURES, check_outputs, suffix
from hyperlcs.cli.plan import Plan, input_files, interval, make_plan, open_source
from hyperlcs.cli.track_release import check_release_flags, output_times, release
from hyperlcs.errors import InputError, Message
from hyperlcs.fields.deformation import Ends
from hyperlcs.flows.base import Extent, Flow
from hyperlcs.lcs.find import LCS, find_lcs
from hyperlcs.lcs.method import deformation_field
from hyperlcs.read import summary
from hyperlcs.read.data import VelocityData
from hyperlcs.read.native.mesh import Mesh
from hyperlcs.space import places as releases
from hyperlcs.store import export
from hyperlcs.store.results import write_result
from hyperlcs.tracers.sweep import DEFAULT_TOLERANCE, Status, checked_tolerance
from hyperlcs.tracers.trajectories import ends_of, follow, setting_of

Source = VelocityData | Flow

_FATES = {
    Status.OK: "reached the end",
    Status.MET_LAND: "met land or a gap",
    Status.LEFT_DOMAIN: "left the data",
    Status.UNRESOLVED: "could not be resolved",
    Status.OVERFLOW: "went beyond the largest float",
}


def track(args: Namespace) -> None:
    tolerance = checked_tolerance(DEFAULT_TOLERANCE if args.tolerance is None else args.tolerance)
    check_release_flags(args)
    _check_outputs(args)
    source = open_source(args)
    for path in args.output:
        if suffix(path) in export.SUFFIXES:
            export.check_export(source.geometry, path)
    if args.margin is not None and not isinstance(source, VelocityData):
        raise InputError("--margin applies only to velocity data.")
    points, released, names = release(
        args, source.geometry, _extent_of_data(source), source.clock, interval(source, args)
    )
    plan = _plan_round(points, source, args)
    if args.grid is not None:
        _check_grid(points, source, args)
    clock = plan.flow.clock
    times, step = output_times(clock, plan.t1, plan.t2, args.every, len(points))

    if isinstance(source, VelocityData):
        describe.velocity(source)
        for note in plan.notes:
            report.note(note)
    way = "forward" if plan.t2 > plan.t1 else "backward"
    span = summary.span(clock, abs(plan.t2 - plan.t1))
    report.line("interval", f"{clock.text(plan.t1)} to {clock.text(plan.t2)}: {span} {way}")
    if (released != plan.t1).any():
        first, last = map(clock.text, (released.min(), released.max()))
        report.line("releases", f"each at its own time, from {first} to {last}")
    report.line("times", f"{len(times)}, every {summary.span(clock, step)}")
    flow = plan.flow
    if np.isfinite(flow.bounds[0][0]):
        points = releases.in_convention(points, flow.geometry, flow.extent)
    with report.progress("tracers") as progress:
        paths = follow(flow, points, released, times, names, tolerance, progress)
    _describe(paths, flow if isinstance(source, VelocityData) else None)
    describe.gaps(flow)
    if isinstance(source, VelocityData):
        for remedy in _advice(plan, paths, args):
            report.note(remedy)

    for path in args.output:
        if suffix(path) == ".nc":
            given = {name: value for name, value in vars(args).items() if value is not None}
            write_result(paths, path, command=given)
        else:
            export.export(paths, path)
        report.line("wrote", path)
    if args.plot or args.animate:
        _draw(paths, source, flow, tolerance, args)
    elif not args.output:
        report.note("Nothing was written: give -o or --plot.")


def _check_outputs(args: Namespace) -> None:
    outputs: list[tuple[str | None, Collection[str]]]
    outputs = [(path, (".nc", *export.SUFFIXES)) for path in args.output]
    inputs = input_files(args)
    lists = [Path(name).expanduser() for name in args.points or ()]
    inputs = [*inputs, *filter(Path.exists, lists)]
    check_outputs([*outputs, (args.plot, PICTURES), (args.animate, FILMS)], inputs)
    if args.grid is not None and (args.no_curves or not (args.plot or args.animate)):
        raise InputError("--grid applies only to the curves of --plot or --animate.")


def _extent_of_data(source: Source) -> Extent | None:
    if not isinstance(source, VelocityData):
        return None
    mesh = source.grid
    if isinstance(mesh, Mesh) and mesh.geometry.is_geographic and mesh.periodic_geometry.periods[0]:
        # The flow on a whole global mesh is costly to make, and a release needs little of it.
        latitudes = mesh.nodes[1]
        return (mesh.middle - 180, mesh.middle + 180), (latitudes.min(), latitudes.max())
    try:
        return source.flow().extent
    except InputError:  # these data can be used only in a region
        return None


def _plan_round(points: np.ndarray, source: Source, args: Namespace, grid: str = "3x3") -> Plan:
    """A plan whose flow holds the data in reach of `points`. Its tracer grid is not used."""
    return _plan(_box_round(points), grid, source, args)


def _box_round(points: np.ndarray) -> np.ndarray:
    low, high = points.min(axis=0), points.max(axis=0)
    pad = 1e-6 * np.maximum(np.abs(points).max(axis=0), 1e-6)  # a region must have an area
    return np.column_stack([low - pad, high + pad])


def _check_grid(points: np.ndarray, source: Source, args: Namespace) -> None:
    """Refuse a misspelled --grid now. A spacing's count is known only once the tracks are."""
    if re.fullmatch(r"\d+\s*[xX×,]\s*\d+", args.grid):
        _plan_round(points, source, args, args.grid)
    elif not args.grid.isdecimal():
        positive(source.geometry.length(args.grid), "The spacing of --grid")


def _plan(box: np.ndarray, grid: str | None, source: Source, args: Namespace) -> Plan:
    flags = vars(args) | {"region": box.ravel().tolist(), "grid": grid}
    return make_plan(source, Namespace(**flags))


def _describe(paths: xr.Dataset, data_read: Flow | None) -> None:
    status = paths["status"].values
    if data_read is not None and data_read.extent is not None:
        (x0, x1), (y0, y1) = data_read.extent
        report.line("data read", f"x = {x0:g} to {x1:g}, y = {y0:g} to {y1:g}")
    at_once = (paths["end_time"].values == paths["start_time"].values) & (status != Status.OK)
    counts = {words: np.sum((status == fate) & ~at_once) for fate, words in _FATES.items()}
    counts["started on land or in a gap"] = np.sum(at_once & (status == Status.MET_LAND))
    counts["started outside the data"] = np.sum(at_once & (status != Status.MET_LAND))
    geometry, _ = setting_of(paths)
    fates = ", ".join(f"{count} {words}" for words, count in counts.items() if count)
    report.line("tracers", f"{len(status)}: {describe.in_terms_of(geometry, fates)}")
    if at_once.all():
        raise InputError(
            "No tracer starts where the velocity is known. Check the points and --start. "
            "Close to land, --coast no-slip may help."
        )


def _advice(plan: Plan, paths: xr.Dataset, args: Namespace) -> list[Message]:
    """The options that would keep the tracers, if many are lost."""
    status, places = paths["status"].values, ends_of(paths)
    end_times = paths["end_time"].values
    distinct, which = np.unique(end_times, return_inverse=True)  # most tracers share the last
    durations = np.abs([plan.flow.clock.number(time) - plan.t1 for time in distinct])[which]
    afloat = (end_times != paths["start_time"].values) | (status == Status.OK)
    # A track keeps its positions until it is lost, so --lost stop is never worth naming.
    covered = places[afloat] if args.margin is None else ends_of(paths, "start")
    flags = {"region": _box_round(covered).ravel().tolist(), "grid": "3x3", "lost": "stop"}
    ends = Ends(places, durations, status, afloat & (status != Status.OK))
    return losses.advice(plan, Namespace(**vars(args) | flags), ends, afloat)


def _draw(paths: xr.Dataset, source: Source, flow: Flow, tolerance: float, args: Namespace) -> None:
    from hyperlcs.cli import track_pictures
    from hyperlcs.plot.tracks import view_of

    lcs = None
    if not args.no_curves:
        try:
            lcs = _attracting_curves(view_of(paths, flow), source, tolerance, args)
        except InputError as error:
            report.note(Message("The tracks are drawn without attracting curves. ", error))
    if lcs is not None and lcs.flow is not None:
        flow = lcs.flow  # it knows the land in the whole view
    if args.plot:
        track_pictures.draw(paths, lcs, flow, args.plot)
        report.line("wrote", args.plot)
    if args.animate:
        track_pictures.film(paths, lcs, flow, args.animate)
        report.line("wrote", args.animate)


def _attracting_curves(box: np.ndarray, source: Source, tolerance: float, args: Namespace) -> LCS:
    plan = _plan(box, args.grid, source, args)
    flow = plan.flow
    interval = flow.clock.label(plan.t1), flow.clock.label(plan.t2)
    with report.progress("grid") as progress:
        field = deformation_field(
            flow, plan.x, plan.y, *interval, tolerance=tolerance, progress=progress
        )
    if field["ftle"].isnull().all():
        raise InputError("Every tracer of the grid that finds them was lost.")
    with report.progress("seeds") as progress:
        lcs = find_lcs(flow, field, progress=progress)
    if not (count := len(lcs.seeds["attracting"])):
        raise InputError("None was found in the region that the tracks cover.")
    report.line("curves", f"{count} attracting, from {len(plan.x)} x {len(plan.y)} tracers")
    return lcs
