"""The commands inspect, ftle and lcs: check, compute, say what happened, write."""

from argparse import Namespace
from collections.abc import Collection
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.advection import checked_tolerance
from hyperlcs.checks import positive
from hyperlcs.cli import describe, losses, picture_flags, report, series
from hyperlcs.cli.outputs import FILMS, PICTURES, check_outputs, suffix
from hyperlcs.cli.plan import Plan, input_files, make_plan, open_source
from hyperlcs.deformation.grid import mesh
from hyperlcs.deformation.stopping import Ends, check_lost
from hyperlcs.errors import InputError, joined
from hyperlcs.flows.base import Flow, within
from hyperlcs.io import export
from hyperlcs.io.results import write_result
from hyperlcs.io.velocity.data import VelocityData
from hyperlcs.lcs import find_lcs
from hyperlcs.lengths import checked_lengths
from hyperlcs.method import deformation_rows
from hyperlcs.series.sliding import ftle_quantity

_LENGTHS = ("radius", "length", "spacing", "max_length")


def inspect(args: Namespace) -> None:
    source = open_source(args)
    if isinstance(source, VelocityData):
        describe.data(source)
        for note in source.notes_in():
            report.line("note", note)
    else:
        describe.flow(source)


def ftle(args: Namespace) -> None:
    check_lost(args.lost or "nan", args.method)
    settings = given_flags(args, "method", "tolerance", "lost")
    if series.run_if_asked(args, lambda _: ftle_quantity(**settings)):
        return
    source, plan = prepare(args, [".nc"])
    field = deformation(source, plan, args)
    for path in args.output:
        write_result(field, path, command=given_flags(args))
        report.line("wrote", path)
    if args.plot:
        from hyperlcs.cli import pictures

        pictures.draw_field(field, plan.flow, args.plot, **picture_flags.colours(args))
        report.line("wrote", args.plot)
    _note_if_unsaved(args)


def lcs(args: Namespace) -> None:
    source, plan = prepare(args, [".nc", *export.SUFFIXES])
    times = _check_curve_flags(plan, args)
    field = deformation(source, plan, args)
    with report.progress("seeds") as progress:
        settings = given_flags(args, *_LENGTHS, "max_seeds", "min_sigma", "seed_filter")
        settings |= {"refine": not args.no_refine, "search": not args.no_search}
        found = find_lcs(plan.flow, field, progress=progress, **settings)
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
            pictures.draw_curves(
                snapshots, field, plan.flow, args.plot, **picture_flags.colours(args)
            )
            report.line("wrote", args.plot)
        if args.animate:
            pictures.film(found, args.animate)
            report.line("wrote", args.animate)
    _note_if_unsaved(args)


def prepare(args: Namespace, suffixes: Collection[str]) -> tuple[VelocityData | Flow, Plan]:
    outputs: list[tuple[str | None, Collection[str]]] = [(path, suffixes) for path in args.output]
    outputs += [(args.plot, PICTURES), (getattr(args, "animate", None), FILMS)]
    if args.tolerance is not None:
        checked_tolerance(args.tolerance)
    check_lost(args.lost or "nan", args.method)
    picture_flags.colours(args)
    check_outputs(outputs, input_files(args))
    source = open_source(args)
    return source, make_plan(source, args)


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


def deformation(source: VelocityData | Flow, plan: Plan, args: Namespace) -> xr.Dataset:
    flow = plan.flow
    if isinstance(source, VelocityData):
        describe.velocity(source)
        for note in plan.notes:
            report.note(note)
    describe.run(plan, is_cropped=isinstance(source, VelocityData) and bool(args.region))
    ends: list[Ends] = []
    with report.progress("tracers") as progress:
        afloat = np.isfinite(flow.sample(plan.t1, mesh(plan.x, plan.y))[..., 0])
        if not afloat.any():
            problem = (
                "Every tracer starts on land or in a gap, or beyond the data. "
                "Check --region and --start."
            )
            raise InputError(joined(" ", [problem, *losses.advice_if_none_afloat(plan, args)]))
        interval = flow.clock.label(plan.t1), flow.clock.label(plan.t2)
        settings = given_flags(args, "method", "tolerance", "lost")
        field = deformation_rows(
            flow, plan.x, plan.y, *interval, progress=progress, report_ends=ends.append, **settings
        )
    describe.field(field, afloat, flow.covers(mesh(plan.x, plan.y)))
    describe.gaps(flow)
    remedies = losses.advice(plan, args, ends[0], afloat)
    if field["ftle"].isnull().all():
        problem = "Every tracer was lost. Shorten --duration, or check the units."
        raise InputError(joined(" ", [problem, *remedies]))
    for remedy in remedies:
        report.note(remedy)
    return field


def given_flags(args: Namespace, *names: str) -> dict[str, Any]:
    """Those of the flags `names`, or of all flags, that the user set."""
    values = {name: getattr(args, name) for name in names or vars(args)}
    return {name: value for name, value in values.items() if value is not None}


def _note_if_unsaved(args: Namespace) -> None:
    if not (args.output or args.plot or getattr(args, "animate", None)):
        report.note("Nothing was written: give -o or --plot.")
