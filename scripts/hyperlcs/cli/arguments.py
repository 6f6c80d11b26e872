"""The table of commands. Only light modules are imported here, so that --help is quick."""

import argparse
import re
from collections.abc import Callable
from typing import Any, NamedTuple, NoReturn

from hyperlcs.cli import flags, fsle_flags, map_flags, series_flags, track_flags, vortex_flags
from hyperlcs.version import __version__

# Each built-in flow's function in `hyperlcs.flows`, and the duration that shows it well.
BUILT_IN = {
    "duffing": ("duffing", 2.5),
    "double-gyre": ("double_gyre", 15.0),
    "drifting-cells": ("drifting_cells", 1.0),
    "bickley-jet": ("bickley_jet", 40.0),
}


class Command(NamedTuple):
    name: str
    purpose: str
    function: str
    """As "module:name". It takes the parsed flags, and is imported only when it is to run."""
    add_flags: Callable[[argparse.ArgumentParser], None] | None
    """Adds the command's own flags. SOURCE and the flags that describe files are added to all."""
    examples: list[str]


def _lcs_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_run(parser)
    flags.add_curves(parser)
    flags.add_outputs(parser, "the curves: .nc, .geojson or .csv; may be repeated", animate=True)


def _ftle_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_run(parser)
    flags.add_outputs(parser, "the deformation field: .nc", animate=False)
    series_flags.add_flags(parser)


COMMANDS = (
    Command(
        "inspect",
        "Say what is understood of velocity data.",
        "hyperlcs.cli.commands:inspect",
        None,
        [
            "hyperlcs inspect currents/*.nc",
            "hyperlcs inspect model.nc --u u --v v --select depth=0",
        ],
    ),
    Command(
        "map",
        "Map the LCS that lie in a region on one date.",
        "hyperlcs.cli.map:draw_map",
        map_flags.add_flags,
        map_flags.EXAMPLES,
    ),
    Command(
        "lcs",
        "Find attracting and repelling LCS.",
        "hyperlcs.cli.commands:lcs",
        _lcs_flags,
        [
            "hyperlcs lcs double-gyre --plot lcs.png",
            "hyperlcs lcs currents/*.nc --start 2002-01-05 --duration 14d --at 2002-01-12 \\\n"
            "      -o lcs.nc -o lcs.geojson --plot lcs.png",
            "hyperlcs lcs piv/*.vec --frame-interval 10ms --duration 40ms --animate lcs.gif",
        ],
    ),
    Command(
        "ftle",
        "Compute the finite-time Lyapunov exponent (FTLE).",
        "hyperlcs.cli.commands:ftle",
        _ftle_flags,
        [
            "hyperlcs ftle currents/*.nc --start 2002-01-19 --duration 14d --backward \\\n"
            "      -o ftle.nc --plot ftle.png",
            "hyperlcs ftle altimetry.mat --units deg/day --duration 30d --region -4 6 -34 -28 \\\n"
            "      --grid 5km --plot ftle.png",
            "hyperlcs ftle currents/*.nc --duration 14d --every 1d -o ftle.nc --animate ftle.gif",
        ],
    ),
    Command(
        "fsle",
        "Compute the finite-size Lyapunov exponent (FSLE).",
        "hyperlcs.cli.fsle:fsle",
        fsle_flags.add_flags,
        fsle_flags.EXAMPLES,
    ),
    Command(
        "vortices",
        "Find the boundaries of coherent vortices.",
        "hyperlcs.cli.vortices:vortices",
        vortex_flags.add_flags,
        vortex_flags.EXAMPLES,
    ),
    Command(
        "track",
        "Release tracers, and follow them.",
        "hyperlcs.cli.track:track",
        track_flags.add_flags,
        track_flags.EXAMPLES,
    ),
)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(
            formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **settings
        )
        # Otherwise values such as -1e3 and -14d would be taken for flags.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"hyperlcs: error: {message}. See `{self.prog} --help`.\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="hyperlcs",
        description="Hyperbolic Lagrangian coherent structures (LCS) of two-dimensional flows.",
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
        if row.add_flags is not None:
            row.add_flags(command)
        flags.add_reading(command)
    return parser


def _examples(examples: list[str]) -> str:
    return "examples:\n" + "\n".join(f"  {example}" for example in examples)
