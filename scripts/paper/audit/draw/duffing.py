"""The figures of claims 5 and 6."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from paper.audit.claim import Measurements
from paper.audit.claims.duffing import FTLE_GAP, OUTSIDE, VISIBLE
from paper.audit.plotting import grid_sizes, label_grid_axis
from paper.drawings import style

# The auxiliary grid's marks fall on the variational ones, so they are drawn smaller.
_MARKS = {
    "variational": ("o", 6.5),
    "grid": ("s", 4.5),
    "auxiliary": ("D", 2.5),
    "gaussian": ("^", 5),
}


def _draw_setups(ax: Axes, measured: Measurements, key: str, criterion: float | None) -> None:
    for index, (method, grids) in enumerate(measured["setups"].items()):
        sizes, values = grid_sizes(grids), np.array([setup[key] for setup in grids.values()])
        colour, (marker, size) = f"C{index}", _MARKS[method]
        for odd, face, dashes in ((1, colour, ()), (0, "white", (3, 2))):
            chosen, label = sizes % 2 == odd, method if odd else None
            look = {"color": colour, "marker": marker, "ms": size, "mfc": face, "dashes": dashes}
            ax.plot(sizes[chosen], values[chosen], lw=0.7, label=label, **look)  # type: ignore[arg-type]
    if criterion is not None:
        ax.axhline(criterion, color="black", linestyle=":", label="criterion")
    label_grid_axis(ax, np.unique(sizes // 2 * 2))


def _finish(figure: Figure, titles: list[str]) -> Figure:
    style.letter_panels(figure.axes, titles)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=5)
    return figure


def duffing_grids(measured: Measurements) -> Figure:
    figure = style.new_figure(2.9)
    shrink, segment, seed = figure.subplots(1, 3)
    segment.sharey(shrink)
    for ax, key in ((shrink, "shrink_at_turn"), (segment, "segment_at_turn")):
        _draw_setups(ax, measured, key, VISIBLE)
        ax.set(yscale="log", ylabel="distance from the first turn")
    _draw_setups(seed, measured, "seed_offset", None)
    seed.set_ylabel("distance from the saddle")
    return _finish(figure, ["shrink line", "advected segment", "strongest seed"])


def duffing_ftle(measured: Measurements) -> Figure:
    figure = style.new_figure(2.9)
    least, mean, outside = figure.subplots(1, 3)
    mean.sharey(least)
    for ax, key in ((least, "least_gap"), (mean, "mean_gap")):
        _draw_setups(ax, measured, key, FTLE_GAP)
        ax.set_yscale("symlog", linthresh=1e-3)
        ax.set(ylabel="gap in FTLE", ylim=(-1, 2))
    _draw_setups(outside, measured, "shrink_outside", OUTSIDE)
    outside.set_ylabel("fraction of the shrink line")
    return _finish(figure, ["minimum gap", "mean gap", "outside the blob"])
