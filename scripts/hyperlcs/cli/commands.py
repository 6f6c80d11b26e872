"""The table of commands, and their parser. Nothing heavy is imported, so that --help is quick."""

import argparse
import dataclasses
import functools
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, NoReturn

from hyperlcs import options
from hyperlcs.cli import flags
from hyperlcs.errors import Option
from hyperlcs.version import __version__

# Each built-in flow's function in `hyperlcs.flows`, and the duration that shows it well.
BUILT_IN = {
    "duffing": ("duffing", 2.5),
    "double-gyre": ("double_gyre", 15.0),
    "drifting-cells": ("drifting_cells", 1.0),
    "bickley-jet": ("bickley_jet", 40.0),
    "abc": ("abc", 6.0),
}
_NETCDF, _ANY_FORMAT = (".nc",), (".nc", ".geojson", ".json", ".csv")
_IN_A_VOLUME = {"--region": ("X0", "X1", "Y0", "Y1", "Z0", "Z1"), "--point": ("X", "Y", "Z")}
_ON_A_GRID = (flags.IntervalFlags, flags.GridFlags)
_DRAWN = (flags.OutputFlags, flags.ColourFlags)


class Command(NamedTuple):
    """The module of its name has the function `run`, and is imported only when that is called."""

    name: str
    purpose: str
    groups: Sequence[type[options.Options]]
    """Its own flags. All commands also take SOURCE, and the flags for reading it."""
    suffixes: Sequence[str]
    """Of the files that -o can name."""
    examples: Sequence[str]


def field_command(
    name: str, purpose: str, own: type[options.Options], examples: Sequence[str]
) -> Command:
    """That of a quantity on a tracer grid, which has the options `own`."""
    return Command(name, purpose, (*_ON_A_GRID, own, *_DRAWN, flags.SeriesFlags), _NETCDF, examples)


COMMANDS = (
    Command(
        "inspect",
        "Say what is understood of velocity data.",
        (),
        (),
        [
            "hyperlcs inspect currents/*.nc",
            "hyperlcs inspect model.nc --u u --v v --select depth=0",
        ],
    ),
    Command(
        "map",
        "Map the LCS that lie in a region on one date.",
        (flags.MapFlags, flags.RegionFlags, options.MapOptions, *_DRAWN),
        _ANY_FORMAT,
        [
            "hyperlcs map double-gyre --plot map.png",
            "hyperlcs map snapshot.nc --duration 0 --plot traps.png",
            "hyperlcs map altimetry.mat --units deg/day --date 2006-12-14 --duration 30d \\\n"
            "      --region -4 6 -34 -28 --plot map.png -o map.nc",
        ],
    ),
    Command(
        "lcs",
        "Find attracting and repelling LCS.",
        (
            *_ON_A_GRID,
            options.DeformationOptions,
            flags.CurveFlags,
            options.LcsOptions,
            *_DRAWN,
            flags.FilmFlags,
        ),
        (*_ANY_FORMAT, ".vtu"),
        [
            "hyperlcs lcs double-gyre --plot lcs.png",
            "hyperlcs lcs abc --plot abc.png -o abc.vtu",
            "hyperlcs lcs currents/*.nc --start 2002-01-05 --duration 14d --at 2002-01-12 \\\n"
            "      -o lcs.nc -o lcs.geojson --plot lcs.png",
            "hyperlcs lcs piv/*.vec --frame-interval 10ms --duration 40ms --animate lcs.gif",
        ],
    ),
    field_command(
        "ftle",
        "Compute the finite-time Lyapunov exponent (FTLE).",
        options.DeformationOptions,
        [
            "hyperlcs ftle currents/*.nc --start 2002-01-19 --duration 14d --backward \\\n"
            "      -o ftle.nc --plot ftle.png",
            "hyperlcs ftle altimetry.mat --units deg/day --duration 30d --region -4 6 -34 -28 \\\n"
            "      --grid 5km --plot ftle.png",
            "hyperlcs ftle currents/*.nc --duration 14d --every 1d -o ftle.nc --animate ftle.gif",
        ],
    ),
    field_command(
        "fsle",
        "Compute the finite-size Lyapunov exponent (FSLE).",
        options.FsleOptions,
        [
            "hyperlcs fsle currents/*.nc --start 2002-01-19 --duration 14d --backward \\\n"
            "      --separation 2km --final-separation 60km -o fsle.nc --plot fsle.png",
        ],
    ),
    Command(
        "vortices",
        "Find the boundaries of coherent vortices.",
        (*_ON_A_GRID, options.DeformationOptions, flags.VortexFlags, *_DRAWN),
        _ANY_FORMAT,
        [
            "hyperlcs vortices bickley-jet --plot vortices.png",
            "hyperlcs vortices altimetry.mat --units deg/day --duration 90d \\\n"
            "      --region -4 9 -35 -28 --boundary lavd -o rings.geojson --plot rings.png",
        ],
    ),
    Command(
        "track",
        "Release tracers, and follow them.",
        (
            flags.TrackFlags,
            flags.IntervalFlags,
            flags.MarginFlags,
            options.StepOptions,
            flags.OutputFlags,
            flags.FilmFlags,
        ),
        _ANY_FORMAT,
        [
            "hyperlcs track currents/*.nc --start 2002-01-05 --duration 14d --disc 25 -37 50km \\\n"
            "      -o tracks.nc --plot tracks.png",
            "hyperlcs track currents/*.nc --duration 14d --points buoys.csv --every 6h \\\n"
            "      -o tracks.geojson",
        ],
    ),
)


