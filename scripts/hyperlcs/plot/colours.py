"""The colour scale of a field."""

import difflib
import math
import numbers
from typing import Any

import numpy as np

from hyperlcs.errors import InputError, Option

_BULK = (5, 95)  # percentiles
_FENCE = 2.0  # values further than so many widths from the bulk are outliers, however many
_TAILS = (1, 99)  # percentiles of the other values
_SLACK = 0.1  # a scale grows by this share of its length if it then reaches the last value


def check_colours(
    vmin: Any = None, vmax: Any = None, cmap: Any = None, *, is_log: bool = False
) -> None:
    """Refuse limits that make no scale, and a colour map that matplotlib does not have."""
    from matplotlib import colormaps
    from matplotlib.colors import Colormap

    for name, value in (("vmin", vmin), ("vmax", vmax)):
        if value is None:
            continue
        number = value if np.ndim(value) else np.asarray(value)[()]  # as from field.ftle.max()
        if not isinstance(number, numbers.Real) or not math.isfinite(number):
            raise InputError(Option(name), f" must be a finite number, not {value!r}.")
        if is_log and value <= 0:
            raise InputError(Option(name), f" must be positive on a logarithmic scale: {value}.")
    if vmin is not None and vmax is not None and vmin >= vmax:
        low, high = Option("vmin", float(vmin)), Option("vmax", float(vmax))
        raise InputError(low, " must be less than ", high, ".")
    if cmap is None or isinstance(cmap, Colormap) or (isinstance(cmap, str) and cmap in colormaps):
        return
    names = {name.lower(): name for name in colormaps}
    alike = [names[name] for name in difflib.get_close_matches(str(cmap).lower(), names)]
    examples = ", ".join(alike or ["viridis", "magma", "Greys"])
    raise InputError(
        Option("cmap"), f" must name a colour map of matplotlib, such as {examples}; not {cmap!r}."
    )


def limits(
    values: np.ndarray, vmin: float | None, vmax: float | None, *, is_log: bool = False
) -> tuple[float | None, float | None]:
    """The ends of a scale for finite `values`: those given, and else those of all but outliers."""
    if is_log:
        ends = [None if end is None else math.log(end) for end in (vmin, vmax)]
        low, high = (
            None if end is None else math.exp(end)
            for end in limits(np.log(values[values > 0]), *ends)
        )
        return vmin or low, vmax or high
    if not values.size:
        return vmin, vmax
    low, high = _usual_range(values) if values.dtype.kind == "f" else _whole_range(values)
    width = (high - low) or abs(high) or 1.0
    if vmin is not None and vmin >= high:
        high = float(values.max() if values.max() > vmin else vmin + width)
    if vmax is not None and vmax <= low:
        low = float(values.min() if values.min() < vmax else vmax - width)
    return low if vmin is None else float(vmin), high if vmax is None else float(vmax)


def cut_ends(values: np.ndarray, low: float, high: float) -> str:
    """The ends of the colour bar that get an arrow, since some of `values` lie beyond them."""
    rounding = 1e-9 * (high - low)
    below, above = (values < low - rounding).any(), (values > high + rounding).any()
    return ("neither", "min", "max", "both")[int(below) + 2 * int(above)]


def _whole_range(values: np.ndarray) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def _usual_range(values: np.ndarray) -> tuple[float, float]:
    least, most = _whole_range(values)
    low, high = np.percentile(values, _BULK, method="nearest")
    if reach := _FENCE * (high - low):
        values = values[(values >= low - reach) & (values <= high + reach)]
    low, high = map(float, np.percentile(values, _TAILS, method="nearest"))
    if low == high:
        return least, most
    slack = _SLACK * (high - low)
    return least if low - least <= slack else low, most if most - high <= slack else high
