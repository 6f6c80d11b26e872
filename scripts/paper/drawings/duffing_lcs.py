"""Fig. 4.1: both curves over Duffing's FTLE: whole, at the first turn, and at the origin."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from paper.analyses.stored import FigureData
from paper.drawings import style
from paper.job import Job, run
from paper.names import GRADIENTS

YELLOW, CYAN, MAGENTA = "#ffe100", "#00dcf0", "#ff1edc"
CYAN_ON_WHITE, MAGENTA_ON_WHITE = "#00b4cd", "#dc14be"

_DARK_GREYS = LinearSegmentedColormap.from_list("dark_greys", ["0", "0.25", "0.72"])
_TURN, _TURN_SIDE = (2.05, -2.35), 1.4
_ORIGIN_SIDE = 2.5  # in lengths of the segment


def draw(data: FigureData) -> Figure:
    """`data` is from `analyses.duffing.analyse`, with any gradient method and grid."""
    figure = style.new_figure(2.55)
    whole, turn, origin = panels = figure.subplots(1, 3)
    axis, ftle = data.arrays["axis"], data.arrays["ftle"]
    for ax, width in zip(panels, (0.6, 0.9, 1.0), strict=True):
        field = style.draw_square_field(ax, axis, ftle, _DARK_GREYS)
        _draw_curves(ax, data, width)
    style.plane(whole, (0, 0), np.ptp(axis))
    style.plane(turn, _TURN, _TURN_SIDE)
    style.plane(origin, (0, 0), _ORIGIN_SIDE * data.settings["segment_length"])
    for ax in (turn, origin):
        style.outline(whole, ax, "white")
        ax.set_ylabel("")
    style.letter_panels(panels, ["both loops", "first turn", "origin"])
    style.colour_bar(field, f"FTLE, $T = {data.settings['duration']:g}$")
    lines, labels = origin.get_legend_handles_labels()
    on_dark_ground: Any = [(Patch(color="0.3"), line) for line in lines]
    figure.legend(on_dark_ground, labels, loc="outside lower center", ncols=4)
    return figure


def _draw_curves(ax: Axes, data: FigureData, width: float) -> None:
    """Draw each curve narrower than the last, so that all three show where they coincide."""
    end = f"{data.settings['duration']:g}"
    for name, colour, factor, dashes, label in (
        ("loops", YELLOW, 2.7, (), "$H = 0$"),
        ("shrink_line", CYAN, 1.6, (), "shrink line"),
        ("segment", MAGENTA, 1.6, (1.5, 0.6), f"segment along $\\theta_1$ at $t_2 = {end}$"),
        ("image", MAGENTA, 1.0, (), "its image at $t_1 = 0$"),
    ):
        [line] = data.curves[name]
        ax.plot(*line.T, color=colour, linewidth=factor * width, dashes=dashes, label=label)


def choices(settings: Mapping[str, Any]) -> str:
    width, grid = f"{settings['half_width']:g}", settings["grid"]
    return f"""
    The paper leaves these choices open. Both curves come from one grid of {grid} × {grid} tracers
    on [−{width}, {width}]², with the deformation gradient from {GRADIENTS[settings["method"]]}.
    Both are seeded at the origin, as in the paper. The segment has length
    {settings["segment_length"]:g}, and the shrink line is as long as the segment's image.
    The shrink line's deviation depends on these choices: the
    default, differences along the grid, was taken because it shows the deviation.
    The audit measures the alternatives.
    """


def caption(data: FigureData) -> str:
    end = f"{data.settings['duration']:g}"
    return f"""
    The repelling LCS of the Duffing oscillator, over its finite-time Lyapunov exponent (FTLE) for
    T = {end}: the zero energy level
    H = 0 (yellow), the shrink line (cyan), and a straight segment along θ₁ at t₂ = {end} (dotted
    magenta) with its image at t₁ = 0 (magenta). Panel (a) shows both homoclinic loops, and outlines
    the close-ups of (b) the first turn and (c) the origin, where the tracer grid's cells show.

    {choices(data.settings)}
    """


def main(job: Job) -> None:
    style.publish(draw, caption, job)


if __name__ == "__main__":
    run(main)
