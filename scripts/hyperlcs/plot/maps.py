"""A scalar on a grid, as a map."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.fields.deformation import keeps_stopped, stopped_early
from hyperlcs.fields.fsle import never_separated
from hyperlcs.fields.series import is_series
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.plot import axes, colours, slices
from hyperlcs.plot.charts import Cells, cell_edges
from hyperlcs.plot.legend import show_legend
from hyperlcs.space.clock import clock_from_attrs
from hyperlcs.space.geometry import Geometry, Plane, Sphere, geometry_from_attrs
from hyperlcs.space.grid import Box, mesh
from hyperlcs.store.kinds import field_kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh
    from matplotlib.colors import Colormap

LOST = "#cfe8dc"
TOGETHER_ON_LIGHT, TOGETHER_ON_DARK = "#fff3bf", "#66585a"

STOPPED = "stopped early"

_HATCH = "////"
_LUMA = (0.3, 0.59, 0.11)  # how bright red, green and blue look
_FEWEST_ARRIVED = 0.05  # of the values; the range of fewer would saturate most of the map


def field(
    field: xr.Dataset | xr.DataArray,
    *,
    ax: "Axes | None" = None,
    variable: str | None = None,
    flow: Flow | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: "str | Colormap | None" = None,
    colorbar: bool = True,
    legend: bool = True,
    **style: Any,
) -> "Axes":
    """Draw a scalar on (y, x). That of a deformation field is a map of the time t1.

    Of a volume it draws a slice, such as `field.isel(y=0)`, or else the middle one across z.

    Tracers that `lost="stop"` stopped early are hatched. Their values are measured over shorter
    times, so the colour scale is that of the others, unless next to none are left.

    Parameters
    ----------
    field : xarray.Dataset or xarray.DataArray
        From `deformation_field`, or any other with the coordinates x and y.
    ax : matplotlib Axes, optional
        By default pyplot's current axes. Cartopy's may have any projection.
    variable : str, optional
        Any variable on (y, x). By default the field's own, such as its FTLE, or else the only one.
    flow : Flow, optional
        Tells land apart from the tracers that were lost on the way. It also gives its geometry to
        a field that records none.
    vmin, vmax : float, optional
        The ends of the colour scale. By default they leave out outliers, and up to 1% of the other
        values at each end. The colour bar has an arrow where values are cut.
    cmap : str or matplotlib Colormap, optional
        By default light greys.
    colorbar, legend : bool
        The legend lies below the axes.
    **style
        Passed to `pcolormesh`. The scale of σ₁ and σ₂ is logarithmic unless `norm` is given.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `field` has no such variable on at least 2 × 2 nodes, the colours make no scale, or the
        field lies on a plane while the axes are cartopy's.
    """
    field, variable = _checked(field, variable)
    if flow is not None:
        check_flow(flow)
        flow = flow if flow.dimensions == 2 else None
    x, y = field["x"].values, field["y"].values
    values = field[variable].transpose("y", "x").values
    values = values.astype(np.int8) if values.dtype == bool else values
    lost = ~np.isfinite(values)
    stopped, together = _stopped(field) & ~lost, never_separated(field) & lost
    declared = field_kind(field).variables.get(variable)
    if declared and declared.is_factor and not lost.all():
        style = {"norm": "log"} | style
    is_log = style.get("norm") == "log"
    colours.check_colours(vmin, vmax, cmap, is_log=is_log)
    if isinstance(style.get("norm"), str | None) and "clim" not in style:
        is_apart = stopped[~lost] & (variable not in ("duration", "status"))
        usual = usual_values(values[~lost], is_apart)
        vmin, vmax = colours.limits(usual, vmin, vmax, is_log=is_log)

    geometry = _geometry(field, flow)
    chart = axes.prepare(ax, geometry, style)
    ax = chart.ax
    cells = chart.cells(x, y)
    image = cells.colour(values, vmin=vmin, vmax=vmax, cmap=cmap or light_greys(), **style)
    axes.dress(ax, geometry)
    slices.label_axes(ax, field)
    if stopped.any():
        _hatch(cells, image, values, stopped)
    if together.any():
        _mark_never_separated(cells, image, together)
    if (lost & ~together).any():
        _explain_blanks(cells, field, lost & ~together, geometry, flow)
    if colorbar:
        extend = colours.cut_ends(values[~lost], *image.get_clim()) if not lost.all() else None
        ax.figure.colorbar(image, ax=ax, label=_label(field, variable), extend=extend)
    if legend:
        show_legend(ax)
    return ax


def cells_of(field: xr.Dataset) -> Box:
    """The view that holds the cells round a field's nodes."""
    return Box([np.sort(cell_edges(field[name].values)[[0, -1]]) for name in "xy"])


def usual_values(values: np.ndarray, is_stopped: np.ndarray) -> np.ndarray:
    """Those that set a colour scale: of the tracers that arrived, unless next to none did."""
    return values[~is_stopped] if np.sum(~is_stopped) >= _FEWEST_ARRIVED * len(values) else values


def light_greys() -> "Colormap":
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("light_greys", ["1.0", "0.82", "0.3"])


