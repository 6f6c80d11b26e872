"""The `vortices` command: which parts of the fluid turn together, and stay together?"""

from argparse import Namespace
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.cli import commands, describe, picture_flags, report, vortex_report
from hyperlcs.cli.outputs import suffix
from hyperlcs.cli.plan import Plan
from hyperlcs.cli.tally import Tally
from hyperlcs.errors import InputError
from hyperlcs.fields.lavd import lavd
from hyperlcs.flows.base import Flow
from hyperlcs.read.data import VelocityData
from hyperlcs.space.clock import within
from hyperlcs.space.grid import mesh
from hyperlcs.store import export
from hyperlcs.store.results import write_result
from hyperlcs.tracers.layout import cells_in
from hyperlcs.vortices.find import find_vortices

_MOST_CELLS = 500_000
_FEATURES_AROUND = 20  # each of 8 cells of the data


def vortices(args: Namespace) -> None:
    if args.boundary == "lavd" and (unused := commands.given_flags(args, "method", "lost")):
        raise InputError(
            f"--{next(iter(unused))} applies to the deformation field, which --boundary lavd does "
            "not use. Leave it out."
        )
    source, plan = commands.prepare(args, [".nc", *export.SUFFIXES], _room_for_vortices)
    for path in args.output:
        if suffix(path) in export.SUFFIXES:
            export.check_export(plan.flow.geometry, path)
    times = _checked_times(plan, args)
    if not (args.region or args.grid):
        check_size(plan.flow)
    field = (_lavd if args.boundary == "lavd" else commands.deformation)(source, plan, args)
    with report.progress("vortices") as progress:
        found = find_vortices(plan.flow, field, progress=progress)
    snapshots = found.at(times)
    vortex_report.counts(found)
    vortex_report.each(snapshots[0])

    for path in args.output:
        if suffix(path) == ".nc":
            write_result(found, path, command=commands.given_flags(args))
        else:
            export.export(snapshots, path)
        report.line("wrote", path)
    if args.plot:
        from hyperlcs.cli import vortex_pictures

        vortex_pictures.draw(snapshots, field, plan.flow, args.plot, **picture_flags.colours(args))
        report.line("wrote", args.plot)
    elif not args.output:
        report.note("Nothing was written: give -o or --plot.")


def _room_for_vortices(plan: Plan) -> float:
    """A vortex and its surroundings may reach far beyond a small region."""
    steps = np.array([np.diff(plan.x).mean(), np.diff(plan.y).mean()])
    features = _FEATURES_AROUND * plan.flow.length_scale * (plan.cell / steps).max()
    return max(features, *(plan.cell * [len(plan.x), len(plan.y)]))


def check_size(flow: Flow) -> None:
    """Refuse to search, unasked, all of data as large as a global ocean's."""
    if (cells := cells_in(flow, np.array(flow.extent))) > _MOST_CELLS:
        raise InputError(
            f"The data have {cells:,.0f} cells, which can hold thousands of vortices, and each "
            "takes seconds. Choose a part with --region, or give --grid to search them all."
        )


def _checked_times(plan: Plan, args: Namespace) -> list[Any]:
    clock, (first, last) = plan.flow.clock, sorted([plan.t1, plan.t2])
    times = [within(clock, time, first, last, "the run, which goes") for time in args.at or ()]
    return [clock.label(t) for t in dict.fromkeys(times or [plan.t1, plan.t2])]


def _lavd(source: VelocityData | Flow, plan: Plan, args: Namespace) -> xr.Dataset:
    flow = plan.flow
    if isinstance(source, VelocityData):
        describe.velocity(source)
        for note in plan.notes:
            report.note(note)
    describe.run(plan, is_cropped=isinstance(source, VelocityData) and bool(args.region))
    interval = flow.clock.label(plan.t1), flow.clock.label(plan.t2)
    with report.progress("tracers") as progress:
        settings = commands.given_flags(args, "tolerance")
        field = lavd(flow, plan.x, plan.y, *interval, progress=progress, **settings)
    describe.gaps(flow)
    if field["lavd"].isnull().all():
        raise InputError(
            "Every tracer starts without a velocity, or was lost. Check --region and the units, "
            "or shorten --duration."
        )
    nodes = mesh(plan.x, plan.y)
    afloat = np.isfinite(flow.sample(plan.t1, nodes)[..., 0])
    describe.fates(field, Tally.of(field, afloat, flow.covers(nodes)))
    median, most = float(field["lavd"].median()), float(field["lavd"].max())
    report.line("LAVD", f"median {median:.3g}, at most {most:.3g} radians")
    return field
