"""The `map` command: where are the LCS in this region on this date?"""

from argparse import Namespace
from pathlib import Path
from typing import Any

import xarray as xr

from hyperlcs.checks import positive
from hyperlcs.cli import describe, map_instant, picture_flags, report, vortex_report
from hyperlcs.cli.map_losses import Probes
from hyperlcs.cli.map_plan import MapPlan, make_map_plan
from hyperlcs.cli.outputs import PICTURES, check_outputs, suffix
from hyperlcs.cli.plan import input_files, open_source
from hyperlcs.cli.vortices import check_size
from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.families import FAMILIES
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.instant import InstantCurves
from hyperlcs.lcs.map import backdrop, lcs_map
from hyperlcs.lcs.window import axes_over
from hyperlcs.read import summary
from hyperlcs.read.data import VelocityData
from hyperlcs.store import export
from hyperlcs.store.results import write_result
from hyperlcs.tracers.sweep import checked_tolerance
from hyperlcs.vortices.in_region import vortices_in
from hyperlcs.vortices.result import Vortices

_DROPPED = {
    "weak": "too weak",
    "shear": "as mere shear",
    "stub": "too short in the region",
    "duplicate": "along a stronger one",
}


def draw_map(args: Namespace) -> None:
    given = {name: value for name, value in vars(args).items() if value is not None}
    _check_flags(args)
    source = open_source(args)
    plan = make_map_plan(source, args)
    _check_against_flow(plan, args)
    _describe_plan(source, plan, args)
    lcs = map_instant.find(plan, args) if plan.duration == 0 else _find(plan, args, given)

    for path in args.output:
        _write(lcs, plan, path, given)
    vortices = _vortices(lcs, plan) if args.vortices else None
    if vortices is not None:
        for path in args.output:
            _write(vortices, plan, _beside(path), given)
    if args.plot:
        from hyperlcs.cli import map_pictures

        style = picture_flags.colours(args) | {"vortices": False if vortices is None else vortices}
        map_pictures.draw(lcs, _backdrop(lcs, plan, args), args.plot, **style)
        report.line("wrote", args.plot)
    elif not args.output:
        report.note("Nothing was written: give -o or --plot.")


def _write(result: Any, plan: MapPlan, path: str, given: dict[str, Any]) -> None:
    if suffix(path) == ".nc":
        write_result(result, path, command=given)
    else:
        export.export([result.at(plan.date)], path)
    report.line("wrote", path)


def _beside(path: str) -> str:
    """The file for the vortices of the map in `path`."""
    return str(Path(path).with_stem(f"{Path(path).stem}-vortices"))


def _find(plan: MapPlan, args: Namespace, given: dict[str, Any]) -> LCS:
    probes = Probes(plan, args)
    names = ("min_sigma", "max_seeds", "grid", "tolerance")
    settings: dict[str, Any] = {name: given[name] for name in names if name in given}
    with report.progress("curves") as progress:
        settings |= {"search": not args.no_search, "progress": progress}
        lcs = lcs_map(plan.flow, plan.region, plan.date, plan.duration, **settings)
    _describe_curves(lcs, plan, args)
    probes.describe(lcs)
    describe.gaps(plan.flow)
    return lcs


def _check_flags(args: Namespace) -> None:
    """Whatever can be checked before the files are opened."""
    map_instant.check_flags(args)
    if args.tolerance is not None:
        checked_tolerance(args.tolerance)
    if args.max_seeds is not None:
        positive(args.max_seeds, "--max-seeds")
    if args.min_sigma is not None:
        positive(args.min_sigma, "--min-sigma", or_zero=True)
    if (colours := picture_flags.colours(args)) and args.ftle == "none":
        raise InputError(f"--{next(iter(colours))} colours the FTLE, which --ftle none leaves out.")
    paths = [
        *args.output,
        *(_beside(path) for path in args.output if args.vortices and suffix(path)),
    ]
    results = [(path, [".nc", *export.SUFFIXES]) for path in paths]
    check_outputs([*results, (args.plot, PICTURES)], input_files(args))


def _check_against_flow(plan: MapPlan, args: Namespace) -> None:
    for path in args.output:
        if suffix(path) in export.SUFFIXES:
            export.check_export(plan.flow.geometry, path)
    if args.grid is not None:
        axes_over(plan.flow, plan.region, args.grid, 1)
    elif args.vortices and not args.region:
        check_size(plan.flow)


def _backdrop(lcs: LCS | InstantCurves, plan: MapPlan, args: Namespace) -> str | xr.Dataset | None:
    if isinstance(lcs, InstantCurves):
        return args.ftle
    if args.ftle == "none":
        return None
    with report.progress("FTLE") as progress:
        field = backdrop(
            plan.flow,
            plan.region,
            plan.date,
            plan.duration,
            backward=args.ftle == "backward",
            tolerance=lcs.run.tolerance,
            progress=progress,
        )
    half = summary.span(plan.flow.clock, plan.duration / 2)
    tracers = f"{field.sizes['x']} x {field.sizes['y']} tracers"
    report.line("FTLE", f"{half} {args.ftle} from the date, on {tracers}")
    return field


def _vortices(lcs: LCS | InstantCurves, plan: MapPlan) -> Vortices:
    with report.progress("vortices") as progress:
        found = vortices_in(plan.flow, lcs.run, progress)
    vortex_report.counts(found, " in the region")
    vortex_report.each(found.at(plan.date))
    return found


def _describe_plan(source: VelocityData | Flow, plan: MapPlan, args: Namespace) -> None:
    clock = plan.flow.clock
    if isinstance(source, VelocityData):
        describe.velocity(source)
        for note in plan.notes:
            report.note(note)
    first, last = map(clock.text, plan.window)
    report.line("date", clock.text(plan.middle))
    window = f"{first} to {last}: {summary.span(clock, plan.duration)}"
    report.line("window", window if plan.duration else "none: the structures of that instant")
    report.line("region", _box(plan.region))
    if isinstance(source, VelocityData) and args.region:
        report.line("data read", _box(plan.flow.extent))


def _describe_curves(lcs: LCS, plan: MapPlan, args: Namespace) -> None:
    origin = "" if args.min_sigma is not None else ", by default; --min-sigma sets it"
    report.line("threshold", f"sigma of at least {lcs.attrs['min_sigma']:.3g}{origin}")
    both = lcs.at(plan.date)
    for family in FAMILIES:
        sigmas = [curve.sigma for curve in getattr(both, family)]
        text = f"{len(sigmas)} curve{'' if len(sigmas) == 1 else 's'}"
        if sigmas:
            ends = sorted({float(f"{sigma:.3g}") for sigma in (min(sigmas), max(sigmas))})
            text += ", sigma " + " to ".join(f"{end:g}" for end in ends)
        lost = {why: lcs.attrs[f"{family}_dropped_{name}"] for name, why in _DROPPED.items()}
        if dropped := ", ".join(f"{count} {why}" for why, count in lost.items() if count):
            text += f"; dropped {dropped}"
        report.line(family, text)
    describe.settled(lcs)


def _box(box: Any) -> str:
    (x0, x1), (y0, y1) = box
    return f"x = {x0:g} to {x1:g}, y = {y0:g} to {y1:g}"
