"""A scalar of the deformation field, as a map."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hyperlcs.deformation.grid import mesh
from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.flows.clock import clock_from_attrs
from hyperlcs.flows.geometry import geometry_from_attrs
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
    """Draw one `variable` of a deformation field on `ax`, or on pyplot's current axes.

    Given its `flow`, land is told apart from the tracers that were lost on the way. `style` goes to
    `pcolormesh`; the default is a grey scale that curves stand out on, logarithmic for σ₁ and σ₂.
    Returns the axes.
    """
    _check(field, variable)
    geometry, clock = geometry_from_attrs(field.attrs), clock_from_attrs(field.attrs)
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
    axes.dress(ax, geometry)

    t1, t2 = field.attrs["interval"]
    if flow is not None and lost.any():
        axes.draw_land(ax, flow, t1)
        lost &= ~axes.is_land(flow, t1, mesh(x, y))
    if lost.any():
        axes.add_swatch(ax, LOST, "land or tracer lost" if flow is None else "tracer lost")
    if colorbar:
        name, unit = _SYMBOLS.get(variable, variable), field[variable].attrs.get("units")
        label = f"{name}{f' ({unit})' if unit else ''}, {clock.text(t1)} to {clock.text(t2)}"
        ax.figure.colorbar(image, ax=ax, label=axes.literal(label))
    if legend:
        axes.show_legend(ax)
    return ax


def light_greys() -> "Colormap":
    from matplotlib.colors import LinearSegmentedColormap

    return LinearSegmentedColormap.from_list("light_greys", ["1.0", "0.82", "0.3"])


def _check(field: Any, variable: str) -> None:
    if not isinstance(field, xr.Dataset) or not {"interval", "geometry"} <= set(field.attrs):
        raise InputError(
            f"plot.field draws the Dataset that deformation_field returns, with its attributes; "
            f"this {type(field).__name__} is not one."
        )
    scalars = [str(name) for name in field.data_vars if set(field[name].dims) == {"y", "x"}]
    if not scalars or min(field.sizes["x"], field.sizes["y"]) < 2:
        raise InputError("A map needs a field on (y, x) with at least 2 × 2 tracers.")
    if variable not in scalars:
        raise InputError(f"variable must be one of {', '.join(scalars)}; not {variable!r}.")
