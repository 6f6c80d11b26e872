"""`--every`: a command's field for a sliding window, as one file, a sheet of maps or a film."""

import dataclasses
import math
from argparse import Namespace
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.cli import describe, passage, picture_flags, report
from hyperlcs.cli.outputs import FILMS, PICTURES, check_outputs, suffix
from hyperlcs.cli.plan import Plan, Rim, input_files, interval, open_source, plan_for
from hyperlcs.errors import InputError
from hyperlcs.fields.deformation import METHODS, checked_axes
from hyperlcs.fields.series import Window, checked_windows, possible_starts, regular_starts
from hyperlcs.fields.triplets import NEVER_SEPARATED
from hyperlcs.files.atomic import atomic_path, remove_partial_files
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.sliding import Quantity, SlidingRun
from hyperlcs.read import summary
from hyperlcs.read.data import VelocityData
from hyperlcs.store.resuming import finished_windows
from hyperlcs.store.stored_series import gather_series, open_series
from hyperlcs.tracers.sweep import checked_tolerance

_DOTS_AN_INCH = 150
_WAIT_LONGER = "Give a longer --duration or a smaller --final-separation."


def run_if_asked(
    args: Namespace, quantity_for: Callable[[Plan], Quantity], rim: Rim | None = None
) -> bool:
    """Compute and write a series if `--every` was given, and say whether it was."""
    if args.every is None:
        for flag in ("until", "animate"):
            if getattr(args, flag) is not None:
                raise InputError(f"--{flag} belongs to a series: give --every too, such as 1d.")
        return False
    outputs = _checked_outputs(args)
    source = open_source(args)
    windows, duration = _windows(source, args)
    if args.animate:
        from hyperlcs.plot.series_maps import check_film_fits

        check_film_fits(args.animate, len(windows))
    plan = plan_for(source, args, windows, rim)
    quantity = quantity_for(plan)
    checked_axes(plan.flow, plan.x, plan.y, slice(1), quantity.options.get("method", METHODS[0]))
    run = SlidingRun(plan.flow, plan.x, plan.y, windows, duration, quantity, memory=args.memory)
    run.check_window_fits("Use a coarser --grid or a smaller --region, or leave out --every.")
    _describe(source, plan, run, args)
    passage.note_bands(run.bands)
    passage.check_afloat(plan, args, run.bands, [t1 for t1, _ in windows], "Check --region.")

    tally = _Tally(quantity.name)
    # The windows are kept until the pictures are drawn, since a long film can be stopped too.
    with ExitStack() as stack:
        with report.progress("windows") as progress:
            parts = stack.enter_context(finished_windows(run, outputs[0], progress, tally.add))
        if tally.medians:
            tally.describe(run)
            describe.gaps(plan.flow)
            _write(parts, run, args)
    if not tally.medians and tally.together:
        raise InputError(f"No triplet separated in any window. {_WAIT_LONGER}")
    if not tally.medians:
        raise InputError("No tracer has a value in any window. Check --duration and the units.")
    return True


def _checked_outputs(args: Namespace) -> list[str]:
    if args.tolerance is not None:
        checked_tolerance(args.tolerance)
    picture_flags.colours(args)
    outputs = [(path, (".nc",)) for path in args.output]
    check_outputs([*outputs, (args.plot, PICTURES), (args.animate, FILMS)], input_files(args))
    if not (names := [name for name in (*args.output, args.animate, args.plot) if name]):
        raise InputError("A series needs an output: give -o series.nc, --plot or --animate.")
    return names


def _windows(source: VelocityData | Flow, args: Namespace) -> tuple[list[Window], float]:
    """The run that the other flags describe is one of them. Also returns their signed duration."""
    clock, (t1, t2) = source.clock, interval(source, args)
    duration = t2 - t1
    if args.duration is not None:
        duration = math.copysign(clock.duration(args.duration), duration)
    if args.until is not None:
        until = clock.number(args.until)
    else:
        earliest, latest = possible_starts(source.time_range, duration)
        until = earliest if args.backward and args.start is None else latest
        if not math.isfinite(until):
            raise InputError("This flow has no last time: give the last start with --until.")
    starts = regular_starts(clock, t1, args.every, until)
    return checked_windows(clock, source.time_range, starts, duration), duration


