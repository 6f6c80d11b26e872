"""A scalar of the deformation field, as a map."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hyperlcs.deformation.grid import mesh
from hyperlcs.deformation.run import RUN_ATTRIBUTES, Run
from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.plot import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap

LOST = "#cfe8dc"

_SYMBOLS = {"ftle": "FTLE", "sigma1": "σ₁", "sigma2": "σ₂"}


def field(
    field: xr.Dataset,
    *,
    ax: "Axes | None" = None,
    variable: str = "ftle",
    flow: Flow | None = None,
    colorbar: bool = True,
    legend: bool = True,
    **style: Any,
) -> "Axes":
    """Draw one variable of a deformation field as a map of the time t1.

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
    ax = axes.axes_or_current(ax)
    x, y = field["x"].values, field["y"].values
    values = field[variable].transpose("y", "x").values
    lost = ~np.isfinite(values)
    defaults: dict[str, Any] = {"cmap": light_greys(), "shading": "nearest", "rasterized": True}
    if variable in ("sigma1", "sigma2") and not lost.all():
        defaults["norm"] = "log"
    image = ax.pcolormesh(x, y, np.ma.masked_array(values, lost), **defaults | style)
    image.set_cmap(image.get_cmap().with_extremes(bad=LOST))
    axes.dress(ax, run.geometry)

    if flow is not None and lost.any():
        axes.draw_land(ax, flow, run.t1)
        lost &= ~axes.is_land(flow, run.t1, mesh(x, y))
    if lost.any():
        axes.add_swatch(ax, LOST, "land or tracer lost" if flow is None else "tracer lost")
    if colorbar:
        name, unit = _SYMBOLS.get(variable, variable), field[variable].attrs.get("units")
        quantity = f"{name} ({unit})" if unit else name
        label = f"{quantity}, {run.clock.text(run.t1)} to {run.clock.text(run.t2)}"
        ax.figure.colorbar(image, ax=ax, label=axes.literal(label))
    if legend:
        axes.show_legend(ax)
    return ax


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
