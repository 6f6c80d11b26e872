"""Fig. 3.1: 𝒜 goes forward from t1 and ℛ backward from t2, to meet at a time between."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from hyperlcs.plot.lines import COLOURS
from hyperlcs.plot.maps import light_greys
from paper.analyses.stored import FigureData
from paper.drawings import style

_BLUE, _RED = COLOURS["attracting"], COLOURS["repelling"]


def draw(data: FigureData) -> Figure:
    figure = style.new_figure(3.45)
    ax, axis = figure.add_subplot(), data.arrays["axis"]
    field = style.draw_square_field(ax, axis, data.arrays["sigma2"], light_greys(), "bilinear")
    width = np.ptp(axis)
    ax.add_patch(Rectangle(axis[[0, 0]], width, width, fill=False, ec="0.6", lw=0.4))
    style.colour_bar(field, r"$\sigma_2^\mathrm{f}$ at $t_1$", width=0.018)

    [path] = data.curves["trajectory"]
    first, between, last = stations = path[[0, len(path) // 2, -1]]
    ax.plot(*path.T, "k:", lw=0.8, label="trajectory of the maximum")
    ax.plot(*stations.T, "ko", markersize=3.5, zorder=4)
    _label(ax, "$x_1^*$", first, (6, 13))
    _label(ax, r"$x_2^* = F_{t_1}^{t_2}(x_1^*)$", last, (20, 16))

    for name, colour, symbol, origin, vector, vector_name, side in (
        ("attracting", _BLUE, r"\mathcal{A}", first, "xi2", r"$\xi_2$", 1),
        ("repelling", _RED, r"\mathcal{R}", last, "theta1", r"$\theta_1$", 2),
    ):
        segment, image = data.curves[name]
        ax.plot(*segment.T, color=colour, lw=2.2, solid_capstyle="butt", zorder=3)
        ax.plot(*image.T, color=colour, lw=1.4, label=f"{name} LCS")
        direction = data.arrays[vector] * np.sign(data.arrays[vector][0])
        tip = origin + 1.05 * data.settings["segment_length"] * direction
        _arrow(ax, origin, tip, "black", 0)
        _label(ax, vector_name, tip, (6, 0))
        _label(ax, f"${symbol}$", segment[segment[:, 0].argmin()], (-7, 0), colour)
        flow_map = f"F_{{t_{side}}}^{{\\,t}}"
        _label(ax, f"${flow_map}({symbol})$", image[image[:, 1].argmax()], (0, 9), colour)
        start, end = (origin + part * (between - origin) + [0, 0.7] for part in (0.38, 0.72))
        _arrow(ax, start, end, colour, 0.25 * np.sign(origin[0] - between[0]))
        _label(ax, f"${flow_map}$", (start + end) / 2, (0, 17), colour)

    ax.set(aspect=1, xlabel="$x$", ylabel="$y$", xlim=(1.2 * axis[0], last[0] + 1.3 * axis[-1]))
    ax.set_ylim(ax.dataLim.intervaly + [-0.25, 0.7])
    end = data.settings["duration"]
    times = ["$t_1 = 0$", f"$t = {end / 2:g}$", f"$t_2 = {end:g}$"]
    ax.secondary_xaxis("top").set_ticks(stations[:, 0], times, fontsize=9)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _label(ax: Axes, text: str, point: Any, offset: tuple, colour: str = "black") -> None:
    placing: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "va": "center"}
    ax.annotate(text, point, offset, color=colour, fontsize=10, **placing)


def _arrow(ax: Axes, start: Any, end: Any, colour: str, bend: float) -> None:
    shape = {"arrowstyle": "-|>", "connectionstyle": f"arc3,rad={bend}", "shrinkA": 0, "shrinkB": 0}
    ax.annotate("", end, start, arrowprops={**shape, "color": colour, "lw": 0.7}, zorder=2.5)


def caption(data: FigureData) -> str:
    s = data.settings
    return f"""
    The attraction-based construction in an incompressible flow. The segment 𝒜 (blue) lies along ξ₂
    at a maximum of σ₂ (grey) at t₁, and is advected forward. The segment ℛ (red) lies along θ₁ at
    that maximum's image at t₂, and is advected backward. Each moves in the direction of time in
    which it attracts, and at any t between they are the attracting and the repelling LCS.

    The paper only sketches this figure, so every setting is chosen here. The flow is the Duffing
    oscillator over [0, {s["duration"]:g}], translated along the dotted path so that the three times
    do not overlap. σ₂, the larger singular value of the deformation gradient, comes from the
    equation of variations on {s["grid"]} × {s["grid"]} tracers. The segments have length
    {s["segment_length"]:g}.
    """
