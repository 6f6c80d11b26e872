"""The map of one date, in layers: the FTLE, the water that was not searched, land and the LCS."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError, Option
from hyperlcs.fields.deformation import check_field
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.families import Curve, Curves
from hyperlcs.lcs.find import LCS
from hyperlcs.lcs.instant import InstantCurves
from hyperlcs.lcs.map import backdrop, unsearched
from hyperlcs.lcs.window import axes_over
from hyperlcs.plot import axes, colours, instant_maps, lines, vortex_boundaries
from hyperlcs.plot.charts import Chart
from hyperlcs.plot.legends import show_legend
from hyperlcs.read.summary import span
from hyperlcs.space.grid import mesh
from hyperlcs.tracers.run import Run, check_same_flow
from hyperlcs.vortices.in_region import vortices_in
from hyperlcs.vortices.result import VortexBoundaries, Vortices

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap

UNSEARCHED = "not searched"

# Yellow differs from grey under red-green colour blindness too, and the hatching survives print.
_TINT, _HATCH, _HATCH_COLOUR = (1.0, 0.92, 0.45, 0.4), "////", "#b5a55c"
_FINER_FOR_SHADING = 3.0  # times the usual count of tracers along each axis
_LONGEST_LINE = 62  # characters of the title
_WIDEST = 1.8  # in points
_GREYS = ["1.0", "0.88", "0.5"]  # both families stay darker than the crests under them


def lcs_map(
    lcs: LCS | InstantCurves,
    *,
    flow: Flow | None = None,
    ax: "Axes | None" = None,
    ftle: str | xr.Dataset | None = "backward",
    vortices: bool | Vortices = False,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: "str | Colormap | None" = None,
    colorbar: bool = True,
    legend: bool = True,
) -> "Axes":
    """Draw the picture of `hyperlcs map`: the LCS of a date, over the FTLE of that date.

    A curve's width grows with the logarithm of its σ. Water that could not be followed through
    the whole window is hatched, since a lack of curves there does not mean that it is calm.

    Parameters
    ----------
    lcs : LCS or Curves
        From `hyperlcs.lcs_map` or `instantaneous_lcs`, or loaded from its file. Instantaneous
        structures lie over the limits of the FTLE: the rate of attraction, or of repulsion.
    flow : Flow, optional
        By default that of `lcs`. It is needed if `lcs` was loaded without it.
    ax : matplotlib Axes, optional
        By default pyplot's current axes.
    ftle : {"backward", "forward", "none"}, None or xarray.Dataset
        What lies under the curves. It is computed from the date to the start of the window, or
        to its end. A `deformation_field` that starts on the date is drawn as it is.
    vortices : bool or Vortices
        True finds and draws the closed λ-lines of the map's window. What `find_vortices` returned
        for an interval that holds the date is drawn on that date.
    vmin, vmax : float, optional
        The ends of the FTLE's scale. By default it runs from 0 to all but the outliers.
    cmap : str or Colormap, optional
        By default light greys.
    colorbar, legend : bool

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `lcs` is not a map, the flow is absent or another one, or `ftle` is of another date.
    """
    flow = _checked_flow(lcs, flow)
    colours.check_colours(vmin, vmax, cmap)
    chart = axes.prepare(ax, flow.geometry)
    region = np.reshape(lcs.attrs.get("map_region", lcs.run.region), (2, 2))
    date = lcs.run.middle_time
    if isinstance(lcs, InstantCurves):
        curves, under = lcs, instant_maps.rates_under(lcs, flow, region, ftle)
    else:
        field = _backdrop(lcs, flow, region, ftle)
        under = None if field is None else _ftle_layer(field)
        curves = LCS(flow, lcs.seeding, lcs.attrs, lcs.stored).at(lcs.clock.label(date))
    boundaries = _vortices_on_the_date(lcs.run, flow, vortices)

    chart.show(region)
    if under is not None:
        _draw_rates(chart, under, colorbar, vmin, vmax, cmap)
    draw_by_strength(chart.ax, curves)
    if boundaries is not None:
        vortex_boundaries.vortices(boundaries, ax=chart.ax, legend=False)
    axes.draw_land(chart.ax, flow, date)
    if isinstance(lcs, InstantCurves):
        instant_maps.draw_cores(chart, lcs)
        title = instant_maps.title(lcs)
    else:
        shade_unsearched(chart, lcs, flow, region, date)
        title = _title(lcs.run)
    chart.ax.set_title(axes.literal(title), loc="left")
    if legend:
        show_legend(chart.ax)
    return chart.ax


def _checked_flow(lcs: LCS | InstantCurves, flow: Flow | None) -> Flow:
    is_map = isinstance(lcs, LCS) and "map_region" in lcs.attrs
    if not is_map and not isinstance(lcs, InstantCurves):
        raise InputError(
            f"plot.lcs_map draws what hl.lcs_map returns; this {type(lcs).__name__} is not from "
            "there. For the result of find_lcs, use hl.plot.curves(lcs.at(time))."
        )
    flow = lcs.flow if flow is None else flow
    if flow is None:
        raise InputError("This map was loaded without its flow: give ", Option("flow"), ".")
    check_flow(flow)
    check_same_flow(flow, lcs.run, "This map")
    return flow


def _vortices_on_the_date(run: Run, flow: Flow, vortices: Any) -> VortexBoundaries | None:
    if vortices is True and run.duration == 0:
        raise InputError("A map of one instant has no window in which to test vortices.")
    if isinstance(vortices, bool):
        vortices = vortices_in(flow, run) if vortices else None
    if vortices is None:
        return None
    if not isinstance(vortices, Vortices):
        raise InputError(
            Option("vortices"),
            f" must be True, False or what find_vortices returns, not a {type(vortices).__name__}.",
        )
    check_same_flow(flow, vortices.run, "This set of vortices")
    with_flow = Vortices(flow, vortices.run, vortices.attrs, vortices.stored)
    return with_flow.at(run.clock.label(run.middle_time))


def _backdrop(lcs: LCS, flow: Flow, region: np.ndarray, ftle: Any) -> xr.Dataset | None:
    run = lcs.run
    if isinstance(ftle, xr.Dataset):
        check_field(ftle)
        own = Run.of(ftle)
        start = run.clock.number(own.clock.label(own.t1))
        if abs(start - run.middle_time) > 1e-6 * run.duration:
            raise InputError(
                f"This FTLE is a map of {run.clock.text(start)}, and the curves are of "
                f"{run.clock.text(run.middle_time)}. Give a field that starts then."
            )
        return ftle
    if not isinstance(ftle, str | None) or ftle not in ("backward", "forward", "none", None):
        raise InputError(
            Option("ftle"), f' must be "backward", "forward", "none" or a field, not {ftle!r}.'
        )
    if ftle in ("none", None):
        return None
    date, is_backward = run.clock.label(run.middle_time), ftle == "backward"
    return backdrop(flow, region, date, run.duration, backward=is_backward, tolerance=run.tolerance)


def _ftle_layer(field: xr.Dataset) -> instant_maps.Layer:
    run, unit = Run.of(field), field["ftle"].attrs.get("units")
    way = "forward" if run.is_forward else "backward"
    label = f"{way} FTLE over {span(run.clock, run.duration)}" + (f" ({unit})" if unit else "")
    return field["x"].values, field["y"].values, field["ftle"].transpose("y", "x").values, label


def _draw_rates(
    chart: Chart, layer: instant_maps.Layer, colorbar: bool, vmin: Any, vmax: Any, cmap: Any
) -> None:
    from matplotlib.colors import LinearSegmentedColormap

    x, y, values, label = layer
    known = values[np.isfinite(values)]
    low, high = colours.limits(known, vmin, vmax)
    if vmin is None and high is not None and high > 0:
        low = 0.0  # so that white means no stretching
    cmap = cmap or LinearSegmentedColormap.from_list("ridges", _GREYS)
    image = chart.cells(x, y).colour(values, vmin=low, vmax=high, cmap=cmap)
    if colorbar:
        extend = colours.cut_ends(known, *image.get_clim())
        chart.ax.figure.colorbar(
            image, ax=chart.ax, label=axes.literal(label), extend=extend, aspect=30, pad=0.02
        )


def draw_by_strength(ax: "Axes", curves: Curves) -> None:
    """Both families, and entries for the legend that give the scale of their widths."""
    earlier = len(ax.collections)
    lines.curves(curves, ax=ax, legend=False, width_by_strength=True, linewidth=_WIDEST)
    families = [drawn for drawn in ax.collections[earlier:] if drawn.get_label() in lines.COLOURS]
    for drawn in families:
        # The legend would otherwise give each family the width of its first curve.
        ax.plot(
            [], [], color=lines.COLOURS[str(drawn.get_label())], lw=1.5, label=drawn.get_label()
        )
        drawn.set(label=f"_{drawn.get_label()}", gid=drawn.get_label(), capstyle="round")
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


def shade_unsearched(chart: Chart, lcs: LCS, flow: Flow, region: np.ndarray, t: float) -> None:
    from matplotlib.patches import PathPatch

    x, y = axes_over(flow, region, None, _FINER_FOR_SHADING)
    is_unsearched = unsearched(flow, lcs, x, y, t)
    if not is_unsearched.any():
        return
    # The shading runs on under the land, so that no blank seam is left along the coast.
    shaded = is_unsearched | np.isnan(flow.sample(t, mesh(x, y))[..., 0])
    style: dict[str, Any] = {"facecolor": _TINT, "edgecolor": _HATCH_COLOUR, "hatch": _HATCH}
    area = PathPatch(chart.cells(x, y).outline(shaded), linewidth=0, zorder=1.2, **style)
    area.set(gid="unsearched", rasterized=True, antialiased=False, in_layout=False)
    chart.ax.add_artist(area)
    chart.ax.fill([], [], label=UNSEARCHED, linewidth=0.5, **style)


def _title(run: Run) -> str:
    date, first, last = map(run.clock.text, (run.middle_time, run.earlier, run.later))
    when = f"LCS on {date}," if run.clock.epoch else f"LCS at t = {date},"
    window = f"for the window from {first} to {last}"
    return ("\n" if len(when + window) > _LONGEST_LINE else " ").join([when, window])
