"""The layers of a map of no duration that differ from those of a window."""

from typing import Any

import numpy as np

from hyperlcs.errors import InputError, Option
from hyperlcs.flows.base import Flow
from hyperlcs.lcs.instant import InstantCurves
from hyperlcs.lcs.map import rate_backdrop
from hyperlcs.plot.charts import Chart

Layer = tuple[np.ndarray, np.ndarray, np.ndarray, str]
"""What lies under a map's curves: x, y, the values on (y, x), and their label."""

# As the window shrinks, the backward FTLE tends to -s₁, and the forward one to s₂.
_RATES = {
    "backward": ("attracting", "rate of attraction, −s₁"),
    "forward": ("repelling", "rate of repulsion, s₂"),
}


def rates_under(curves: InstantCurves, flow: Flow, region: np.ndarray, ftle: Any) -> Layer | None:
    """What `ftle` asks for."""
    if not isinstance(ftle, str | None) or ftle not in (*_RATES, "none", None):
        raise InputError(
            "Under instantaneous structures, ",
            Option("ftle"),
            ' must be "backward" for the rate of attraction, "forward" for that of repulsion, '
            'or "none".',
        )
    if ftle is None or ftle == "none":
        return None
    (family, label), unit = _RATES[ftle], curves.clock.rate_unit
    x, y, rates = rate_backdrop(flow, region, curves.run.t1, family)
    return x, y, rates, f"{label} ({unit})" if unit else label


def draw_cores(chart: Chart, curves: InstantCurves) -> None:
    if cores := [curve.seed for curve in curves.attracting + curves.repelling]:
        style = {"color": "0.1", "markersize": 2.4, "markeredgewidth": 0, "zorder": 3}
        chart.marks(np.array(cores), "o", label="core", gid="cores", **style)


def title(curves: InstantCurves) -> str:
    when = curves.clock.text(curves.run.t1)
    return f"Instantaneous structures {'on' if curves.clock.epoch else 'at t ='} {when}"
