"""The map and the film of `hyperlcs track`."""

import numpy as np
import xarray as xr

from hyperlcs import plot
from hyperlcs.cli import report
from hyperlcs.cli.outputs import suffix
from hyperlcs.files.atomic import atomic_path
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.find import LCS
from hyperlcs.plot.animation import stage
from hyperlcs.plot.axes import literal
from hyperlcs.plot.tracks import add_legend_below, view_of
from hyperlcs.tracers.trajectories import readings_of

_PIXELS = 1200
_MOST_FRAMES = 61


def draw(paths: xr.Dataset, lcs: LCS | None, flow: Flow, path: str) -> None:
    """Attracting curves grow in forward time, so they are drawn at the later end of the run."""
    curves = None if lcs is None else lcs.at(lcs.clock.label(lcs.run.later))
    ax = stage(view_of(paths, flow), flow.geometry, _PIXELS)
    plot.trajectories(paths, ax=ax, curves=curves, flow=flow, legend=False)
    first, last = map(flow.clock.text, readings_of(paths)[[0, -1]])
    ax.set_title(literal(f"Trajectories from {first} to {last}"), loc="left", fontsize="medium")
    figure = add_legend_below(ax)
    with atomic_path(path) as temporary:
        figure.savefig(temporary, format=suffix(path)[1:], dpi="figure", bbox_inches="tight")


def film(paths: xr.Dataset, lcs: LCS | None, flow: Flow, path: str) -> None:
    count = paths.sizes["time"]
    every = int(np.ceil((count - 1) / (_MOST_FRAMES - 1)))
    with report.progress("film") as progress:
        plot.animate_trajectories(paths, path, lcs=lcs, flow=flow, stride=every, progress=progress)
