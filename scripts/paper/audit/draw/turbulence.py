"""The figures of claims 7 to 11."""

import numpy as np
from matplotlib.figure import Figure

from hyperlcs.plot.lines import COLOURS
from paper.audit.claim import Measurements
from paper.audit.claims.turbulence import COUNT_ERROR, PAPER_MAXIMA, PAPER_SEEDS, RESOLVED_TAIL
from paper.audit.plotting import draw_distributions, grid_sizes, label_grid_axis
from paper.drawings import style


def flow(measured: Measurements) -> Figure:
    figure, state = style.new_figure(2.6), measured["flow"]
    spectrum, history = panels = figure.subplots(1, 2)
    energies, times = np.array(state["spectrum"][1:]), np.array(state["times"])
    spectrum.loglog(np.arange(1, len(energies) + 1), energies, "k", label="spectrum")
    spectrum.axhline(
        RESOLVED_TAIL * energies.max(), color="k", ls=":", label="criterion for its tail"
    )
    spectrum.set(xlabel="$k$", ylabel="$E(k)$")
    spectrum.legend(loc="lower left")
    first, last = state["interval"]
    for name, values in state["history"].items():
        mean = np.mean(values, where=(times >= first) & (times <= last))
        history.plot(times, np.array(values) / mean, label=name)
    history.axvspan(first, last, color="0.93", zorder=0)
    history.set(xlabel="$t$", ylabel="value / its mean", xlim=times[[0, -1]], ylim=(0, None))
    history.legend(loc="lower right")
    style.letter_panels(panels, ["energy spectrum", "energy and enstrophy"])
    return figure


def counts(measured: Measurements) -> Figure:
    figure = style.new_figure(2.7)
    panels = figure.subplots(1, 2)
    for ax, key, paper in zip(
        panels, ("maxima", "seeds"), (PAPER_MAXIMA, PAPER_SEEDS), strict=True
    ):
        for method, grids in measured["counts"][key].items():
            ax.plot(grid_sizes(grids), list(grids.values()), "o-", markersize=4, label=method)
        style.paper_band(ax, paper, COUNT_ERROR)
        label_grid_axis(ax, grid_sizes(grids))
        ax.set_ylabel(f"number of {key}")
    panels[0].set_yscale("log")
    panels[1].set_ylim(0)
    style.letter_panels(panels, [r"maxima of $\sigma_2$", "after the filter"])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def shrink_lines(measured: Measurements) -> Figure:
    figure, lines = style.new_figure(2.8), measured["shrink_lines"]
    shares, growth = panels = figure.subplots(1, 2)
    times, distances = lines["times"], np.array(lines["distances"])
    for t, percentiles in zip(times, distances, strict=True):
        shares.semilogx(percentiles[1:], np.arange(1, 101), label=f"$t = {t:g}$")
    shares.set(xlabel="distance", ylabel="fraction of the points, %", ylim=(0, 102))
    growth.fill_between(times, distances[:, 10], distances[:, 90], color="0.88", linewidth=0)
    growth.semilogy(times, distances[:, 50], "ko-", markersize=4)
    growth.set(xlabel="$t$", ylabel="distance", xticks=times)
    for key, dashes, label in (("cell", ":", "a cell"), ("length", "--", "a segment's length")):
        shares.axvline(lines[key], color="black", linestyle=dashes, linewidth=0.7, label=label)
        growth.axhline(lines[key], color="black", linestyle=dashes, linewidth=0.7)
    style.letter_panels(panels, ["distribution", "growth"])
    figure.legend(loc="outside lower center", ncols=7, columnspacing=1, handlelength=1.6)
    return figure


def segments(measured: Measurements) -> Figure:
    figure = style.new_figure(2.3)
    ax = figure.add_subplot()
    ax.set_prop_cycle(color=list(COLOURS.values()))
    rows = {name: family["distances"] for name, family in measured["segments"].items()}
    draw_distributions(ax, rows, "distance from the stretch line's image", measured["cell"], 90)
    figure.legend(loc="outside right center")
    return figure


def cost(measured: Measurements) -> Figure:
    figure, schemes = style.new_figure(1.9), measured["evaluations"]
    ax, done = figure.add_subplot(), np.zeros(len(schemes))
    for part in next(iter(schemes.values())):
        millions = np.array([parts[part] for parts in schemes.values()]) / 1e6
        ax.barh(list(schemes), millions, 0.6, left=done, label=part)
        done += millions
    ax.set_xlabel("velocity evaluations, millions")
    ax.invert_yaxis()
    figure.legend(loc="outside lower center", ncols=3)
    return figure
