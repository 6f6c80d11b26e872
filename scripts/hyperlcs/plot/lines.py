"""Curves on a map, or in a film."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from hyperlcs.checks import positive
from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.families import Curve, Curves
from hyperlcs.lcs.surfaces import Surfaces
from hyperlcs.lcs.tensorlines import Lines
from hyperlcs.plot import axes
from hyperlcs.plot.charts import Chart
from hyperlcs.plot.film import INCHES, Film
from hyperlcs.plot.legend import show_legend
from hyperlcs.plot.page import Page
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.arrays import float_array
from hyperlcs.space.geometry import Periods
from hyperlcs.space.grid import Box
from hyperlcs.tracers.curves import MaterialLine

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.collections import LineCollection

COLOURS = {"attracting": "#1450c8", "repelling": "#d81e1e"}
BLOB = "#f5b400"

_WIDEST, _THINNEST_SHARE = 2.2, 0.25  # in points, and of that width


def curves(
    curves: Curves | Curve | Iterable[ArrayLike],
    *,
    ax: "Axes | None" = None,
    flow: Flow | None = None,
    legend: bool = True,
    width_by_strength: bool = False,
    **style: Any,
) -> "Axes":
    """Draw the LCS of one time, attracting blue and repelling red; or any curves, in black.

    On a periodic domain they are wrapped into the period round the middle of the present view, so
    draw the field or set the limits first.

    Parameters
    ----------
    curves : Curves, Curve, Lines, or a sequence of arrays of shape (n, 2)
    ax : matplotlib Axes, optional
        By default pyplot's current axes. Cartopy's may have any projection.
    flow : Flow, optional
        Adds land under a `Curves`, and gives other curves their geometry. Without it, cartopy's
        axes take those for longitudes and latitudes, or for coordinates of `transform`.
    legend : bool
    width_by_strength : bool
        Widths grow with the logarithm of σ, on one scale for both families. The strongest curve
        gets `linewidth`. For instantaneous structures they grow with the rate.
    **style
        Passed to `LineCollection`.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If the curves are of several times or of another shape, or lie on a plane while the axes
        are cartopy's.
    """
    if flow is not None:
        check_flow(flow)
    if isinstance(curves, Surfaces):
        raise InputError("These are the surfaces of a volume: draw them with plot.surfaces.")
    if isinstance(curves, MaterialLine):
        curves = [curves]
    if isinstance(curves, Iterator):
        curves = list(curves)
    if isinstance(curves, Curves):
        groups: list[Any] = [getattr(curves, name) for name in COLOURS]
        geometry: Any = curves.geometry
        families: list[tuple[list[np.ndarray], dict[str, Any]]] = [
            (_polylines(getattr(curves, name)), {"color": colour, "label": name})
            for name, colour in COLOURS.items()
        ]
        anchors = [curve.seed for curve in curves.attracting + curves.repelling]
    else:
        groups = [curves]
        geometry = curves.geometry if isinstance(curves, Lines) else flow and flow.geometry
        families = [(_polylines(curves), {"color": "black"})]
        anchors = [line[len(line) // 2] for line in families[0][0] if len(line)]
    if width_by_strength:
        given = [style.pop(key) for key in ("lw", "linewidth", "linewidths") if key in style]
        widest = positive(given[0], "linewidth") if given else _WIDEST
        for (_, defaults), widths in zip(families, _widths(groups, widest), strict=True):
            defaults["widths"] = widths
    chart = axes.prepare(ax, geometry, style)
    ax = chart.ax
    _frame_blank_axes(ax, chart.periods, np.reshape(anchors, (-1, 2)), flow)
    for lines, defaults in families:
        chart.lines(lines, **defaults | style)
    if geometry:
        axes.dress(ax, geometry)
    if isinstance(curves, Curves) and flow is not None:
        axes.draw_land(ax, flow, flow.time(curves.time))
    if legend:
        show_legend(ax)
    return ax


def draw_lines(
    ax: "Axes", lines: Iterable[ArrayLike], periods: Periods = (None, None), **style: Any
) -> "LineCollection":
    """One collection of all the `lines`, wrapped into the period round the middle of the view."""
    return Chart(ax, periods).lines(lines, **style)


def _frame_blank_axes(ax: "Axes", periods: Periods, anchors: np.ndarray, flow: Flow | None) -> None:
    """Show one whole period, where nothing has chosen a view yet."""
    if ax.has_data():
        return
    is_free = (ax.get_autoscalex_on(), ax.get_autoscaley_on())
    for axis, period in enumerate(periods):
        if period and is_free[axis]:
            # Longitudes run from 0 or from -180, and the curves' seeds tell which.
            lows = [flow.extent[axis][0]] if flow and flow.extent else [0, -period / 2]
            held = [np.sum((anchors[:, axis] - low) // period == 0) for low in lows]
            low = lows[int(np.argmax(held))]
            ax.set(**{("xlim", "ylim")[axis]: (low, low + period)})


def _widths(groups: list[Any], widest: float) -> list[np.ndarray]:
    """A width for each curve of each group."""
    if not all(isinstance(curve, Curve) for group in groups for curve in group):
        raise InputError("width_by_strength needs curves from lcs.at(time), which know their σ.")
    strengths = [np.array([_strength(curve) for curve in group]) for group in groups]
    every = np.concatenate(strengths)
    every = every[np.isfinite(every)]
    if not every.size or every.min() == every.max():
        return [np.full(len(group), widest) for group in groups]
    ends = (min(every.min(), every.max() / 2), every.max())  # so that near equals look alike
    return [widest * np.interp(group, ends, (_THINNEST_SHARE, 1)) for group in strengths]


def _strength(curve: Curve) -> float:
    return curve.rate if np.isnan(curve.sigma) else np.log(curve.sigma)


def _polylines(curves: Any) -> list[np.ndarray]:
    advice = "Give lcs.at(time) for one time, or a sequence of curves, each of shape (n, 2)."
    if not isinstance(curves, Iterable):
        raise InputError(f"Cannot draw a {type(curves).__name__}. {advice}")
    items = list(curves)
    if any(isinstance(item, Curves | Lines) for item in items):
        raise InputError(f"These are the curves of several times. {advice}")
    lines = [
        item.afloat if isinstance(item, MaterialLine) else float_array(item, "A curve")
        for item in items
    ]
    for line in lines:
        if line.ndim != 2 or line.shape[1] != 2:
            raise InputError(f"Cannot draw a curve of shape {line.shape}. {advice}")
    return lines


def write_film(
    film: Film,
    frames: Sequence[Curves],
    view: Box,
    tracers: Any,
    flow: Flow | None,
    progress: Progress | None,
) -> None:
    """`tracers` is None, or the positions of blobs in each frame."""
    page = Page(view, frames[0].geometry, inches=INCHES)
    chart = axes.prepare(page.panels[0], frames[0].geometry)

    def draw(index: int) -> None:
        if tracers is not None:
            axes.add_swatch(chart.ax, BLOB, "tracers")
            chart.marks(tracers[index], "o", color=BLOB, markersize=3, mew=0, zorder=1.8)
        for name, colour in COLOURS.items():
            chart.lines(_polylines(getattr(frames[index], name)), color=colour, label=name, lw=0.8)

    inks, times = [*COLOURS.values(), BLOB], [frame.reading for frame in frames]
    film.write(page, draw, frames[0].clock, times, inks=inks, flow=flow, progress=progress)
