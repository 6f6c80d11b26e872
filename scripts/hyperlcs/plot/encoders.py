"""Frames to a file: GIF through Pillow, which matplotlib brings, and MP4 through ffmpeg."""

import functools
import itertools
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from hyperlcs.errors import InputError
from hyperlcs.files.atomic import PathLike

Encoder = Callable[[Iterator[np.ndarray], Path, float], None]
"""Writes RGB frames, each (height, width, 3), to a path, at a number of frames a second."""

_CODECS = {"libx264": ["-crf", "20"], "libopenh264": ["-b:v", "8M"], "mpeg4": ["-q:v", "3"]}
_EVEN_SIDES = "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white"  # MP4 needs them
_TINTS = 4  # of each colour in a GIF: enough for smooth lines, and few enough to compress


def encoder_for(path: PathLike, colours: Sequence[str] = ()) -> Encoder:
    """The encoder for this file name. A GIF's palette is made from `colours` and black."""
    suffix = Path(path).suffix.lower()
    if suffix == ".gif":
        return functools.partial(_write_gif, colours)
    if suffix != ".mp4":
        raise InputError(f"Cannot write the film {path}: end its name in .gif or .mp4.")
    advice = "Install ffmpeg, or end the name in .gif, which needs no other program."
    program = shutil.which("ffmpeg")
    if program is None:
        raise InputError(f"Cannot write {path}: there is no ffmpeg on the PATH. {advice}")
    listing = subprocess.run([program, "-nostdin", "-encoders"], capture_output=True, check=False)
    codec = next((name for name in _CODECS if f" {name} ".encode() in listing.stdout), None)
    if codec is None:
        raise InputError(f"Cannot write {path}: {program} offers no MP4 encoder. {advice}")
    return functools.partial(_write_mp4, [program, "-loglevel", "error", "-y"], codec)


def _write_gif(
    colours: Sequence[str], frames: Iterator[np.ndarray], path: Path, fps: float
) -> None:
    from matplotlib.colors import to_rgb
    from PIL import Image

    # One palette for the whole film: one for each frame would flicker.
    inks = np.array([to_rgb(colour) for colour in ["black", *colours]])
    tints = 1 - np.linspace(1, 0, _TINTS, endpoint=False)[:, None, None] * (1 - inks)
    palette = Image.new("P", (1, 1))
    palette.putpalette([255, 255, 255, *np.round(255 * tints).astype(int).ravel().tolist()])
    images = (
        Image.fromarray(frame).quantize(palette=palette, dither=Image.Dither.NONE)
        for frame in frames
    )
    hundredths = max(round(100 / fps), 2)  # the format's unit; browsers slow down anything shorter
    next(images).save(
        path, "GIF", save_all=True, append_images=images, duration=10 * hundredths, loop=0
    )


def _write_mp4(
    program: list[str], codec: str, frames: Iterator[np.ndarray], path: Path, fps: float
) -> None:
    first = next(frames)
    height, width, _ = first.shape
    command = [
        *program,
        *f"-f rawvideo -pix_fmt rgb24 -framerate {fps} -video_size {width}x{height}".split(),
        *["-i", "pipe:0", "-vf", _EVEN_SIDES, "-pix_fmt", "yuv420p"],
        *["-c:v", codec, *_CODECS[codec], "-movflags", "+faststart", "-f", "mp4", f"file:{path}"],
    ]
    with tempfile.TemporaryFile() as messages:
        ffmpeg = subprocess.Popen(command, stdin=subprocess.PIPE, stderr=messages)
        assert ffmpeg.stdin is not None
        with suppress(BrokenPipeError), ffmpeg:  # if it stopped early, its message says why
            try:
                for frame in itertools.chain([first], frames):
                    ffmpeg.stdin.write(frame.tobytes())
            except KeyboardInterrupt:
                ffmpeg.kill()  # or it could make the file again after that has been removed
                ffmpeg.wait()
                raise
        if ffmpeg.wait():
            messages.seek(0)
            reason = " ".join(messages.read().decode(errors="replace").split())[-300:]
            raise InputError(f"ffmpeg could not write the film ({reason}). A .gif needs no ffmpeg.")
