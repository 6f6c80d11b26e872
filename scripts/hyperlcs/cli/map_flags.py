"""The flags of `map`. Only light modules are imported here, so that --help is quick."""

import argparse

from hyperlcs.cli import flags

EXAMPLES = [
    "hyperlcs map double-gyre --plot map.png",
    "hyperlcs map snapshot.nc --duration 0 --plot traps.png",
    "hyperlcs map altimetry.mat --units deg/day --date 2006-12-14 --duration 30d \\\n"
    "      --region -4 6 -34 -28 --plot map.png -o map.nc",
]


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the map").add_argument
    add("--date", metavar="TIME", help="a date or number (default: the middle of the data)")
    add(
        "--duration",
        metavar="SPAN",
        help="of the window round the date, such as 30d or 0.5s; 0 for one instant",
    )
    add(
        "--region",
        nargs=4,
        type=float,
        metavar=("X0", "X1", "Y0", "Y1"),
        help="what is mapped (default: everything); 170 -170 crosses the date line",
    )
    add(
        "--ftle",
        choices=("backward", "forward", "none"),
        default="backward",
        help="what lies under the curves (default: backward, whose ridges attract)",
    )
    add("--vortices", action="store_true", help="also find vortices; -o NAME adds NAME-vortices")

    add = parser.add_argument_group("the curves").add_argument
    add(
        "--min-sigma",
        type=float,
        metavar="FACTOR",
        help="drop curves that stretch by less (default: 1.5 or more)",
    )
    add("--min-rate", type=float, metavar="RATE", help="with --duration 0: drop slower curves")
    add("--max-seeds", type=int, metavar="N", help="keep the N strongest of each family")
    add("--no-search", action="store_true", help="don't look for seeds that the grid missed")
    add(
        "--grid",
        metavar="SIZE",
        help="tracers that find the seeds: 400x200, 400 along the longer side, "
        "or a spacing such as 5km",
    )
    add("--tolerance", type=float, metavar="TOL", help="relative error of a step in time")
    add(
        "--margin",
        metavar="LENGTH",
        help="how far around --region data are read (default: as far as its water can get)",
    )
    what = "the curves of that date: .nc, .geojson or .csv; may be repeated"
    flags.add_outputs(parser, what, animate=False)
