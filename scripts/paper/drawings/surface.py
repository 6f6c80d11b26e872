"""A repelling surface in three dimensions, beside the naive one and the exact one."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from paper.analyses.stored import FigureData
from paper.drawings import style

_WAYS = {"backward": "a disc advected backward", "forward": "a disc advected forward"}
_DISTANCES = LogNorm(1e-4, 10)


def draw(data: FigureData) -> Figure:
    figure, exact = style.new_figure(2.6), np.moveaxis(data.arrays["exact"], -1, 0)
    panels = figure.subplots(1, 3, subplot_kw={"projection": "3d", "computed_zorder": False})
    panels[0].plot_surface(*exact, color="0.9", rstride=1, cstride=1, lw=0, rasterized=True)
    for ax in panels:
        ax.plot_wireframe(*exact, rstride=8, cstride=8, color="0.35", linewidth=0.35)
        ax.set(xlim=(-6, 6), ylim=(-3, 3), zlim=(-1.5, 1.5), xticks=[-5, 0, 5], yticks=[-2, 0, 2])
        ax.set_zticks([-1, 1])
        for axis, name in zip((ax.xaxis, ax.yaxis, ax.zaxis), "xyz", strict=True):
            axis.set_label_text(f"${name}$")
            axis.labelpad, axis.pane.fill = -4 if name == "x" else -9, False
        ax.tick_params(pad=-3)
        ax.grid(False)
        ax.view_init(elev=48, azim=-100)
        ax.set_box_aspect((12, 8, 3.5), zoom=1.02)
    for ax, way in zip(panels[1:], _WAYS, strict=True):
        points, triangles, distances = (
            data.arrays[f"{way}_{part}"] for part in ("points", "triangles", "distances")
        )
        look = {"cmap": "viridis", "norm": _DISTANCES, "antialiased": False, "rasterized": True}
        sheet = Poly3DCollection(points[triangles], array=distances[triangles].mean(axis=1), **look)
        ax.add_collection3d(sheet, autolim=False)
    label = "distance from the exact surface"
    figure.colorbar(
        sheet, ax=panels, label=label, location="bottom", shrink=0.4, aspect=30, extend="min"
    )
    style.letter_panels(panels, ["the exact repelling surface", *_WAYS.values()])
    return figure


def caption(data: FigureData) -> str:
    s, a = data.settings, data.arrays
    return f"""
    A repelling surface at the middle of the interval [0, {s["duration"]:g}], in an unsteady flow
    without divergence: an inverted pendulum at each height, seen through three shears that vary in
    time. Panel (a): a part of the exact surface, whose lines are in every panel. Panel (b): a disc
    of diameter {a["diameter"]:g}, laid at the image of the strongest seed and advected backward.
    By area, 95% of it lies within {a["backward_error"]:.1g} of the exact surface. Panel (c): a
    disc laid at the seed itself, normal to ξ₃, and advected forward. For it that distance is
    {a["forward_error"]:.2g}. The attracting surface, which is not shown, lies within
    {a["attracting_error"]:.1g} of its own. The seed is refined from {s["grid"]}³ tracers.
    """
