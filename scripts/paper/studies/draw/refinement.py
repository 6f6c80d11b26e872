"""The figures of the studies of refined seeds and of error estimates."""

import itertools
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hyperlcs.plot.lines import COLOURS, draw_lines
from paper.drawings import style
from paper.names import SEEDS, SETTINGS

Measured = dict[str, Any]

_SMALLEST = 1e-11  # smaller distances are drawn here


def refinement(measured: Measured) -> Figure:
    figure = style.new_figure(4.0)
    ax, runs = figure.add_subplot(), measured["double_gyre"]
    for index, run in enumerate(runs):
        size, label = 4 * (len(runs) - index), "{} × {} tracers".format(*run["nodes"])
        ax.plot(*np.transpose(run["start"]), "o", mfc="none", ms=size, clip_on=False, label=label)
    ax.set(xlim=(0, 2), ylim=(0, 1), aspect=1, xlabel="$x$", ylabel="$y$")
    ax.tick_params(pad=6)
    figure.legend(loc="outside lower center", ncols=len(runs))
    return figure


def grid_seeds(measured: Measured, picture: xr.Dataset) -> Figure:
    figure, titles = style.new_figure(5.3), []
    panels = figure.subplots(2, 3)
    for (*maps, shares), setting in zip(panels, ("snapshot_interval", "tracer_grid"), strict=True):
        for ax, seeds, dashes in zip(maps, SEEDS, ((3, 1.5), ()), strict=True):
            style.periodic_box(ax)
            for run, colour, width in (("fine", "0.7", 1.6), ("coarse", COLOURS["repelling"], 0.4)):
                points = picture[f"{setting}_{seeds}_{run}"].values
                draw_lines(ax, [points], (style.BOX, style.BOX), color=colour, linewidth=width)
            for family, colour in COLOURS.items():
                apart = np.sort(np.maximum(measured[setting][seeds][family]["each"], _SMALLEST))
                share = 100 * np.arange(1, len(apart) + 1) / len(apart)
                label = f"{family}, {SEEDS[seeds]}"
                shares.semilogx(apart, share, color=colour, dashes=dashes, label=label)
        shares.set(xlabel="median distance", ylabel="share of the curves, %", ylim=(0, 102))
        shares.set_box_aspect(1)
        titles += [
            *SEEDS.values(),
            "{}: {:g}, {:g}".format(SETTINGS[setting], *measured[setting]["values"]),
        ]
    style.letter_panels(panels.flat, titles)
    figure.legend(*shares.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def error_estimates(measured: Measured) -> Figure:
    figure, factor = style.new_figure(2.6), measured["factor"]
    flows = {
        flow: list(runs) for flow, runs in itertools.groupby(measured["runs"], lambda r: r["flow"])
    }
    panels = figure.subplots(1, len(flows), sharex=True, sharey=True)
    ends = np.array([_SMALLEST / 3, 1e-2])
    for ax, runs in zip(panels, flows.values(), strict=True):
        ax.fill_between(ends, ends / factor, ends * factor, color="0.9", linewidth=0)
        for run in runs:
            points = np.maximum([run["error"], run["estimate"]], _SMALLEST)
            ax.loglog(*points, "o", ms=2.5, mfc="none", label=f"tolerance {run['tolerance']:g}")
        ax.set(xlabel="true error", ylabel="estimate", xlim=ends, ylim=ends, aspect=1)
        ax.label_outer()
    style.letter_panels(panels, flows)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
