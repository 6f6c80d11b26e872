"""Trajectories over the attracting curves, as a map or a film."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hyperlcs.checks import positive
from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike, atomic_path
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.lcs.families import Curves
from hyperlcs.lcs.find import LCS
from hyperlcs.plot import animation, axes
from hyperlcs.plot.charts import Chart
from hyperlcs.plot.encoders import encoder_for
from hyperlcs.plot.lines import COLOURS
from hyperlcs.runtime.memory import check_memory
from hyperlcs.runtime.progress import Progress, part_of
from hyperlcs.store.replacing import check_replaceable
from hyperlcs.tracers.sweep import Status
from hyperlcs.tracers.trajectories import (
    checked_trajectories,
    ends_of,
    positions_of,
    readings_of,
    setting_of,
)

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
        have any projection.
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
    chart = axes.prepare(ax, setting_of(paths)[0], style)
    if chart.is_blank:
        chart.show(view_of(paths, flow))
    scene = _Scene(chart, paths, flow)
    scene.draw(paths.sizes["time"] - 1, "end", style)
    if curves is not None:
        when = curves.clock.text(curves.clock.number(curves.time))
        scene.draw_curves(curves, axes.literal(f"attracting LCS at {when}"))
    if legend:
        axes.show_legend(chart.ax)
    return chart.ax


def animate_trajectories(
    paths: xr.Dataset,
    path: PathLike,
    *,
    lcs: LCS | None = None,
    flow: Flow | None = None,
    stride: int = 1,
    fps: float = 12.5,
    size: int = 720,
    progress: Progress | None = None,
) -> None:
    """Write a film of the tracers and their trails.

    Parameters
    ----------
    paths : xarray.Dataset
        From `hl.trajectories`.
    path : str or path
        Ends in .gif or, if ffmpeg is installed, .mp4.
    lcs : LCS, optional
        Its attracting curves move with the tracers. Its interval must cover their times.
    flow : Flow, optional
        Adds land; by default the flow of `lcs`.
    stride : int
        A frame for every so many of the times, and for the last.
    fps : float
        Frames a second.
    size : int
        The longer side, in pixels: 100 to 4000.
    progress : callable, optional
        Called with the work done and its total.

    Raises
    ------
    InputError
        If a time is outside the interval of `lcs`, an option is out of range, or the film cannot
        be written.
    """
    paths, fps = checked_trajectories(paths), positive(fps, "fps")
    animation.check_size(size)
    if not isinstance(stride, int | np.integer) or stride < 1:
        raise InputError(f"stride must be a whole number from 1 up, not {stride!r}.")
    if lcs is not None and not isinstance(lcs, LCS):
        raise InputError(f"lcs must be what find_lcs returns, not a {type(lcs).__name__}.")
    if flow is not None:
        check_flow(flow)
    elif lcs is not None:
        flow = lcs.flow
    encode = encoder_for(
        path, [COLOURS["attracting"], TRACK, TRACER, LOST, *axes.ground_colours(flow)]
    )
    check_replaceable(path)
    last = paths.sizes["time"] - 1
    shown = [*range(0, last, stride), last]
    check_memory(len(shown) * size**2 / 3, f"A film of {len(shown)} times", "Raise the stride.")
    with atomic_path(path) as temporary:
        curves = None
        if lcs is not None:  # a copy, or `save` would go on to store every frame
            times = list(paths["time"].values[shown])
            curves = lcs.copy().at(times, progress=part_of(progress, 0, 2))
        geometry, _ = setting_of(paths)
        chart = axes.prepare(animation.stage(view_of(paths, flow), geometry, size), geometry)
        frames = _frames(_Scene(chart, paths, flow), shown, curves, part_of(progress, 1, 2))
        encode(frames, temporary, fps)


def view_of(paths: xr.Dataset, flow: Flow | None = None) -> np.ndarray:
    """((x0, x1), (y0, y1)) round the trajectories, and no more than a period or the data."""
    geometry, _ = setting_of(paths)
    points = positions_of(paths)
    has_moved = (ends_of(paths) != ends_of(paths, "start")).any(axis=1)
    has_moved &= np.isfinite(points).any(axis=(1, 2))
    points = points[has_moved] if has_moved.any() else points
    low, high = np.nanmin(points, axis=(0, 1)), np.nanmax(points, axis=(0, 1))
    middle = (low + high) / 2
    scales = np.array([1.0, geometry.aspect(middle[1])])
    sides = (high - low) * scales
    longer = sides.max() or (flow.length_scale if flow else 1.0)
    spans = (np.maximum(sides, _NARROWEST * longer) + 2 * _MARGIN * longer) / scales
    spans = np.minimum(spans, [period or np.inf for period in geometry.periods])
    view = np.column_stack([middle - spans / 2, middle + spans / 2])
    if geometry.is_geographic:
        view[1] = view[1].clip(-90, 90)
    if flow is not None:
        clipped = np.clip(view, *np.array(flow.bounds).T[:, :, None])
        if np.ptp(clipped, axis=1).all():
            return clipped
    return view


def add_legend_below(ax: "Axes") -> Any:
    """Add a legend to the figure of `ax`, fix its layout, and return the figure."""
    figure: Any = ax.figure
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize="small")
    for _ in range(3):  # the layout of axes with a fixed aspect settles in steps
        figure.draw_without_rendering()
    figure.set_layout_engine("none")
    return figure


class _Scene:
    """Axes with what is drawn once: the first land, the release and the names."""

    def __init__(self, chart: Chart, paths: xr.Dataset, flow: Flow | None) -> None:
        self.chart, self.ax = chart, chart.ax
        self.flow, self.dates = flow, paths["time"].values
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
            axes.draw_land(self.ax, flow, flow.time(self.dates[0]))
        self._mark(releases, "o", "black", "release", markerfacecolor="white")
        if "name" in paths and not self.is_crowded:
            starts = chart.to_axes(releases)
            for name, point in zip(paths["name"].values, starts, strict=True):
                text = axes.literal(str(name)[:30])
                self.ax.annotate(text, point, (4, 4), textcoords="offset points", fontsize="small")

    def draw(self, index: int, label: str, style: dict[str, Any]) -> list[Any]:
        """The trails and the tracers at the time `index`. Returns what it added."""
        defaults: dict[str, Any] = {"color": TRACK, "label": "trajectory", "zorder": 1.8}
        if not {"lw", "linewidth", "linewidths"} & style.keys():
            defaults["linewidth"] = 0.3 if self.is_crowded else 1.0
        is_known = self.is_known[:, index]
        drawn = [
            self.chart.lines(self.lines[:, : index + 1], **defaults | style),
            self._mark(self.lines[is_known, index], "o", TRACER, label),
        ]
        stranded, left = self.status == Status.MET_LAND, self.status == Status.LEFT_DOMAIN
        failed = (self.status != Status.OK) & ~stranded & ~left
        for has_fate, marker, words in (
            (stranded, "x", self.stranding),
            (left, "s", "left the data"),
            (failed, "d", "unresolved"),
        ):
            if (has_fate & self.is_lost[:, -1]).any():
                drawn.append(
                    self._mark(self.ends[has_fate & self.is_lost[:, index]], marker, LOST, words)
                )
        return drawn

    def draw_curves(self, curves: Curves, label: str) -> Any:
        return self.chart.lines(curves.attracting, color=COLOURS["attracting"], label=label)

    def _mark(self, points: np.ndarray, marker: str, colour: str, label: str, **style: Any) -> Any:
        size = (2.5 if self.is_crowded else 5) * (1 if marker == "o" else 1.4)
        style |= {"color": colour, "label": label, "markersize": size, "markeredgewidth": size / 5}
        return self.chart.marks(points, marker, zorder=3, **style)


def _frames(
    scene: _Scene, shown: list[int], curves: Sequence[Curves] | None, progress: Progress | None
) -> Iterator[np.ndarray]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    figure: Any = scene.ax.figure
    canvas = FigureCanvasAgg(figure)
    flow, readings, new_land = scene.flow, [], set()
    if flow is not None:  # it may have been opened for a shorter time than the tracks last
        readings = [flow.clock.number(date) for date in scene.dates[shown]]
        readings = np.clip(readings, *flow.time_range).tolist()
        new_land = axes.frames_with_new_land(scene.ax, flow, readings)
    for frame, title in enumerate(animation.titles(scene.clock, scene.times[shown].tolist())):
        if flow is not None and frame in new_land:
            axes.draw_land(scene.ax, flow, readings[frame])
        drawn = scene.draw(shown[frame], "tracer", {})
        if curves is not None:
            drawn.append(scene.draw_curves(curves[frame], "attracting LCS"))
        scene.ax.set_title(axes.literal(title), loc="left", fontsize="medium")
        if frame == 0:
            add_legend_below(scene.ax)
        canvas.draw()
        yield np.array(canvas.buffer_rgba())[..., :3]
        for artist in drawn:
            artist.remove()
        if progress is not None:
            progress(frame + 1, len(shown))