def parse(argv: Sequence[str] | None) -> tuple[Command, dict[str, Any]]:
    """The command, and the flags that were given."""
    words = list(sys.argv[1:] if argv is None else argv)
    given = vars(build_parser(_dimensions_in(words)).parse_args(words))
    return next(row for row in COMMANDS if row.name == given["command"]), given


def _dimensions_in(words: list[str]) -> int:
    """3 if a flag is followed by a volume's count of numbers. SOURCE may come after a plane's."""
    for at, word in enumerate(words):
        if names := _IN_A_VOLUME.get(word):
            with suppress(ValueError):
                if len(list(map(float, words[at + 1 :][: len(names)]))) == len(names):
                    return 3
    return 2


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(
            formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **settings
        )
        # Otherwise values such as -1e3, -14d and -y would be taken for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d|-y$")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"hyperlcs: error: {message}. See `{self.prog} --help`.\n")


def build_parser(dimensions: int = 2) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="hyperlcs",
        description="Hyperbolic Lagrangian coherent structures (LCS), in two and three dimensions.",
        epilog=_examples([example for row in COMMANDS for example in row.examples]),
    )
    parser.add_argument("--version", action="version", version=f"hyperlcs {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    for row in COMMANDS:
        command = commands.add_parser(
            row.name,
            help=row.purpose,
            description=row.purpose,
            usage=f"hyperlcs {row.name} SOURCE... [options]",
            epilog=_examples(row.examples),
        )
        command.add_argument(
            "source",
            nargs="+",
            metavar="SOURCE",
            help="NetCDF, MATLAB, .npz or text files, a folder of them, or a built-in flow: "
            + ", ".join(BUILT_IN),
        )
        sections = functools.cache(command.add_argument_group)
        for title, names, flag in flags_of(row):
            if dimensions == 3 and (values := _IN_A_VOLUME.get(names[0])):
                flag |= {"metavar": values, "nargs": len(values)}
            sections(title).add_argument(*names, **flag)
    return parser


def flags_of(command: Command) -> Iterator[tuple[str, list[str], dict[str, Any]]]:
    """Each option's heading, its flag's names, and the rest that `add_argument` needs.

    A flag that is left out is absent from the result, and so takes the option's default.
    """
    groups: list[type[options.Options]] = [*command.groups, options.ReadOptions, flags.SumFlags]
    for group in groups:
        for field in dataclasses.fields(group):
            flag = {**field.metadata["flag"], "dest": field.name, "default": argparse.SUPPRESS}
            flag["help"] = flag["help"].format(suffixes=", ".join(command.suffixes))
            if is_switch := isinstance(field.default, bool) and "metavar" not in flag:
                flag["action"] = "store_false" if field.default else "store_true"
            name = Option(field.name, not field.default if is_switch else None).for_command()
            yield group.title, ["-o", name] if field.name == "output" else [name], flag


def _examples(examples: Sequence[str]) -> str:
    return "examples:\n" + "\n".join(f"  {example}" for example in examples)
