"""`hyperlcs map`: where are the LCS in this region on this date?"""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import xarray as xr

from hyperlcs.cli import describe, report
from hyperlcs.cli.flags import MapFlags, MarginFlags, RegionFlags
from hyperlcs.cli.pipeline import Job
from hyperlcs.cli.vortices import check_size
from hyperlcs.errors import InputError, Option
from hyperlcs.fields.quantity import grid_of
from hyperlcs.fields.series import Window
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.families import FAMILIES, Curves
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.instant import InstantCurves
from hyperlcs.lcs.map import lcs_map
from hyperlcs.lcs.map_fields import backdrop, unsearched
from hyperlcs.lcs.map_window import WINDOWS
from hyperlcs.options import MapOptions, StepOptions
from hyperlcs.plot.compositions import map_layers
from hyperlcs.plot.lcs_maps import map_page
from hyperlcs.plot.page import Page
from hyperlcs.space.grid import Box
from hyperlcs.tracers.grids import checked_box, tracer_grid
from hyperlcs.tracers.run import Run
from hyperlcs.tracers.sweep import Status, Sweep, Tracers
from hyperlcs.vortices.in_region import vortices_in

_ROUND_AN_INSTANT = 0.25  # of the region's sides: the data that are read beyond it
_COARSER = 0.6  # of the usual count of tracers along each axis, for the probes
_WORTH_A_REMEDY = 0.05  # of the water
_DROPPED = {
    "weak": "too weak",
    "shear": "as mere shear",
    "stub": "too short in the region",
    "duplicate": "along a stronger one",
}
_CAUSES = {
    ("backward", Status.LEFT_DOMAIN): "came from beyond the data",
    ("backward", Status.MET_LAND): "came from land or a gap",
    ("forward", Status.LEFT_DOMAIN): "leaves the data",
    ("forward", Status.MET_LAND): "meets land or a gap",
}


def run(job: Job) -> None:
    flags, options, source = job[MapFlags], job[MapOptions], job.source
    request = "Give --duration, the length of the window, or 0 for one instant."
    clock, duration = source.clock, source.duration(flags.duration, request)
    _check_flags(job, duration)
    reading, window = _date_and_window(job, duration)
    flow, region = _flow_and_region(job, reading, window)

    source.describe()
    date, (first, last) = clock.label(reading), map(clock.text, window)
    report.line("date", clock.text(reading))
    span = f"{first} to {last}: {clock.span_text(duration)}"
    report.line("window", span if duration else "none: the structures of that instant")
    report.line("region", region)
    if source.data and job[RegionFlags].region:
        report.line("data read", flow.extent)

    probes = _Probes(job, flow, region, reading, window) if duration else None
    with report.progress("curves") as progress:
        lcs = lcs_map(flow, region, date, window.t2 - window.t1, progress=progress, **vars(options))
    if probes:
        _describe_curves(lcs, lcs.at(date), options)
        probes.describe(lcs)
    else:
        _describe_instant(lcs, region, options)
    describe.gaps(flow)
    job.outputs.write(lcs, [lcs.at(date)])

    vortices = None
    if flags.vortices:
        with report.progress("vortices") as progress:
            vortices = vortices_in(flow, lcs.run, reading, progress)
        describe.vortices(vortices, vortices.at(date), " in the region")
        job.outputs.write(vortices, [vortices.at(date)], "vortices")

    def page() -> Page:
        ftle = _backdrop(flow, lcs.run, reading, WINDOWS[options.window].checked_ftle(flags.ftle))
        layers = map_layers(lcs, flow, ftle, False if vortices is None else vortices)
        return map_page(layers, **job.colours)

    job.outputs.draw(page)


def _check_flags(job: Job, duration: float) -> None:
    flags = job[MapFlags]
    job[MapOptions].check_against(duration)
    WINDOWS[job[MapOptions].window].checked_ftle(flags.ftle)
    if flags.vortices and not duration:
        raise InputError("With --duration 0, leave out --vortices: they need a window of time.")
    if flags.vortices:
        results = [*job.outputs.results, *job.outputs.beside("vortices")]
        job.check(replace(job.outputs, results=results))
    if job.colours and flags.ftle == "none":
        flag = Option(next(iter(job.colours)))
        raise InputError(flag, " colours the FTLE, which --ftle none leaves out.")


def _date_and_window(job: Job, duration: float) -> tuple[float, Window]:
    source, date, window = job.source, job[MapFlags].date, WINDOWS[job[MapOptions].window]
    clock, (first, last), share = source.clock, source.time_range, window.share_before
    if date is None and math.isfinite(last - first):
        date = clock.label((1 - share) * first + share * last)
    elif date is None:
        # Steady data are mapped at their one time. A formula's window starts at 0, as in `lcs`.
        date = clock.label(share * duration if source.steady_time is None else source.steady_time)
    if not duration:
        reading = source.reading(date)
        return reading, Window(reading, reading)
    t1, t2 = window.interval(clock, (first, last), date, duration)
    return min(max(clock.number(date), t1), t2), Window(t1, t2)


