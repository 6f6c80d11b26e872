"""A quantity on a tracer grid, as the commands compute it: one field, or a series with --every."""

import functools
import itertools
import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs import plot
from hyperlcs.cli import describe, report
from hyperlcs.cli.flags import GridFlags, IntervalFlags, MarginFlags, RegionFlags, SeriesFlags
from hyperlcs.cli.pages import page_of_field, thinned
from hyperlcs.cli.pipeline import Job
from hyperlcs.cli.tally import Distribution, Tally
from hyperlcs.errors import InputError, Message
from hyperlcs.fields.parts import FieldTask
from hyperlcs.fields.quantity import Quantity, grid_of
from hyperlcs.fields.series import Window, checked_windows, possible_starts, regular_starts
from hyperlcs.flows.base import Flow
from hyperlcs.flows.outages import crossed
from hyperlcs.plot.film import Film
from hyperlcs.plot.series_maps import drawn_windows, mean_page, series_page
from hyperlcs.runtime.memory import check_memory, memory_budget
from hyperlcs.space.clock import within
from hyperlcs.space.grid import EVERYWHERE, TracerGrid
from hyperlcs.store.parts import FinishedParts, check_parts_fit, finished_parts
from hyperlcs.tracers.grids import bytes_per_tracer, tracer_grid
from hyperlcs.tracers.sweep import Status

_LOSSES = {
    Status.LEFT_DOMAIN: "left the data",
    Status.MET_LAND: "met land or a gap",
    Status.UNRESOLVED: "could not be resolved",
    Status.OVERFLOW: "were stretched beyond the largest float",
}

Rim = Callable[[Flow, TracerGrid], float]
"""How far beyond the region a run releases further tracers, as a true length."""


class Summary:
    """What is said of a quantity. One that has more to say overrides these."""

    def __init__(self, task: FieldTask) -> None:
        self.task, self.kind = task, task.kind
        self.symbol = self.kind.symbol(self.kind.main)

    def settings(self) -> None:
        method = self.task.quantity.attributes(self.task.grid)["method"]
        report.line("method", f"{method}, tolerance {self.task.quantity.tolerance:g}")

    def values(self, tally: Tally) -> None:
        if (arrived := tally.arrived[self.kind.main]).count:
            report.line(self.symbol, self.spread(arrived))

    def advice(self, tally: Tally) -> list[Message]:
        """Beyond that on lost tracers."""
        return []

    def refusal(self, tally: Tally) -> str | None:
        """Why the result is of no use, if it is not."""
        if tally.measured:
            return None
        return "Every tracer was lost. Shorten --duration, or check the units."

    def spread(self, values: Distribution) -> str:
        return f"median {values.median:.3g}, at most {values.largest:.3g} {self.unit}".strip()

    @property
    def unit(self) -> str:
        flow, variable = self.task.flow, self.kind.variables[self.kind.main]
        return variable.attrs(flow.geometry, flow.clock).get("units", "").replace("1/", "per ")


def run_field(
    job: Job, quantity: Quantity, summary: type[Summary] = Summary, rim: Rim | None = None
) -> None:
    """The whole of a command that computes `quantity`."""
    outputs, every = job.outputs, job[SeriesFlags].every
    if every and not outputs.names:
        raise InputError("A series needs an output: give -o series.nc, --plot or --animate.")
    if job[SeriesFlags].mean and not outputs.plot:
        raise InputError("--mean is a picture: give --plot too.")
    task = plan(job, quantity, rim, as_series=every is not None)
    if not every and not outputs.results:
        check_memory(
            task.grid.size * bytes_per_tracer(task.flow.dimensions),
            f"A grid of {task.grid}",
            "Give -o, to write it in bands, or use a coarser --grid or a smaller --region.",
        )
    # The parts are kept until the pictures are drawn, since a long film can be stopped too.
    with computed(job, summary(task), copies=max(len(outputs.results), 1)) as parts:
        outputs.write(parts)
        if not (outputs.plot or outputs.animate):
            return
        style = {"flow": task.flow, **job.colours}
        with parts.whole(next(iter(outputs.results), None)) as whole:
            shown = thinned(task, whole)
            if every:
                _draw_series(job, task, shown, style)
            else:
                outputs.draw(
                    lambda: page_of_field(summary(task).symbol, shown, {"cmap": "viridis"} | style)
                )