def _describe(source: VelocityData | Flow, plan: Plan, run: SlidingRun, args: Namespace) -> None:
    if isinstance(source, VelocityData):
        describe.velocity(source)
        for note in plan.notes:
            report.note(note)
    clock, count = plan.flow.clock, len(run.windows)
    first, last = (clock.text(run.windows[end].t1) for end in (0, -1))
    every = summary.span(clock, clock.duration(args.every))
    starts = f"{count} windows, starting every {every} from {first} to {last}"
    report.line("series", starts if count > 1 else f"1 window, starting at {first}")
    describe.run(plan, is_cropped=isinstance(source, VelocityData) and bool(args.region))
    if run.quantity.name == "fsle":
        near, far = (run.quantity.options[key] for key in ("separation", "final_separation"))
        unit = plan.flow.geometry.length_unit or ""
        report.line("separation", f"from {near:.4g} to {far:.4g} {unit}".rstrip())


@dataclasses.dataclass
class _Tally:
    """What the windows held, noted as they pass."""

    name: str
    unit: str = ""
    resumed: int = 0
    measured: int = 0
    together: int = 0  # the FSLE's triplets that never separated
    known: list[float] = dataclasses.field(default_factory=list)
    medians: list[float] = dataclasses.field(default_factory=list)

    def add(self, window: xr.Dataset, is_resumed: bool) -> None:
        values = window[self.name].values
        is_known = np.isfinite(values)
        self.unit = window[self.name].attrs.get("units", "").replace("1/", "per ")
        self.resumed += is_resumed
        self.measured += int(is_known.sum())
        if self.name == "fsle":
            self.together += int((window["status"] == NEVER_SEPARATED).sum())
        self.known.append(float(is_known.mean()))
        if is_known.any():
            self.medians.append(float(np.median(values[is_known])))

    def describe(self, run: SlidingRun) -> None:
        if self.resumed:
            report.line("resumed", f"{self.resumed} of the {len(self.known)} windows were finished")
        shares = dict.fromkeys(report.share(end(self.known)) for end in (min, max))
        rest = "; status says why not elsewhere" if min(self.known) < 1 else ""
        report.line("values", f"at {' to '.join(shares)} of the grid{rest}")
        medians = dict.fromkeys(f"{end(self.medians):.3g}" for end in (min, max))
        text = f"a window's median is {' to '.join(medians)} {self.unit}"
        report.line(self.name.upper(), text.strip())
        if self.together > self.measured:
            report.note(f"Most triplets did not separate in time. {_WAIT_LONGER}")
        if empty := self.known.count(0):
            first = run.flow.clock.text(run.windows[self.known.index(0)].t1)
            report.note(
                f"No tracer has a value in {empty} of the windows, first in that of {first}."
            )


def _write(parts: list[Path], run: SlidingRun, args: Namespace) -> None:
    given = {name: value for name, value in vars(args).items() if value is not None}
    # Without -o the pictures are drawn from a file that goes when the windows' folder does.
    files = args.output or [parts[0].with_name("part-all.nc")]
    for path in files:
        gather_series(parts, path, command=given)
        if args.output:
            report.line("wrote", path)
    if args.plot or args.animate:
        with open_series(files[0]) as series:
            passage.note_if_thinned(run.bands)
            along_y, along_x = run.bands.strides
            shown = series.isel(y=slice(None, None, along_y), x=slice(None, None, along_x))
            _draw(shown, args, flow=run.flow, **picture_flags.colours(args))


def _draw(series: xr.Dataset, args: Namespace, **style: Any) -> None:
    from matplotlib.figure import Figure

    from hyperlcs import plot

    if args.plot:
        figure = plot.series(series, figure=Figure(), **style)
        with atomic_path(args.plot) as temporary:
            kind = suffix(args.plot)[1:]
            figure.savefig(temporary, format=kind, dpi=_DOTS_AN_INCH, bbox_inches="tight")
        report.line("wrote", args.plot)
    if args.animate:
        remove_partial_files(args.animate)
        with report.progress("film") as progress:
            plot.animate_series(series, args.animate, progress=progress, **style)
        report.line("wrote", args.animate)
