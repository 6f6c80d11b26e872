"""A scalar of the deformation field, as a map."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hyperlcs.deformation.grid import mesh
from hyperlcs.deformation.run import RUN_ATTRIBUTES, Run
from hyperlcs.deformation.stopping import keeps_stopped, stopped_early
from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.plot import axes, colours

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import QuadMesh
    from matplotlib.colors import Colormap
    from matplotlib.path import Path

LOST = "#cfe8dc"

STOPPED = "stopped early"

_HATCH = "////"
_LUMA = (0.3, 0.59, 0.11)  # how bright red, green and blue look
_FEWEST_ARRIVED = 0.05  # of the values; the range of fewer would saturate most of the map
_SYMBOLS = {"ftle": "FTLE", "sigma1": "σ₁", "sigma2": "σ₂"}


def field(
    field: xr.Dataset,
    *,
    ax: "Axes | None" = None,
    variable: str = "ftle",
    flow: Flow | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: "str | Colormap | None" = None,
    colorbar: bool = True,
    legend: bool = True,
    **style: Any,
) -> "Axes":
    """Draw one variable of a deformation field as a map of the time t1.

    Tracers that `lost="stop"` stopped early are hatched. Their values are measured over shorter
    times, so the colour scale is that of the others, unless next to none are left.

    Parameters
    ----------
    field : xarray.Dataset
        From `deformation_field`.
    ax : matplotlib Axes, optional
        By default pyplot's current axes.
    variable : str
        Any variable on (y, x).
    flow : Flow, optional
        Tells land apart from the tracers that were lost on the way.
    colorbar, legend : bool
    **style
        Passed to `pcolormesh`. The default is a light grey scale, logarithmic for σ₁ and σ₂.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `field` is not a deformation field of at least 2 × 2 tracers, or lacks `variable`.
    """
    _check(field, variable)
    run = Run.of(field)
    if flow is not None:
        check_flow(flow)
    if variable in ("sigma1", "sigma2") and field[variable].notnull().any():
        style = {"norm": "log"} | style
    colours.check_colours(vmin, vmax, cmap, is_log=style.get("norm") == "log")
    ax = axes.axes_or_current(ax)
    x, y = field["x"].values, field["y"].values
    values = field[variable].transpose("y", "x").values
    lost = ~np.isfinite(values)
    stopped = _stopped(field) & ~lost
    if isinstance(style.get("norm"), str | None) and "clim" not in style:
        arrived = values[~lost & ~stopped]
        usual = (
            arrived
            if len(arrived) >= _FEWEST_ARRIVED * np.sum(~lost)
            and variable not in ("duration", "status")
            else values[~lost]
        )
        vmin, vmax = colours.limits(usual, vmin, vmax, is_log=style.get("norm") == "log")
    defaults: dict[str, Any] = {
        "cmap": cmap or light_greys(),
        "shading": "nearest",
        "rasterized": True,
    }
    image = ax.pcolormesh(
        x, y, np.ma.masked_array(values, lost), vmin=vmin, vmax=vmax, **defaults | style
    )
    image.set_cmap(image.get_cmap().with_extremes(bad=LOST))
    axes.dress(ax, run.geometry)
    bar_style: dict[str, Any] = (
        {"extend": colours.cut_ends(values[~lost], *image.get_clim())} if not lost.all() else {}
    )
    if stopped.any():
        _hatch(ax, image, values, stopped)

    if flow is not None and lost.any():
        half_cell = [np.abs(np.diff(axis)).max() / 2 for axis in (x, y)]
        axes.draw_land(ax, flow, run.t1, rim=half_cell)
        outside = lost & axes.is_outside(flow, mesh(x, y))
        _blank(ax, x, y, outside)
        lost &= ~outside & ~axes.is_land(flow, run.t1, mesh(x, y))
    if lost.any():
        axes.add_swatch(ax, LOST, "land or tracer lost" if flow is None else "tracer lost")
    if colorbar:
        name, unit = _SYMBOLS.get(variable, variable), field[variable].attrs.get("units")
        quantity = f"{name} ({unit})" if unit else name
        label = f"{quantity}, {run.clock.text(run.t1)} to {run.clock.text(run.t2)}"
        ax.figure.colorbar(image, ax=ax, label=axes.literal(label), **bar_style)
    if legend:
        axes.show_legend(ax)
    return ax


def _blank(ax: "Axes", x: np.ndarray, y: np.ndarray, outside: np.ndarray) -> None:
    """The cells of tracers outside a bent grid reach into it, and must not look lost there."""
    from matplotlib.colors import ListedColormap

    if outside.any():
        cells = np.ma.masked_array(np.zeros(outside.shape), ~outside)
        ax.pcolormesh(x, y, cells, cmap=ListedColormap([axes.OUTSIDE]), rasterized=True)


def _stopped(field: xr.Dataset) -> np.ndarray:
    """A selection of a field's variables may no longer tell which tracers stopped."""
    if not keeps_stopped(field):
        return np.zeros((field.sizes["y"], field.sizes["x"]), bool)
    if "status" not in field:
        raise InputError("This field's map needs the variable status, to mark stopped tracers.")
    return stopped_early(field)


def _hatch(ax: "Axes", image: "QuadMesh", values: np.ndarray, stopped: np.ndarray) -> None:
    """Hatch exactly the cells `stopped`: dark lines on light colours, and light on dark."""
    from matplotlib.patches import PathPatch

    is_light = stopped.copy()
    is_light[stopped] = np.asarray(image.to_rgba(values[stopped]))[:, :3] @ _LUMA > 0.6
    for cells, shade in ((is_light, "0.25"), (stopped & ~is_light, "0.9")):
        if cells.any():
            outline = _outline(cells, np.asarray(image.get_coordinates()))
            patch = PathPatch(outline, fill=False, hatch=_HATCH, edgecolor=shade, linewidth=0)
            patch.set(zorder=1.2, gid="stopped")
            ax.add_artist(patch)
    if STOPPED not in ax.get_legend_handles_labels()[1]:
        ax.fill([], [], fill=False, hatch=_HATCH, edgecolor="0.25", linewidth=0.5, label=STOPPED)


def _outline(cells: np.ndarray, corners: np.ndarray) -> "Path":
    """A rectangle for each run of `cells` in a row."""
    from matplotlib.path import Path

    steps = np.diff(np.pad(cells, ((0, 0), (1, 1))).astype(np.int8), axis=1)
    (rows, first), (_, last) = np.nonzero(steps == 1), np.nonzero(steps == -1)
    around = [(rows, first), (rows, last), (rows + 1, last), (rows + 1, first)]
    return Path.make_compound_path_from_polys(np.stack([corners[at] for at in around], axis=1))


def light_greys() -> "Colormap":
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("light_greys", ["1.0", "0.82", "0.3"])


def _check(field: Any, variable: str) -> None:
    if not isinstance(field, xr.Dataset) or not set(field.attrs) >= RUN_ATTRIBUTES:
        raise InputError(
            f"plot.field draws the Dataset that deformation_field returns, with its attributes; "
            f"this {type(field).__name__} is not one."
        )
    scalars = [str(name) for name in field.data_vars if set(field[name].dims) == {"y", "x"}]
    if not scalars or min(field.sizes["x"], field.sizes["y"]) < 2:
        raise InputError("A map needs a field on (y, x) with at least 2 × 2 tracers.")
    if variable not in scalars:
        raise InputError(f"variable must be one of {', '.join(scalars)}; not {variable!r}.")