def _draw_series(job: Job, task: FieldTask, series: xr.Dataset, style: dict[str, Any]) -> None:
    outputs, is_mean = job.outputs, job[SeriesFlags].mean
    if is_mean:
        outputs.draw(lambda: mean_page(series, **style))
    with ExitStack() as stack:
        other = task.quantity.for_pictures if task.flow.dimensions == 2 else None
        if other and (outputs.animate or not is_mean):
            windows = task.windows
            if not outputs.animate:
                windows = [windows[k] for k in drawn_windows(len(windows))]
            folder = stack.enter_context(tempfile.TemporaryDirectory())
            with report.progress("picture") as progress:
                again = replace(task, quantity=other, grid=grid_of(series), windows=windows)
                parts = stack.enter_context(finished_parts(again, f"{folder}/picture", progress))
            series = stack.enter_context(parts.whole())
        if not is_mean:
            outputs.draw(lambda: series_page(series, **style))
        outputs.film(functools.partial(plot.animate_series, series, **style))


def plan(
    job: Job,
    quantity: Quantity,
    rim: Rim | None = None,
    *,
    as_series: bool = False,
    in_bands: bool = True,
) -> FieldTask:
    """The task that the flags describe, in a flow that holds all that its tracers can reach."""
    source, flags = job.source, job[GridFlags]
    duration: float | None = None
    if as_series:
        windows, duration = _windows(job)
    else:
        windows = [source.interval(job[IntervalFlags])]
    starts = region = source.region(flags)

    def grid_in(flow: Flow) -> TracerGrid:
        box = (region or flow.extent or EVERYWHERE).within(flow.bounds)
        return tracer_grid(flow, box, flags.grid, in_bands=in_bands)

    if source.data and region and rim and flags.margin is None:
        source.check_covers(region)
        cropped = source.cropped(region)
        starts = region.with_margin(rim(cropped, grid_in(cropped)), source.geometry)
    flow = source.flow(starts, flags.margin, windows)
    budget = memory_budget(source.options.memory) if in_bands else math.inf
    return FieldTask(quantity, flow, grid_in(flow), windows, duration, budget)


def _windows(job: Job) -> tuple[list[Window], float]:
    """The run that the other flags describe is one of them. Also returns their signed duration."""
    flags, series, source = job[IntervalFlags], job[SeriesFlags], job.source
    clock, time_range, (t1, t2) = source.clock, source.time_range, source.interval(flags)
    duration = t2 - t1
    if flags.duration is not None:
        duration = math.copysign(clock.duration(flags.duration), duration)
    if series.until is not None:
        until = clock.number(series.until)
    else:
        earliest, latest = possible_starts(time_range, duration)
        until = earliest if flags.backward and flags.start is None else latest
        if not math.isfinite(until):
            raise InputError("This flow has no last time: give the last start with --until.")
    starts = regular_starts(clock, t1, series.every, until)
    windows = checked_windows(clock, time_range, starts, duration)
    whole = [window for window in windows if not crossed(source.terms.outages, *window)]
    if 0 < len(whole) < len(windows):
        report.note(f"{len(windows) - len(whole)} windows reach into an outage, and are left out.")
    if series.animate:
        Film(series.animate, len(whole or windows))  # refuses a GIF that cannot fit
    return whole or windows, duration


@contextmanager
def computed(job: Job, summary: Summary, copies: int = 1) -> Iterator[FinishedParts]:
    """Say what is to be done, do it, and say what came of it. A field without values is refused."""
    task = summary.task
    _describe_task(job, task)
    summary.settings()
    if task.band_count > 1:
        report.line("bands", f"{task.band_count}, to stay within the memory budget")

    @functools.lru_cache(maxsize=1)  # of a single part, the first snapshots are then read only once
    def afloat(index: int) -> np.ndarray:
        window, rows = task.part(index)
        flow, points = task.flow, task.grid.points(rows)
        return flow.has_velocity(window.t1, points) & ~flow.is_deep_inland(window.t1, points)

    with ExitStack() as stack:
        names = job.outputs.names or [f"{stack.enter_context(tempfile.TemporaryDirectory())}/field"]
        check_parts_fit(task, names[0], copies)
        task.share_snapshots()
        if not any(afloat(index).any() for index in range(task.part_count)):
            cause = "Every tracer starts on land or in a gap, or beyond the data."
            advice = describe.remedies(job.source, None, left=0, stranded=1)
            raise describe.refusal(f"{cause} Check --region and --start.", advice)
        with report.progress("tracers") as progress:
            parts = stack.enter_context(finished_parts(task, names[0], progress))
        if parts.resumed:
            noun = "windows" if task.band_count == 1 else "bands"
            report.line("resumed", f"{parts.resumed} of the {task.part_count} {noun} were finished")
        if task.series_duration is None:
            tally, advice = _sum_up_field(job, summary, parts, afloat)
        else:
            tally, advice = _sum_up_series(summary, parts), []
        describe.gaps(task.flow)
        advice += summary.advice(tally)
        if (problem := summary.refusal(tally)) is None:
            for remedy in advice:
                report.note(remedy)
            yield parts
            return
    raise describe.refusal(problem, advice)  # now that the parts are gone


