"""Surfaces and trajectories of a volume, on matplotlib's three-dimensional axes."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from hyperlcs.checks import whole_number
from hyperlcs.errors import InputError
from hyperlcs.lcs.surfaces import Surfaces
from hyperlcs.plot import axes
from hyperlcs.plot.legend import show_legend
from hyperlcs.plot.lines import COLOURS
from hyperlcs.space.geometry import Geometry, Plane
from hyperlcs.space.grid import Box
from hyperlcs.space.polylines import wrap_points
from hyperlcs.tracers.surfaces import MaterialSurface

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SHOWN = 3
"""The surfaces of each family that are drawn by default. More would hide each other."""

_LIGHT = np.array([0.3, -0.5, 0.81])
_DARKEST, _GLOSS = 0.55, 0.45  # of a colour: what is left of it edge-on, and whitened face-on


def surfaces(
    surfaces: Surfaces | MaterialSurface | Iterable[MaterialSurface],
    *,
    ax: "Axes | None" = None,
    count: int | None = SHOWN,
    color: Any = "0.6",
    legend: bool = True,
    **style: Any,
) -> "Axes":
    """Draw the LCS of a volume at one time, attracting blue and repelling red; or any surfaces.

    On a periodic domain each of a `Surfaces` is drawn whole, with its seed in the tracer grid.

    Parameters
    ----------
    surfaces : Surfaces, Surface, or a sequence of Surface
    ax : matplotlib Axes3D, optional
        By default pyplot's current axes if they have three dimensions, and else new ones.
    count : int or None
        Of a `Surfaces`, draw so many of each family, the strongest. None draws all.
    color : matplotlib colour
        Of other surfaces.
    legend : bool
    **style
        Passed to `Poly3DCollection`.

    Returns
    -------
    matplotlib Axes3D

    Raises
    ------
    InputError
        If `surfaces` is something else or of several times, or `ax` has only two dimensions.
    """
    from matplotlib.colors import to_rgb
    from mpl_toolkits.mplot3d.art3d import Poly3DCollection

    count = count if count is None else whole_number(count, "count")
    geometry: Geometry = Plane((None,) * 3)
    labels: dict[str, str] = {}
    corner = np.zeros(3)
    if isinstance(surfaces, Surfaces):
        geometry, corner, drawn = surfaces.geometry, surfaces.run.region.low, []
        for family, colour in COLOURS.items():
            every = getattr(surfaces, family)
            drawn += [(surface, colour) for surface in every[:count]]
            rest = f", the strongest {count} of {len(every)}" if every[:count] != every else ""
            labels |= {family + rest: colour} if every else {}
    else:
        drawn = [(surface, color) for surface in _checked(surfaces)]
    space = axes_in_space(ax)

    corners, shades = [np.zeros((0, 3, 3))], [np.zeros((0, 3))]
    for surface, colour in drawn:
        seed = surface.points[:1]
        moved = surface.points + wrap_points(seed, corner, geometry.periods) - seed
        corners.append(moved[surface.triangles])
        light = np.abs(surface.normals[surface.triangles].mean(axis=1) @ _LIGHT)[:, None]
        shade = to_rgb(colour) * (_DARKEST + (1 - _DARKEST) * light)
        shades.append(np.clip(shade + _GLOSS * light**2 * (1 - shade), 0, 1))
    # One collection, since matplotlib sorts by depth only within each.
    triangles, colours = np.concatenate(corners), np.concatenate(shades)
    look = {"facecolors": colours, "edgecolors": colours, "linewidths": 0.15, "rasterized": True}
    if len(triangles):
        _widen_view(space, triangles.reshape(-1, 3))
        space.add_collection3d(Poly3DCollection(triangles, **look | style))
    axes.dress(space, geometry)
    for label, colour in labels.items():
        space.plot([], [], [], "s", color=colour, label=label)
    if legend:
        show_legend(space)
    return space


def draw_tracks(ax: "Axes | None", lines: np.ndarray, geometry: Geometry, **style: Any) -> Any:
    """`lines` (trajectory, time, 3), with a mark where each starts. They are not wrapped."""
    space = axes_in_space(ax)
    known = [line[np.isfinite(line[:, 0])] for line in lines]
    if known := [line for line in known if len(line)]:
        _widen_view(space, np.concatenate(known))
        for line in known:
            space.plot(*line.T, **style)
        starts = np.array([line[0] for line in known])
        space.plot(*starts.T, "o", color="black", markersize=3, label="start")
    axes.dress(space, geometry)
    return space


def axes_in_space(ax: "Axes | None") -> Any:
    if ax is None:
        from matplotlib import pyplot

        figure = pyplot.gcf()
        if figure.axes and figure.gca().name == "3d":
            return figure.gca()
        return (pyplot.figure() if figure.axes else figure).add_subplot(projection="3d")
    if getattr(ax, "name", None) != "3d":
        raise InputError('A volume needs axes in three dimensions: add_subplot(projection="3d").')
    return ax


def _widen_view(ax: Any, points: np.ndarray) -> None:
    """To hold `points`, and whatever the axes show already."""
    if ax.has_data():
        points = np.vstack([points, np.transpose([ax.get_xlim(), ax.get_ylim(), ax.get_zlim()])])
    box = Box.around(points)
    # A flat surface still needs a box.
    box = box.widened(np.maximum((box.sides.max() or 1) / 4 - box.sides, 0) / 2)
    ax.set(xlim=box[0], ylim=box[1], zlim=box[2])
    for name, side in zip("xyz", box.sides, strict=True):  # a short axis has room for few labels
        ax.locator_params(name, nbins=max(round(7 * side / box.sides.max()), 2))


def _checked(given: Any) -> list[MaterialSurface]:
    listed = list(given) if isinstance(given, Iterable) else [given]
    if not all(isinstance(item, MaterialSurface) for item in listed):
        raise InputError(
            "plot.surfaces draws lcs.at(time) of a volume for one time, or some of its surfaces. "
            "For curves there is plot.curves."
        )
    return listed
