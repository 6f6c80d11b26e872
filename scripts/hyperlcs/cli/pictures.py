"""The command line's maps and films."""

import contextlib
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hyperlcs import plot
from hyperlcs.cli import report
from hyperlcs.cli.outputs import suffix
from hyperlcs.files.atomic import atomic_path
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.families import Curves
from hyperlcs.lcs.find import LCS
from hyperlcs.plot.axes import draw_land, literal, prepare
from hyperlcs.plot.lcs_maps import draw_by_strength, shade_unsearched
from hyperlcs.tracers.run import Run

_INCHES, _DOTS_AN_INCH = 8.0, 150
_FRAMES = 61
_MOST_PANELS = 12


def draw_field(
    field: xr.Dataset, flow: Flow, path: str, name: str = "FTLE", **colours: Any
) -> None:
    run = Run.of(field)
    colours.setdefault("cmap", "viridis")
    with map_panels(1, field, flow, path) as (ax,):
        plot.field(field, ax=ax, flow=flow, legend=False, **colours)
        way = "Forward" if run.is_forward else "Backward"
        ax.set_title(literal(f"{way} {name} at {time_in_title(flow, run.t1)}"), loc="left")


def draw_curves(
    lcs: LCS, snapshots: Sequence[Curves], field: xr.Dataset, flow: Flow, path: str, **colours: Any
) -> None:
    """A panel for each time. The FTLE is a map of t1, so it lies only under the curves of t1."""
    if len(snapshots) > _MOST_PANELS:
        report.note(f"The map shows the first {_MOST_PANELS} times. --animate makes a film.")
        snapshots = snapshots[:_MOST_PANELS]
    run = Run.of(field)
    if colours and all(flow.clock.number(curves.time) != run.t1 for curves in snapshots):
        report.note(
            "The map has no field to colour: the FTLE lies only under the curves of the start. "
            f"Add --at '{flow.clock.text(run.t1)}'."
        )
    with map_panels(len(snapshots), field, flow, path) as panels:
        for ax, curves in zip(panels, snapshots, strict=True):
            t = flow.clock.number(curves.time)
            if t == run.t1:
                plot.field(field, ax=ax, flow=flow, legend=False, **colours)
            ax.set(xlim=run.region[0], ylim=run.region[1])
            draw_by_strength(ax, curves)
            draw_land(ax, flow, t)
            if t != run.t1:  # there the field shows which tracers were lost
                shade_unsearched(prepare(ax, flow.geometry), lcs, flow, run.region, t)
            ax.set_title(literal(f"LCS at {time_in_title(flow, t)}"), loc="left")


def film(lcs: LCS, path: str) -> None:
    times = np.linspace(lcs.run.earlier, lcs.run.later, _FRAMES)
    with report.progress("film") as progress:
        plot.animate(lcs, [lcs.clock.label(t) for t in times], path, progress=progress)


def time_in_title(flow: Flow, t: float) -> str:
    return flow.clock.text(t) if flow.clock.epoch else f"t = {flow.clock.text(t)}"


@contextlib.contextmanager
def map_panels(count: int, field: xr.Dataset, flow: Flow, path: str) -> Iterator[list[Any]]:
    """Axes of the region's proportions. They are saved with one legend below them."""
    box = Run.of(field).region
    sides = np.ptp(box, axis=1) * np.linalg.norm(flow.geometry.frame(box.mean(axis=1)), axis=0)
    width, height = _INCHES * sides / sides.max() * (1 if count == 1 else 0.75)
    columns = min(max(round(math.sqrt(count * height / width)), 1), count)
    rows = math.ceil(count / columns)
    figure = Figure((columns * (width + 1.8), rows * (height + 1) + 0.4), layout="compressed")
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    yield panels

    entries: dict[str, Any] = {}
    for ax in panels:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=5, frameon=False)
    with atomic_path(path) as temporary:
        figure.savefig(temporary, format=suffix(path)[1:], dpi=_DOTS_AN_INCH, bbox_inches="tight")
