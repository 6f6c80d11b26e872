"""The commands inspect, ftle and lcs: check, compute, say what happened, write."""

from argparse import Namespace
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import xarray as xr

from hyperlcs.checks import positive
from hyperlcs.cli import describe, passage, picture_flags, report, series
from hyperlcs.cli.outputs import FILMS, PICTURES, check_outputs, suffix
from hyperlcs.cli.plan import Plan, Rim, input_files, make_plan, open_source
from hyperlcs.errors import InputError, joined
from hyperlcs.fields.bands import Bands
from hyperlcs.fields.deformation import Ends, check_lost, warn_of_overflows
from hyperlcs.files.atomic import PathLike, scratch_file
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.find import checked_lengths, find_lcs
from hyperlcs.lcs.method import deformation_rows
from hyperlcs.lcs.sliding import ftle_quantity
from hyperlcs.read.data import VelocityData
from hyperlcs.runtime.memory import check_memory
from hyperlcs.runtime.progress import Progress
from hyperlcs.runtime.scratch import scratch_folder
from hyperlcs.space.clock import within
from hyperlcs.store import export
from hyperlcs.store.banded import check_disk, open_banded, stored_bytes
from hyperlcs.store.results import write_result
from hyperlcs.tracers.sweep import Status, checked_tolerance

_LENGTHS = ("radius", "length", "spacing", "max_length")
_BYTES_FOR_DOMINANCE = 200  # for each tracer, at most


def inspect(args: Namespace) -> None:
    source = open_source(args)
    if isinstance(source, VelocityData):
        describe.data(source)
        for note in source.notes:
            report.line("note", note)
    else:
        describe.flow(source)


def ftle(args: Namespace) -> None:
    check_lost(args.lost or "nan", args.method)
    settings = given_flags(args, "method", "tolerance", "lost")
    if series.run_if_asked(args, lambda _: ftle_quantity(**settings)):
        return
    source, plan = prepare(args, [".nc"])
    bands = passage.bands_to_outputs(
        plan, args, stored_bytes("ftle", plan.flow.geometry, args.lost)
    )
    field = deformation(source, plan, args, bands, args.output)
    for path in args.output:
        report.line("wrote", path)
    if args.plot:
        from hyperlcs.cli import pictures

        passage.note_if_thinned(bands)
        pictures.draw_field(field, plan.flow, args.plot, **picture_flags.colours(args))
        report.line("wrote", args.plot)
    _note_if_unsaved(args)


def lcs(args: Namespace) -> None:
    source, plan = prepare(args, [".nc", *export.SUFFIXES])
    times = _check_curve_flags(plan, args)
    bands = passage.bands_of(plan, args)
    with (
        _field_for_seeds(source, plan, args, bands) as (whole, field),
        report.progress("seeds") as progress,
    ):
        settings = given_flags(args, *_LENGTHS, "max_seeds", "min_sigma", "seed_filter")
        settings |= {"refine": not args.no_refine, "search": not args.no_search}
        found = find_lcs(plan.flow, whole, progress=progress, **settings)
    describe.seeds(found)
    with report.progress("curves") as progress:
        snapshots = found.at(times, uncertainty=args.uncertainty, progress=progress)
    for curves in snapshots:
        describe.curves(curves)

    for path in args.output:
        if suffix(path) == ".nc":
            write_result(found, path, command=given_flags(args))
        else:
            export.export(snapshots, path)
        report.line("wrote", path)
    if args.plot or args.animate:
        from hyperlcs.cli import pictures

        if args.plot:
            if any(curves.time == plan.flow.clock.label(plan.t1) for curves in snapshots):
                passage.note_if_thinned(bands)
            pictures.draw_curves(
                found, snapshots, field, plan.flow, args.plot, **picture_flags.colours(args)
            )
            report.line("wrote", args.plot)
        if args.animate:
            pictures.film(found, args.animate)
            report.line("wrote", args.animate)
    _note_if_unsaved(args)


@contextmanager
def _field_for_seeds(
    source: VelocityData | Flow, plan: Plan, args: Namespace, bands: Bands
) -> Iterator[tuple[xr.Dataset, xr.Dataset]]:
    """The whole field, in a scratch file if it takes several bands, and what a picture shows."""
    if len(bands) == 1:
        field = deformation(source, plan, args)
        yield field, field
        return
    if args.seed_filter == "dominant":
        check_memory(
            bands.width * bands.height * _BYTES_FOR_DOMINANCE,
            f"--seed-filter dominant on {bands.width} x {bands.height} tracers",
            "It cannot go in bands: use --seed-filter greedy, or a coarser --grid.",
        )
    with scratch_file(scratch_folder()) as path:
        remedy = "Use a coarser --grid or a smaller --region, or set TMPDIR to a larger disk."
        check_disk(path, bands, stored_bytes("ftle", plan.flow.geometry, args.lost), remedy)
        sample = deformation(source, plan, args, bands, [path])
        with open_banded(path) as whole:
            yield whole, sample


