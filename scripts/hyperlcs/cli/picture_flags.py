"""The flags that set the colours of a map's field."""

import argparse
from typing import Any

from hyperlcs.errors import InputError, Option

_NAMES = ("vmin", "vmax", "cmap")


def add_colours(group: argparse._ArgumentGroup) -> None:
    add = group.add_argument
    for flag, end in (("--vmin", "lower"), ("--vmax", "upper")):
        text = f"the {end} end of the map's colour scale (default: that of all but outliers)"
        add(flag, type=float, metavar="VALUE", help=text)
    add("--cmap", metavar="NAME", help="the map's colours, as matplotlib names them: magma, Greys")


def colours(args: argparse.Namespace) -> dict[str, Any]:
    """Those of the flags that were given, checked, as keywords for `plot.field`."""
    given = {name: value for name in _NAMES if (value := getattr(args, name, None)) is not None}
    if given:
        from hyperlcs.plot.colours import check_colours

        check_colours(**given)
        if not (args.plot or (getattr(args, "every", None) and args.animate)):
            flag, remedy = Option(next(iter(given))), Option("plot", "map.png")
            raise InputError(flag, " sets the colours of a map: give ", remedy, " too.")
    return given
