"""`hyperlcs fsle`: check, compute, say what happened, write."""

from argparse import Namespace

import numpy as np
import xarray as xr

from hyperlcs.advection import DEFAULT_TOLERANCE, Status, checked_tolerance
from hyperlcs.cli import describe, losses, picture_flags, report, series
from hyperlcs.cli.outputs import PICTURES, check_outputs
from hyperlcs.cli.plan import Plan, input_files, make_plan, open_source
from hyperlcs.deformation.grid import mesh
from hyperlcs.errors import InputError, joined
from hyperlcs.flows.base import Flow
from hyperlcs.io.results import write_result
from hyperlcs.io.velocity.data import VelocityData
from hyperlcs.separation.field import checked_separations, fsle_and_ends, never_separated
from hyperlcs.separation.field import fsle as fsle_field
from hyperlcs.series.sliding import Quantity

_WAIT_LONGER = "Give a longer --duration or a smaller --final-separation."


def fsle(args: Namespace) -> None:
    tolerance = checked_tolerance(DEFAULT_TOLERANCE if args.tolerance is None else args.tolerance)
    if series.run_if_asked(args, lambda plan: _quantity(plan, args, tolerance)):
        return
    colours = picture_flags.colours(args)
    outputs = [(path, (".nc",)) for path in args.output]
    check_outputs([*outputs, (args.plot, PICTURES)], input_files(args))
    source = open_source(args)
    plan = make_plan(source, args)
    field = _field(source, plan, args, tolerance)

    given = {name: value for name, value in vars(args).items() if value is not None}
    for path in args.output:
        write_result(field, path, command=given)
        report.line("wrote", path)
    if args.plot:
        from hyperlcs.cli import pictures

        pictures.draw_field(field, plan.flow, args.plot, "FSLE", **colours)
        report.line("wrote", args.plot)
    if not (args.output or args.plot):
        report.note("Nothing was written: give -o or --plot.")


def _quantity(plan: Plan, args: Namespace, tolerance: float) -> Quantity:
    lengths = args.separation, args.final_separation
    first, final = checked_separations(plan.flow.geometry, plan.x, plan.y, *lengths)
    options = {"separation": first, "final_separation": final, "tolerance": tolerance}
    return Quantity("fsle", fsle_field, options)


def _field(
    source: VelocityData | Flow, plan: Plan, args: Namespace, tolerance: float
) -> xr.Dataset:
    flow, x, y = plan.flow, plan.x, plan.y
    first, final = checked_separations(flow.geometry, x, y, args.separation, args.final_separation)
    if isinstance(source, VelocityData):
        describe.velocity(source)
        for note in plan.notes:
            report.note(note)
    describe.run(plan, is_cropped=isinstance(source, VelocityData) and bool(args.region))
    unit = f" {flow.geometry.length_unit or ''}".rstrip()
    report.line("separation", f"from {first:.4g} to {final:.4g}{unit}, tolerance {tolerance:g}")

    afloat = np.isfinite(flow.sample(plan.t1, mesh(x, y))[..., 0])
    if not afloat.any():
        problem = (
            "Every tracer starts on land or in a gap, or beyond the data. "
            "Check --region and --start."
        )
        raise InputError(joined(" ", [problem, *losses.advice_if_none_afloat(plan, args)]))
    t1, t2 = flow.clock.label(plan.t1), flow.clock.label(plan.t2)
    with report.progress("tracers") as progress:
        field, ends = fsle_and_ends(
            flow, x, y, t1, t2, first, final, tolerance=tolerance, progress=progress
        )
    describe.fates(field, afloat, flow.covers(mesh(x, y)))
    _describe(field, afloat)
    describe.gaps(flow)

    remedies = losses.advice(plan, Namespace(**vars(args), lost=None), ends, afloat)
    separated, together = field["fsle"].notnull().values, never_separated(field)
    if not (separated | together).any():
        problem = "Every triplet was lost. Give smaller separations, or check the units."
        raise InputError(joined(" ", [problem, *remedies]))
    if together.sum() > separated.sum():
        report.note(f"Most triplets did not separate in time. {_WAIT_LONGER}")
    for remedy in remedies:
        report.note(remedy)
    return field


def _describe(field: xr.Dataset, afloat: np.ndarray) -> None:
    status = field["status"].values[afloat]
    if alone := np.mean(status == Status.NO_NEIGHBOURS):
        report.line("no room", f"{report.share(alone)} have no place for a neighbour")
    if together := never_separated(field)[afloat].mean():
        report.line("together", f"{report.share(together)} never separated")
    if separated := np.mean(status == Status.OK):
        times = field["separation_time"]
        time_unit = times.attrs.get("units", "").replace("day", "days")
        span = f"{times.median().item():.3g} {time_unit}".strip()
        report.line("separated", f"{report.share(separated)}, after a median of {span}")
        rates = field["fsle"]
        unit = rates.attrs.get("units", "").replace("1/", "per ")
        text = f"median {rates.median().item():.3g}, at most {rates.max().item():.3g} {unit}"
        report.line("FSLE", text.strip())
