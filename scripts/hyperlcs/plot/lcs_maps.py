"""The map of one date, in layers: the FTLE, the water that was not searched, land and the LCS."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import xarray as xr

from hyperlcs.flows.base import Flow
from hyperlcs.lcs.families import FAMILIES, Curve, Curves
from hyperlcs.lcs.instant import InstantCurves
from hyperlcs.lcs.map_window import MapWindow
from hyperlcs.options import MIN_SIGMA
from hyperlcs.plot import axes, colours, lines, vortex_boundaries
from hyperlcs.plot.charts import Chart
from hyperlcs.plot.page import Page, set_title
from hyperlcs.space.grid import Box
from hyperlcs.tracers.run import Run
from hyperlcs.vortices.result import VortexBoundaries

if TYPE_CHECKING:
    from matplotlib.axes import Axes

UNSEARCHED = "not searched"

# Yellow differs from grey under red-green colour blindness too, and the hatching survives print.
_TINT, _HATCH, _HATCH_COLOUR = (1.0, 0.92, 0.45, 0.4), "////", "#b5a55c"
_LONGEST_LINE = 62  # characters of the title
_WIDEST = 1.8  # in points
_GREYS = ["1.0", "0.88", "0.5"]  # both families stay darker than the crests under them


class Layers(NamedTuple):
    """All that the map of one date shows."""

    curves: Curves
    window: MapWindow
    flow: Flow
    region: Box
    under: xr.DataArray | None
    """On (y, x). Its name labels the colour bar."""
    unsearched: xr.DataArray | None
    vortices: VortexBoundaries | None


def draw_map(ax: "Axes | None", layers: Layers, colorbar: bool = True, **scale: Any) -> "Axes":
    """`scale` may hold vmin, vmax and cmap."""
    curves, flow, run = layers.curves, layers.flow, layers.curves.run
    date = layers.window.date(run)
    chart = axes.prepare(ax, flow.geometry)
    chart.show(layers.region)
    if layers.under is not None:
        faintest = math.log(MIN_SIGMA) / run.duration if run.duration else 0.0
        _draw_rates(chart, layers.under, colorbar, faintest, **scale)
    draw_by_strength(chart.ax, curves, layers.window.families)
    if layers.vortices is not None:
        vortex_boundaries.vortices(layers.vortices, ax=chart.ax, legend=False)
    axes.draw_land(chart.ax, flow, date)
    if layers.unsearched is not None:
        shade_unsearched(chart, layers.unsearched)
    cores = [curve.seed for curve in curves.attracting + curves.repelling]
    if cores and isinstance(curves, InstantCurves):
        style = {"color": "0.1", "markersize": 2.4, "markeredgewidth": 0, "zorder": 3}
        chart.marks(np.array(cores), "o", label="core", gid="cores", **style)
    set_title(chart.ax, _title(run, layers.window))
    return chart.ax


def _draw_rates(
    chart: Chart,
    rates: xr.DataArray,
    colorbar: bool,
    faintest: float,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: Any = None,
) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    x, y, values, label = rates["x"].values, rates["y"].values, rates.values, str(rates.name)
    known = values[np.isfinite(values)]
    low, high = colours.limits(known, vmin, vmax)
    if vmin is None and high is not None and high > 0:
        low = 0.0  # so that white means no stretching
    if vmax is None and high is not None:
        high = max(high, faintest)  # so that noise is not drawn as ridges
    cmap = cmap or LinearSegmentedColormap.from_list("ridges", _GREYS)
    image = chart.cells(x, y).colour(values, vmin=low, vmax=high, cmap=cmap)
    if colorbar:
        extend = colours.cut_ends(known, *image.get_clim())
        chart.ax.figure.colorbar(
            image, ax=chart.ax, label=axes.literal(label), extend=extend, aspect=30, pad=0.02
        )


def draw_by_strength(ax: "Axes", curves: Curves, listed: Sequence[str] = FAMILIES) -> None:
    """Both families. The legend gets those `listed`, and the scale of their widths."""
    earlier = len(ax.collections)
    lines.curves(curves, ax=ax, legend=False, width_by_strength=True, linewidth=_WIDEST)
    families = [drawn for drawn in ax.collections[earlier:] if drawn.get_label() in lines.COLOURS]
    for drawn in families:
        # The legend would otherwise give each family the width of its first curve.
        name = str(drawn.get_label())
        if name in listed:
            ax.plot([], [], color=lines.COLOURS[name], lw=1.5, label=name)
        drawn.set(label=f"_{name}", gid=name, capstyle="round")
    if every := sorted(curves.attracting + curves.repelling, key=lambda curve: curve.rate):
        widths = np.concatenate([drawn.get_linewidth() for drawn in families if drawn.get_paths()])
        weakest, strongest = (_strength(curve, curves) for curve in (every[0], every[-1]))
        for label, width in {weakest: widths.min(), strongest: widths.max()}.items():
            ax.plot([], [], color="0.15", linewidth=width, label=axes.literal(label))


def _strength(curve: Curve, curves: Curves) -> str:
    if not isinstance(curves, InstantCurves):
        return f"strength σ = {_factor(curve.sigma)}"
    unit = f" per {curves.clock.unit}" if curves.clock.unit else ""
    return f"rate {float(f'{curve.rate:.2g}'):g}{unit}"


def _factor(sigma: float) -> str:
    rounded = float(f"{sigma:.2g}")
    return (
        f"{rounded:,g}" if rounded < 1e6 else f"{rounded:.1e}".replace("e+0", "e").replace("+", "")
    )


def shade_unsearched(chart: Chart, is_shaded: xr.DataArray) -> None:
    from matplotlib.patches import PathPatch

    x, y, shaded = is_shaded["x"].values, is_shaded["y"].values, is_shaded.values
    style: dict[str, Any] = {"facecolor": _TINT, "edgecolor": _HATCH_COLOUR, "hatch": _HATCH}
    area = PathPatch(chart.cells(x, y).outline(shaded), linewidth=0, zorder=1.2, **style)
    area.set(gid="unsearched", rasterized=True, antialiased=False, in_layout=False)
    chart.ax.add_artist(area)
    chart.ax.fill([], [], label=UNSEARCHED, linewidth=0.5, **style)


def _title(run: Run, window: MapWindow) -> str:
    date, first, last = map(run.clock.text, (window.date(run), run.earlier, run.later))
    if not run.duration:
        return f"Instantaneous structures {'on' if run.clock.epoch else 'at t ='} {date}"
    what = "LCS" if window.families == FAMILIES else f"{window.families[0].capitalize()} LCS"
    when = f"{what} on {date}," if run.clock.epoch else f"{what} at t = {date},"
    span = f"for the window from {first} to {last}"
    return ("\n" if len(when + span) > _LONGEST_LINE else " ").join([when, span])


def map_page(layers: Layers, **scale: Any) -> Page:
    """The picture of `hyperlcs map`."""
    page = Page(layers.region, layers.flow.geometry, has_colour_bars=layers.under is not None)
    draw_map(page.panels[0], layers, **scale)
    return page