def _describe_task(job: Job, task: FieldTask) -> None:
    job.source.describe()
    clock, grid, count = task.flow.clock, task.grid, len(task.windows)
    if task.series_duration is not None:
        first, last = (clock.text(task.windows[end].t1) for end in (0, -1))
        every = clock.span_text(clock.duration(job[SeriesFlags].every))
        starts = f"{count} windows, starting every {every} from {first} to {last}"
        report.line("series", starts if count > 1 else f"1 window, starting at {first}")
    describe.interval(clock, task.windows[0])
    report.line("region", grid.box)
    if job.source.data and job[RegionFlags].region:
        report.line("data read", task.flow.extent)
    *others, last = grid.true_size()[1]
    cell = "".join(f"{float(f'{side:.3g}'):g} x " for side in others)
    cell += describe.length(grid.geometry, last)
    report.line("grid", f"{grid}, {cell} apart")


def _sum_up_field(
    job: Job, summary: Summary, parts: FinishedParts, afloat: Callable[[int], np.ndarray]
) -> tuple[Tally, list[Message]]:
    task, tally = parts.task, Tally(summary.kind)
    for index, band in enumerate(parts):
        tally.add(band, afloat(index), task.flow.covers(task.grid.points(task.part(index).rows)))

    geometry = task.flow.geometry
    if outside := tally.outside / tally.tracers:
        report.line("outside", f"{report.share(outside)} of the grid is beyond the data")
    if on_land := tally.on_land / tally.tracers:
        where = describe.in_terms_of(geometry, "on land or in gaps")
        title = "land" if geometry.is_on_earth else "gaps"
        report.line(title, f"{report.share(on_land)} of the grid is {where}")
    losses = {words: tally.share(reason) for reason, words in _LOSSES.items()}
    causes = ", ".join(f"{report.share(part)} {words}" for words, part in losses.items() if part)
    whose = "tracers" if tally.afloat == tally.tracers else "other tracers"
    lost = f"{report.share(sum(losses.values()))} of the {whose}: {causes}"
    report.line("lost", describe.in_terms_of(geometry, lost) if causes else f"none of the {whose}")
    summary.values(tally)
    shares = tally.share(Status.LEFT_DOMAIN), tally.share(Status.MET_LAND)
    return tally, describe.remedies(job.source, job[MarginFlags].margin, *shares)


def _sum_up_series(summary: Summary, parts: FinishedParts) -> Tally:
    task, bands, name = parts.task, iter(parts), summary.kind.main
    whole, known, medians = Tally(summary.kind), [], []
    for _ in task.windows:
        values = Distribution()
        for band in itertools.islice(bands, task.band_count):
            whole.add(band)
            values.add(band[name].values)
        known.append(values.count / task.grid.size)
        medians += [values.median] if values.count else []
    if not medians:
        return whole
    shares = dict.fromkeys(report.share(end(known)) for end in (min, max))
    rest = "; status says why not elsewhere" if min(known) < 1 else ""
    report.line("values", f"at {' to '.join(shares)} of the grid{rest}")
    ends = dict.fromkeys(f"{end(medians):.3g}" for end in (min, max))
    report.line(summary.symbol, f"a window's median is {' to '.join(ends)} {summary.unit}".strip())
    if empty := known.count(0):
        first = task.flow.clock.text(task.windows[known.index(0)].t1)
        report.note(f"No tracer has a value in {empty} of the windows, first in that of {first}.")
    return whole


# Pictures


def times_in(task: FieldTask, given: Sequence[str], usual: Sequence[float]) -> list[Any]:
    """The times of --at, or else the `usual` readings, each once."""
    clock, (first, last) = task.flow.clock, sorted(task.windows[0])
    times = [within(clock, time, first, last, "the run, which goes") for time in given]
    return [clock.label(t) for t in dict.fromkeys(times or usual)]
