"""Takes a command's tracer grid to its files: whole, or in bands if it exceeds the budget."""

import dataclasses
from argparse import Namespace
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import xarray as xr

from hyperlcs.cli import losses, report
from hyperlcs.cli.plan import Plan
from hyperlcs.cli.tally import Tally
from hyperlcs.errors import InputError, Message, joined
from hyperlcs.fields.bands import Bands
from hyperlcs.fields.deformation import BYTES_PER_TRACER, Ends
from hyperlcs.files.atomic import PathLike
from hyperlcs.runtime.memory import check_memory
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.grid import mesh
from hyperlcs.store.banded import check_disk, writing_bands
from hyperlcs.store.results import write_result
from hyperlcs.tracers.run import expect_survey

_SAMPLED = ("ftle", "fsle", "duration", "separation_time", "status")

Compute = Callable[[slice, Progress | None], tuple[xr.Dataset, Ends]]
"""Gives some rows of a field, and where their tracers ended."""


@dataclasses.dataclass(frozen=True)
class Passage:
    """What remains in memory. Of a grid in bands, all but the counts are an even sample."""

    field: xr.Dataset
    ends: Ends
    afloat: np.ndarray
    tally: Tally
    stopped_on_the_way: int

    def advice(self, plan: Plan, args: Namespace) -> list[Message]:
        if not self.afloat.any():
            return []
        on_the_way = self.stopped_on_the_way / self.tally.afloat
        return losses.advice(plan, args, self.ends, self.afloat, on_the_way)


def bands_to_outputs(plan: Plan, args: Namespace, bytes_per_tracer: int) -> Bands:
    """The grid's bands, once it is known that the files of `-o` have room for them."""
    bands = bands_of(plan, args)
    if not args.output:
        check_memory(
            bands.width * bands.height * BYTES_PER_TRACER,
            f"A grid of {bands.width} x {bands.height} tracers",
            "Give -o, to write it in bands, or use a coarser --grid or a smaller --region.",
        )
    if len(bands) > 1:
        remedy = "Use a coarser --grid, a smaller --region or another disk."
        for path in args.output:
            check_disk(path, bands, len(args.output) * bytes_per_tracer, remedy)
    return bands


def bands_of(plan: Plan, args: Namespace) -> Bands:
    return Bands.within(args.memory, len(plan.x), len(plan.y), getattr(args, "method", None) or "")


@contextmanager
def passing(
    plan: Plan, args: Namespace, compute: Compute, bands: Bands, files: Sequence[PathLike]
) -> Iterator[Passage]:
    """Compute the field. Its `files` appear only if the block, which judges it, succeeds."""
    bands.keep_snapshots(plan.flow, plan.t1, plan.t2)
    expect_survey(plan.flow, plan.t1, plan.t2)
    check_afloat(plan, args, bands, [plan.t1], "Check --region and --start.")
    command = {name: value for name, value in vars(args).items() if value is not None}
    if len(bands) == 1:
        passage = _pass(plan, compute, bands, [])
        yield passage
        for path in files:
            write_result(passage.field, path, command=command)
        return
    note_bands(bands)
    with ExitStack() as stack:
        writers = [
            stack.enter_context(writing_bands(path, bands.height, command=command))
            for path in files
        ]
        yield _pass(plan, compute, bands, writers)


def check_afloat(
    plan: Plan, args: Namespace, bands: Bands, times: Sequence[float], remedy: str
) -> None:
    """Refuse a grid in which no tracer has a velocity at any of these times."""
    if any(_afloat(plan, t, rows).any() for t in times for rows in bands):
        return
    along_y, along_x = bands.strides
    sample = dataclasses.replace(plan, x=plan.x[::along_x], y=plan.y[::along_y])
    problem = f"Every tracer starts on land or in a gap, or beyond the data. {remedy}"
    raise InputError(joined(" ", [problem, *losses.advice_if_none_afloat(sample, args)]))


def note_bands(bands: Bands) -> None:
    if len(bands) > 1:
        report.line("bands", f"{len(bands)}, to stay within the memory budget")


def note_if_thinned(bands: Bands) -> None:
    if bands.strides != (1, 1):
        along_y, along_x = bands.strides
        report.note(f"The picture shows one tracer in every {along_x} x {along_y}.")


def _afloat(plan: Plan, t: float, rows: slice) -> np.ndarray:
    return np.isfinite(plan.flow.sample(t, mesh(plan.x, plan.y[rows]))[..., 0])


def _pass(
    plan: Plan, compute: Compute, bands: Bands, writers: list[Callable[[xr.Dataset], None]]
) -> Passage:
    tally, on_the_way = Tally(), 0
    samples: list[Any] = []
    with report.progress("tracers") as progress:
        for rows in bands:
            afloat = _afloat(plan, plan.t1, rows)
            band, ends = compute(rows, bands.progress_in(rows, progress))
            tally.add(band, afloat, plan.flow.covers(mesh(plan.x, plan.y[rows])))
            on_the_way += int(ends.stopped_on_the_way.sum())
            if len(bands) == 1:
                return Passage(band, ends, afloat, tally, on_the_way)
            for write in writers:
                write(band)
            samples.append(_sample(band, ends, afloat, *bands.sample_in(rows)))
            del band, ends  # or they would outlive the computation of the next
    fields, all_ends, all_afloat = zip(*samples, strict=True)
    field = xr.concat(fields, "y", data_vars="all", coords="minimal", compat="override")
    ends = Ends(*map(np.concatenate, zip(*all_ends, strict=True)))
    return Passage(field, ends, np.concatenate(all_afloat), tally, on_the_way)


def _sample(
    band: xr.Dataset, ends: Ends, afloat: np.ndarray, rows: slice, columns: slice
) -> tuple[xr.Dataset, Ends, np.ndarray]:
    """Copies, so that the band itself can go. A picture needs few of its variables."""
    shown = [name for name in _SAMPLED if name in band]
    chosen = np.arange(afloat.size).reshape(afloat.shape)[rows, columns].ravel()
    field = band[shown].isel(y=rows, x=columns).copy(deep=True)
    return field, ends.of_some(chosen), afloat.ravel()[chosen]
