"""`hyperlcs fsle`: check, compute, say what happened, write."""

from argparse import Namespace

import xarray as xr

from hyperlcs.cli import describe, passage, picture_flags, report, series
from hyperlcs.cli.outputs import PICTURES, check_outputs
from hyperlcs.cli.plan import Plan, input_files, make_plan, open_source
from hyperlcs.cli.tally import Tally
from hyperlcs.errors import InputError, joined
from hyperlcs.fields.bands import Bands
from hyperlcs.fields.deformation import Ends
from hyperlcs.fields.fsle import checked_separations, fsle_and_ends
from hyperlcs.fields.fsle import fsle as fsle_field
from hyperlcs.fields.triplets import NEVER_SEPARATED
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.sliding import Quantity
from hyperlcs.read.data import VelocityData
from hyperlcs.runtime.progress import Progress
from hyperlcs.store.banded import stored_bytes
from hyperlcs.tracers.sweep import DEFAULT_TOLERANCE, Status, checked_tolerance

_WAIT_LONGER = "Give a longer --duration or a smaller --final-separation."


def fsle(args: Namespace) -> None:
    tolerance = checked_tolerance(DEFAULT_TOLERANCE if args.tolerance is None else args.tolerance)

    def separation(plan: Plan) -> float:
        return _quantity(plan, args, tolerance).options["separation"]

    if series.run_if_asked(args, lambda plan: _quantity(plan, args, tolerance), separation):
        return
    colours = picture_flags.colours(args)
    outputs = [(path, (".nc",)) for path in args.output]
    check_outputs([*outputs, (args.plot, PICTURES)], input_files(args))
    source = open_source(args)
    plan = make_plan(source, args, separation)
    bands = passage.bands_to_outputs(plan, args, stored_bytes("fsle", plan.flow.geometry))
    field = _field(source, plan, args, tolerance, bands)
    for path in args.output:
        report.line("wrote", path)
    if args.plot:
        from hyperlcs.cli import pictures

        passage.note_if_thinned(bands)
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
    source: VelocityData | Flow, plan: Plan, args: Namespace, tolerance: float, bands: Bands
) -> xr.Dataset:
    """Compute the FSLE and write it. Of several `bands` only a sample is returned."""
    flow, x, y = plan.flow, plan.x, plan.y
    first, final = checked_separations(flow.geometry, x, y, args.separation, args.final_separation)
    if isinstance(source, VelocityData):
        describe.velocity(source)
        for note in plan.notes:
            report.note(note)
    describe.run(plan, is_cropped=isinstance(source, VelocityData) and bool(args.region))
    unit = f" {flow.geometry.length_unit or ''}".rstrip()
    report.line("separation", f"from {first:.4g} to {final:.4g}{unit}, tolerance {tolerance:g}")

    t1, t2 = flow.clock.label(plan.t1), flow.clock.label(plan.t2)

    def compute(rows: slice, progress: Progress | None) -> tuple[xr.Dataset, Ends]:
        return fsle_and_ends(
            flow, x, y, t1, t2, first, final, rows=rows, tolerance=tolerance, progress=progress
        )

    with passage.passing(plan, args, compute, bands, args.output) as passed:
        tally = passed.tally
        describe.fates(passed.field, tally)
        _describe(passed.field, tally)
        describe.gaps(flow)
        remedies = passed.advice(plan, Namespace(**vars(args), lost=None))
        separated, together = tally.arrived["fsle"].count, tally.fates[NEVER_SEPARATED]
        if not (separated or together):
            problem = "Every triplet was lost. Give smaller separations, or check the units."
            raise InputError(joined(" ", [problem, *remedies]))
        if together > separated:
            report.note(f"Most triplets did not separate in time. {_WAIT_LONGER}")
        for remedy in remedies:
            report.note(remedy)
    return passed.field


def _describe(field: xr.Dataset, tally: Tally) -> None:
    if alone := tally.share(Status.NO_NEIGHBOURS):
        report.line("no room", f"{report.share(alone)} have no place for a neighbour")
    if together := tally.share(NEVER_SEPARATED):
        report.line("together", f"{report.share(together)} never separated")
    if separated := tally.share(Status.OK):
        unit = field["separation_time"].attrs.get("units", "").replace("day", "days")
        span = f"{tally.arrived['separation_time'].median:.3g} {unit}".strip()
        report.line("separated", f"{report.share(separated)}, after a median of {span}")
        report.line("FSLE", describe.rates(field["fsle"], tally.arrived["fsle"]))
