"""Fig. 4.4: shrink lines, their forward images over the backward-advected segments, close-ups."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hyperlcs.plot.lines import COLOURS, draw_lines
from paper.analyses.stored import FigureData
from paper.drawings import style

_PERIODS = (style.BOX, style.BOX)
_RED, _DARK_RED, _GREY = COLOURS["repelling"], "#780000", "0.68"


def typical_curve(misses: np.ndarray) -> int:
    """The index of the pair of curves at the median distance, which favours neither method."""
    measured = np.flatnonzero(np.isfinite(misses))
    return int(measured[np.argsort(misses[measured])[len(measured) // 2]]) if len(measured) else 0


def best_curve(data: FigureData) -> int:
    """The index of the pair that stays within a cell over the longest unbroken stretch."""
    return int(data.arrays["best_span"].argmax())


def draw(data: FigureData) -> Figure:
    figure = style.new_figure(7.3)
    first, between, typical, best = panels = figure.subplots(2, 2).ravel()
    forward, backward = data.curves["forward_images"], data.curves["backward_images"]
    style.periodic_box(first)
    style.periodic_box(between)
    draw_lines(first, data.curves["shrink_lines"], _PERIODS, color=_RED, linewidth=0.45)
    draw_lines(between, backward, _PERIODS, color=_GREY, linewidth=0.6)
    draw_lines(between, forward, _PERIODS, color=_RED, linewidth=0.3)

    side, seed_images = data.settings["shrink_lines"]["close_up"], data.arrays["seed_images"]
    median, longest = typical_curve(data.arrays["largest_miss"]), best_curve(data)
    ends = data.arrays["best_stretch"][longest]
    for ax, letter, chosen, centre in (
        (typical, "c", median, seed_images[median]),
        (best, "d", longest, ends.mean(axis=0)),
    ):
        shift = centre % style.BOX - centre
        style.plane(ax, centre + shift, side)
        _outline(between, ax, letter)
        draw_lines(ax, backward, _PERIODS, color=_GREY, linewidth=0.6, alpha=0.6)
        draw_lines(ax, forward, _PERIODS, color=_RED, linewidth=0.3, alpha=0.6)
        draw_lines(ax, [backward[chosen]], _PERIODS, color="0.5", linewidth=2.6)
        draw_lines(ax, [forward[chosen]], _PERIODS, color=_DARK_RED, linewidth=0.9)
        ax.plot(*(seed_images[chosen] + shift), "ko", markerfacecolor="white", markersize=4)
        if ax is best:
            ax.plot(*(ends + shift).T, "ks", markersize=3.5, label="ends of the best agreement")

    first.plot([], [], color=_RED, label="shrink lines, and their forward images")
    first.plot([], [], color=_GREY, lw=1.6, label="segments advected backward")
    first.plot([], [], "ko", markerfacecolor="white", markersize=4, label="seed of the darker pair")
    t1, middle = data.arrays["times"]
    titles = [f"shrink lines, $t_1 = {t1:g}$", f"advected to $t = {middle:g}$"]
    style.letter_panels(panels, [*titles, "a typical pair", "the pair that agrees best"])
    figure.legend(loc="outside lower center", ncols=2)
    return figure


def _outline(ax: Axes, close_up: Axes, letter: str) -> None:
    """Mark the close-up and its periodic copies, and label it with its panel's letter."""
    for turns in itertools.product((-1, 0, 1), repeat=2):
        square = style.outline(ax, close_up, "black", style.BOX * np.array(turns))
        square.set_in_layout(False)
    x, y = np.clip([close_up.viewLim.x0, close_up.viewLim.y1], 0.05, style.BOX - 0.05)
    backing = {"facecolor": "white", "linewidth": 0.8, "pad": 1.5}
    ax.text(x, y, letter, ha="left", va="top", bbox=backing, zorder=6)


def caption(data: FigureData) -> str:
    s, (t1, middle) = data.settings["shrink_lines"], data.arrays["times"]
    misses, spans = data.arrays["largest_miss"], data.arrays["best_span"]
    limit, trimmed = data.settings["turbulence_lcs"]["max_length"], data.arrays["trimmed"].sum()
    return f"""
    The earlier method, which advects shrink lines, in the flow of Figure 4.3.
    Panel (a): shrink lines, tangent to ξ₁, through
    the same {len(misses)} seeds at t₁ = {t1:g}. Panel (b): those lines advected forward to
    t = {middle:g} (red), over the segments advected backward (grey). In theory each red curve lies
    on a grey one. Panels (c) and (d): the squares outlined in (b), each with one seed's pair of
    curves darker. A close-up may run past 0 or 2π, across the periodic edge. The paper has a single
    close-up.

    The paper leaves these choices open. Shrink lines have length {s["length"]:g}, and are advected
    by the same code and with the same tolerance as the segments; {trimmed} of them reached the
    length limit of {limit:g}. An exact shrink line would
    contract, so red is not expected along the whole of a grey curve. Panel (c) shows the median
    seed, when the seeds are ranked by the largest distance of the red curve from the grey one,
    which here is {misses[typical_curve(misses)]:.2g}. Panel (d) shows the seed whose red curve
    stays within a cell of the tracer grid ({data.arrays["cell"]:.2g}) of its grey one over the
    longest unbroken stretch, measured from end to end: {spans.max():.2g}, against a median of
    {np.median(spans):.2g} over all seeds.
    """
