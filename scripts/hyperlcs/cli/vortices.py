"""`hyperlcs vortices`: which parts of the fluid turn together, and stay together?"""

import functools
from typing import Any

from hyperlcs import plot
from hyperlcs.cli import describe, field, report
from hyperlcs.cli.flags import GridFlags, VortexFlags
from hyperlcs.cli.ftle import FtleSummary
from hyperlcs.cli.pages import page_of_frames
from hyperlcs.cli.pipeline import Job
from hyperlcs.errors import InputError, Option
from hyperlcs.fields.lavd import Lavd
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.method import Deformation
from hyperlcs.options import DeformationOptions
from hyperlcs.plot import axes
from hyperlcs.plot.vortex_boundaries import view_of
from hyperlcs.space.grid import TracerGrid
from hyperlcs.vortices.find import find_vortices
from hyperlcs.vortices.result import VortexBoundaries

_MOST_CELLS = 500_000
_FEATURES_AROUND = 20  # each of 8 cells of the data
_MOST_NUMBERED = 30


def run(job: Job) -> None:
    flags = job[VortexFlags]
    is_lavd = flags.boundary == "lavd"
    if is_lavd and (unused := job[DeformationOptions].chosen.keys() - {"tolerance"}):
        raise InputError(
            Option(min(unused)),
            " applies to the deformation field, which --boundary lavd does not use. Leave it out.",
        )
    task = field.plan(job, job[Lavd] if is_lavd else job[Deformation], _room, in_bands=False)
    flow, times = task.flow, field.times_in(task, flags.at, task.windows[0])
    if not (job[GridFlags].region or job[GridFlags].grid):
        check_size(flow)

    with field.computed(job, (field.Summary if is_lavd else FtleSummary)(task)) as parts:
        (whole,) = parts
    with report.progress("vortices") as progress:
        found = find_vortices(flow, whole, progress=progress)
    frames = found.at(times)
    describe.vortices(found, frames[0])
    job.outputs.write(found, frames)
    draw = functools.partial(_draw, flow)
    job.outputs.draw(lambda: page_of_frames(job, task, whole, frames, view_of(*frames), draw))


def check_size(flow: Flow) -> None:
    """Refuse to search, unasked, all of data as large as a global ocean's."""
    if flow.extent and (cells := flow.cells_in(flow.extent)) > _MOST_CELLS:
        raise InputError(
            f"The data have {cells:,.0f} cells, which can hold thousands of vortices, and each "
            "takes seconds. Choose a part with --region, or give --grid to search them all."
        )


def _room(flow: Flow, grid: TracerGrid) -> float:
    """A vortex and its surroundings may reach far beyond a small region."""
    sides, cell = grid.true_size()
    return max(_FEATURES_AROUND * flow.length_scale * (cell / grid.spacing).max(), *(sides + cell))


def _draw(flow: Flow, ax: Any, boundaries: VortexBoundaries, _: bool) -> str:
    from matplotlib.patheffects import withStroke

    plot.vortices(boundaries, ax=ax, flow=flow, legend=False)
    chart, halo = axes.prepare(ax, flow.geometry), withStroke(linewidth=2, foreground="white")
    style = {"ha": "center", "va": "center", "fontsize": "small", "path_effects": [halo]}
    for index, vortex in enumerate(boundaries[:_MOST_NUMBERED]):
        ax.annotate(str(index), chart.to_axes(vortex.centre), **style)
    return "Vortices" if len(boundaries) else "No coherent vortex"
