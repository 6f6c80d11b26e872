"""Fig. 4.1: both curves over Duffing's FTLE: whole, at the first turn, and at the origin."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from paper.analyses.stored import FigureData
from paper.drawings import style
from paper.names import GRADIENTS

YELLOW, CYAN, MAGENTA = "#ffe100", "#00dcf0", "#ff1edc"
CYAN_ON_WHITE, MAGENTA_ON_WHITE = "#00b4cd", "#dc14be"

_DARK_GREYS = LinearSegmentedColormap.from_list("dark_greys", ["0", "0.25", "0.72"])
_TURN, _TURN_SIDE = (2.05, -2.35), 1.4
_ORIGIN_SIDE = 2.5  # in lengths of the segment


def draw(data: FigureData) -> Figure:
    figure, axis = style.new_figure(3.55), data.arrays["axis"]
    mosaic = figure.subplot_mosaic("abc;ade", width_ratios=[2.3, 1, 1])
    *panels, key = mosaic.values()
    whole, turn, variational, origin = panels
    for ax, width in zip(panels, (0.8, 0.9, 0.9, 0.9), strict=True):
        prefix = "variational_" if ax is variational else ""
        field = style.draw_square_field(ax, axis, data.arrays[f"{prefix}ftle"], _DARK_GREYS)
        field.set_clim(0, data.arrays["variational_ftle"].max())
        _draw_curves(ax, data, width, prefix)
    style.plane(whole, (0, 0), np.ptp(axis))
    style.plane(origin, (0, 0), _ORIGIN_SIDE * data.settings["segment_length"])
    for ax in (turn, variational):
        style.plane(ax, _TURN, _TURN_SIDE)
    for ax in (turn, origin):
        style.outline(whole, ax, "white")
    for ax in panels[1:]:
        ax.set_ylabel("")
    variational.tick_params(labelleft=False)
    style.letter_panels(panels, ["both loops", "first turn", "equation of variations", "origin"])
    label = f"FTLE, $T = {data.settings['duration']:g}$"
    figure.colorbar(field, key.inset_axes((0.05, 0.1, 0.9, 0.06)), location="bottom", label=label)
    lines, labels = origin.get_legend_handles_labels()
    on_dark_ground: Any = [(Patch(color="0.3"), line) for line in lines]
    key.legend(on_dark_ground, labels, loc="upper left", borderaxespad=0).set_in_layout(False)
    key.set_axis_off()
    return figure


def _draw_curves(ax: Axes, data: FigureData, width: float, prefix: str) -> None:
    """Draw each curve narrower than the last, so that all three show where they coincide."""
    end = f"{data.settings['duration']:g}"
    for name, colour, factor, dashes, label in (
        ("loops", YELLOW, 2.7, (), "$H = 0$"),
        (f"{prefix}shrink_line", CYAN, 1.6, (), "shrink line"),
        ("segment", MAGENTA, 1.6, (1.5, 0.6), f"segment at $t_2 = {end}$"),
        (f"{prefix}image", MAGENTA, 1.0, (), "its image at $t_1 = 0$"),
    ):
        [line] = data.curves[name]
        ax.plot(*line.T, color=colour, linewidth=factor * width, dashes=dashes, label=label)


def caption(data: FigureData) -> str:
    s = data.settings
    return f"""
    The repelling LCS of the Duffing oscillator, over its finite-time Lyapunov exponent (FTLE) for
    T = {s["duration"]:g}: the zero energy level H = 0 (yellow), the shrink line (cyan), and a
    straight segment along θ₁ at the final time (dotted magenta) with its image at t₁ = 0 (magenta).
    Panel (a) shows both homoclinic loops, and outlines the close-ups of (b) the first turn and (d)
    the origin. In these the deformation gradient comes from {GRADIENTS[s["method"]]}. Panel (c),
    which the paper does not have, is (b) again with the equation of variations.

    The paper leaves these choices open. Both curves come from one grid of {s["grid"]} × {s["grid"]}
    tracers on [−{s["half_width"]:g}, {s["half_width"]:g}]², and are seeded at the origin. The
    segment has length {s["segment_length"]:g}, and the shrink line is as long as the segment's
    image. The default gradient method was chosen because it shows the paper's deviation.
    """
