"""Fig. 1.1: forward advection piles a misplaced stable manifold up along the unstable one."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from hyperlcs.plot.lines import COLOURS
from paper.analyses.stored import FigureData
from paper.drawings import style


def draw(data: FigureData) -> Figure:
    figure, times = style.new_figure(3.05), data.settings["times"]
    *planes, growth = figure.subplots(1, len(times) + 1, width_ratios=[1] * len(times) + [1.1])
    [stable], [unstable] = data.curves["stable"], data.curves["unstable"]
    half_width, half_height = np.abs(data.curves["misplaced"][0]).max(axis=0) * [1.25, 1.1]
    for ax, line in zip(planes, data.curves["misplaced"], strict=True):
        ax.plot(*stable.T, color="black", lw=0.6, dashes=(5, 2), label="stable manifold")
        ax.plot(*unstable.T, color=COLOURS["attracting"], lw=0.6, label="unstable manifold")
        ax.plot(*line.T, color=COLOURS["repelling"], lw=0.75, label="misplaced curve")
        ax.set(xlim=(-half_width, half_width), ylim=(-half_height, half_height), aspect=1)
        ax.set(xlabel="$x$", ylabel="$y$")
        ax.label_outer()
    figure.legend(*planes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)

    time, error, rate = (data.arrays[name] for name in ("time", "error", "saddle_rate"))
    growth.semilogy(time, error, color=COLOURS["repelling"], label="measured")
    growth.semilogy(time, error[0] * np.exp(rate * time), "k:", label=f"$\\propto e^{{{rate:g}t}}$")
    growth.set(xlabel="$t$", ylabel="distance from the stable manifold", xlim=time[[0, -1]])
    growth.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    growth.yaxis.set_major_formatter("{x:g}")
    growth.yaxis.set_minor_formatter("")
    growth.legend(loc="upper left")
    style.letter_panels([*planes, growth], [*(f"$t = {t:g}$" for t in times), "largest error"])
    return figure


def caption(data: FigureData) -> str:
    s, errors = data.settings, data.arrays["error"]
    return f"""
    Forward advection of a slightly misplaced stable manifold (red). It is drawn in to the saddle
    along the true stable manifold (dashed), while its error is stretched, so it piles up along the
    unstable manifold (blue). The last panel shows its largest distance from the stable manifold,
    which grows from {errors[0]:.2g} to {errors[-1]:.2g}, and exponential growth at the
    rate of the saddle's eigenvalue (dotted).

    The paper only sketches this figure, so every setting is chosen here: the saddle of the Duffing
    oscillator, its exact stable manifold for x from −{s["reach"]:g} to {s["reach"]:g}, and a
    misplacement along the normal by a sine wave of amplitude {s["error"]:g} and wavelength
    {s["wavelength"]:g}. The advection's tolerance is {s["tolerance"]:g}.
    """
