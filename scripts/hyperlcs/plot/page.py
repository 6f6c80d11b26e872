"""A page: one or more maps in true proportions, with one legend below them."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hyperlcs.files.atomic import PathLike, atomic_path
from hyperlcs.plot import axes
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import Box

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.legend import Legend

_DOTS_AN_INCH = 200
# In inches: beside each map for its labels, a colour bar and its title, and below all the legend.
_LABELS, _COLOUR_BAR, _TITLE, _LEGEND = 0.8, 0.9, 0.9, 0.4
_SMALLEST = (5.5, 3.0)  # the title, the legend and a colour bar's label must fit
_MOST_COLUMNS = 6


class Page:
    """Empty `panels` over `view`, on a figure that pyplot does not know unless it is given."""

    def __init__(
        self,
        view: Box,
        geometry: Geometry,
        count: int = 1,
        *,
        has_colour_bars: bool = False,
        shares_colour_bar: bool = False,
        inches: float = 7.0,
        figure: "Figure | None" = None,
    ) -> None:
        """`inches` is the longer side of a single map. Several are each smaller."""
        from matplotlib.figure import Figure

        is_flat = len(view) == 2
        shape = view.sides * [1, geometry.aspect(view.centre[1])] if is_flat else np.ones(2)
        limits: dict[str, Any] = {
            f"{name}lim": ends for name, ends in zip("xyz", view, strict=False)
        }
        width, height = inches * max(count**-0.5, 0.6) * shape / shape.max()
        columns = min(max(round(math.sqrt(1.5 * count * height / width)), 1), count)
        self.rows = math.ceil(count / columns)
        columns = math.ceil(count / self.rows)
        size = (
            columns * (width + _LABELS + _COLOUR_BAR * has_colour_bars)
            + _COLOUR_BAR * shares_colour_bar,
            self.rows * (height + _TITLE) + _LEGEND,
        )
        self.figure: Any = Figure(facecolor="white") if figure is None else figure
        self.figure.set_size_inches(*np.maximum(size, _SMALLEST))
        self.figure.set_layout_engine("compressed")
        self.panels: list[Axes] = [
            self.figure.add_subplot(
                self.rows, columns, k + 1, projection=None if is_flat else "3d", **limits
            )
            for k in range(count)
        ]
        for ax in self.panels:
            axes.dress(ax, geometry)
        self._entries: dict[str, Any] = {}
        self._legend: Legend | None = None

    def show_legend(self) -> None:
        """List all that has been drawn with a label so far, in as few rows as fit."""
        for ax in self.panels:
            handles, labels = ax.get_legend_handles_labels()
            self._entries |= dict(zip(labels, handles, strict=True))
        style = {"loc": "outside lower center", "frameon": False, "fontsize": "small"}
        entries = self._entries
        for rows in range(max(math.ceil(len(entries) / _MOST_COLUMNS), 1), len(entries) + 1):
            columns = math.ceil(len(entries) / rows)
            if self._legend is not None:
                self._legend.remove()
            self._legend = self.figure.legend(entries.values(), entries, ncols=columns, **style)
            if self._legend.get_window_extent().width <= self.figure.bbox.width:
                break

    def freeze(self) -> None:
        """Settle the layout, so that in a film the map does not shift with its title."""
        from matplotlib.patches import Patch

        # The first entry may come in a later frame, so the legend's row is always kept free.
        placeholder = self.figure.legend([Patch()], ["land"], loc="outside lower center")
        for _ in range(3):  # the layout of axes with a fixed aspect settles in steps
            self.figure.draw_without_rendering()
        self.figure.set_layout_engine("none")
        placeholder.remove()

    def save(self, path: PathLike) -> None:
        self.show_legend()
        kind = Path(path).suffix.lower()[1:]
        with atomic_path(path) as temporary:
            self.figure.savefig(temporary, format=kind, dpi=_DOTS_AN_INCH, bbox_inches="tight")


def set_title(ax: "Axes", title: str) -> None:
    ax.set_title(axes.literal(title), loc="left", fontsize="medium")


def at_time(clock: Clock, t: float) -> str:
    return f"at {clock.text(t)}" if clock.epoch else f"at t = {clock.text(t)}"
