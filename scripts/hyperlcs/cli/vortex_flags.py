"""The flags of `vortices`. Only light modules are imported here, so that --help is quick."""

import argparse

from hyperlcs.cli import flags

EXAMPLES = [
    "hyperlcs vortices bickley-jet --plot vortices.png",
    "hyperlcs vortices altimetry.mat --units deg/day --duration 90d --region -4 9 -35 -28 \\\n"
    "      --boundary lavd -o rings.geojson --plot rings.png",
]


def add_flags(parser: argparse.ArgumentParser) -> None:
    flags.add_run(parser)
    add = parser.add_argument_group("the vortices").add_argument
    add(
        "--boundary",
        choices=("lambda", "lavd"),
        default="lambda",
        help="closed lambda-lines (default), or contours of the Lagrangian-averaged vorticity "
        "deviation",
    )
    add(
        "--at",
        action="extend",
        nargs="+",
        metavar="TIME",
        help="when to give their boundaries (default: at the start and the end)",
    )
    what = "the vortices: .nc, .geojson or .csv; may be repeated"
    flags.add_outputs(parser, what, animate=False)