def prepare(
    args: Namespace, suffixes: Collection[str], rim: Rim | None = None
) -> tuple[VelocityData | Flow, Plan]:
    outputs: list[tuple[str | None, Collection[str]]] = [(path, suffixes) for path in args.output]
    outputs += [(args.plot, PICTURES), (getattr(args, "animate", None), FILMS)]
    if args.tolerance is not None:
        checked_tolerance(args.tolerance)
    check_lost(args.lost or "nan", args.method)
    picture_flags.colours(args)
    check_outputs(outputs, input_files(args))
    source = open_source(args)
    return source, make_plan(source, args, rim)


def _check_curve_flags(plan: Plan, args: Namespace) -> list[Any]:
    """Check the flags before the long run of the grid, and return the times of the curves."""
    geometry, clock = plan.flow.geometry, plan.flow.clock
    for name, value in given_flags(args, *_LENGTHS).items():
        positive(geometry.length(value), f"--{name.replace('_', '-')}", or_zero=name == "radius")
    if args.spacing is not None:
        _check_spacing(plan, args)
    if args.max_seeds is not None:
        positive(args.max_seeds, "--max-seeds")
    if args.min_sigma is not None:
        positive(args.min_sigma, "--min-sigma", or_zero=True)
    for path in args.output:
        if suffix(path) in export.SUFFIXES:
            export.check_export(geometry, path)
    first, last = sorted([plan.t1, plan.t2])
    times = [within(clock, time, first, last, "the run, which goes") for time in args.at or ()]
    return [clock.label(t) for t in dict.fromkeys(times or [(first + last) / 2])]


def _check_spacing(plan: Plan, args: Namespace) -> None:
    """Refuse a spacing at which even one segment would not fit."""
    sides = plan.cell * [len(plan.x) - 1, len(plan.y) - 1]
    lengths = given_flags(args, *_LENGTHS)
    checked_lengths(plan.flow.geometry, sides, plan.cell.max(), **lengths)


def deformation(
    source: VelocityData | Flow,
    plan: Plan,
    args: Namespace,
    bands: Bands | None = None,
    files: Sequence[PathLike] = (),
) -> xr.Dataset:
    """Compute the field, and write it to `files`. Of several `bands` only a sample is returned."""
    flow = plan.flow
    if isinstance(source, VelocityData):
        describe.velocity(source)
        for note in plan.notes:
            report.note(note)
    describe.run(plan, is_cropped=isinstance(source, VelocityData) and bool(args.region))
    interval = flow.clock.label(plan.t1), flow.clock.label(plan.t2)

    def compute(rows: slice, progress: Progress | None) -> tuple[xr.Dataset, Ends]:
        ends: list[Ends] = []
        settings = given_flags(args, "method", "tolerance", "lost")
        settings |= {"progress": progress, "report_ends": ends.append, "warn": False}
        return deformation_rows(flow, plan.x, plan.y, *interval, rows=rows, **settings), ends[0]

    bands = bands or Bands(len(plan.x), len(plan.y), rows=len(plan.y))
    with passage.passing(plan, args, compute, bands, files) as passed:
        tally = passed.tally
        warn_of_overflows(tally.fates[Status.OVERFLOW])
        describe.field(passed.field, tally)
        describe.gaps(flow)
        remedies = passed.advice(plan, args)
        if not (tally.arrived["ftle"].count or tally.stopped["ftle"].count):
            problem = "Every tracer was lost. Shorten --duration, or check the units."
            raise InputError(joined(" ", [problem, *remedies]))
        for remedy in remedies:
            report.note(remedy)
    return passed.field


def given_flags(args: Namespace, *names: str) -> dict[str, Any]:
    """Those of the flags `names`, or of all flags, that the user set."""
    values = {name: getattr(args, name) for name in names or vars(args)}
    return {name: value for name, value in values.items() if value is not None}


def _note_if_unsaved(args: Namespace) -> None:
    if not (args.output or args.plot or getattr(args, "animate", None)):
        report.note("Nothing was written: give -o or --plot.")
