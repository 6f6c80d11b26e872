"""The boundaries of vortices on a map."""

from typing import TYPE_CHECKING, Any

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.plot import axes
from hyperlcs.plot.legend import show_legend
from hyperlcs.space.grid import Box
from hyperlcs.vortices.result import VortexBoundaries, Vortices

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Neither colour is that of a hyperbolic family, and they differ in lightness too.
SENSES = {
    1: ("counter-clockwise vortex", "#00785a"),
    -1: ("clockwise vortex", "#f09600"),
    0: ("vortex without circulation", "black"),
}


def vortices(
    vortices: Vortices | VortexBoundaries,
    *,
    ax: "Axes | None" = None,
    flow: Flow | None = None,
    legend: bool = True,
    **style: Any,
) -> "Axes":
    """Draw the boundaries of one time: green if they turn counter-clockwise, orange if clockwise.

    On a periodic domain they are wrapped into the period round the middle of the present view.

    Parameters
    ----------
    vortices : what `Vortices.at` returns for one time, or Vortices
        The whole result is drawn at t1, the time of its field.
    ax : matplotlib Axes, optional
        By default pyplot's current axes. Cartopy's may have any projection.
    flow : Flow, optional
        Adds land.
    legend : bool
    **style
        Passed to `LineCollection`.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `vortices` is something else, or lies on a plane while the axes are cartopy's.
    """
    from matplotlib.cbook import normalize_kwargs
    from matplotlib.collections import LineCollection

    if isinstance(vortices, Vortices):
        vortices = vortices.stored[vortices.run.t1]
    if not isinstance(vortices, VortexBoundaries):
        raise InputError(
            f"plot.vortices draws vortices.at(time) for one time, not a {type(vortices).__name__}."
        )
    if flow is not None:
        check_flow(flow)
    geometry = vortices.run.geometry
    chart = axes.prepare(ax, geometry, style)
    if chart.is_blank:
        chart.show(view_of(vortices))
    style = normalize_kwargs(style, LineCollection)
    for sense, (label, colour) in SENSES.items():
        if boundaries := [vortex.points for vortex in vortices if vortex.sense == sense]:
            usual: dict[str, Any] = {"color": colour, "label": label, "linewidth": 2, "zorder": 2.2}
            chart.lines(boundaries, **usual | style)
    axes.dress(chart.ax, geometry)
    if flow is not None:
        axes.draw_land(chart.ax, flow, flow.time(vortices.time))
    if legend:
        show_legend(chart.ax)
    return chart.ax


def view_of(*groups: VortexBoundaries) -> Box:
    """The tracers' region, widened to hold the vortices that have left it."""
    run = groups[0].run
    boxes = [Box.around(vortex.points) for group in groups for vortex in group]
    boxes = [run.region, *(box.widened(0.1 * box.sides) for box in boxes)]
    view = Box.around(np.concatenate([(box.low, box.high) for box in boxes]))
    return view.up_to_a_period(run.geometry.periods, run.region.low).within(run.walls)
