"""The figures of claims 1 to 4 and 12."""

import numpy as np
from matplotlib.figure import Figure

from hyperlcs.plot.lines import COLOURS
from hyperlcs.plot.maps import light_greys
from paper.audit.claim import Measurements
from paper.audit.claims.theory import ALIGNED_DEGREES, EQUAL
from paper.audit.plotting import draw_distributions
from paper.drawings import style


def determinant(measured: Measurements) -> Figure:
    figure, found = style.new_figure(2.9), measured["determinant"]
    panels = figure.subplots(1, 2, sharey=True)
    flows = found["flows"] | {"compressible": found["compressible"]}
    for ax, rows in zip(panels, (flows, found["methods"]), strict=True):
        draw_distributions(ax, rows, "|det DF − 1|", EQUAL, 99)
        style.legend_below(ax, 3)
    style.letter_panels(panels, ["by flow, variational gradient", "by gradient method, Duffing"])
    return figure


def backward(measured: Measurements) -> Figure:
    figure, found = style.new_figure(2.5), measured["backward"]
    *panels, bars = figure.subplots(1, 4)
    kinds = {
        "values": ("relative error", EQUAL),
        "vectors": ("error, degrees", ALIGNED_DEGREES),
        "ftle": ("error / median FTLE", EQUAL),
    }
    for ax, (key, (label, limit)) in zip(panels, kinds.items(), strict=True):
        draw_distributions(ax, found[key], label, limit, 99)
        ax.label_outer()
    for place, (name, shares) in enumerate(measured["maxima"].items()):
        heights = 100 * np.array([shares["true"], shares["nodes"]])
        drawn = bars.bar(np.arange(2) + 0.4 * place - 0.2, heights, 0.38, label=f"_{name}")
        bars.bar_label(drawn, fmt="%.0f", fontsize=8)
    bars.set_xticks([0, 1], ["true\nmaxima", "grid\nmaxima"])
    bars.set(ylim=(0, 110), ylabel="fraction of the maxima, %")
    titles = ["singular values", "singular vectors", r"$\Lambda^b = \Lambda^f$", "maxima"]
    style.letter_panels([*panels, bars], titles)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def line_images(measured: Measurements) -> Figure:
    figure = style.new_figure(2.5)
    panels = figure.subplots(1, 2, sharey=True)
    for ax, rows in zip(panels, measured["lines"].values(), strict=True):
        draw_distributions(ax, rows, "angle, degrees", ALIGNED_DEGREES, 95)
    style.letter_panels(panels, [f"{kind} lines" for kind in measured["lines"]])
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def error_growth(measured: Measurements) -> Figure:
    figure, growth = style.new_figure(2.5), measured["error_growth"]
    ax, elapsed = figure.add_subplot(), np.array(growth["elapsed"])
    for way, sign, label in (
        ("forward", 1, "shrink line, advected forward"),
        ("backward", -1, "segment, advected backward"),
    ):
        distances, rate = growth[way]["distances"], sign * growth["eigenvalue"]
        [dots] = ax.semilogy(elapsed, distances, "o", markersize=4, label=label)
        exact = distances[0] * np.exp(rate * elapsed)
        ax.semilogy(elapsed, exact, color=dots.get_color(), label=f"$\\propto e^{{{rate:g}t}}$")
    ax.set(xlabel="time advected, $t$", ylabel="distance from the stable manifold")
    figure.legend(loc="outside right center")
    return figure


def compressible_seeds(measured: Measurements) -> Figure:
    figure, seeds = style.new_figure(3.3), measured["compressible"]
    panels, axis = figure.subplots(1, 2), np.array(seeds["axis"])
    # Both sets have a seed on the box's edge, so the view starts a quarter period earlier.
    shift, low = len(axis) // 4, -style.BOX / 4
    for ax, (family, index) in zip(panels, (("attracting", 1), ("repelling", 2)), strict=True):
        values = np.roll(seeds["log_sigma"][f"sigma{index}"], shift, axis=(0, 1))
        greys = light_greys().reversed() if index == 1 else light_greys()
        image = style.draw_square_field(ax, axis + low, values, greys, "bilinear")
        style.colour_bar(image, f"$\\log\\sigma_{index}$")
        found = (np.reshape(seeds["found"][family], (-1, 2)) - low) % style.BOX + low
        ax.plot(*found.T, "o", color=COLOURS[family], mec="white", ms=8, label=f"{family} seeds")
        label = "closed form" if index == 2 else None
        ax.plot(*np.transpose(seeds["exact"][family]), "k+", markersize=13, label=label)
        ax.set(xlabel="$x$", ylabel="$y$")
    style.letter_panels(panels, [r"minima of $\sigma_1$", r"maxima of $\sigma_2$"])
    figure.legend(loc="outside lower center", ncols=3)
    return figure
