"""Time against error, and how the cost grows."""

from typing import Any

from matplotlib.figure import Figure

from benchmarks.comparisons import RACES
from paper.drawings import style


def time_against_error(measured: dict[str, Any]) -> Figure:
    figure, races = style.new_figure(4.4), measured["races"]
    panels = [figure.add_subplot(2, 3, place + 1) for place in range(len(races))]
    for ax, race in zip(panels, races.values(), strict=True):
        for (name, entrant), mark in zip(race.items(), "os", strict=True):
            ax.loglog(entrant["errors"], entrant["seconds"], marker=mark, markersize=3, label=name)
        ax.set(xlabel="median error", ylabel="seconds")
    style.letter_panels(panels, [RACES[name] for name in races])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="center", bbox_to_anchor=(0.85, 0.28))
    return figure


def growth(measured: dict[str, Any]) -> Figure:
    figure = style.new_figure(2.3)
    series = [
        ("tracers per side", measured["growth"]["tracers"], "seconds", 2),
        ("snapshots", measured["growth"]["snapshots"], "seconds", 1),
        ("modes per side", measured["solver"]["steps"], "step", 2),
    ]
    panels = figure.subplots(1, 3)
    for ax, (label, rows, key, power) in zip(panels, series, strict=True):
        sizes, seconds = list(map(int, rows)), [row[key] for row in rows.values()]
        ax.loglog(sizes, seconds, "o-", markersize=3, label="measured")
        even = [seconds[0] * (size / sizes[0]) ** power for size in sizes]
        ax.loglog(sizes, even, "k:", label="in proportion to their number")
        ax.set_xticks(sizes, list(rows))
        ax.set_xticks([], minor=True)
        ax.set(xlabel=label, ylabel="seconds")
    style.letter_panels(panels, ["deformation field", "flow map from a file", "solver step"])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure
