"""A series as a row of maps or as a film, on one colour scale."""

import functools
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from hyperlcs.checks import whole_number
from hyperlcs.errors import InputError
from hyperlcs.fields.deformation import keeps_stopped, stopped_early
from hyperlcs.fields.series import checked_series, field_at, mean_of
from hyperlcs.files.atomic import PathLike
from hyperlcs.flows.base import Flow, check_flow
from hyperlcs.plot import axes, colours, film, maps, slices
from hyperlcs.plot.maps import cells_of
from hyperlcs.plot.page import Page, set_title
from hyperlcs.runtime.progress import Progress
from hyperlcs.store.kinds import field_kind
from hyperlcs.tracers.kinds import setting_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap
    from matplotlib.figure import Figure

_VALUES_SAMPLED = 500_000  # from all windows together, for the colour scale
_GIF_LEVELS = 56  # with their tints, and those of the ground, they fill a GIF's palette


def series(
    series: xr.Dataset,
    *,
    panels: int = 6,
    mean: bool = False,
    figure: "Figure | None" = None,
    flow: Flow | None = None,
    vmin: float | None = None,
    vmax: float | None = None,
    cmap: "str | Colormap" = "viridis",
) -> "Figure":
    """Draw some windows of a series, evenly spread from its first to its last; or their mean.

    Parameters
    ----------
    series : xarray.Dataset
        From `ftle_series` or `load`.
    panels : int
        The most windows to draw.
    mean : bool
        Draw the mean over the windows that have a value at each place, beside their share. A
        tracer that `lost="stop"` stopped early has none, since its time is shorter.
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
    if figure is None:
        from matplotlib import pyplot

        whole_number(panels, "panels")
        checked_series(series)
        figure = pyplot.figure()
    style: dict[str, Any] = {"flow": flow, "vmin": vmin, "vmax": vmax, "cmap": cmap}
    page = (
        mean_page(series, figure, **style) if mean else series_page(series, panels, figure, **style)
    )
    page.show_legend()
    return figure


def drawn_windows(count: int, panels: int = 6) -> list[int]:
    """Which of so many windows get a panel."""
    return (
        np.linspace(0, count - 1, min(whole_number(panels, "panels"), count))
        .round()
        .astype(int)
        .tolist()
    )


def series_page(
    series: xr.Dataset, panels: int = 6, figure: "Figure | None" = None, **style: Any
) -> Page:
    painter = _Painter(series, **style)
    shown = drawn_windows(len(painter.starts), panels)
    page = Page(painter.view, painter.geometry, len(shown), shares_colour_bar=True, figure=figure)
    titles = film.titles(painter.clock, painter.starts)
    for ax, index in zip(page.panels, shown, strict=True):
        painter.draw(ax, index)
        set_title(ax, titles[index])
    painter.add_colour_bar(page)
    return page


def mean_page(
    series: xr.Dataset, figure: "Figure | None" = None, flow: Flow | None = None, **scale: Any
) -> Page:
    """A mean over few windows is that of other dates, so the share of them is drawn too."""
    series = _drawable(series)
    means, (geometry, clock) = mean_of(series), setting_of(series)
    page = Page(cells_of(series), geometry, 2, has_colour_bars=True, figure=figure)
    first = series.isel(time=0).drop_vars(list(series.data_vars))  # for its axes and its land
    first.attrs = geometry.to_attrs()
    start, end = (clock.text(clock.number(series["time"].values[k])) for k in (0, -1))
    share = 100 * means["share"].where(means["share"] > 0)
    panels: tuple[tuple[xr.DataArray, dict[str, Any], str, str], ...] = (
        (
            means["mean"],
            {"cmap": "viridis"} | scale,
            _label(series),
            f"Mean of {series.sizes['time']} windows",
        ),
        (share, {"cmap": "Blues", "vmin": 0, "vmax": 100}, "share (%)", "Windows with a value"),
    )
    for ax, (values, style, label, title) in zip(page.panels, panels, strict=True):
        maps.field(first.assign(value=values), ax=ax, flow=flow, legend=False, **style)
        page.figure.axes[-1].set_ylabel(axes.literal(label))  # that of the colour bar
        set_title(ax, f"{title},\nstarting from {start} to {end}")
    return page


def _drawable(result: Any) -> xr.Dataset:
    series = slices.as_plane(checked_series(result))
    if min(series.sizes["x"], series.sizes["y"]) < 2:
        raise InputError("A map needs a series of at least 2 × 2 tracers.")
    return series


def _label(series: xr.Dataset) -> str:
    name, duration = series.attrs["quantity"], series.attrs["window"]
    label = f"{'Forward' if duration > 0 else 'Backward'} {field_kind(series).symbol(name)}"
    label += f" ({unit})" if (unit := series[name].attrs.get("units")) else ""
    return f"{label}, T = {setting_of(series)[1].span_text(abs(duration))}{slices.where(series)}"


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

    output = film.Film(path, checked_series(series).sizes["time"], fps, size)
    painter = _Painter(series, flow, vmin, vmax, cmap)
    inks = [maps.LOST, maps.TOGETHER_ON_LIGHT, maps.TOGETHER_ON_DARK, axes.LAND, axes.OUTSIDE]
    if output.is_gif:
        painter.cmap = painter.cmap.resampled(min(_GIF_LEVELS, painter.cmap.N))
        inks += [to_hex(painter.cmap(level)) for level in range(painter.cmap.N)]
    page = Page(painter.view, painter.geometry, has_colour_bars=True, inches=film.INCHES)
    painter.add_colour_bar(page)
    draw = functools.partial(painter.draw, page.panels[0])
    output.write(page, draw, painter.clock, painter.starts, inks=inks, progress=progress)


class _Painter:
    """Draws any window of a series on the scale of them all, holding one at a time."""

    def __init__(
        self,
        result: Any,
        flow: Flow | None = None,
        vmin: Any = None,
        vmax: Any = None,
        cmap: Any = "viridis",
    ) -> None:
        from matplotlib import colormaps

        colours.check_colours(vmin, vmax, cmap)
        if flow is not None:
            check_flow(flow)
        self._series, self._flow = _drawable(result), flow
        self._name, self.cmap = result.attrs["quantity"], colormaps.get_cmap(cmap)
        self.geometry, self.clock = setting_of(self._series)
        self.view = cells_of(self._series)
        self.starts = [self.clock.number(start) for start in self._series["time"].values]

        usual, self._extremes = self._sample_values()
        low, high = colours.limits(usual, vmin, vmax)
        if low is None:  # every tracer was lost
            low = 0.0 if high is None else high - 1
        self._limits = low, (high if high is not None and high > low else low + (abs(low) or 1))

    def _sample_values(self) -> tuple[np.ndarray, np.ndarray]:
        """A sample of the values that set the scale, and each window's least and greatest."""
        random, most = np.random.default_rng(0), max(_VALUES_SAMPLED // len(self.starts), 1)
        samples, have_stopped, extremes = [], [], []
        for index in range(len(self.starts)):
            field = field_at(self._series, index)
            values = field[self._name].values
            chosen = np.flatnonzero(np.isfinite(values))
            if chosen.size:
                extremes += [values.flat[chosen].min(), values.flat[chosen].max()]
            if chosen.size > most:
                chosen = random.choice(chosen, most, replace=False)
            samples.append(values.flat[chosen])
            have_stopped.append(stopped_early(field).flat[chosen] & keeps_stopped(field))
        usual = maps.usual_values(np.concatenate(samples), np.concatenate(have_stopped))
        return usual, np.array(extremes)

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

    def add_colour_bar(self, page: Page) -> None:
        from matplotlib.cm import ScalarMappable
        from matplotlib.colors import Normalize

        page.figure.colorbar(
            ScalarMappable(Normalize(*self._limits), self.cmap),
            ax=page.panels if len(page.panels) > 1 else page.panels[0],
            shrink=min(1.5 / page.rows, 1),
            label=axes.literal(_label(self._series)),
            extend=colours.cut_ends(self._extremes, *self._limits),
        )
