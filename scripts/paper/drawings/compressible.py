"""A compressible flow: the two sets of seeds, and the curves that grow from them."""

import numpy as np
from matplotlib.figure import Figure

from hyperlcs.plot.lines import COLOURS, draw_lines
from hyperlcs.plot.maps import light_greys
from paper.analyses.stored import FigureData
from paper.drawings import style


def draw(data: FigureData) -> Figure:
    figure, axis = style.new_figure(2.6), data.arrays["axis"]
    *maps, curves = panels = figure.subplots(1, 3)
    for ax in panels:
        style.plane(ax, [axis[0] + style.BOX / 2] * 2, style.BOX)
        ax.set_xticks([0, np.pi], ["0", r"$\pi$"])
        ax.set_yticks([0, np.pi], ["0", r"$\pi$"])
        ax.label_outer()
    for index, (ax, (family, colour)) in enumerate(zip(maps, COLOURS.items(), strict=True), 1):
        greys = light_greys().reversed() if family == "attracting" else light_greys()
        image = style.draw_square_field(ax, axis, np.log(data.arrays[f"sigma{index}"]), greys)
        style.colour_bar(image, f"$\\log\\sigma_{index}$")
        for panel, when, label in ((ax, "start", f"{family} seeds"), (curves, "middle", None)):
            points = data.arrays[f"{family}_{when}"]
            panel.plot(*points.T, "o", color=colour, mec="white", markersize=6, label=label)
        periods = (style.BOX, style.BOX)
        draw_lines(curves, data.curves[family], periods, color=colour, label=f"{family} LCS")
    middle = f"both families, $t = {data.settings['duration'] / 2:g}$"
    style.letter_panels(panels, [r"minima of $\sigma_1$, $t = 0$", r"maxima of $\sigma_2$", middle])
    figure.legend(loc="outside lower center", ncols=4)
    return figure


def caption(data: FigureData) -> str:
    s = data.settings
    return f"""
    A compressible flow, u = 1/2 + sin X (2 + cos Y) and v = 1/4 + cos X sin Y with X = x − t/2 and
    Y = y − t/4, over [0, {s["duration"]:g}]. Panel (a): attracting LCS grow from minima of σ₁.
    Panel (b): repelling LCS grow from the images of maxima of σ₂, which lie elsewhere. Panel (c):
    both families at the middle time, from refined seeds on {s["grid"]} × {s["grid"]} tracers and
    segments of length {s["segment_length"]:g}.
    """
