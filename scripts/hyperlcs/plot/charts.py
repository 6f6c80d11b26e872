"""The one way to draw in a flow's coordinates, on ordinary axes and on cartopy's.

A picture gets its chart from `axes.prepare`, and draws only through it.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hyperlcs.space.geometry import Periods
from hyperlcs.space.grid import Box
from hyperlcs.space.polylines import wrap_curve, wrap_points

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection, QuadMesh
    from matplotlib.lines import Line2D
    from matplotlib.path import Path


@dataclass(frozen=True)
class Cells:
    """The cells round the nodes of a grid, as quadrilaterals on `ax`, perhaps several to a cell."""

    ax: "Axes"
    corners: np.ndarray
    """(rows + 1, columns + 1, 2), in the coordinates of the axes."""
    nodes: tuple[np.ndarray, ...]
    """Indexes an array (y, x) to give the value of each quadrilateral."""
    hidden: np.ndarray | bool = False
    """Those that are beyond the map's edge, or that its seam tears."""
    straight: int | None = None
    """How many in a row may be taken for one quadrilateral, if not all."""

    def colour(self, values: np.ndarray, **style: Any) -> "QuadMesh":
        """Colour the cells by `values` (y, x). Those without a finite value stay clear."""
        from matplotlib.axes import Axes

        shown = values[self.nodes]
        shown = np.ma.masked_array(shown, ~np.isfinite(shown) | self.hidden)
        style, points = {"rasterized": True} | style, self.corners
        if style.get("shading") == "gouraud":  # which blends the colours between centres
            points = (points[:-1, :-1] + points[1:, 1:]) / 2
        else:
            style["shading"] = "flat"
        x, y = np.moveaxis(points, -1, 0)
        return Axes.pcolormesh(self.ax, x, y, shown, **style)  # cartopy's would project it again

    def tint(self, chosen: np.ndarray, colour: str, **style: Any) -> None:
        """Fill the cells `chosen` (y, x) with one colour."""
        from matplotlib.colors import ListedColormap

        if chosen.any():
            self.colour(np.where(chosen, 0.0, np.nan), cmap=ListedColormap([colour]), **style)

    def outline(self, chosen: np.ndarray) -> "Path":
        """A path round the cells `chosen` (y, x), with a quadrilateral for each run in a row."""
        from matplotlib.path import Path

        shown = chosen[self.nodes] & ~np.asarray(self.hidden)
        padded = np.pad(shown, ((0, 0), (1, 1)))
        is_break = np.arange(shown.shape[1] + 1) % (self.straight or shown.shape[1]) == 0
        rows, first = np.nonzero(padded[:, 1:] & (~padded[:, :-1] | is_break))
        _, last = np.nonzero(padded[:, :-1] & (~padded[:, 1:] | is_break))
        around = [(rows, first), (rows, last), (rows + 1, last), (rows + 1, first)]
        return Path.make_compound_path_from_polys(np.stack([self.corners[at] for at in around], 1))


class Chart:
    """Axes in the flow's own coordinates. What is periodic is wrapped round the view's middle."""

    def __init__(self, ax: "Axes", periods: Periods = (None, None)) -> None:
        self.ax, self.periods = ax, periods

    @property
    def is_blank(self) -> bool:
        """Whether nothing has chosen a view yet."""
        return not self.ax.has_data() and self.ax.get_autoscale_on()

    def show(self, box: Box) -> None:
        """Fit the view to `box`."""
        self.ax.set(xlim=box[0], ylim=box[1])

    def to_axes(self, points: np.ndarray) -> np.ndarray:
        """Points (..., 2) of the flow in the coordinates of the axes; NaN if they have no place."""
        return wrap_points(points, self._corner(), self.periods)

    def to_flow(self, points: np.ndarray, west: float) -> np.ndarray:
        """The inverse of `to_axes`. Longitudes that the axes leave open start from `west`."""
        return points

    def cells(self, x: np.ndarray, y: np.ndarray) -> Cells:
        """The cells of the grid with these axes, to colour, tint or outline."""
        corners = np.stack(np.meshgrid(cell_edges(x), cell_edges(y)), axis=-1)
        return Cells(self.ax, corners, np.ix_(np.arange(len(y)), np.arange(len(x))))

    def marks(self, points: np.ndarray, marker: str, **style: Any) -> "Line2D":
        x, y = self.to_axes(points).T
        return self.ax.plot(x, y, marker, **style)[0]

    def lines(
        self, lines: Iterable[ArrayLike], *, widths: ArrayLike | None = None, **style: Any
    ) -> "LineCollection":
        """One collection of all the `lines`, each (n, 2), and each with its width if given."""
        from matplotlib.cbook import normalize_kwargs
        from matplotlib.collections import LineCollection

        parts = self._pieces([np.asarray(line) for line in lines])
        pieces = [piece for part in parts for piece in part]
        defaults: dict[str, Any] = {"linewidth": 1.0, "joinstyle": "round", "zorder": 2}
        if widths is not None and pieces:
            defaults["linewidth"] = np.repeat(widths, [len(part) for part in parts])
        collection = LineCollection(pieces, **defaults | normalize_kwargs(style, LineCollection))
        # Over a map, curves that have drifted off it must not shrink it.
        drawn = [*self.ax.collections, *self.ax.images]
        is_over_map = any(item.get_array() is not None for item in drawn)
        self.ax.add_collection(collection, autolim=not is_over_map)
        self.ax.autoscale_view()
        return collection

    def _pieces(self, lines: list[np.ndarray]) -> list[list[np.ndarray]]:
        """The unbroken pieces of each line, in the coordinates of the axes."""
        corner = self._corner()
        return [wrap_curve(line, corner, self.periods) for line in lines]

    def _corner(self) -> np.ndarray:
        middle = np.mean([self.ax.get_xlim(), self.ax.get_ylim()], axis=1)
        return middle - [(period or 0) / 2 for period in self.periods]


def cell_edges(nodes: np.ndarray) -> np.ndarray:
    """Halfway between the nodes, and as far again beyond the first and the last."""
    nodes = np.asarray(nodes, dtype=float)
    halves = np.diff(nodes) / 2
    return np.concatenate([[nodes[0] - halves[0]], nodes[:-1] + halves, [nodes[-1] + halves[-1]]])