def _flow_and_region(job: Job, reading: float, window: Window) -> tuple[Flow, Box]:
    """The flow holds where the region's water comes from, and where it goes."""
    source, flags, grid = job.source, job[RegionFlags], job[MapOptions].grid
    starts = region = source.region(flags)
    has_vortices = job[MapFlags].vortices
    if source.data and region and flags.margin is None and window.t1 == window.t2:
        # No water moves, but curves run on beyond the region, and splines are poor at an edge.
        source.check_covers(region)
        flow = source.cropped(region.widened(_ROUND_AN_INSTANT * region.sides))
    else:
        if region and has_vortices and flags.margin is None:  # one may reach far beyond the frame
            starts = region.widened(region.sides)
        flow = source.flow(starts, flags.margin, [Window(reading, end) for end in window])
    box = checked_box(flow, region)
    if grid is not None:
        tracer_grid(flow, box, grid)
    elif has_vortices and not region:
        check_size(flow)
    return flow, box


def _backdrop(flow: Flow, run: Run, date: float, way: str) -> str | xr.Dataset:
    if way == "none" or not run.duration:
        return way
    with report.progress("FTLE") as progress:
        field = backdrop(flow, run, date, way == "backward", progress)
    span = flow.clock.span_text(Run.of(field).duration)
    report.line("FTLE", f"{span} {way} from the date, on {grid_of(field)}")
    return field


def _describe_curves(lcs: LCS, both: Curves, options: MapOptions) -> None:
    origin = "" if options.min_sigma is not None else ", by default; --min-sigma sets it"
    report.line("threshold", f"sigma of at least {lcs.attrs['min_sigma']:.3g}{origin}")
    for family in WINDOWS[options.window].families:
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


def _describe_instant(curves: InstantCurves, region: Box, options: MapOptions) -> None:
    unit = f" per {curves.clock.unit}" if curves.clock.unit else ""
    origin = "" if options.min_rate is not None else ", chosen from the flow; --min-rate sets it"
    report.line("threshold", f"a rate of at least {curves.attrs['min_rate']:.3g}{unit}{origin}")
    for family in FAMILIES:
        found = getattr(curves, family)
        text = f"{len(found)} curve{'' if len(found) == 1 else 's'}"
        if found:
            rates = dict.fromkeys(f"{curve.rate:.3g}" for curve in (found[-1], found[0]))
            # Rounding at the region's scale keeps a core on an axis from showing as 1e-12.
            x, y = found[0].seed.round(5 - int(np.log10(region.sides.min()))) + 0.0
            text += f", rate {' to '.join(rates)}{unit}; the strongest core is at ({x:g}, {y:g})"
        report.line(family, text)
    if not curves.attracting and not curves.repelling:
        report.note("The rate of strain has no isolated maximum above the threshold here.")


class _Probes:
    """A coarse grid of the region's water, followed from the date to both ends of the window.

    It is cheap, so a map that is bound to be empty is refused before the search starts.
    """

    def __init__(self, job: Job, flow: Flow, region: Box, reading: float, window: Window) -> None:
        nodes = tracer_grid(flow, region, None, _COARSER).points()
        self._flow, self._date, self._points = flow, reading, nodes[flow.is_water(reading, nodes)]
        if not len(self._points):
            problem = (
                "The whole region is land or a gap on that date, or beyond the data. "
                "Check --region and --date."
            )
            raise describe.refusal(problem, describe.remedies(job.source, None, left=0, stranded=1))
        tolerance = job[StepOptions].tolerance
        fates = {
            way: Sweep(flow, reading, end, tolerance).run(Tracers.at(self._points)).status
            for way, end in zip(("backward", "forward"), window, strict=True)
        }
        both, self._causes = np.array(list(fates.values())), _causes(fates)
        left = (both == Status.LEFT_DOMAIN).any(axis=0).mean()
        stranded = (both == Status.MET_LAND).any(axis=0).mean()
        self._remedies = describe.remedies(job.source, job[MarginFlags].margin, left, stranded)
        if (both != Status.OK).any(axis=0).all():
            problem = (
                f"No tracer in the region can be followed through the window: {self._causes}. "
                "Shorten --duration, or check the units."
            )
            raise describe.refusal(problem, self._remedies)

    def describe(self, lcs: LCS) -> None:
        share = unsearched(self._flow, lcs, self._points, self._date).mean()
        fluid = "the water" if lcs.geometry.is_on_earth else "the fluid"
        text = f"{report.share(share) if share else 'none'} of {fluid}"
        report.line("unsearched", f"{text}: {self._causes}" if share and self._causes else text)
        if share >= _WORTH_A_REMEDY:
            for remedy in [*self._remedies, "Less is lost in a shorter --duration."]:
                report.note(remedy)


def _causes(fates: Mapping[str, np.ndarray]) -> str:
    """Each tracer counts once, under the first cause that it has."""
    uncounted, shares = np.any([own != Status.OK for own in fates.values()], axis=0), {}
    for (way, status), words in _CAUSES.items():
        lost = uncounted & (fates[way] == status)
        shares[words], uncounted = lost.mean(), uncounted & ~lost
    shares["could not be resolved"] = uncounted.mean()
    return ", ".join(f"{report.share(part)} {words}" for words, part in shares.items() if part)
