"""What makes axes a map: a chart to draw through, aspect, units and land."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow
from hyperlcs.flows.curvilinear import CurvilinearFlow
from hyperlcs.plot.charts import Chart
from hyperlcs.plot.projected_charts import ProjectedChart, is_cartopy
from hyperlcs.space.geometry import Geometry
from hyperlcs.space.grid import mesh

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LAND = "#cdb98f"
OUTSIDE = "#d5d0e4"  # any paler, and a GIF would take one of its tints for white
OUTSIDE_LABEL = "outside the data in use"

_NOT_IN_XML = re.compile("[\0-\t\v-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LAND_ZORDER = 1.4  # over hatching, and under cartopy's coastlines
_LAND_SAMPLES = 700  # each way: about one a pixel
_CHANGE_SAMPLES = 250  # each way: about one for each vector of PIV


def axes_or_current(ax: "Axes | None") -> "Axes":
    from matplotlib.axes import Axes

    if ax is None:
        from matplotlib import pyplot

        if not pyplot.get_fignums():
            pyplot.figure(layout="compressed")
        return pyplot.gca()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}.")
    return ax


def prepare(
    ax: "Axes | None", geometry: Geometry | None, style: dict[str, Any] | None = None
) -> Chart:
    """The chart through which to draw points of `geometry` on `ax`, or on the current axes.

    On cartopy's axes the user's `transform` is taken out of `style`. It is needed only for points
    without a geometry. Call `dress` when the view is settled.
    """
    ax = axes_or_current(ax)
    if is_cartopy(ax):
        return ProjectedChart(ax, geometry, (style or {}).pop("transform", None))
    return Chart(ax, geometry.periods if geometry else (None, None))


def literal(text: str) -> str:
    """Text from a user's file, which matplotlib must not read as mathematics, nor SVG choke on."""
    return _NOT_IN_XML.sub(" ", text).replace("$", r"\$")


def dress(ax: "Axes", geometry: Geometry) -> None:
    """Give the axes true proportions and, unless they have their own, labels with units."""
    if is_cartopy(ax):  # the projection has its own proportions, and x and y are not the flow's
        return
    ax.set_aspect(geometry.aspect(sum(ax.get_ylim()) / 2) if geometry.dimensions == 2 else "equal")
    for name, attrs in zip(geometry.axes, geometry.axis_attrs(), strict=True):
        axis = getattr(ax, f"{name}axis")
        if axis.get_label_text():
            continue
        unit = attrs.get("units", "")
        unit = "°" if unit in ("degrees_east", "degrees_north") else unit
        if geometry.is_projected and unit == "m":
            axis.set_major_formatter(lambda metres, _: f"{metres / 1000:g}".replace("-", "−"))
            unit = "km"
        axis.set_label_text(literal(attrs["long_name"] + (f" ({unit})" if unit else "")))


def land_label(geometry: Geometry) -> str:
    """What to call a place without velocity. On a plane it may be a body, or a hole in PIV."""
    return "land" if geometry.is_on_earth else "no velocity"


def is_land(flow: Flow, t: float, points: np.ndarray) -> np.ndarray:
    """Which points lie within the data's outline but are no water at `t`."""
    return flow.covers(points) & ~flow.is_water(t, points)


def is_outside(flow: Flow, points: np.ndarray) -> np.ndarray:
    """Which points lie in the corners that a bent grid leaves empty in the box round it."""
    return flow.bounds.contains(points) & ~flow.covers(points)


def ground_colours(flow: Flow | None) -> list[str]:
    """The colours that `draw_land` may use, for the palette of a film."""
    is_bent = flow and any(isinstance(part, CurvilinearFlow) for _, part in flow.parts)
    return [LAND, OUTSIDE] if is_bent else [LAND]


def draw_land(ax: "Axes", flow: Flow, t: float, rim: Any = 0.0) -> None:
    """Cover the land in view, and what is outside a bent grid, in place of any drawn before.

    Both run on for `rim`, in x and y, beyond the bounds of the data, as a map's outer cells do.
    """
    from matplotlib.axes import Axes
    from matplotlib.colors import to_rgba

    for old in [image for image in ax.images if image.get_gid() in ("land", "outside")]:
        old.remove()
    if flow.is_known_everywhere:
        return
    view: Any = (*sorted(ax.get_xlim()), *sorted(ax.get_ylim()))
    fractions = (np.arange(_LAND_SAMPLES) + 0.5) / _LAND_SAMPLES
    points = mesh(*(a + fractions * (b - a) for a, b in (view[:2], view[2:])))
    # The data's longitudes are the nearest to their middle.
    west = float(np.mean(flow.extent[0])) - 180 if flow.extent else -180.0
    points = prepare(ax, flow.geometry).to_flow(points, west)
    nearest = flow.bounds.clip(points)
    points = np.where(np.abs(nearest - points) <= rim, nearest, points)
    limits: dict[str, Any] = {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    for cells, colour, gid, label in (
        (is_outside(flow, points), OUTSIDE, "outside", OUTSIDE_LABEL),
        (is_land(flow, t, points), LAND, "land", land_label(flow.geometry)),
    ):
        if not cells.any():
            continue
        picture = np.full((*cells.shape, 4), to_rgba(colour), np.float32)
        picture[..., 3] = cells
        style: dict[str, Any] = {"aspect": ax.get_aspect(), "zorder": _LAND_ZORDER, "gid": gid}
        Axes.imshow(ax, picture, extent=view, origin="lower", **style)  # in the axes' coordinates
        ax.set(**limits)
        add_swatch(ax, colour, label)


def frames_with_new_land(ax: "Axes", flow: Flow, times: Sequence[float]) -> set[int]:
    """The frames of a film, after the first, for which `draw_land` must be called again.

    Holes in PIV move, and tidal flats fall dry. The legend names them even if they come late.
    """
    if not flow.typical_cell or all(flow.geometry.periods):
        return set()
    points = mesh(*(np.linspace(*ends, _CHANGE_SAMPLES) for ends in (ax.get_xlim(), ax.get_ylim())))
    points = points[flow.covers(points)]
    masks = (~flow.is_water(t, points) for t in times)
    changes = {k for k, (old, new) in enumerate(pairwise(masks), start=1) if (old != new).any()}
    if changes:
        add_swatch(ax, LAND, land_label(flow.geometry))
    return changes


def add_swatch(ax: "Axes", colour: str, label: str) -> None:
    """A legend entry for an image, which cannot have one of its own."""
    if label not in ax.get_legend_handles_labels()[1]:
        ax.fill([], [], facecolor=colour, edgecolor="0.4", linewidth=0.5, label=label)
