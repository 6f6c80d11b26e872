"""Fig. 4.2: FTLE along both of Duffing's curves, and the blob that was advected backward."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import ConnectionPatch

from paper.analyses.stored import FigureData
from paper.drawings import style
from paper.drawings.duffing_lcs import CYAN_ON_WHITE, MAGENTA_ON_WHITE, YELLOW
from paper.names import GRADIENTS

_TURN, _TURN_SIDE = (2.0, -2.79), 0.24


def draw(data: FigureData) -> Figure:
    figure = style.new_figure(3.6)
    along, plane = figure.subplots(1, 2, width_ratios=[1.15, 1])
    lengths, end = data.arrays["arc_length"], f"{data.settings['duration']:g}"
    for name, colour, label in (
        ("ftle_on_image", MAGENTA_ON_WHITE, "advected segment"),
        ("ftle_on_shrink_line", CYAN_ON_WHITE, "shrink line"),
    ):
        along.plot(lengths, data.arrays[name], color=colour, linewidth=1.1, label=label)
    along.set(xlabel="arc length from the seed", ylabel=f"FTLE, $T = {end}$", xlim=lengths[[0, -1]])
    along.legend(loc="lower center")

    inset = plane.inset_axes((0.645, 0.36, 0.25, 0.25))
    for ax in (plane, inset):
        _draw_blob_and_curves(ax, data, end)
    plane.set(aspect=1, xlabel="$x$", ylabel="$y$")
    style.plane(inset, _TURN, _TURN_SIDE)
    inset.set(xticks=[], yticks=[], xlabel="", ylabel="")
    style.outline(plane, inset, "black").set_linewidth(0.5)
    top = (_TURN[0], _TURN[1] + _TURN_SIDE / 2)
    plane.add_artist(ConnectionPatch((0.5, 0), top, inset.transAxes, plane.transData, lw=0.4))
    figure.legend(*plane.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    style.letter_panels([along, plane], ["FTLE along both curves", "backward-advected blob"])
    return figure


def _draw_blob_and_curves(ax: Axes, data: FigureData, end: str) -> None:
    [disc], [blob], [image], [shrink_line] = (
        data.curves[name] for name in ("disc", "blob", "image", "shrink_line")
    )
    ax.plot(*disc.T, "k:", lw=0.7, label=f"blob at $t_2 = {end}$")
    ax.fill(*blob.T, facecolor=YELLOW, edgecolor="#c8a000", lw=0.3, label="blob at $t_1 = 0$")
    ax.plot(
        *image.T, color=MAGENTA_ON_WHITE, lw=0.8, dashes=(4, 3), zorder=3, label="advected segment"
    )
    ax.plot(*shrink_line.T, color=CYAN_ON_WHITE, lw=0.8, label="shrink line")


def caption(data: FigureData) -> str:
    s = data.settings
    return f"""
    Repulsion along the two curves of Figure 4.1. Panel (a): FTLE along the backward-advected
    segment (magenta) and along the shrink line (cyan). Panel (b): a blob of diameter
    {s["blob_diameter"]:g} at t₂ = {s["duration"]:g} (dotted), advected back to t₁ = 0 (yellow) with
    a tolerance of {s["tolerance"]:g}, under the advected segment (dashed magenta) and the shrink
    line (cyan). The inset magnifies the first turn.

    The paper leaves these choices open. The curves are those of Figure 4.1
    ({GRADIENTS[s["method"]]} on {s["grid"]} × {s["grid"]} tracers, a segment of length
    {s["segment_length"]:g}), and the gap between them depends on that choice. The FTLE comes from
    the equation of variations at each point of a curve, not from the grid, and the curves are
    compared at equal arc lengths. The blob is centred on the seed. A segment no longer than the
    blob's diameter starts inside it and must stay there, so only the shrink line can leave it.
    """
