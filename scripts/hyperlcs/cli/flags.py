"""The flags that only the command has. Those that it shares with Python are in `options`."""

import argparse
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from hyperlcs.checks import whole_number
from hyperlcs.errors import InputError
from hyperlcs.options import Options, option

DEFAULT_COUNT = 200


class _AppendTerm(argparse.Action):
    """It reads the factor at once: the files of an unquoted pattern would end in another error."""

    def __call__(self, parser: Any, given: Any, words: Any, flag: str | None = None) -> None:
        try:
            factor = float(words[1])
        except ValueError:
            factor = math.nan
        if not math.isfinite(factor):
            parser.error(
                f"{flag} takes a source and a number, not {words[1]!r}. Put a pattern in quotes, "
                f"as in {flag} 'wind/*.nc' 0.02"
            )
        setattr(given, self.dest, [*getattr(given, self.dest, ()), (words[0], factor)])


@dataclass(frozen=True, kw_only=True)
class SumFlags(Options):
    title = "reading the files"

    plus: Sequence[tuple[str, float]] = option(
        ("SOURCE", "FACTOR"),
        "add so many times the velocity in other files, such as 'wind/*.nc' 0.02, or another pair "
        "in the same files, such as vsdx 1; may be repeated",
        default=(),
        action=_AppendTerm,
        nargs=2,
    )


@dataclass(frozen=True, kw_only=True)
class IntervalFlags(Options):
    title = "the run"

    start: str | None = option("TIME", "a date or number (default: where the data begin)")
    duration: str | None = option(
        "SPAN", "such as 14d, 36h or 0.5s; only a built-in flow has a default"
    )
    end: str | None = option("TIME", "in place of --duration")
    backward: bool = option(None, "go back in time from --start, or the data's end", False)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.duration is not None and self.end is not None:
            raise InputError("Give either --duration or --end, not both.")


@dataclass(frozen=True, kw_only=True)
class MarginFlags(Options):
    title = "the run"

    margin: str | None = option(
        "LENGTH", "how far around the tracers data are read (default: as far as they can get)"
    )


@dataclass(frozen=True, kw_only=True)
class RegionFlags(MarginFlags):
    region: Sequence[float] | None = option(
        ("X0", "X1", "Y0", "Y1"),
        "where the tracers are (default: everywhere); 170 -170 crosses the date line; "
        "a volume needs Z0 Z1 too",
        nargs=4,
        type=float,
    )


@dataclass(frozen=True, kw_only=True)
class GridFlags(RegionFlags):
    grid: str | None = option(
        "SIZE",
        "tracers: 400x200, 60x60x30, 400 along the longest side, or a spacing such as 5km "
        "(default: 3 along each side of a cell of the data, 10,000 to 250,000 in all)",
    )


@dataclass(frozen=True, kw_only=True)
class OutputFlags(Options):
    title = "output"

    output: Sequence[str] = option(
        "FILE", "a file for the result: {suffixes}; may be repeated", (), action="append"
    )
    plot: str | None = option("FILE", "a map: .png, .pdf, .svg or .jpg")


@dataclass(frozen=True, kw_only=True)
class FilmFlags(Options):
    title = "output"

    animate: str | None = option("FILE", "a film: .gif or .mp4")


@dataclass(frozen=True, kw_only=True)
class ColourFlags(Options):
    title = "output"

    vmin: float | None = option(
        "VALUE", "the lower end of the colour scale (default: of all but outliers)", type=float
    )
    vmax: float | None = option("VALUE", "its upper end", type=float)
    cmap: str | None = option("NAME", "the map's colours, as matplotlib names them: magma, Greys")


@dataclass(frozen=True, kw_only=True)
class SeriesFlags(FilmFlags):
    title = "a series in time"

    every: str | None = option("SPAN", "repeat the run with starts this far apart, such as 1d")
    until: str | None = option("TIME", "the last start (default: as far as the data allow)")
    mean: bool = option(None, "draw the windows' mean, and the share that had a value", False)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("until", "animate", "mean"):
            if self.every is None and getattr(self, name) not in (None, False):
                raise InputError(f"--{name} belongs to a series: give --every too, such as 1d.")


@dataclass(frozen=True, kw_only=True)
class CurveFlags(Options):
    title = "the curves"

    at: Sequence[str] = option(
        "TIME", "when to find them (default: halfway)", (), action="extend", nargs="+"
    )
    uncertainty: bool = option(None, "estimate each curve's error and repulsion", False)


@dataclass(frozen=True, kw_only=True)
class MapFlags(Options):
    title = "the map"

    date: str | None = option(
        "TIME", "a date or number (default: the data's middle; under --window, their end or start)"
    )
    duration: str | None = option("SPAN", "of the window, such as 30d or 0.5s; 0 for one instant")
    ftle: str = option(
        None,
        "what lies under the curves (default: backward, whose ridges attract; forward under a "
        "future window)",
        default="auto",
        choices=("auto", "backward", "forward", "none"),
    )
    vortices: bool = option(None, "also find vortices; -o NAME adds NAME-vortices", False)


@dataclass(frozen=True, kw_only=True)
class VortexFlags(Options):
    title = "the vortices"

    boundary: str = option(
        None,
        "closed lambda-lines (default), or contours of the Lagrangian-averaged vorticity deviation",
        default="lambda",
        choices=("lambda", "lavd"),
    )
    at: Sequence[str] = option(
        "TIME",
        "when to give their boundaries (default: at the start and the end)",
        default=(),
        action="extend",
        nargs="+",
    )


@dataclass(frozen=True, kw_only=True)
class TrackFlags(Options):
    title = "the tracks"

    point: Sequence[Sequence[float]] = option(
        ("X", "Y"),
        "a release in the data's coordinates, longitude first, with Z in a volume; may be repeated",
        default=(),
        action="append",
        nargs=2,
        type=float,
    )
    disc: Sequence[Sequence[str]] = option(
        ("X", "Y", "RADIUS"),
        "a disc of tracers with a true radius, such as 50km; may be repeated",
        default=(),
        action="append",
        nargs=3,
    )
    count: int | None = option(
        "N", f"tracers in a disc (default: {DEFAULT_COUNT})", check=whole_number, type=int
    )
    points: Sequence[str] = option("FILE", "CSV with a header, or GeoJSON", (), action="append")
    together: bool = option(None, "release all at the start, whatever a file's times", False)
    every: str | None = option("SPAN", "between positions (default: round, for 100 or more)")
    curves: bool = option(None, "leave the attracting curves out of a map or film: quicker", True)
    grid: str | None = option("SIZE", "the tracer grid that finds those, as in hyperlcs lcs")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (self.point or self.disc or self.points):
            raise InputError(
                "Say where to release: --point X Y, --disc X Y RADIUS or --points FILE."
            )
        if self.count is not None and not self.disc:
            raise InputError("--count applies only to a --disc.")