def _explain_blanks(
    cells: Cells, field: xr.Dataset, blank: np.ndarray, geometry: Geometry, flow: Flow | None
) -> None:
    """Colour each cell without a value by the reason that holds at its node.

    The cell of a node on land reaches into the sea, and must not look lost there.
    """
    words = "tracer lost" if "interval" in field.attrs else "no value"
    if flow is None:
        if "interval" in field.attrs:
            words = f"{axes.land_label(geometry)} or {words}"
    else:
        x, y, t = field["x"].values, field["y"].values, _time(field, flow)
        axes.draw_land(cells.ax, flow, t, rim=[np.abs(np.diff(axis)).max() / 2 for axis in (x, y)])
        for ground, colour, label in (
            (~flow.covers(mesh(x, y)), axes.OUTSIDE, axes.OUTSIDE_LABEL),
            (axes.is_land(flow, t, mesh(x, y)), axes.LAND, axes.land_label(geometry)),
        ):
            if (blank & ground).any():
                cells.tint(blank & ground, colour)
                axes.add_swatch(cells.ax, colour, label)
                blank = blank & ~ground
    if blank.any():
        cells.tint(blank, LOST)
        axes.add_swatch(cells.ax, LOST, words)


def _mark_never_separated(cells: Cells, image: "QuadMesh", together: np.ndarray) -> None:
    """These are the slowest tracers, so their colour is about as bright as the scale's low end."""
    is_light = np.dot(image.get_cmap()(0.0)[:3], _LUMA) > 0.6
    colour = TOGETHER_ON_LIGHT if is_light else TOGETHER_ON_DARK
    cells.tint(together, colour)
    axes.add_swatch(cells.ax, colour, "never separated")


def _stopped(field: xr.Dataset) -> np.ndarray:
    """A selection of a field's variables may no longer tell which tracers stopped."""
    if not keeps_stopped(field):
        return np.zeros((field.sizes["y"], field.sizes["x"]), bool)
    if "status" not in field:
        raise InputError("This field's map needs the variable status, to mark stopped tracers.")
    return stopped_early(field)


def _hatch(cells: Cells, image: "QuadMesh", values: np.ndarray, stopped: np.ndarray) -> None:
    """Hatch exactly the cells `stopped`: dark lines on light colours, and light on dark."""
    from matplotlib.patches import PathPatch

    ax, is_light = cells.ax, stopped.copy()
    is_light[stopped] = np.asarray(image.to_rgba(values[stopped]))[:, :3] @ _LUMA > 0.6
    for chosen, shade in ((is_light, "0.25"), (stopped & ~is_light, "0.9")):
        if chosen.any():
            outline = cells.outline(chosen)
            patch = PathPatch(outline, fill=False, hatch=_HATCH, edgecolor=shade, linewidth=0)
            patch.set(zorder=1.2, gid="stopped")
            ax.add_artist(patch)
    if STOPPED not in ax.get_legend_handles_labels()[1]:
        ax.fill([], [], fill=False, hatch=_HATCH, edgecolor="0.25", linewidth=0.5, label=STOPPED)


def _label(field: xr.Dataset, variable: str) -> str:
    name, unit = field_kind(field).symbol(variable), field[variable].attrs.get("units")
    label = f"{name} ({unit})" if unit else name
    if "interval" in field.attrs:
        first, last = map(clock_from_attrs(field.attrs).text, field.attrs["interval"])
        label += f", {first} to {last}"
    return axes.literal(label + slices.where(field))


def _geometry(field: xr.Dataset, flow: Flow | None) -> Geometry:
    """The one that the field records, else the flow's, else what the units of x say."""
    if "geometry" in field.attrs:
        return geometry_from_attrs(field.attrs)
    if flow is not None:
        return flow.geometry
    unit = field["x"].attrs.get("units")
    return Sphere() if unit == "degrees_east" else Plane(length_unit=unit)


def _time(field: xr.Dataset, flow: Flow) -> float:
    """When to look for land: at the field's own time, or else where the flow begins."""
    if "interval" in field.attrs:
        return float(field.attrs["interval"][0])
    if "time" in field.coords and not field["time"].ndim:
        return flow.time(field["time"].values)
    return flow.time_range[0] if math.isfinite(flow.time_range[0]) else 0.0


def _checked(field: Any, variable: str | None) -> tuple[xr.Dataset, str]:
    if isinstance(field, xr.DataArray):
        field = field.to_dataset(name=str(field.name or "value"))
    if not isinstance(field, xr.Dataset):
        raise InputError(
            "plot.field draws an xarray Dataset, such as deformation_field returns, or a "
            f"DataArray; not a {type(field).__name__}."
        )
    field = slices.as_plane(field)
    scalars = [
        str(name)
        for name, data in field.data_vars.items()
        if set(data.dims) == {"y", "x"} and data.dtype.kind in "fiub"
    ]
    if is_series(field) and "time" in field.dims:
        raise InputError("Draw a series with plot.series, or choose a window: series.isel(time=0).")
    if not scalars or min(field.sizes["x"], field.sizes["y"]) < 2:
        raise InputError("A map needs a field on (y, x) with at least 2 × 2 tracers.")
    for name in "xy":
        steps = np.diff(field[name].values.astype(float))
        if name not in field.coords or not ((steps > 0).all() or (steps < 0).all()):
            raise InputError(f"A map needs a coordinate {name} that only rises or only falls.")
    if variable is None:
        variable = scalars[0] if len(scalars) == 1 else field_kind(field).main
    if variable not in scalars:
        raise InputError(f"variable must be one of {', '.join(scalars)}; not {variable!r}.")
    return field, variable
