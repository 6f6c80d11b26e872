"""The figures of the studies of the turbulence."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from hyperlcs.plot.lines import COLOURS
from paper.audit.claims.turbulence import SOME
from paper.drawings import style
from paper.names import SEEDS, SETTINGS

Measured = dict[str, Any]


def flow(measured: Measured, picture: xr.Dataset) -> Figure:
    figure = style.new_figure(4.7)
    grid = figure.add_gridspec(2, 1)
    maps, charts = (figure.add_subfigure(grid[row]).subplots(1, 3) for row in (0, 1))
    limit = np.quantile(np.abs(picture["vorticity"].values), 0.999)
    for ax, values in zip(maps, picture["vorticity"].values, strict=True):
        axis = np.linspace(0, style.BOX, len(values), endpoint=False)
        image = style.draw_square_field(ax, axis, values, "RdBu_r")
        image.set_clim(-limit, limit)
        style.periodic_box(ax)
        ax.label_outer()
    style.colour_bar(image, "vorticity")

    for t, spectrum in zip([0, *measured["times"]], measured["spectra"], strict=True):
        charts[0].loglog(np.arange(1, len(spectrum) + 1), spectrum, lw=0.8, label=f"$t = {t:g}$")
    charts[0].set(xlabel="$k$", ylabel="$E(k)$")
    history = measured["history"]
    for ax, name in zip(charts[1:], ("energy", "enstrophy"), strict=True):
        time = np.array(history["time"])
        gain, loss, rest = (
            history[f"{name}_{t}"] for t in ("injection", "dissipation", "residual")
        )
        rates = np.array([gain, np.negative(loss), np.gradient(rest, time)])
        power = int(np.floor(np.log10(np.abs(rates).max())))
        lines = ax.plot(time, rates.T / 10.0**power, label=["forcing", "viscosity", "residual"])
        lines[2].set(color="black", linestyle=":")
        ax.set(xlabel="$t$", ylabel=f"rate of change, $10^{{{power}}}$", xlim=time[[0, -1]])
    charts[0].legend(loc="lower left")
    charts[1].figure.legend(
        *charts[1].get_legend_handles_labels(), loc="outside lower right", ncols=3
    )
    titles = [*(f"$t = {t:g}$" for t in measured["times"]), "spectrum", "energy", "enstrophy"]
    style.letter_panels([*maps, *charts], titles)
    return figure


def convergence(measured: Measured) -> Figure:
    figure, series = style.new_figure(3.0), measured["series"]
    widths = [len(rows) + 1 for rows in series.values()]
    panels = figure.subplots(1, len(series), sharey=True, width_ratios=widths)
    for ax, (setting, (*rows, _)) in zip(panels, series.items(), strict=True):
        places = np.arange(len(rows)) - 0.24
        for seeds, face in (("unrefined", "white"), ("refined", None)):
            for family, colour in COLOURS.items():
                found = [row[seeds][family] for row in rows]
                quartiles = np.maximum([each["quartiles"] for each in found], 1e-10)
                ax.vlines(places, *quartiles.T, color=colour, linewidth=0.7)
                medians, label = [each["median"] for each in found], f"{family}, {SEEDS[seeds]}"
                ax.semilogy(places, medians, "o", color=colour, mfc=face, ms=4, label=label)
                places = places + 0.16
        ax.set_xticks(range(len(rows)), [f"{row['value']:g}" for row in rows])
        ax.set(xlabel=SETTINGS[setting], xlim=(-0.5, len(rows) - 0.5))
    panels[0].set_ylabel(f"distance at $t = {measured['time']:g}$")
    style.letter_panels(panels, [f"against {rows[-1]['value']:g}" for rows in series.values()])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def sensitivity(measured: Measured) -> Figure:
    figure, series, paper = style.new_figure(5.0), measured["series"], measured["paper"]
    panels = figure.subplots(3, len(series), sharey="row", sharex="col")
    for (maxima, seeds, shares), (setting, rows) in zip(panels.T, series.items(), strict=True):
        for ax, key in ((maxima, "maxima"), (seeds, "seeds")):
            ax.plot([row[key] for row in rows], "ko", markersize=4)
            style.paper_band(ax, paper[key], paper["margin"])
        for key, mark, label in (("near", "o", "within a cell"), ("far", "s", "beyond a segment")):
            shares.plot([100 * row[key] for row in rows], mark, markersize=4, label=label)
        shares.axhline(100 * SOME, color="black", linestyle="--", linewidth=0.7)
        names = [row["value"] if setting == "method" else f"{row['value']:g}" for row in rows]
        shares.set_xticks(range(len(rows)), names, rotation=30 if setting == "method" else 0)
        shares.set(xlabel=SETTINGS[setting], xlim=(-0.5, len(rows) - 0.5))
    labels = ["maxima", "seeds", "shrink lines' points, %"]
    for ax, label in zip(panels[:, 0], labels, strict=True):
        ax.set(ylabel=label, ylim=(0, 1.08 * ax.get_ylim()[1]))
    handles = [line for ax in panels[1:, 0] for line in ax.get_legend_handles_labels()[0]]
    figure.legend(handles=handles, loc="outside lower center", ncols=3)
    figure.align_labels()
    return figure


def seed_count(measured: Measured) -> Figure:
    figure, (own, *others) = style.new_figure(3.2), measured["runs"]
    readings, radii = panels = figure.subplots(1, 2)
    places, paper, margin = range(len(own["counts"])), measured["paper"], measured["margin"]
    for run in others:
        label = "other runs" if run is others[0] else None
        readings.plot(list(run["counts"].values()), places, "|", color="0.45", label=label)
    readings.semilogx(list(own["counts"].values()), places, "ko", ms=3.5, label="the figures' run")
    readings.axvspan(paper * (1 - margin), paper * (1 + margin), color="0.9", zorder=0, lw=0)
    readings.axvline(paper, color="black", linestyle=":")
    readings.set_yticks(places, list(own["counts"]))
    readings.set_xlabel("seeds")
    readings.invert_yaxis()
    for name, counts in measured["by_radius"].items():
        radii.semilogy(measured["radii"], counts, label=name)
    style.paper_band(radii, paper, margin)
    radii.set(xlabel="radius", ylabel="seeds")
    style.letter_panels(panels, ["by reading", "by radius"])
    figure.legend(loc="outside lower center", ncols=6)
    return figure
