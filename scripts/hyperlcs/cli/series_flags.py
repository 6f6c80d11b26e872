"""The flags that turn one field into a series."""

import argparse


def add_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("a series in time").add_argument
    add("--every", metavar="SPAN", help="repeat the run with starts this far apart, such as 1d")
    add("--until", metavar="TIME", help="the last start (default: as far as the data allow)")
    add("--animate", metavar="FILE", help="a film with a frame for each start: .gif or .mp4")
