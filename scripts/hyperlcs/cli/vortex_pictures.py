"""The picture of `vortices`: a panel for each time, all with the same view."""

from collections.abc import Sequence
from typing import Any

import xarray as xr
from matplotlib.patheffects import withStroke

from hyperlcs import plot
from hyperlcs.cli import pictures, report
from hyperlcs.flows.base import Flow
from hyperlcs.plot.axes import literal
from hyperlcs.plot.vortex_boundaries import view_of
from hyperlcs.tracers.run import Run
from hyperlcs.vortices.result import VortexBoundaries

_MOST_PANELS = 12
_MOST_NUMBERED = 30
_NUMBER_STYLE = {
    "ha": "center",
    "va": "center",
    "fontsize": "small",
    "path_effects": [withStroke(linewidth=2, foreground="white")],
}


def draw(
    snapshots: Sequence[VortexBoundaries], field: xr.Dataset, flow: Flow, path: str, **colours: Any
) -> None:
    """The field is a map of t1, so it lies only under the vortices of t1."""
    if len(snapshots) > _MOST_PANELS:
        report.note(f"The map shows the first {_MOST_PANELS} times.")
        snapshots = snapshots[:_MOST_PANELS]
    run, view = Run.of(field), view_of(*snapshots)
    times = [flow.clock.number(boundaries.time) for boundaries in snapshots]
    at_start = [abs(t - run.t1) < 1e-9 * run.duration for t in times]
    if colours and not any(at_start):
        report.note(
            "The map has no field to colour: it lies only under the vortices of the start. "
            f"Add --at '{flow.clock.text(run.t1)}'."
        )
    variable = "lavd" if "lavd" in field else "ftle"
    in_view = field.assign_attrs(region=view.flatten())  # the panels take its proportions
    with pictures.map_panels(len(snapshots), in_view, flow, path) as panels:
        for ax, boundaries, t, has_field in zip(panels, snapshots, times, at_start, strict=True):
            if has_field:
                plot.field(field, ax=ax, variable=variable, flow=flow, legend=False, **colours)
            ax.set(xlim=view[0], ylim=view[1])
            plot.vortices(boundaries, ax=ax, flow=flow, legend=False)
            chart = plot.axes.prepare(ax, flow.geometry)
            for index, vortex in enumerate(boundaries[:_MOST_NUMBERED]):
                ax.annotate(str(index), chart.to_axes(vortex.centre), **_NUMBER_STYLE)
            title = "Vortices" if len(boundaries) else "No coherent vortex"
            ax.set_title(literal(f"{title} at {pictures.time_in_title(flow, t)}"), loc="left")
