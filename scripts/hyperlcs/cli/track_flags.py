"""The flags of `hyperlcs track`."""

import argparse

from hyperlcs.cli import flags

DEFAULT_COUNT = 200

EXAMPLES = [
    "hyperlcs track currents/*.nc --start 2002-01-05 --duration 14d --disc 25 -37 50km \\\n"
    "      -o tracks.nc --plot tracks.png",
    "hyperlcs track currents/*.nc --duration 14d --points buoys.csv --every 6h -o tracks.geojson",
]


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the release").add_argument
    add(
        "--point",
        action="append",
        nargs=2,
        type=float,
        metavar=("X", "Y"),
        help="in the data's coordinates, longitude first; may be repeated",
    )
    add(
        "--disc",
        action="append",
        nargs=3,
        metavar=("X", "Y", "RADIUS"),
        help="a disc of tracers with a true radius, such as 50km; may be repeated",
    )
    add("--count", type=int, metavar="N", help=f"tracers in a disc (default: {DEFAULT_COUNT})")
    add("--points", action="append", metavar="FILE", help="CSV with a header, or GeoJSON")
    add("--together", action="store_true", help="release all at the start, whatever a file's times")

    add = flags.add_interval(parser).add_argument
    add("--every", metavar="SPAN", help="between positions (default: round, for 100 or more)")
    add(
        "--margin",
        metavar="LENGTH",
        help="how far around the release data are read (default: as far as tracers can get)",
    )
    flags.add_outputs(
        parser, "the tracks: .nc, .geojson or .csv; may be repeated", animate=True, colours=False
    )

    add = parser.add_argument_group("the attracting curves in a map or film").add_argument
    add("--no-curves", action="store_true", help="leave them out, which is quicker")
    add("--grid", metavar="SIZE", help="the tracer grid that finds them, as in hyperlcs lcs")
