"""The look that all figures share, and how they are written."""

import re
import shutil
import string
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.patches import Rectangle

from hyperlcs.files.atomic import PathLike, atomic_path, write_text
from paper.compare_figures import looks_the_same

WIDTH = 7.2
"""In inches: a journal's full page."""

BOX = 2 * np.pi

# Only fonts that come with matplotlib, so that every machine draws the same pixels.
_STYLE = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.titlepad": 4,
    "axes.labelpad": 2,
    "axes.linewidth": 0.6,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
    **{f"{axis}tick.major.width": 0.6 for axis in "xy"},
    **{f"{axis}tick.major.size": 2.5 for axis in "xy"},
    # Okabe and Ito's colours, which readers with any colour vision can tell apart.
    "axes.prop_cycle": cycler(color=["#0072b2", "#d55e00", "#e69f00", "#009e73", "#cc79a7"]),
    "lines.linewidth": 1.0,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "figure.dpi": 300,
    "pdf.fonttype": 42,
}


def journal_style() -> AbstractContextManager:
    """Draw and save inside this block. It ignores the user's matplotlibrc."""
    return matplotlib.style.context(["default", _STYLE])


def new_figure(height: float) -> Figure:
    return Figure(figsize=(WIDTH, height), layout="constrained")


def letter_panels(axes: Iterable[Axes], titles: Iterable[str]) -> None:
    for letter, ax, title in zip(string.ascii_lowercase, axes, titles, strict=False):
        ax.set_title(f"({letter}) {title}")


def plane(ax: Axes, centre: Sequence[float] | np.ndarray, side: float) -> None:
    """Show a square of the (x, y) plane."""
    xlim, ylim = np.add.outer(centre, [-side / 2, side / 2])
    ax.set(xlim=xlim, ylim=ylim, aspect=1, xlabel="$x$", ylabel="$y$")


def periodic_box(ax: Axes) -> None:
    plane(ax, (BOX / 2, BOX / 2), BOX)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_ticks([0, BOX / 2, BOX], ["0", r"$\pi$", r"$2\pi$"])


def draw_square_field(
    ax: Axes,
    axis: np.ndarray,
    values: np.ndarray,
    colours: Colormap | str,
    interpolation: Any = "auto",
) -> AxesImage:
    """Draw `values` on the tracer grid `axis` × `axis`."""
    low, high = axis[[0, -1]] + np.array([-0.5, 0.5]) * (axis[1] - axis[0])
    edges = (low, high, low, high)
    return ax.imshow(values, colours, extent=edges, origin="lower", interpolation=interpolation)


def colour_bar(image: AxesImage, label: str, width: float = 0.05) -> None:
    """Add a bar beside the image's axes, exactly as tall. `width` is a fraction of their width."""
    bar = image.axes.inset_axes((1 + width, 0, width, 1))
    image.axes.figure.colorbar(image, cax=bar, label=label)


def outline(ax: Axes, close_up: Axes, colour: str, shift: Any = (0, 0)) -> Rectangle:
    """Mark on `ax` what `close_up` shows."""
    (x, y), size = close_up.viewLim.p0 + shift, close_up.viewLim.size
    rectangle = Rectangle((x, y), *size, fill=False, edgecolor=colour, linewidth=0.8, zorder=5)
    ax.add_patch(rectangle)
    return rectangle


def save(figure: Figure, paths: Iterable[PathLike]) -> None:
    """Save in the format of each suffix, without a date, so equal figures give equal files.

    A PNG that looks the same as the one already there keeps that one's bytes. Snakemake leaves the
    earlier file in place if the rule marks it with `update`.
    """
    figure.draw_without_rendering()
    figure.draw_without_rendering()  # the layout of panels with a fixed aspect settles in steps
    figure.set_layout_engine("none")
    for path in paths:
        metadata = {"CreationDate": None} if Path(path).suffix == ".pdf" else {}
        with atomic_path(path) as temporary:
            figure.savefig(temporary, metadata=metadata)
            if temporary.suffix == ".png" and looks_the_same(temporary, Path(path)):
                shutil.copyfile(path, temporary)


def write_caption(text: str, path: PathLike) -> None:
    """Write one line for each paragraph, whatever its indentation in the source."""
    paragraphs = (" ".join(part.split()) for part in re.split(r"\n\s*\n", text.strip()))
    write_text(path, "\n\n".join(paragraphs) + "\n")
