"""Fig. 4.4: shrink lines, their forward images over the backward-advected segments, a close-up."""

import itertools

import numpy as np
from matplotlib.figure import Figure

from hyperlcs.plot.lines import COLOURS, draw_lines
from paper.analyses.stored import FigureData
from paper.drawings import style
from paper.job import Job, run

_PERIODS = (style.BOX, style.BOX)
_RED, _DARK_RED, _GREY = COLOURS["repelling"], "#780000", "0.68"


def typical_curve(misses: np.ndarray) -> int:
    """The index of the pair of curves at the median distance, which favours neither method."""
    measured = np.flatnonzero(np.isfinite(misses))
    return int(measured[np.argsort(misses[measured])[len(measured) // 2]]) if len(measured) else 0


def draw(data: FigureData) -> Figure:
    figure = style.new_figure(2.75)
    first, between, close_up = panels = figure.subplots(1, 3)
    chosen = typical_curve(data.arrays["largest_miss"])
    centre = data.arrays["seed_images"][chosen] % style.BOX
    style.periodic_box(first)
    style.periodic_box(between)
    style.plane(close_up, centre, data.settings["shrink_lines"]["close_up"])
    for ax in (between, close_up):
        ax.set_ylabel("")
    for turns in itertools.product((-1, 0, 1), repeat=2):
        style.outline(between, close_up, "black", style.BOX * np.array(turns)).set_in_layout(False)

    forward, backward = data.curves["forward_images"], data.curves["backward_images"]
    draw_lines(first, data.curves["shrink_lines"], _PERIODS, color=_RED, linewidth=0.35)
    for ax, width in ((between, 0.3), (close_up, 0.3)):
        draw_lines(ax, backward, _PERIODS, color=_GREY, linewidth=2 * width)
        draw_lines(ax, forward, _PERIODS, color=_RED, linewidth=width)
    draw_lines(close_up, [backward[chosen]], _PERIODS, color="0.3", linewidth=1.5)
    draw_lines(close_up, [forward[chosen]], _PERIODS, color=_DARK_RED, linewidth=0.6)
    close_up.plot(*centre, "o", color="black", markerfacecolor="white", markersize=4)

    first.plot([], [], color=_RED, label="shrink lines, and their forward images")
    first.plot([], [], color=_GREY, lw=1.6, label="segments advected backward")
    first.plot([], [], "ko", markerfacecolor="white", markersize=4, label="seed of the darker pair")
    t1, middle = data.arrays["times"]
    titles = [f"shrink lines, $t_1 = {t1:g}$", f"advected to $t = {middle:g}$", "close-up of (b)"]
    style.letter_panels(panels, titles)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def caption(data: FigureData) -> str:
    s, (t1, middle) = data.settings["shrink_lines"], data.arrays["times"]
    misses = data.arrays["largest_miss"]
    return f"""
    The earlier method, which advects shrink lines, in the flow of Figure 4.3.
    Panel (a): shrink lines, tangent to ξ₁, through
    the same {len(misses)} seeds at t₁ = {t1:g}. Panel (b): those lines advected forward to
    t = {middle:g} (red), over the segments advected backward (grey). In theory each red curve lies
    on a grey one. Panel (c): the square outlined in (b), with one seed's pair of curves darker.

    The paper leaves these choices open. Shrink lines have length {s["length"]:g}, and are advected
    by the same code and with the same tolerance as the segments. An exact shrink line would
    contract, so red is not expected along the whole of a grey curve. The close-up has a side of
    {s["close_up"]:g} and shows a typical seed: the median one, when the seeds are ranked by the
    largest distance of the red curve from the grey one. For this seed, that distance is
    {misses[typical_curve(misses)]:.2g}.
    """


def main(job: Job) -> None:
    style.publish(draw, caption, job)


if __name__ == "__main__":
    run(main)
