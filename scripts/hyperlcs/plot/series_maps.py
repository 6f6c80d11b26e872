"""A series as a row of maps or as a film, on one colour scale."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hyperlcs.checks import positive
from hyperlcs.errors import InputError
from hyperlcs.fields.deformation import keeps_stopped, stopped_early
from hyperlcs.fields.series import checked_series, field_at
from hyperlcs.files.atomic import PathLike, atomic_path
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.plot import animation, axes, colours, maps
from hyperlcs.plot.encoders import encoder_for
from hyperlcs.runtime.memory import check_memory
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.clock import clock_from_attrs
from hyperlcs.space.geometry import geometry_from_attrs
from hyperlcs.store.replacing import check_replaceable

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

_VALUES_SAMPLED = 500_000  # from all windows together, for the colour scale
_FEWEST_ARRIVED = 0.05  # of the values; the range of fewer would saturate most of the maps
_GIF_LEVELS = 56  # with their tints, and those of the ground, they fill a GIF's palette
_PANEL_INCHES, _FILM_INCHES = 4.0, 7.0  # the longer side
_FILM_MARGINS = np.array([1.7, 1.2])  # for the labels, the colour bar and the legend
_SMALLEST_FILM = (4.5, 3.8)  # the legend and the colour bar's label must fit
_LEGEND: dict[str, Any] = {"loc": "outside lower center", "ncols": 4, "frameon": False}


def series(
    series: xr.Dataset,
    *,
    panels: int = 6,
    figure: "Figure | None" = None,
    flow: Flow | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: "str | Colormap" = "viridis",
) -> "Figure":
    """Draw some windows of a series, evenly spread from its first to its last.

    Parameters
    ----------
    series : xarray.Dataset
        From `ftle_series` or `load`.
    panels : int
        The most windows to draw.
    figure : matplotlib Figure, optional
        An empty one, whose size and layout are set. By default a new one of pyplot.
    flow : Flow, optional
        Tells land apart from the tracers that were lost on the way.
    vmin, vmax, cmap
        As in `plot.field`. The default scale is that of all windows, drawn or not.

    Returns
    -------
    matplotlib Figure

    Raises
    ------
    InputError
        If `series` is something else, or an option is out of range.
    """
    if not isinstance(panels, int | np.integer) or panels < 1:
        raise InputError(f"panels must be a whole number from 1 up, not {panels!r}.")
    painter = _Painter(series, flow, vmin, vmax, cmap)
    shown = np.linspace(0, painter.count - 1, min(panels, painter.count)).round().astype(int)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    width, height = _PANEL_INCHES * painter.shape
    columns = min(max(round(math.sqrt(1.5 * len(shown) * height / width)), 1), len(shown))
    rows = math.ceil(len(shown) / columns)
    columns = math.ceil(len(shown) / rows)
    figure.set_size_inches(columns * (width + 0.7) + 1, max(rows * (height + 0.9) + 0.4, 3))
    figure.set_layout_engine("compressed")
    drawn = [figure.add_subplot(rows, columns, place + 1) for place in range(len(shown))]
    for ax, index in zip(drawn, shown, strict=True):
        painter.draw(ax, index)
    painter.add_colour_bar(drawn, shrink=min(1.5 / rows, 1))
    if entries := _legend_entries(drawn):
        figure.legend(entries.values(), entries, **_LEGEND)
    return figure


def animate_series(
    series: xr.Dataset,
    path: PathLike,
    *,
    flow: Flow | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: "str | Colormap" = "viridis",
    fps: float = 5.0,
    size: int = 720,
    progress: Progress | None = None,
) -> None:
    """Write a film with a frame for each window of a series, all on one colour scale.

    Parameters
    ----------
    series : xarray.Dataset
        From `ftle_series` or `load`.
    path : str or path
        Ends in .gif or, if ffmpeg is installed, .mp4.
    flow, vmin, vmax, cmap
        As in `plot.series`.
    fps : float
        Frames a second.
    size : int
        The longer side, in pixels: 100 to 4000.
    progress : callable, optional
        Called with the work done and its total.

    Raises
    ------
    InputError
        If `series` is something else, an option is out of range, or the film cannot be written.
    """
    from matplotlib.colors import to_hex

    fps = positive(fps, "fps")
    animation.check_size(size)
    encoder_for(path)
    check_replaceable(path)
    check_film_fits(path, checked_series(series).sizes["time"], size)
    painter = _Painter(series, flow, vmin, vmax, cmap)
    inks = [maps.LOST, maps.TOGETHER_ON_LIGHT, maps.TOGETHER_ON_DARK, axes.LAND, axes.OUTSIDE]
    if _is_gif(path):
        painter.cmap = painter.cmap.resampled(min(_GIF_LEVELS, painter.cmap.N))
        inks += [to_hex(painter.cmap(level)) for level in range(painter.cmap.N)]
    with atomic_path(path) as temporary:
        encoder_for(path, inks)(_frames(painter, size, progress), temporary, fps)


def check_film_fits(path: PathLike, frames: int, size: int = 720) -> None:
    """Pillow holds all the frames of a GIF, at a byte for each pixel."""
    if _is_gif(path):
        check_memory(frames * size**2, f"A GIF of {frames} frames", "Write an .mp4 instead.")


def _is_gif(path: PathLike) -> bool:
    return Path(path).suffix.lower() == ".gif"


class _Painter:
    """Draws any window of a series on the scale of them all, holding one at a time."""

    def __init__(self, result: Any, flow: Flow | None, vmin: Any, vmax: Any, cmap: Any) -> None:
        from matplotlib import colormaps

        colours.check_colours(vmin, vmax, cmap)
        if flow is not None:
            check_flow(flow)
        self._series, self._flow = checked_series(result), flow
        if min(result.sizes["x"], result.sizes["y"]) < 2:
            raise InputError("A map needs a series of at least 2 × 2 tracers.")
        self._name, self._clock = result.attrs["quantity"], clock_from_attrs(result.attrs)
        self.count, self.cmap = self._series.sizes["time"], colormaps.get_cmap(cmap)
        x, y = result["x"].values, result["y"].values
        aspect = geometry_from_attrs(result.attrs).aspect((y.min() + y.max()) / 2)
        sides = np.array([np.ptp(x), aspect * np.ptp(y)])
        self.shape = sides / sides.max()
        """The width and height of a map, as fractions of the longer."""
        starts = [self._clock.number(start) for start in self._series["time"].values]
        self._titles = animation.titles(self._clock, starts)
        usual, self._extremes = self._sample_values()
        low, high = colours.limits(usual, vmin, vmax)
        if low is None:  # every tracer was lost
            low = 0.0 if high is None else high - 1
        self._limits = low, (high if high is not None and high > low else low + (abs(low) or 1))

    def _sample_values(self) -> tuple[np.ndarray, np.ndarray]:
        """A sample of the values that set the scale, and each window's least and greatest."""
        random, most = np.random.default_rng(0), max(_VALUES_SAMPLED // self.count, 1)
        samples, have_arrived, extremes = [], [], []
        for index in range(self.count):
            field = field_at(self._series, index)
            values = field[self._name].values
            chosen = np.flatnonzero(np.isfinite(values))
            if chosen.size:
                extremes += [values.flat[chosen].min(), values.flat[chosen].max()]
            if chosen.size > most:
                chosen = random.choice(chosen, most, replace=False)
            samples.append(values.flat[chosen])
            have_arrived.append(~(stopped_early(field).flat[chosen] & keeps_stopped(field)))
        sample, arrived = np.concatenate(samples), np.concatenate(have_arrived)
        has_enough = arrived.sum() >= _FEWEST_ARRIVED * len(sample)
        return sample[arrived] if has_enough else sample, np.array(extremes)

    def draw(self, ax: "Axes", index: int) -> None:
        low, high = self._limits
        maps.field(
            field_at(self._series, index),
            ax=ax,
            variable=self._name,
            flow=self._flow,
            vmin=low,
            vmax=high,
            cmap=self.cmap,
            colorbar=False,
            legend=False,
        )
        ax.set_title(axes.literal(self._titles[index]), loc="left", fontsize="medium")

    def add_colour_bar(self, beside: list["Axes"], shrink: float = 1) -> None:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize

        from hyperlcs.read.summary import span

        duration, unit = self._series.attrs["window"], self._series[self._name].attrs.get("units")
        label = f"{'Forward' if duration > 0 else 'Backward'} {self._name.upper()}"
        label += f" ({unit})" if unit else ""
        label += f", T = {span(self._clock, abs(duration))}"
        beside[0].figure.colorbar(
            ScalarMappable(Normalize(*self._limits), self.cmap),
            ax=beside if len(beside) > 1 else beside[0],
            shrink=shrink,
            label=axes.literal(label),
            extend=colours.cut_ends(self._extremes, *self._limits),
        )


def _legend_entries(panels: list["Axes"]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for ax in panels:
        handles, labels = ax.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    return entries


def _frames(painter: _Painter, size: int, progress: Progress | None) -> Iterator[np.ndarray]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.patches import Patch

    room = (_FILM_INCHES - _FILM_MARGINS) / painter.shape
    inches = np.maximum(room.min() * painter.shape + _FILM_MARGINS, _SMALLEST_FILM)
    dots = size / _FILM_INCHES
    width, height = (np.round(inches * dots) + 0.01) / dots
    figure = Figure((width, height), dpi=dots, layout="compressed", facecolor="white")
    ax, canvas = figure.add_subplot(), FigureCanvasAgg(figure)
    for index in range(painter.count):
        painter.draw(ax, index)
        if index == 0:
            painter.add_colour_bar([ax])
            # Tracers may first be lost in a later frame, so the legend's row is always kept free.
            placeholder = figure.legend([Patch()], ["land"], **_LEGEND)
            for _ in range(3):  # the layout of axes with a fixed aspect settles in steps
                figure.draw_without_rendering()
            figure.set_layout_engine("none")
            placeholder.remove()
        entries = _legend_entries([ax])
        legends = [figure.legend(entries.values(), entries, **_LEGEND)] if entries else []
        canvas.draw()
        yield np.array(canvas.buffer_rgba())[..., :3]
        hatching = [patch for patch in ax.patches if patch.get_gid() == "stopped"]
        for artist in [*ax.collections, *ax.images, *hatching, *legends]:
            artist.remove()
        if progress is not None:
            progress(index + 1, painter.count)
