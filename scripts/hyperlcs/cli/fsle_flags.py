"""The flags of `hyperlcs fsle`."""

import argparse

from hyperlcs.cli import flags, series_flags

EXAMPLES = [
    "hyperlcs fsle currents/*.nc --start 2002-01-19 --duration 14d --backward \\\n"
    "      --separation 2km --final-separation 60km -o fsle.nc --plot fsle.png",
]


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = flags.add_grid(parser).add_argument
    add(
        "--separation",
        metavar="LENGTH",
        help="of a tracer and its neighbours at the start, such as 2km "
        "(default: the grid's spacing, but at most a tenth of the final separation)",
    )
    add(
        "--final-separation",
        metavar="LENGTH",
        help="at which they count as separated (default: ten times the separation)",
    )
    flags.add_outputs(parser, "the FSLE field: .nc", animate=False)
    series_flags.add_flags(parser)
