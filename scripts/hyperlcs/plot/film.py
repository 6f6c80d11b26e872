"""A film of a page: GIF through Pillow, which matplotlib brings, and MP4 through ffmpeg."""

import math
import subprocess
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from hyperlcs.checks import positive
from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike, atomic_path, remove_partial_files
from hyperlcs.flows.base import Flow
from hyperlcs.plot import axes
from hyperlcs.plot.page import Page, set_title
from hyperlcs.runtime.memory import check_memory
from hyperlcs.runtime.progress import Progress
from hyperlcs.space.clock import Clock
from hyperlcs.store.replacing import check_replaceable

INCHES = 5.0
"""The longer side of a film's map. The size in pixels changes only the sharpness."""
_SIZES = range(100, 4001)
_TINTS = 4  # of each colour in a GIF: enough for smooth lines, and few enough to compress


@dataclass(frozen=True)
class Film:
    """Making one checks it, so that no long computation is lost to a film that cannot be made."""

    path: PathLike
    frames: int = 1
    fps: float = 12.5
    size: int = 720

    def __post_init__(self) -> None:
        from matplotlib.animation import FFMpegWriter

        positive(self.fps, "fps")
        if not isinstance(self.size, int | np.integer) or self.size not in _SIZES:
            raise InputError(
                f"size must be {_SIZES[0]} to {_SIZES[-1]} whole pixels, not {self.size!r}."
            )
        if self.is_gif:  # Pillow holds all its frames, at a byte for each pixel
            remedy = "Ask for fewer times, or write an .mp4."
            check_memory(self.frames * self.size**2, f"A GIF of {self.frames} frames", remedy)
        elif Path(self.path).suffix.lower() != ".mp4":
            raise InputError(f"Cannot write the film {self.path}: end its name in .gif or .mp4.")
        elif not FFMpegWriter.isAvailable():
            raise InputError(
                f"Cannot write {self.path}: there is no ffmpeg on the PATH. "
                "Install ffmpeg, or end the name in .gif, which needs no other program."
            )
        check_replaceable(self.path)

    @property
    def is_gif(self) -> bool:
        return Path(self.path).suffix.lower() == ".gif"

    def write(
        self,
        page: Page,
        draw: Callable[[int], Any],
        clock: Clock,
        times: Sequence[float],
        *,
        inks: Sequence[str],
        flow: Flow | None = None,
        progress: Progress | None = None,
    ) -> None:
        """`draw` adds a frame's own artists to the page's panel. `flow` adds the land of each time.

        A GIF's palette is made from `inks`, the colours of the ground, and black.
        """
        figure, (ax,) = page.figure, page.panels
        figure.set_dpi(self.size / figure.get_size_inches().max())
        pixels = np.round(figure.get_size_inches() * figure.dpi)
        figure.set_size_inches((pixels + 0.01) / figure.dpi)
        new_land: dict[int, float] = {}
        if flow is not None:  # it may have been opened for a shorter time than the film lasts
            readings = np.clip(times, *flow.time_range).tolist()
            new_land = {k: readings[k] for k in {0} | axes.frames_with_new_land(ax, flow, readings)}

        def frames() -> Iterator[None]:
            for index, title in enumerate(titles(clock, times)):
                if flow is not None and index in new_land:
                    axes.draw_land(ax, flow, new_land[index])
                lasting = set(ax.get_children())
                draw(index)
                set_title(ax, title)
                page.show_legend()
                if index == 0:
                    page.freeze()
                yield
                for artist in set(ax.get_children()) - lasting:
                    artist.remove()
                if progress is not None:
                    progress(index + 1, len(times))

        remove_partial_files(self.path)
        with atomic_path(self.path) as temporary:
            if self.is_gif:
                colours = [*inks, *axes.ground_colours(flow)]
                _write_gif(figure, frames(), temporary, self.fps, colours)
            else:
                _write_mp4(figure, frames(), temporary, self.fps)


def _write_gif(
    figure: Any, frames: Iterator[None], path: Path, fps: float, colours: Sequence[str]
) -> None:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.colors import to_rgb
    from PIL import Image

    # One palette for the whole film: one for each frame, as matplotlib's writer has, would flicker.
    inks = np.array([to_rgb(colour) for colour in dict.fromkeys(["black", *colours])])
    tints = 1 - np.linspace(1, 0, _TINTS, endpoint=False)[:, None, None] * (1 - inks)
    palette, canvas = Image.new("P", (1, 1)), FigureCanvasAgg(figure)
    palette.putpalette([255, 255, 255, *np.round(255 * tints).astype(int).ravel().tolist()])

    def image(_: None) -> Any:
        canvas.draw()
        pixels = Image.fromarray(np.array(canvas.buffer_rgba())[..., :3])
        return pixels.quantize(palette=palette, dither=Image.Dither.NONE)

    images = map(image, frames)
    hundredths = max(round(100 / fps), 2)  # the format's unit; browsers slow down anything shorter
    next(images).save(
        path, "GIF", save_all=True, append_images=images, duration=10 * hundredths, loop=0
    )


def _write_mp4(figure: Any, frames: Iterator[None], path: Path, fps: float) -> None:
    from matplotlib.animation import FFMpegWriter

    writer = FFMpegWriter(fps=fps, extra_args=["-movflags", "+faststart"])  # type: ignore[arg-type]
    try:
        with writer.saving(figure, str(path), figure.dpi):
            for _ in frames:
                writer.grab_frame()
    except subprocess.CalledProcessError as error:
        reason = " ".join(str(error.stderr).split())[-300:]
        raise InputError(
            f"ffmpeg could not write the film ({reason}). A .gif needs no ffmpeg."
        ) from error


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
