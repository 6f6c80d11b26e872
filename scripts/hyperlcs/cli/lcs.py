"""`hyperlcs lcs`."""

import functools
from typing import Any

import numpy as np

from hyperlcs import plot
from hyperlcs.cli import describe, field, report
from hyperlcs.cli.flags import CurveFlags
from hyperlcs.cli.ftle import FtleSummary
from hyperlcs.cli.pages import page_of_frames
from hyperlcs.cli.pipeline import Job
from hyperlcs.lcs.families import FAMILIES, Families
from hyperlcs.lcs.find import LCS, find_lcs, settings_on
from hyperlcs.lcs.map_fields import unsearched_layer
from hyperlcs.lcs.method import Deformation
from hyperlcs.options import LcsOptions
from hyperlcs.plot import axes
from hyperlcs.plot.lcs_maps import draw_by_strength, shade_unsearched
from hyperlcs.plot.volumes import SHOWN
from hyperlcs.runtime.memory import check_memory
from hyperlcs.space.geometry import check_planar

_BYTES_FOR_DOMINANCE = 200  # for each tracer, at most
_FRAMES = 61
_DROPPED = {
    "merged": "merged",
    "crowded": "too near a stronger one",
    "left_data": "left the data or region",
    "flat_ridge": "on a flat ridge",
    "unfinished": "not converged",
}


def run(job: Job) -> None:
    options, flags, outputs = job[LcsOptions], job[CurveFlags], job.outputs
    task = field.plan(job, job[Deformation])
    flow, times = task.flow, field.times_in(task, flags.at, [sum(task.windows[0]) / 2])
    settings_on(task.grid, options)  # refuses a length before the long run of the grid
    if flags.uncertainty:
        check_planar(flow.geometry, "The estimate of errors")
    if options.seed_filter == "dominant":
        check_memory(
            task.grid.size * _BYTES_FOR_DOMINANCE,
            f"--seed-filter dominant on {task.grid}",
            "It cannot go in bands: use --seed-filter greedy, or a coarser --grid.",
        )

    with field.computed(job, FtleSummary(task)) as parts, parts.whole() as deformation:
        with report.progress("seeds") as progress:
            lcs = find_lcs(flow, deformation, progress=progress, **vars(options))
        _describe_seeds(lcs)
        with report.progress(describe.members(flow.geometry)) as progress:
            frames = lcs.at(times, uncertainty=flags.uncertainty, progress=progress)
        for curves in frames:
            _describe_curves(curves)
        outputs.write(lcs, frames)
        view = lcs.run.region

        def draw(ax: Any, curves: Any, has_field: bool) -> str:
            if flow.dimensions == 3:
                plot.surfaces(curves, ax=ax, count=options.max_seeds or SHOWN, legend=False)
                return "LCS"
            draw_by_strength(ax, curves)
            axes.draw_land(ax, flow, curves.reading)
            # A field itself shows which tracers were lost.
            shaded = None if has_field else unsearched_layer(lcs, flow, view, curves.reading)
            if shaded is not None:
                shade_unsearched(axes.prepare(ax, flow.geometry), shaded)
            return "LCS"

        outputs.draw(lambda: page_of_frames(job, task, deformation, frames, view, draw))
    readings = np.linspace(lcs.run.earlier, lcs.run.later, _FRAMES)
    outputs.film(functools.partial(plot.animate, lcs, map(lcs.clock.label, readings)))


def _describe_seeds(lcs: LCS) -> None:
    radius, length = (describe.length(lcs.geometry, value) for value in (lcs.radius, lcs.length))
    size = "segment length" if lcs.geometry.dimensions == 2 else "disc diameter"
    report.line("seeds", f"radius {radius}, {size} {length}")
    for family in FAMILIES:
        counts = {name: len(nodes) for name, nodes in lcs.climbs[family].items()}
        count = len(lcs.seeds[family])
        text = f"{count} seed{'' if count == 1 else 's'}"
        if walls := lcs.seeds[family].on_wall.sum():
            text += f", {walls} on a wall"
        if searched := np.isnan(lcs.seeds[family].node[:, 0]).sum():
            text += f", {searched} found by the search"
        if filaments := lcs.filaments[family]:
            text += f", and {filaments} dropped that would collapse to a filament"
        dropped = [f"{counts[name]} {words}" for name, words in _DROPPED.items() if counts[name]]
        if dropped:
            text += (
                f"; of {sum(counts.values())} on the grid, refinement dropped {', '.join(dropped)}"
            )
        report.line(family, text)
    describe.settled(lcs)


def _describe_curves(both: Families) -> None:
    every = both.attracting + both.repelling
    cut, trimmed = sum(c.left_domain for c in every), sum(c.trimmed for c in every)
    time = both.clock.text(both.reading)
    report.line(
        describe.members(both.geometry),
        describe.in_terms_of(
            both.geometry,
            f"{len(every)} at {time}: {cut} cut at land or an edge, {trimmed} trimmed",
        ),
    )
    errors = np.array([c.error for c in every if getattr(c, "error", None) is not None])
    if (known := errors[np.isfinite(errors)]).size:
        median, top = (
            describe.length(both.geometry, value) for value in (np.median(known), known.max())
        )
        text = f"median {median}, at most {top}"
        if unknown := len(errors) - len(known):
            text += f", {unknown} unknown"
        report.line("error", text)
