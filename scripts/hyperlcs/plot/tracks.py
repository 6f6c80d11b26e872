"""Trajectories over the attracting curves, as a map or a film."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hyperlcs.errors import InputError
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.families import Curves
from hyperlcs.plot import axes, volumes
from hyperlcs.plot.charts import Chart
from hyperlcs.plot.film import INCHES, Film
from hyperlcs.plot.legend import show_legend
from hyperlcs.plot.lines import COLOURS
from hyperlcs.plot.page import Page
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.grid import UNBOUNDED, Box
from hyperlcs.tracers.kinds import setting_of
from hyperlcs.tracers.sweep import Status
from hyperlcs.tracers.trajectories import checked_trajectories, ends_of, positions_of, readings_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

TRACK, TRACER, LOST = "#6b6b6b", "#e68a00", "#b0126b"

_MARGIN = 0.15  # of the tracks' longer side
_NARROWEST = 0.5  # the view's shorter side, over its longer one
_MOST_NAMES = 20


def trajectories(
    paths: xr.Dataset,
    *,
    ax: "Axes | None" = None,
    curves: Curves | None = None,
    flow: Flow | None = None,
    legend: bool = True,
    **style: Any,
) -> "Axes":
    """Draw trajectories, with marks where they start, end, strand or leave.

    Parameters
    ----------
    paths : xarray.Dataset
        From `hl.trajectories`. Up to 20 tracers are labelled with their names.
    ax : matplotlib Axes, optional
        By default pyplot's current axes. Blank axes are fitted to the trajectories. Cartopy's may
        have any projection. Those for a volume have three dimensions, and show only the starts.
    curves : Curves, optional
        From `lcs.at(time)`. The attracting ones are drawn.
    flow : Flow, optional
        Adds land.
    legend : bool
    **style
        Passed to the trajectories' `LineCollection`.

    Returns
    -------
    matplotlib Axes

    Raises
    ------
    InputError
        If `paths` or `curves` is something else, or lies on a plane while the axes are cartopy's.
    """
    paths = checked_trajectories(paths)
    if curves is not None and not isinstance(curves, Curves):
        raise InputError(f"curves must be what lcs.at(time) returns, not {type(curves).__name__}.")
    if flow is not None:
        check_flow(flow)
    if (geometry := setting_of(paths)[0]).dimensions == 3:
        look = {"color": TRACK, "linewidth": 0.6} | style
        space = volumes.draw_tracks(ax, positions_of(paths), geometry, **look)
        if legend:
            show_legend(space)
        return space
    chart = axes.prepare(ax, geometry, style)
    if chart.is_blank:
        chart.show(view_of(paths, flow))
    scene = Scene(chart, paths, flow)
    scene.draw(paths.sizes["time"] - 1, "end", style)
    if curves is not None:
        when = curves.clock.text(curves.reading)
        scene.draw_curves(curves, axes.literal(f"attracting LCS at {when}"))
    if legend:
        show_legend(chart.ax)
    return chart.ax


def write_film(
    film: Film,
    paths: xr.Dataset,
    shown: list[int],
    curves: Sequence[Curves] | None,
    flow: Flow | None,
    progress: Progress | None,
) -> None:
    """A frame for each index of time that is `shown`, with the `curves` of that time."""
    geometry, clock = setting_of(paths)
    page = Page(view_of(paths, flow), geometry, inches=INCHES)
    scene = Scene(axes.prepare(page.panels[0], geometry), paths, flow)

    def draw(index: int) -> None:
        scene.draw(shown[index], "tracer", {})
        if curves is not None:
            scene.draw_curves(curves[index], "attracting LCS")

    inks, times = [COLOURS["attracting"], TRACK, TRACER, LOST], scene.times[shown].tolist()
    film.write(page, draw, clock, times, inks=inks, flow=flow, progress=progress)


def view_of(paths: xr.Dataset, flow: Flow | None = None) -> Box:
    """The box round the trajectories, and no more than a period or the data."""
    geometry, _ = setting_of(paths)
    points = positions_of(paths)
    has_moved = (ends_of(paths) != ends_of(paths, "start")).any(axis=1)
    has_moved &= np.isfinite(points).any(axis=(1, 2))
    points = points[has_moved] if has_moved.any() else points
    low, high = np.nanmin(points, axis=(0, 1)), np.nanmax(points, axis=(0, 1))
    middle = (low + high) / 2
    scales = np.array([1.0, geometry.aspect(middle[1]), 1.0])[: len(middle)]
    sides = (high - low) * scales
    longer = sides.max() or (flow.length_scale if flow else 1.0)
    spans = (np.maximum(sides, _NARROWEST * longer) + 2 * _MARGIN * longer) / scales
    spans = np.minimum(spans, [period or np.inf for period in geometry.periods])
    view = Box.between(middle - spans / 2, middle + spans / 2)
    if geometry.is_geographic:
        view = view.within(Box([UNBOUNDED, (-90, 90)]))
    clipped = view if flow is None else view.within(flow.bounds)
    return clipped if clipped.sides.all() else view


class Scene:
    """Axes with what is drawn once: the first land, the release and the names."""

    def __init__(self, chart: Chart, paths: xr.Dataset, flow: Flow | None) -> None:
        self.chart, self.ax = chart, chart.ax
        self.status = paths["status"].values
        geometry, self.clock = setting_of(paths)
        self.times = readings_of(paths)
        self.stranding = "met land or a gap" if geometry.is_on_earth else "met a gap"
        self.lines, self.ends = positions_of(paths), ends_of(paths)
        self.is_known = paths["x"].notnull().values
        # A tracer without a position is lost only if it has been released.
        direction = np.sign(self.times[-1] - self.times[0])
        waits = direction * (readings_of(paths, "start_time")[:, None] - self.times) > 0
        self.is_lost, releases = ~self.is_known & ~waits, ends_of(paths, "start")
        self.is_crowded = len(self.lines) > _MOST_NAMES
        axes.dress(self.ax, geometry)
        if flow is not None:
            axes.draw_land(self.ax, flow, flow.time(paths["time"].values[0]))
        self._mark(releases, "o", "black", "release", markerfacecolor="white")
        if "name" in paths and not self.is_crowded:
            starts = chart.to_axes(releases)
            for name, point in zip(paths["name"].values, starts, strict=True):
                text = axes.literal(str(name)[:30])
                self.ax.annotate(text, point, (4, 4), textcoords="offset points", fontsize="small")

    def draw(self, index: int, label: str, style: dict[str, Any]) -> None:
        """The trails and the tracers at the time `index`."""
        defaults: dict[str, Any] = {"color": TRACK, "label": "trajectory", "zorder": 1.8}
        if not {"lw", "linewidth", "linewidths"} & style.keys():
            defaults["linewidth"] = 0.3 if self.is_crowded else 1.0
        is_known = self.is_known[:, index]
        self.chart.lines(self.lines[:, : index + 1], **defaults | style)
        self._mark(self.lines[is_known, index], "o", TRACER, label)
        stranded, left = self.status == Status.MET_LAND, self.status == Status.LEFT_DOMAIN
        failed = (self.status != Status.OK) & ~stranded & ~left
        for has_fate, marker, words in (
            (stranded, "x", self.stranding),
            (left, "s", "left the data"),
            (failed, "d", "unresolved"),
        ):
            if (has_fate & self.is_lost[:, -1]).any():
                self._mark(self.ends[has_fate & self.is_lost[:, index]], marker, LOST, words)

    def draw_curves(self, curves: Curves, label: str) -> Any:
        lines = [curve.afloat for curve in curves.attracting]
        return self.chart.lines(lines, color=COLOURS["attracting"], label=label)

    def _mark(self, points: np.ndarray, marker: str, colour: str, label: str, **style: Any) -> Any:
        size = (2.5 if self.is_crowded else 5) * (1 if marker == "o" else 1.4)
        style |= {"color": colour, "label": label, "markersize": size, "markeredgewidth": size / 5}
        return self.chart.marks(points, marker, zorder=3, **style)
