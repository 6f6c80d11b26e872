"""A film of both families."""

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from hyperlcs.checks import positive
from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike, atomic_path
from hyperlcs.lcs.families import Curves
from hyperlcs.lcs.find import LCS
from hyperlcs.plot import axes
from hyperlcs.plot.blobs import BYTES_PER_BLOB, blob_tracers
from hyperlcs.plot.encoders import encoder_for
from hyperlcs.plot.lines import COLOURS
from hyperlcs.runtime.memory import check_memory
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.clock import Clock
from hyperlcs.space.geometry import Geometry
from hyperlcs.store.replacing import check_replaceable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

BLOB = "#f5b400"

_INCHES = 6.0  # the longer side; the size in pixels changes only the sharpness
_SIZES = range(100, 4001)


def animate(
    lcs: LCS,
    times: Iterable[Any],
    path: PathLike,
    *,
    blobs: int = 0,
    fps: float = 12.5,
    size: int = 720,
    progress: Progress | None = None,
) -> None:
    """Write a film of the tracer grid's region, with a frame for each of `times`.

    Parameters
    ----------
    lcs : LCS
    times : sequence of numbers or dates
        All frames come from one integration each way, and are not stored in `lcs`.
    path : str or path
        Ends in .gif or, if ffmpeg is installed, .mp4.
    blobs : int
        Put discs of tracers on this many of the strongest attracting seeds.
    fps : float
        Frames a second.
    size : int
        The longer side, in pixels: 100 to 4000.
    progress : callable, optional
        Called with the work done and its total.

    Raises
    ------
    InputError
        If a time is outside the interval, an option is out of range, the film cannot be written,
        or it needs a flow that `lcs` was loaded without.
    """
    readings = _checked_times(lcs, times)
    fps = positive(fps, "fps")
    check_size(size)
    if not isinstance(blobs, int | np.integer) or blobs < 0:
        raise InputError(f"blobs must be a whole number from 0 up, not {blobs!r}.")
    if blobs and lcs.flow is None:
        raise InputError("Blobs are advected in the flow: use hl.load(path, flow=flow).")
    encode = encoder_for(path, [*COLOURS.values(), BLOB, *axes.ground_colours(lcs.flow)])
    check_replaceable(path)
    # Pillow holds all the frames of a GIF, at a byte for each pixel. The narrowest are 1 to 3.
    frame_bytes = size**2 / 3 if Path(path).suffix.lower() == ".gif" else 0
    blob_bytes = min(blobs, len(lcs.seeds["attracting"])) * BYTES_PER_BLOB
    film = f"A film of {len(readings)} times"
    check_memory(len(readings) * (frame_bytes + blob_bytes), film, "Ask for fewer times.")

    def report(half: int, done: int, total: int) -> None:
        if progress is not None:
            progress(100 * half + 100 * done // total, 200)

    with atomic_path(path) as temporary:
        scratch = lcs.copy()  # or `save` would go on to store every frame
        labels = [lcs.clock.label(t) for t in readings]
        curves = scratch.at(labels, progress=lambda done, total: report(0, done, total))
        tracers = blob_tracers(lcs, lcs.flow, blobs, readings) if blobs and lcs.flow else None
        frames = _frames(lcs, readings, curves, tracers, size, lambda *count: report(1, *count))
        encode(frames, temporary, fps)


def check_size(size: Any) -> None:
    if not isinstance(size, int | np.integer) or size not in _SIZES:
        raise InputError(f"size must be {_SIZES[0]} to {_SIZES[-1]} whole pixels, not {size!r}.")


def _checked_times(lcs: Any, times: Any) -> list[float]:
    if not isinstance(lcs, LCS):
        raise InputError(f"animate needs what find_lcs returns, not a {type(lcs).__name__}.")
    if isinstance(times, str) or not np.iterable(times) or not (listed := list(times)):
        raise InputError("times must be a sequence with a time for each frame.")
    return [lcs.reading(t) for t in listed]


def _frames(
    lcs: LCS,
    times: Sequence[float],
    curves: Sequence[Curves],
    tracers: np.ndarray | None,
    size: int,
    progress: Progress,
) -> Iterator[np.ndarray]:
    from matplotlib.backends.backend_agg import FigureCanvasAgg

    ax = stage(_view(lcs), lcs.geometry, size)
    figure: Any = ax.figure
    canvas, chart = FigureCanvasAgg(figure), axes.prepare(ax, lcs.geometry)
    new_land: set[int] = set()
    if lcs.flow is not None:
        axes.draw_land(ax, lcs.flow, times[0])
        new_land = axes.frames_with_new_land(ax, lcs.flow, times)
    if tracers is not None:
        axes.add_swatch(ax, BLOB, "tracers")
    (dots,) = ax.plot([], [], "o", color=BLOB, markersize=3, markeredgewidth=0, zorder=1.8)
    for index, title in enumerate(titles(lcs.clock, times)):
        if lcs.flow is not None and index in new_land:
            axes.draw_land(ax, lcs.flow, times[index])
        drawn = [
            chart.lines(getattr(curves[index], name), color=colour, label=name, lw=0.8)
            for name, colour in COLOURS.items()
        ]
        if tracers is not None:
            dots.set_data(*chart.to_axes(tracers[index]).T)
        ax.set_title(axes.literal(title), loc="left", fontsize="medium")
        if index == 0:
            figure.legend(loc="outside lower center", ncols=4, frameon=False)
            for _ in range(3):  # the layout of axes with a fixed aspect settles in steps
                figure.draw_without_rendering()
            figure.set_layout_engine("none")  # or the map would shift with the title
        canvas.draw()
        yield np.array(canvas.buffer_rgba())[..., :3]
        for collection in drawn:
            collection.remove()
        progress(index + 1, len(times))


def _view(lcs: LCS) -> np.ndarray:
    view = lcs.run.region.copy()
    is_closed = np.isinf(lcs.seeding.settings.search_region[:, 0])
    for axis, period in enumerate(lcs.geometry.periods):
        if period and is_closed[axis]:
            view[axis, 1] = view[axis, 0] + period
    return view


def stage(view: np.ndarray, geometry: Geometry, size: int) -> "Axes":
    """Empty axes over `view`, in a figure of their shape that pyplot does not know."""
    from matplotlib.figure import Figure

    figure = Figure(layout="constrained", dpi=size / _INCHES, facecolor="white")
    ax = figure.add_subplot()
    ax.set(xlim=view[0], ylim=view[1])
    axes.dress(ax, geometry)
    shape = np.ptp(view, axis=1) * [1, ax.get_aspect()]
    margins = np.array([0.75, 1.15])
    inches = np.maximum(shape * ((_INCHES - margins) / shape).min() + margins, [4.5, 2.0])
    figure.set_size_inches(*((np.round(inches * figure.dpi) + 0.01) / figure.dpi))
    return ax


def titles(clock: Clock, times: Sequence[float]) -> list[str]:
    """The times, with the same few digits in each frame."""
    gaps = np.diff(np.unique(times))
    gap = gaps.min() if len(gaps) else 1.0
    if clock.epoch is not None:
        stamps = [clock.text(t) for t in times]
        if all(len(stamp) <= 10 for stamp in stamps):
            return stamps
        width = 16 if gap >= clock.duration("1min") else 26
        return [(stamp if len(stamp) > 10 else f"{stamp} 00:00")[:width] for stamp in stamps]
    most = max(2 - math.floor(math.log10(gap)), 0)
    exact = (n for n in range(most) if np.abs(np.round(times, n) - times).max() < 1e-3 * gap)
    digits = next(exact, max(most - 1, 0))
    return [f"t = {t:.{digits}f} {clock.unit or ''}".strip() for t in times]
